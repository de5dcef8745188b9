import gzip

import pytest

from vcenv.scenario.sources import resolve_line, resolve_stock

SAMPLES = [("valley.csv", resolve_line), ("railtoolkit_stock.yaml", resolve_stock), ("osrd.json", resolve_stock)]


@pytest.mark.parametrize(("name", "resolve"), SAMPLES)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encoding_and_line_ends_change_nothing(name, resolve, line_end, encoding, files, save):
    text = (files / name).read_text(encoding="utf-8").replace("\n", line_end)
    assert resolve(save(text.encode(encoding), name)) == resolve(files / name)


def test_windows_1252_that_is_valid_utf_8_by_chance_keeps_its_names(save):
    line = resolve_line(save("km,speed_kmh,station\n0,80,Groß–Süd\n1".encode("cp1252")))
    assert line.stations[0].name == "Groß–Süd"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["北京南", "廊坊", "天津西"]),
        ("cp932", ["東京", "しながわ", "新横浜"]),
        ("big5", ["臺北", "板橋", "桃園"]),
        ("cp949", ["서울", "광명", "대전"]),
        ("cp1250", ["Łódź", "Częstochowa", "Poznań"]),
        ("cp1250", ["Plzeň", "Břeclav", "Děčín"]),
        ("cp1251", ["Москва", "Клин", "Тверь"]),
        ("cp1252", ["Nîmes", "Sète", "Zürich"]),
        ("cp1253", ["Αθήνα", "Λάρισα", "Κατερίνη"]),
        ("cp1254", ["Eskişehir", "Karabük", "İzmit"]),
    ],
)
def test_the_code_page_is_told_from_three_names(encoding, names, save):
    text = "km,speed_kmh,station\n" + "".join(f"{km},80,{name}\n" for km, name in enumerate(names))
    assert [station.name for station in resolve_line(save(text.encode(encoding))).stations] == names


def test_chinese_headings_that_are_also_korean_syllables_are_read_as_chinese(save):
    line = resolve_line(save("里程 (km),坡度 (‰),kmh\n0,5,80\n1".encode("gbk")))
    assert line.sections[0].gradient_permil == 5


def test_a_stated_encoding_overrules_the_likeliest(save, refusal):
    path = save("km,speed_kmh,station\n0,80,Čadca\n1".encode("cp1250"))
    assert resolve_line({"source": path, "encoding": "cp1250"}).stations[0].name == "Čadca"
    assert "'klingon' is not known" in refusal(resolve_line, {"source": path, "encoding": "klingon"})


def test_a_file_edited_in_two_encodings_keeps_its_names(files, save):
    mixed = (files / "valley.csv").read_bytes().replace("ü".encode(), "ü".encode("cp1252"))
    assert resolve_line(save(mixed, "valley.csv")) == resolve_line(files / "valley.csv")


@pytest.mark.parametrize(("name", "resolve"), SAMPLES)
@pytest.mark.parametrize("suffix", ["", ".csv", ".json"])
def test_the_format_is_told_from_the_content(name, resolve, suffix, files, save):
    assert resolve(save((files / name).read_bytes(), name.split(".")[0] + suffix)) == resolve(files / name)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "is empty"),
        (b"PK\x03\x04abc", "is a damaged workbook"),
        (gzip.compress(b"text", mtime=0), "unpack it first"),
        (b"some\ntext and a \0 in it", "line 2: holds a zero byte"),
        (b"a\n\x81", "line 2: is not UTF-8, UTF-16 or a Windows code page"),
        ("text".encode("utf-16")[:-1], "may be cut short"),
        (b"Dear colleague,", "is not in a known format"),
        (b'{"railjson_version": "3.4", "track_sections": []}', "is an OSRD infrastructure"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(content, cause, save, refusal):
    assert cause in refusal(resolve_line, save(content))


def test_a_folder_without_tables_is_refused(tmp_path, refusal):
    assert refusal(resolve_line, tmp_path).startswith(f"{tmp_path}: cannot be read")
