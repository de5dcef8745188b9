import pytest

from vcenv.scenario.sources import resolve_line

HEADER = "position_m,speed_limit_kmh,gradient_permil,station\n"
# Position in m, limit in m/s and gradient in ‰ of each section of valley.csv.
VALLEY = [1200, 20, 0, 2450.5, 30, 12.5, 4000, 30, -4, 6125, 15, -4]
STATIONS = [("Mühlau", 1200), ("Èze–Nord", 4000), ("Ash, Upper", 7300)]

SAVED_OTHERWISE = {
    "semicolons and decimal commas": (
        "position_m;speed_limit_kmh;gradient_permil;station\n"
        "1200;72;0;Mühlau\n2450,5;108;12,5;\n4000;108;-4;Èze–Nord\n6125;54;-4;\n7300;54;0;Ash, Upper\n"
    ),
    "tabs, other units, case and order": (
        "Station\tGradient [%]\tSpeed Limit (m/s)\tPOSITION (KM)\n"
        "Mühlau\t0\t20\t1.2\n\t1.25%\t30\t2.4505\nÈze–Nord\t-0.4\t30\t4\n\t−0.4\t15\t6.125\nAsh, Upper\t0\t15\t7.3"
    ),
    "title, empty rows and unchanged cells": (
        "sep=,\nLine: position, speed and gradient,,,\n,,,\n" + HEADER + "\n1200,72,0,Mühlau\n2450.5,108,12.5\n,,,\n"
        '# resurveyed\n4000,,-4,Èze–Nord\n6125,54,,-\n7300,,,"Ash, Upper"\n,,,\n'
    ),
    "units under the header": (
        ";Chainage;Speed;Slope;Stop\n;km;km/h;‰;\n"
        ";1,200;72;0;Mühlau\n;2,4505;108;12,5;\n;4,000;108;-4;Èze–Nord\n;6,125;54;-4;\n;7,300;54;0;Ash, Upper\n"
    ),
    "grouped thousands": (
        HEADER + '"1,200",72,0,Mühlau\n"2,450.5",108,12.5,\n4 000,108,-4,Èze–Nord\n6\'125,54,-4,\n'
        '7.3E+03, 54, 0, "Ash, Upper"\n'
    ),
    "wrapped headings and a column of notes": (
        '"Position\nin m","Speed limit\n(km/h)",Gradient ‰,Station,Notes\n1200,72,0,Mühlau,"two\nlines"\n'
        '2450.5,108,12.5,,\n4000,108,-4,Èze–Nord,\n6125,54,-4,,\n7300,54,0,"Ash, Upper",\n'
    ),
}


def assert_is_the_valley(line):
    profile = [value for at in line.sections for value in (at.position_m, at.speed_limit_mps, at.gradient_permil)]
    assert profile == pytest.approx(VALLEY)
    assert [(station.name, station.position_m) for station in line.stations] == STATIONS
    assert (line.end_m, line.assumptions) == (7300, ())


def test_a_row_starts_a_section_and_the_last_row_ends_the_line(files, warnings_of):
    assert_is_the_valley(resolve_line(files / "valley.csv"))
    assert warnings_of(resolve_line, files / "valley.csv") == []


@pytest.mark.parametrize("way", SAVED_OTHERWISE)
def test_each_way_of_saving_a_sheet_gives_the_same_line(way, save):
    assert_is_the_valley(resolve_line(save(SAVED_OTHERWISE[way])))


def test_miles_and_mph_are_converted(save):
    line = resolve_line(save("position_mi,speed_mph\n0,100\n2,100\n"))
    assert (line.end_m, line.sections[0].speed_limit_mps) == (3218.688, 44.704)


def test_three_decimals_of_a_kilometre_are_metres(save):
    assert resolve_line(save("km;speed_kmh\n0;80\n12,345;80\n")).end_m == 12_345


def test_a_decimal_comma_elsewhere_makes_a_point_a_thousands_separator(save):
    assert resolve_line(save("position_m;speed_kmh;gradient_permil\n0;80;2,5\n12.345;80;0\n")).end_m == 12_345


