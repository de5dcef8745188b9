"""Tables as engineers keep them. Each expected line was worked out from its tables by hand."""

import pytest

from vcenv.scenario.sources import resolve_line

PROFILE = "0/60/0 800/100/20 2000/100/-10 3200/50/5 4400/90/-12.5 6000"
STATIONS = "Alder@0 Birch@2000 Cedar@6000"
SAMPLES = {
    **dict.fromkeys(["chainage_K", "clean", "decreasing_km", "doubled_points", "elevation", "french"], STATIONS),
    **dict.fromkeys(["german", "gradient_1_in_heading", "gradient_1_in_text", "gradient_RF", "kmhr"], STATIONS),
    **dict.fromkeys(["gradient_track_prefix", "km_and_m_columns_sparse", "side_by_side", "stacked_tables"], STATIONS),
    **dict.fromkeys(["speed_and_permitted", "station_and_stop_flag", "station_filled_down", "workbook"], STATIONS),
    **dict.fromkeys(["from_to", "lengths", "position_and_end"], "Alder@0 Birch@2000"),
    **dict.fromkeys(["stop_0_1_float", "stop_yes_no"], "stop 1@0 stop 2@2000 stop 3@6000"),
    "chinese_gbk": "杨树@0 桦林@2000 松山@6000",
    "sjis_names": "榛沢@0 白樺@2000 杉田@6000",
    "header_not_recognised": "",
}

WORKBOOKS = {
    "a Chinese metro": (
        {
            "车站": "序号|车站名称|中心里程|站台长度(m)|停站时间(s)\n1|杨树|K0+200|120|30\n2|松山|K2+831|140|35",
            "坡度": "起点里程|终点里程|坡长(m)|坡度(‰)\nK0+000|K0+500|500|2\nK0+500|K3+000|2500|-12\n合计||3000",
            "曲线": "曲线编号|起点里程|终点里程|曲线半径(m)|缓和曲线长(m)|偏向\nJD1|K0+700|K0+950|450|60|左",
            "限速": "起点里程|终点里程|限速(km/h)|备注\nK0+000|K3+000|80|\nK0+700|K0+950|65|曲线限速",
        },
        "0/80/2 500/80/-12 700/65/-12/450 950/80/-12 3000 | 杨树@200,120m,30s 松山@2831,140m,35s",
    ),
    "a German line with titles, a gap and a total": (
        {
            "Geschwindigkeiten": "Strecke 4711\nStand: 03/2021\n\nvon km|bis km|VzG [km/h]\n10|11.2|60\n11.2|16|120",
            "Neigungen": "km von|km bis|Länge [m]|Längsneigung [‰]\n10|12|2000|4.5\n13|16|3000|-6\nSumme||5000",
            "Betriebsstellen": "Betriebsstelle|Art|Lage [km]\nAheim|Bf|10\nBedorf|Abzw|13.4\nCestadt|Hp|16",
        },
        "0/60/4.5 1200/120/4.5 2000/120/0 3000/120/-6 6000 | Aheim@0 Cestadt@6000",
    ),
    "a French line with rises and falls apart": (
        {
            "Vitesses": "PK de début|PK de fin|Limite de vitesse (km/h)\n000+000|001+200|60\n001+200|006+000|140",
            "Profil": "PK début|PK fin|Rampe (mm/m)|Pente (mm/m)\n000+000|002+000|5|\n002+000|006+000||3.5",
            "Gares": "Nom de la gare|PK|Temps d'arrêt (s)|Longueur de quai (m)\nAlès|003+100|60|200",
        },
        "0/60/5 1200/140/5 2000/140/-3.5 6000 | Alès@3100,200m,60s",
    ),
    "miles and chains under two rows of headings": (
        {
            "Speeds": "From||To||Permissible speed (mph)\nMiles|Chains|Miles|Chains\n0|0|0|40|25\n0|40|2|0|50",
            "Gradients": "From|To|Gradient 1 in|R/F\n0m 00ch|1m 20ch|Level\n1m 20ch|2m 00ch|200|F",
        },
        "0/40.2336/0 804.672/80.4672/0 2011.68/80.4672/-5 3218.688",
    ),
    "tables that touch, with the names before their positions": (
        {"Sheet1": "起点(m)|终点(m)|限速(km/h)|站名|位置(m)\n0|500|40|甲|100\n500|4000|100|乙|2200"},
        "0/40/0 500/100/0 4000 | 甲@100 乙@2200",
    ),
    "values that their sheet names": (
        {"Speed": "Start (m)|End (m)|Value (km/h)\n0|900|55", "Curves": "Start (m)|End (m)|Value (m)\n100|400|550"},
        "0/55/0 100/55/0/550 400/55/0 900",
    ),
    "dwells by name, beside a sheet about the train": (
        {
            "Profile": "km|Vmax (km/h)|Station\n0|60|A\n2|80|B\n4||C",
            "Dwells": "Station|Dwell (s)|Platform length (m)\nB|45|120",
            "Train": "Speed (km/h)|Tractive effort (kN)\n0|200\n80|100",
        },
        "0/60/0 2000/80/0 4000 | A@0 B@2000,120m,45s C@4000",
    ),
    "stations that have only codes": (
        {"Speed": "From (m)|To (m)|Limit (km/h)\n0|900|80", "Stations": "Station ID|Location (m)\nS1|0\nS2|700"},
        "0/80/0 900 | S1@0 S2@700",
    ),
    "platforms as ranges": (
        {"Speed": "From (m)|To (m)|Limit (km/h)\n0|900|80", "Stations": "Name|Start (m)|End (m)\nA|0|120\nB|700|820"},
        "0/80/0 900 | A@120,120m B@820,120m",
    ),
}

