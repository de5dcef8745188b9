"""A timetable gives the same trains however it is kept."""

import datetime
import zipfile

import openpyxl
import pytest

from tests.railways import PLAIN
from vcenv import Line, Scenario, Section, Station, Train
from vcenv.scenario import resolve_line
from vcenv.scenario.readers.timetables.arranging import load_service
from vcenv.scenario.readers.timetables.workings import seconds_of

STATIONS = [Station(name=name, position_m=at) for name, at in (("Alder", 0), ("Birch", 3_000), ("Cèdar Road", 6_000))]
LINE = Line(sections=[Section(position_m=0, speed_limit_mps=30)], end_m=6_000, stations=STATIONS)
RAILWAY = Scenario(line=LINE, trains=[Train(stock=PLAIN)])
HEAD = "Train,Station,Arrival,Departure\n"
# Each train's departure from Alder, and its calls, in seconds from 23:50.
EXPECTED = [
    (0, [("Birch", 180, 225), ("Cèdar Road", 420, None)]),
    (480, [("Cèdar Road", 780, None)]),
    (900, [("Birch", 1_080, 1_125), ("Cèdar Road", 1_320, None)]),
]
TEXTS = {
    "rows": HEAD + "A,Alder,,23:50\nA,Birch,23:53,23:53:45\nA,Cèdar Road,23:57,\n"
    "X,Alder,,23:58\nX,Birch,pass,00:01\nX,Cèdar Road,00:03,\n"
    "B,Alder,,00:05\nB,Birch,00:08,00:08:45\nB,Cèdar Road,00:12,",
    "rows in German, with names once and a pattern": "Fahrplan 2030\n\nZug;Bahnhof;An;Ab;Durchfahrt;Takt (min);bis\n"
    "A;ALDER;;23.50;;15;00:05\n;Birch;23.53;23:53:45\n;Cedar-Road;23.57\n"
    "X;Alder;;23.58\n;Birch;;;24:01\n;Cedar Road;24:03",
    "rows with a pattern in words": HEAD + "A,Alder,,11:50 pm\nA,Birch,23:53,23:53:45\nA,Cèdar Road,23:57,\n"
    "then every 15 minutes until 00:10\nX,Alder,,23:58\nX,Cèdar Road,00:03,",
    "columns": "Station,km,,A,X,B\nAlder,0,dep,23:50,23:58,00:05\nBirch,3,arr,23:53,|,00:08\n"
    ",,dep,23:53:45,00/01,00:08:45\nCèdar Road,6,arr,23:57,00:03,00:12",
    "columns with no marks, and a column of words": "Train,X,A,\nAlder,2358,2350,then every\nBirch,,2353,15 minutes\n"
    "Birch,(00:01),23:53:45,until\nCèdar Road,0003,2357,00:05",
    "columns around the stations, by semicolons, with remarks": "A;Station;X;B;Note\n23:50:00;Alder;23:58:00;00:05:00\n"
    "23:53:00-23:53:45;Birch;;00:08:00-00:08:45;busy\n23:57:00;Cèdar Road;00:03:00;00:12:00",
    "two columns for each train": "Station,A,,X,,B,\n,Arr,Dep,Arr,Dep,Arr,Dep\nAlder,,23:50,,23:58,,00:05\n"
    "Birch,23:53,23:53:45,-,-,00:08,00:08:45\nCèdar Road,23:57,,00:03,,00:12,",
    "a row for each train": "Train,Alder,Birch arr,Birch dep,Cèdar Road\nA,23:50,23:53,23:53:45,23:57\n"
    "X,23:58,,,00:03\nB,00:05,00:08,00:08:45,00:12",
}
FEED = {
    "routes.txt": "route_id,route_short_name\nr1,S1\nr2,Bus",
    "stops.txt": "stop_id,stop_name,parent_station\na,Alder,\nb,Birch,\nb2,Platform 2,b\nc,Cèdar Road,\nz,Market,",
    "trips.txt": "route_id,service_id,trip_id,direction_id\nr1,week,A,0\nr1,week,X,0\nr1,week,back,1\n"
    "r1,sun,S,0\nr2,week,Z,0",
    "calendar.txt": "service_id,monday,tuesday,sunday,start_date,end_date\nweek,1,1,0,20300101,20301231\n"
    "sun,0,0,1,20300101,20301231",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs\nA,23:50:00,24:20:00,900",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
    "A,6:00:00,6:00:00,a,1,,\nA,6:07:00,6:07:00,c,3,,\nA,6:03:00,6:03:45,b2,2,,\n"
    "X,23:58:00,23:58:00,a,1,,\nX,24:01:00,24:01:00,b,2,1,1\nX,24:03:00,24:03:00,c,3,,\n"
    "back,8:00:00,8:00:00,c,1,,\nback,8:07:00,8:07:00,a,2,,\nS,9:00:00,9:00:00,a,1,,\nZ,9:00:00,9:00:00,z,1,,",
}


def read(path):
    return load_service(path, RAILWAY)