def test_a_radius_holds_until_the_track_is_straight_again(save):
    line = resolve_line(save("position_m,speed_kmh,radius_m\n0,80,\n100,,-600\n200,,\n300,,0\n400,,900\n500,,inf\n600"))
    assert [section.radius_m for section in line.sections] == [None, 600, 600, None, 900, None]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("position_m,speed_kmh,Owner\n0,80,5\n900,80,0", "not read: 'Owner'"),
        ("position_m,speed_kmh\n0,80\n900,80", "taken as level"),
        ("position_m,speed_kmh,radius_m\n0,80,500\n100,80,\n900,80,", "the curve goes on"),
        (HEADER + "0,80,1,5\n900,80,0,B", "line 2: '5' is read as a station"),
        (HEADER + "0,80,0,\n12.5,80,0,", "length is 12.5 m"),
        (HEADER + "0,800,0,\n900,80,0,", "speed limit at km 0.000 is 800 km/h"),
        (HEADER + "0,80,0,\n500,80,-150,\n900,80,0,", "gradient at km 0.500 is 150 ‰"),
    ],
)
def test_what_is_assumed_or_hardly_meant_is_warned_of(text, warning, save, warnings_of):
    assert any(warning in given for given in warnings_of(resolve_line, save(text)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "0,80,0,\n900,80,0,\n500,80,0,", "line 4, position_m: 500 does not lie after 900"),
        (HEADER + "0,80,0,\n0,60,0,\n500,80,0,", "line 3, speed_limit_kmh: gives 60 at the same position"),
        (HEADER + "0,80,NaN,\n900,80,0,", "line 2, gradient_permil: should be a number"),
        (HEADER + "0,80,0,\n#N/A,60,0,\n900,80,0,", "line 3, position_m: should be a number"),
        (HEADER + "0,80,0,\n,60,0,\n900,80,0,", "line 3, position_m: is empty"),
        (HEADER + "0,,0,\n900,80,0,", "no speed limit is given from km 0.000 to km 0.900"),
        (HEADER + "0,-80,0,\n900,80,0,", "line 2, speed_limit_kmh: -80 is no limit"),
        (HEADER + "0,50 mph,0,\n900,80,0,", "not '50 mph'"),
        (HEADER + "0,80,1.5%,\n900,80,0,", "not '1.5%'"),
        (HEADER + "0,80,1,5,\n900,80,0,", "line 2: has more cells than the header's 4"),
        (HEADER + "0,80,1,5,A\n900,80,0,", "line 2: has more cells than the header's 4"),
        (HEADER + '0,80,0,"A\n500,60,0,\n900,80,0,B', "line 2: a quotation mark is unclosed"),
        (HEADER + '0,80,0,"\n500,60,0,"\n700,60,0,\n900,80,0,B', "line 2: a quotation mark opens here"),
        (HEADER + '0,80,0,\n"1,250",80,0,', "line 3, position_m: '1,250' may be 1.25 or 1250"),
        ("position_m;speed_kmh\n0;80\n1.250;80", "line 3, position_m: '1.250' may be 1.25 or 1250"),
        ("km;speed_kmh;slope_permil\n0;80;2,5\n1.250;80;0", "line 3, km: '1.250' may be 1.25 or 1250"),
        (HEADER + "0,80,0,", "two rows must follow the header"),
        ("position,speed_kmh\n0,80\n900,80", "line 1, position: has no unit"),
        ("position_m,speed_kmh,gradiant_permil\n0,80,5\n900,80,0", "gradiant_permil: gradient_permil or"),
        ("position_m,speed_kmh,gradient_deg\n0,80,5\n900,80,0", "gradient_deg: the name or unit is unclear"),
        ("position_m,speed_kmh\nkm,km/h\n0,80\n900,80", "column A: position_m or position_km"),
        ("position_m,speed_kmh,speed_mph\n0,80,50\n900,80,50", "both give the speed"),
        ("position_m,gradient_permil\n0,0\n900,0", "no column gives the speed"),
        ("0,80,0\n900,80,0", "Headings at line 1: none"),
    ],
)
def test_a_faulty_or_ambiguous_sheet_is_refused_with_file_place_and_cause(text, message, save, refusal):
    path = save(text, "line.csv")
    given = refusal(resolve_line, path)
    assert given.startswith(f"{path}: ")
    assert message in given
