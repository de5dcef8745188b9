"""Tables with two readings are refused, and doing what the refusal says gives the line that was meant."""

import pytest

from vcenv.scenario.sources import resolve_line

LINE = "0/60/5 1200/80/-10 2000"
RANGES = "from_m,to_m,speed_limit_kmh,gradient_permil"

# The table, what its refusal offers with what is written in its place, and the line.
SETTLED_BY_A_MAPPING = {
    "no unit": (
        "position_m,speed_kmh,Steigung\n0,60,5\n1200,80,-10\n2000",
        {"gradient_permil or gradient_percent or gradient_1_in or gradient_ratio": "gradient_permil"},
        LINE,
    ),
    "a ratio": (
        "position_m,speed_kmh,Slope (m/m)\n0,60,0.005\n1200,80,-0.01\n2000",
        {"gradient_permil or gradient_percent or gradient_1_in or gradient_ratio or ignore": "gradient_ratio"},
        LINE,
    ),
    "another sign": (
        "position_m,speed_kmh,Gradient (‰) (down positive)\n0,60,-5\n1200,80,10\n2000",
        {
            "gradient_permil or fall_permil or ignore": "fall_permil",
        },
        LINE,
    ),
    "falls alone": (
        "position_m,speed_kmh,Falling gradient (‰)\n0,60,-5\n1200,80,10\n2000",
        {"gradient_permil or fall_permil": "fall_permil"},
        LINE,
    ),
    "two limits": (
        "km,Passenger speed (km/h),Freight speed (km/h),slope_permil\n0,60,40,5\n1.2,80,50,-10\n2",
        {
            "Passenger speed (km/h): speed_limit_kmh or ignore": "Passenger speed (km/h): speed_limit_kmh",
            "speed_limit_kmh or ignore": "ignore",
        },
        LINE,
    ),
    "lengths or positions": (
        "Distance (m),speed_kmh,slope_permil\n1200,60,5\n800,80,-10",
        {"length_m or position_m": "length_m"},
        LINE,
    ),
    "lengths or a running total": (
        "From,To,Distance (m),speed_kmh,slope_permil\nA,B,1200,60,5\nB,C,2000,80,-10",
        {"length_m or to_m": "to_m"},
        f"{LINE} | A@0 B@1200 C@2000",
    ),
    "rows that end their sections": (
        "position_m,speed_kmh,slope_permil\n0,,\n1200,60,5\n2000,80,-10",
        {"to_m or from_m": "to_m"},
        LINE,
    ),
    "thousands or decimals": (
        "position_m;speed_kmh;slope_permil\n0;60;5\n1.200;80;-10\n2.000",
        {'". or ,"': '","'},
        LINE,
    ),
    "feet or metres": (
        "Chainage,speed_kmh\n0+00,60\n10+00,60",
        {"position_km or position_ft": "position_ft"},
        "0/60/0 304.8",
    ),
    "the side of a station": (
        f"{RANGES},station\n0,1200,60,5,\n1200,2000,80,-10,B",
        {"from_station or to_station": "to_station"},
        f"{LINE} | B@2000",
    ),
    "the side of a height": (
        "from_m,to_m,speed_kmh,elevation_m\n0,1200,60,0\n1200,2000,80,6\n2000,,,-2",
        {"from_elevation_m or to_elevation_m": "from_elevation_m"},
        LINE,
    ),
    "an empty gradient": (
        f"{RANGES}\n0,600,60,5\n600,1200,60,\n1200,2000,80,-10",
        {"unchanged or none": "unchanged"},
        LINE,
    ),
    "two tracks": (
        f"Track,{RANGES}\nUp,0,1200,60,5\nUp,1200,2000,80,-10\nDown,0,2000,40,0",
        {"Up or Down": "Up"},
        LINE,
    ),
    "restrictions alone": (
        "from_m,to_m,limit_kmh\n0,1200,60\n\nfrom_m,to_m,slope_permil\n0,1200,5\n1200,2000,-10",
        {'"?"': "80"},
        LINE,
    ),
    "two orders": (
        "km,limit_kmh\n2,80\n1.2,60\n0\n\nfrom_m,to_m,slope_permil\n0,1200,5\n1200,2000,-10",
        {"ascending or descending": "ascending"},
        LINE,
    ),
    "two origins": (
        "length_m,limit_kmh\n1200,60\n800,80\n\nkm,slope_permil\n10,5\n11.2,-10\n12",
        {'"0 or 10000"': "10000"},
        LINE,
    ),
    "unknown headings": (
        "Progressiva,Velocità,Pendenza\n0,60,5\n1200,80,-10\n2000,,",
        {
            'Progressiva: "?"': "Progressiva: position_m",
            '"Velocità": "?"': "Velocità: speed_limit_kmh",
            '"?"': "gradient_permil",
        },
        LINE,
    ),
    "no headings": (
        "0,60,5\n1200,80,-10\n2000,,",
        {'A: "?"': "A: position_m", 'B: "?"': "B: speed_limit_kmh", 'C: "?"': "C: gradient_permil"},
        LINE,
    ),
}