def assert_is_the_timetable(service):
    calls = [[(call.station, call.arrival_s, call.departure_s) for call in each.timetable] for each in service.trains]
    assert list(zip((train.departure_s for train in service.trains), calls, strict=True)) == EXPECTED
    assert [train.stops for train in service.trains] == [tuple(call[0] for call in each) for _, each in EXPECTED]
    assert (service.clock_s, service.names[1]) == (23 * 3_600 + 50 * 60, "X")


@pytest.mark.parametrize("layout", TEXTS)
def test_each_layout_gives_the_same_trains_across_midnight(layout, save):
    assert_is_the_timetable(read(save(TEXTS[layout], "times.csv")))


def test_a_workbook_holds_times_as_times_and_may_hold_the_line_too(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Station", "Chainage (m)"), ("Alder", 0), ("Birch", 3_000)]:
        book.active.append(row)
    sheet = book.create_sheet("Times")
    for row in TEXTS["rows"].split("\n"):
        sheet.append([datetime.time.fromisoformat(cell) if ":" in cell else cell for cell in row.split(",")])
    book.save(tmp_path / "times.xlsx")
    assert_is_the_timetable(read(tmp_path / "times.xlsx"))


@pytest.mark.parametrize("choice", ["S1/0/week", "r1/2030-01-07"])
def test_a_feed_gives_them_for_one_route_and_day(choice, save, tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        for name, text in FEED.items():
            archive.write(save(text, f"feed/{name}"), f"gtfs/{name}")
    assert_is_the_timetable(read(f"{tmp_path}/feed#{choice}"))
    assert_is_the_timetable(read(f"{tmp_path}/feed.zip#{choice}"))


@pytest.mark.parametrize("layout", TEXTS)
def test_a_timetable_that_is_given_as_a_line_is_called_a_timetable(layout, save, refusal):
    assert "looks like a timetable; give it as --timetable" in refusal(resolve_line, save(TEXTS[layout], "times.csv"))


@pytest.mark.parametrize("text", ["Station,km,Dwell\nAlder,0,0:30\nBirch,3,0:45", "Mileage,Limit mph\n0:10,x\n1:20,"])
def test_a_faulty_line_with_figures_like_clock_times_is_not(text, save, refusal):
    assert "--timetable" not in refusal(resolve_line, save(text, "line.csv"))


def test_a_feed_that_is_given_as_a_line_is_called_a_feed(save, refusal, tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as archive:
        archive.write(save(FEED["trips.txt"], "feed/trips.txt"), "gtfs/trips.txt")
    for name in ("feed", "feed.zip"):
        assert "is a GTFS feed; give it as --timetable" in refusal(resolve_line, tmp_path / name)


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("", "among S1, Bus"),
        ("#S1", "among week, sun"),
        ("#S2", "unknown route"),
        ("#Bus", "'Market' is not on the line"),
    ],
)
def test_a_feed_is_refused_until_one_route_and_day_of_the_line_is_chosen(choice, message, save, refusal, tmp_path):
    for name, text in FEED.items():
        save(text, f"feed/{name}")
    assert message in refusal(read, f"{tmp_path}/feed{choice}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "A,Alder,,07:00\nA,Brich,07:03,", "line 3: 'Brich' is not on the line"),
        ("Station,A\nAspen,06:50\nAlder,07:00\nBirch,07:03", "'Aspen' is not on the line"),
        (
            HEAD + "A,Alder,,07:00\nA,Birch,07:09,\nB,Alder,,07:02\nB,Birch,07:05,",
            "B is due at Birch at 07:05, before A",
        ),
        (HEAD + "A,Alder,,07:00\nA,Birch,07:04,07:03", "A is due at Birch at 07:03, before 07:04"),
        (HEAD + "A,Birch,,07:00\nA,Alder,07:03,", "add --reverse"),
        (HEAD + "A,Alder,,07:00\nA,Birch,07:63,", "line 3, Arrival: should be a clock time"),
        ("Train,Station,Arrival,Partenza\nA,Alder,,07:00\nA,Birch,07:03,", "Partenza: holds times"),
        ("Train,Station,Departure,Stock\nA,Alder,07:00,class-45", "A: unknown stock"),
        ("Train,Station,Departure,Every,Until\nA,Alder,07:00,1 s,23:00", "limit of 5,000 trains"),
        ("km,speed_kmh\n0,60\n2", "holds no timetable"),
    ],
)
def test_a_faulty_timetable_is_refused_by_name(text, message, save, refusal):
    assert message in refusal(read, save(text, "times.csv"))


def test_the_study_is_of_the_stretch_that_all_trains_run_over(save, warnings_of):
    path = save(HEAD + "A,Alder,,07:00\nA,Cèdar Road,07:06,\nB,Birch,,07:08\nB,Cèdar Road,07:11,", "times.csv")
    service = read(path)
    assert [(train.start_m, train.departure_s, train.start_speed_mps > 0) for train in service.trains] == [
        (3_000, 0, True),
        (3_000, 300, False),
    ]
    assert "B starts at Birch" in warnings_of(read, path)[0]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("0703½", 25_410), ("12:05 AM", 300), ("7h03", 25_380), ("25:10:00", 90_600), ("7.1", None), ("13:00 pm", None)],
)
def test_clock_times(text, seconds):
    assert seconds_of(text) == seconds
