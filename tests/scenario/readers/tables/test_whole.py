"""Every filled cell is used, or is harmless, or the file is refused."""

import pytest

from vcenv.scenario.sources import resolve_line

READ = {
    "uphill_flag.csv": "0/60/0 800/100/20 2000/100/-10 3200/50/5 4400/90/-12.5 6000 | Alder@0 Birch@2000",
    "numbers_below.csv": "0/60/0 800/100/20 2000/100/-10 3200",
    "dwell_zh.csv": "0/60/0 800/100/20 2000/100/-10 3200/50/5 4400/90/-12.5 6000 | 甲@0 乙@2000,25s 丙@6000",
    "station_pairs.csv": "0/80/0 6000 | Alder@0 Birch@2000 Cedar@6000",
    "merged_length.xlsx": "0/60/0 1000/80/0 2000/60/0 3000",
    "dwell_typed_as_time.xlsx": "0/60/0 3000 | Alder@0 Birch@1500,20s Cedar@3000",
    "format_holds_direction.xlsx": "0/60/10 1500/60/-20 3000",
}
LENGTHS = "length_m,speed_kmh,slope_permil"
TEXTS = {
    "km,speed_kmh,Gradient,Station\n0,60,2%,\n\n1,80,Level,Gare\n2": "0/60/20 1000/80/0 2000 | Gare@1000",
    f"{LENGTHS}\n1000,60,1\n1000,80,2\n2000,70,3": "0/60/1 1000/80/2 2000/70/3 4000",  # a sum by chance
    f"No,{LENGTHS}\n1,500,60,1\n2,400,80,2\n,900,,\n3,100,50,0\n4,200,40,0\n,300,,\n,1200,80,": (
        "0/60/1 500/80/2 900/50/0 1000/40/0 1200"
    ),
    f"{LENGTHS}\n500,60,1\n400,80,2\n\n900,80,\n450,70,": "0/60/1 500/80/2 900",
    f"{LENGTHS},Downhill\n500,60,1,\n400,80,2,x": "0/60/1 500/80/-2 900",
    f"{LENGTHS},Tunnel,Electrified\n500,60,1,1,yes\n400,80,2,0,no": "0/60/1 500/80/2 900",
    "Leg,Distance (m),speed_kmh\nA-B - C,900,60\nC - D,700,60": "0/60/0 1600 | A-B@0 C@900 D@1600",
    "km,speed_kmh,station\n0,60,A\n1,,B\n2,,C\n\nStation,Dwell (s)\nB,45": "0/60/0 2000 | A@0 B@1000,45s C@2000",
}
# The table, what its refusal offers and what is written in its place, and the line.
SETTLED = {
    f"{LENGTHS},Salita\n500,60,1,1\n400,80,2,0": (
        "rise_fall or uphill or downhill or ignore",
        "uphill",
        "0/60/1 500/80/-2 900",
    ),
    "length_m,speed_kmh,La\n500,80,\n400,80,40\n100,80,": (
        "speed_limit_kmh or ignore",
        "speed_limit_kmh",
        "0/80/0 500/40/0 900/80/0 1000",
    ),
    "km,speed_kmh,station,Fermata\n0,60,A,1\n1,,B,0\n2,,C,1": ("stop or ignore", "stop", "0/60/0 2000 | A@0 C@2000"),
    "km,speed_kmh,station,Sosta\n0,60,A,\n1,,B,45\n2,,C,": (
        "dwell_s or dwell_min or ignore",
        "dwell_s",
        "0/60/0 2000 | A@0 B@1000,45s C@2000",
    ),
    f"No,{LENGTHS}\n1,500,60,1\n2,400,80,2\n1,300,50,0\n2,200,40,0": ('"3 or 5"', "3", "0/60/1 500/80/2 900"),
    f"{LENGTHS}\n500,60,1\n400,80,2\n\n900,70,1.5": ('"3 or 5"', "3", "0/60/1 500/80/2 900"),
    "Name,from_m,to_m,speed_kmh\nN,0,500,60\nN,500,900,80\nS,0,700,40": (
        "track: N or S",
        "track: N",
        "0/60/0 500/80/0 900",
    ),
    f"Positive is downhill\n\n{LENGTHS}\n500,60,1": ("gradient_permil or fall_permil", "fall_permil", "0/60/-1 500"),
}


@pytest.mark.parametrize("name", READ)
def test_a_file_with_a_trap_gives_its_line(name, files, in_short):
    assert in_short(resolve_line(files / "traps" / name)) == READ[name]


@pytest.mark.parametrize("text", TEXTS)
def test_totals_flags_and_pairs_of_names_are_read_as_meant(text, save, in_short):
    assert in_short(resolve_line(save(text, "line.csv"))) == TEXTS[text]


@pytest.mark.parametrize("text", SETTLED)
def test_what_could_change_the_line_is_refused_until_the_mapping_settles_it(text, save, refusal, in_short):
    offered, chosen, expected = SETTLED[text]
    mapping = refusal(resolve_line, save(text, "line.csv")).partition("\n\n")[2]
    assert in_short(resolve_line(save(mapping.replace(offered, chosen), "line.yaml"))) == expected


def test_two_lines_in_one_table_are_offered_with_their_lengths(files, refusal):
    assert "North (3.2 km) or South (1.2 km)" in refusal(resolve_line, files / "traps" / "two_lines.csv")


def test_a_table_of_limits_by_radius_is_named(files, refusal):
    assert "line 7: a table of limits by radius" in refusal(resolve_line, files / "traps" / "limit_by_radius.csv")


def test_a_hidden_row_is_named(files, warnings_of):
    assert "Hidden, but read: sheet 'Sheet', row 3" in warnings_of(resolve_line, files / "traps" / "hidden_row.xlsx")[0]


def test_a_folder_names_the_files_that_it_leaves_out(save, warnings_of):
    save(b"", "line/more.xlsb")
    assert "not more.xlsb" in warnings_of(resolve_line, save("km,speed_kmh\n0,60\n2", "line/a.csv").parent)[0]


@pytest.mark.parametrize(
    ("root", "name"), [('<railml version="2.4"/>', "a railML file"), ('<net version="1.9"/>', "an XML file of SUMO")]
)
def test_an_xml_file_is_named_for_what_it_is(root, name, save, refusal):
    assert f"is {name}" in refusal(resolve_line, save(f'<?xml version="1.0"?>\n<!-- <a> -->\n{root}', "line.xml"))