@pytest.mark.parametrize("case", SETTLED_BY_A_MAPPING)
def test_the_printed_mapping_loads_once_its_choices_are_made(case, save, refusal, in_short):
    text, edits, expected = SETTLED_BY_A_MAPPING[case]
    words, _, mapping = refusal(resolve_line, save(text, "line.csv")).partition("\n\n")
    assert "Headings at line 1: " in words
    unedited = save(mapping, "line.yaml")
    assert refusal(resolve_line, unedited).startswith(f"{unedited}: ")
    for offered, chosen in edits.items():
        mapping = mapping.replace(offered, chosen)
    assert in_short(resolve_line(save(mapping, "line.yaml"))) == expected


def test_a_mapping_that_was_printed_in_ascii_still_names_its_columns(save, refusal, in_short):
    mapping = refusal(resolve_line, save("里程(m),限速\n0,60\n900,60", "line.csv")).partition("\n\n")[2]
    printed = mapping.replace(" or speed_limit_mph or speed_limit_mps", "").encode("ascii", "backslashreplace")
    assert in_short(resolve_line(save(printed, "line.yaml"))) == "0/60/0 900"


def test_a_workbook_with_a_line_on_each_sheet_names_both(workbook, refusal, in_short):
    head = "km|speed_kmh|slope_permil\n"
    path = workbook({"North": f"{head}0|60|5\n1.2|80|-10\n2", "South": f"{head}0|40|1\n3"})
    assert "'line.xlsx#North' or 'line.xlsx#South'" in refusal(resolve_line, path)
    assert in_short(resolve_line(f"{path}#North")) == LINE


@pytest.mark.parametrize("position", ["", "NaN", "n/a", "?", "about 0"])
def test_a_station_without_a_position_is_not_taken_for_a_note(position, workbook, refusal):
    path = workbook({"Limits": "km|speed_kmh\n0|60\n2", "Stops": [["Station", "km"], ["Ash", position], ["Beck", 2]]})
    assert "sheet 'Stops', row 2, km: " in refusal(resolve_line, path)


def test_ranges_that_start_again_are_refused_and_either_remedy_is_read(save, refusal, in_short):
    head, first, second = "from_m,to_m,limit_kmh\n", "0,100,50\n100,900,80\n", "0,200,40\n200,900,90\n"
    assert "line 4: the ranges start again" in refusal(resolve_line, save(head + first + second))
    assert in_short(resolve_line(save(f"{head}{first}\n{head}{second}"))) == "0/40/0 200/80/0 900"
    by_lengths = save("length_m,limit_kmh\n100,50\n800,80\n200,40\n700,90")
    assert in_short(resolve_line(by_lengths)) == "0/50/0 100/80/0 900/40/0 1100/90/0 1800"


def test_a_stop_in_place_of_a_limit_of_zero_is_read(save, refusal, in_short):
    assert "a name in a station column" in refusal(resolve_line, save("km,speed_kmh\n0,60\n1,0\n2"))
    assert in_short(resolve_line(save("km,speed_kmh,station\n0,60\n1,60,A\n2"))) == "0/60/0 2000 | A@1000"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"sheet": "Limit"}, "unknown sheet 'Limit'; did you mean 'Limits'?"),
        ({"columns": {"km": "position_km", "speed": "speed_limit_kmh"}}, "did you mean 'speed_kmh'?"),
        ({"columns": {"km": "positon_km"}}, "did you mean 'position_km'?"),
        ({"colums": {}}, "did you mean 'columns'?"),
    ],
)
def test_a_slip_in_a_mapping_is_named(table, message, workbook, refusal):
    path = workbook({"Limits": "km|speed_kmh\n0|60\n2"})
    assert message in refusal(resolve_line, {"source": path, "tables": [table]})