HOPS = "0/80/5 1200/70/-10 2100 | A@0 B@1200 C@2100"
TEXTS = {
    "From,To,Distance (km),Max speed (km/h),Gradient (%)\nA,B,1.2,80,0.5\nB,C,0.9,70,-1": HOPS,
    "Station,Distance from previous (m),Limit (km/h),Gradient (‰)\nA,0,,\nB,1200,80,5\nC,900,70,-10": HOPS,
    "Station,Distance from previous (m),Limit (km/h),Gradient (‰)\nA,0,80,5\nB,1200,70,-10\nC,900,,": HOPS,
    "Station,Distance to next (m),Limit (km/h),Gradient (‰)\nA,1200,80,5\nB,900,70,-10\nC,,,\nTotal,2100": HOPS,
    "km,Limit (km/h),Gradient (‰),Remarks,Station\n0,80,5,Rise,A\n1.2,70,10,Fall,B\n2.1,,,,C": HOPS,
    "km,Limit (km/h),Gradient (‰),Name,Stop\n0,80,5,A,1\n1,80,5,Bridge,0\n1.2,70,-10,B,1\n2.1,,,C,1": HOPS,
    "km,Limit (km/h),Slope (‰),Type,Name\n0,80,5,Station,A\n1,,,Signal,S\n1.2,70,-10,Halt,B\n2.1,,,Station,C": HOPS,
    "km,Speed (km/h),Altitude (m),Station\n0,0,0,A\n0,80,0\n1.2,80,6\n1.2,0,6,B\n1.2,70,6\n2.1,70,-3\n2.1,0,-3,C": HOPS,
    "PK;Vitesse (km/h);Pente (%);Gare\n0;80;0,5;A\n1,2;70;-1;B\n2,1;;;C": HOPS,
    "s [m];v_max [km/h];i [‰];Bahnhofsname\n0;80;5;A\n1200;70;-10;B\n2100;;;C": HOPS,
    "Distance from Ash (km),速限(km/h),Average gradient (‰),車站\n0,80,5,A\n1.2,70,-10,B\n2.1,,,C": HOPS,
    "from_m,to_m,limit_kmh\n1000,3000,100\n0,1000,60\n1500,1700,40": "0/60/0 1000/100/0 1500/40/0 1700/100/0 3000",
}

OTHER_COLUMNS = {
    "Length (m)": "|800|1200|1200|1200|1600",
    "Block length (m)": "500|500|500|500|500|500",
    "Distance to next station (m)": "2000|1200|4000|2800|1600|0",
    "distance_from_last_stop_m": "0|800|0|1200|2400|0",
    "Miles": "0|0.5|1.243|1.988|2.734|3.728",
    "Mileage": "0|0.5|1.24|1.99|2.73|3.73",
    "Stop time": "08:00||08:04|||08:10",
    "Platform": "1||2|||3",
    "Track": "1|1|2|2|1|1",
    "Notes": "Total rebuild|max 40 in fog|from 2020|||end",
    "Sign": "Lf1|Lf7||||",
    "R": "1|2|3|4|5|6",
    "Temporary speed limit (km/h)": "|40||||",
}


@pytest.mark.parametrize("name", SAMPLES)
def test_each_layout_of_the_sample_gives_the_same_line(name, files, in_short):
    (path,) = (files / "tables").glob(f"{name}.*")
    assert in_short(resolve_line(path)) == f"{PROFILE} | {SAMPLES[name]}".removesuffix(" | ")


def test_a_last_row_that_starts_a_section_is_warned_of(files, warnings_of):
    (warning,) = warnings_of(resolve_line, files / "tables" / "no_end_row.csv")
    assert "line 6: the last row ends the line, so its speed limit and gradient are not used" in warning


def test_a_limit_of_zero_is_refused_under_the_files_own_heading(files, refusal):
    assert "line 4, speed_limit_kmh: 0 would bar" in refusal(resolve_line, files / "tables" / "zero_speed_stop.csv")


@pytest.mark.parametrize("name", WORKBOOKS)
def test_the_sheets_of_a_workbook_merge_into_one_line(name, workbook, in_short):
    sheets, expected = WORKBOOKS[name]
    assert in_short(resolve_line(workbook(sheets))) == expected


@pytest.mark.parametrize("text", TEXTS)
def test_a_table_is_read_as_its_writer_meant(text, save, in_short):
    assert in_short(resolve_line(save(text))) == TEXTS[text]


@pytest.mark.parametrize("place", [1, 4])
@pytest.mark.parametrize("heading", OTHER_COLUMNS)
def test_a_column_about_something_else_changes_nothing(heading, place, files, save, in_short):
    rows = [row.split(",") for row in (files / "tables" / "clean.csv").read_text().split()]
    for row, cell in zip(rows, [heading, *OTHER_COLUMNS[heading].split("|")], strict=True):
        row.insert(place, cell)
    assert in_short(resolve_line(save("\n".join(map(",".join, rows))))) == f"{PROFILE} | {STATIONS}"


def test_a_mapping_takes_each_quantity_from_the_rows_of_its_kind(save, in_short):
    path = save("kind,a,b,value\nspeed,0,1000,60\nslope,0,3000,5\nspeed,1000,3000,100", "line.csv")
    tables = [
        {"track": kind, "columns": {"kind": "track", "a": "from_m", "b": "to_m", "value": column}}
        for kind, column in (("speed", "speed_limit_kmh"), ("slope", "gradient_permil"))
    ]
    assert in_short(resolve_line({"source": path, "tables": tables})) == "0/60/5 1000/100/5 3000"
