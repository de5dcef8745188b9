"""The largest input that is accepted: well above real use, yet too small to exhaust the machine."""

MAX_LINE_LENGTH_M = 10_000_000.0
MAX_SECTIONS = 200_000
MAX_STATIONS = 10_000
MAX_JUNCTIONS = 1_000
MAX_SIGNALS = 200_000
MAX_TRAINS = 200
MAX_WORKINGS = 5_000  # trains of a timetable
MAX_VEHICLES = 1_000
MAX_EFFORT_POINTS = 10_000
MAX_EVENTS = 1_000
MAX_ENTRIES = 10_000  # of any other list
MAX_SPEED_MPS = 125.0
MAX_RATE_MPS2 = 10.0
MAX_DELAY_S = 30.0
MAX_EPISODE_S = 1_000_000.0

MAX_FILE_BYTES = 32_000_000
MAX_NESTING = 32
MAX_VALUES = 2_500_000  # in one YAML or JSON file, with its aliases written out: room for MAX_SECTIONS
MAX_COLUMNS = 1_000
MAX_UNPACKED_BYTES = 64_000_000  # of a workbook
MAX_FEED_BYTES = 4_000_000_000  # of a GTFS feed, unpacked; it is read as a stream
MAX_SHEETS = 100  # of a workbook, or files of one line
MAX_TABLES = 200
MAX_SOURCE_CHAIN = 8

TOO_DEEP = f"is nested deeper than the limit of {MAX_NESTING} levels"
