"""The largest input that is accepted: well above real use, yet too small to exhaust the machine."""

MAX_LINE_LENGTH_M = 10_000_000.0
MAX_SECTIONS = 200_000
MAX_STATIONS = 10_000
MAX_JUNCTIONS = 1_000
MAX_SIGNALS = 200_000
MAX_TRAINS = 200
MAX_EVENTS = 1_000
MAX_SPEED_MPS = 125.0
MAX_DELAY_S = 30.0
MAX_EPISODE_S = 1_000_000.0
