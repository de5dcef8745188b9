import tracemalloc
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from vcenv import InputError
from vcenv.scenario.limits import MAX_UNPACKED_BYTES
from vcenv.scenario.readers.tables.cells.number_formats import shown
from vcenv.scenario.sources import resolve_line

SHEET = "xl/worksheets/sheet1.xml"
LIMITS = {"Limits": "position_m|speed_kmh\n0|60\n1200|80\n2000"}
MEMORY_CAP_BYTES = 20e6


def repacked(path, change):
    """The workbook with the bytes of its sheet changed. None leaves the sheet out."""
    with ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    parts[SHEET] = change(parts[SHEET])
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as book:
        for name, content in parts.items():
            if content is not None:
                book.writestr(name, content)
    return path


def oversized(path):
    return repacked(path, lambda sheet: sheet.replace(b"<sheetData>", b"<sheetData>" + b" " * MAX_UNPACKED_BYTES))


def understated(path):
    """The archive's index gives the sheet 1,000 bytes."""
    data = bytearray(oversized(path).read_bytes())
    size_at = data.rindex(SHEET.encode()) - 22
    data[size_at : size_at + 4] = (1_000).to_bytes(4, "little")
    path.write_bytes(data)


FAULTS = {
    "too large": (oversized, "unpacks to more than the limit of 64 MB"),
    "larger than it says": (understated, "is a damaged workbook"),
    "cut short": (lambda path: path.write_bytes(path.read_bytes()[:-300]), "is a damaged workbook"),
    "a broken sheet": (lambda path: repacked(path, lambda sheet: sheet[:-40]), "is a damaged workbook"),
    "a lost sheet": (lambda path: repacked(path, lambda sheet: None), "is a damaged workbook"),
    "entities": (lambda path: repacked(path, lambda sheet: b"<!DOCTYPE a []>" + sheet), "declares a document type"),
    "an old format": (lambda path: path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600)), "save it as .xlsx or CSV"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_workbook_is_refused_in_little_memory(fault, workbook, refusal):
    spoil, message = FAULTS[fault]
    path = workbook(LIMITS)
    resolve_line(path)  # the imports are not what is measured
    spoil(path)
    tracemalloc.start()
    try:
        given, peak = refusal(resolve_line, path), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert message in given
    assert peak < MEMORY_CAP_BYTES


def test_a_changed_byte_anywhere_is_refused_or_changes_nothing(workbook):
    path = workbook(LIMITS)
    data, line, refusals = path.read_bytes(), resolve_line(path), 0
    for place in range(0, len(data), 61):
        path.write_bytes(data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :])
        try:
            assert resolve_line(path) == line
        except InputError:
            refusals += 1
    assert refusals > 20


@pytest.mark.parametrize(
    ("rows", "place"), [("0|60\n=A2+1200|80\n2000", "row 3, position_m"), ("0|=6*10\n9", "row 2, speed_kmh")]
)
def test_a_formula_without_its_value_is_refused(rows, place, workbook, refusal):
    message = refusal(resolve_line, workbook({"Limits": f"position_m|speed_kmh\n{rows}"}))
    assert f"sheet 'Limits', {place}: is a formula with no stored value" in message


def test_a_formula_gives_its_stored_value(workbook, in_short):
    path = repacked(workbook(LIMITS), lambda sheet: sheet.replace(b"<v>1200</v>", b"<f>A2+1200</f><v>1200</v>"))
    assert in_short(resolve_line(path)) == "0/60/0 1200/80/0 2000"


def test_a_cell_is_read_as_its_format_shows_it(workbook, in_short):
    def formats(book):
        book.active["C2"].number_format = "0.0%"
        for row in (2, 3):
            book.active[f"A{row}"].number_format = '"K"0\\+000'

    path = workbook({"Line": "Chainage|speed_kmh|Gradient\n12000|60|0.015\n12900"}, edit=formats)
    assert in_short(resolve_line(path)) == "0/60/15 900"


def test_a_merged_cell_holds_in_each_of_its_rows(workbook, in_short):
    sheets = {"Line": "from_m|to_m|speed_kmh|slope_permil\n0|500|60|4\n500|900|80|"}
    assert (
        in_short(resolve_line(workbook(sheets, edit=lambda book: book.active.merge_cells("D2:D3"))))
        == "0/60/4 500/80/4 900"
    )


def test_a_hidden_sheet_is_left_out_with_a_warning(workbook, warnings_of, in_short):
    path = workbook(
        LIMITS | {"Old": "km|speed_kmh\n0|20\n2"}, edit=lambda book: setattr(book["Old"], "sheet_state", "hidden")
    )
    assert in_short(resolve_line(path)) == "0/60/0 1200/80/0 2000"
    assert any("hidden sheet 'Old'" in warning for warning in warnings_of(resolve_line, path))


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (1250, "0.000,", "1.25"),
        (1250, "#,##0", "1250"),
        (1.5, "0.00_%", "1.5"),
        (1.5, '0.0"%"', "1.5%"),
        (-200, '"K"0\\+000;"-K"0\\+000', "-K0+200.000000"),
        (-5, '0.0" R";0.0" F"', "-5 F"),
        (-5, "0.0;[Red](0.0)", "-5"),
        (60, '0" mph"', "60mph"),
        (1.5 / 24, "[h]:mm:ss", "1:30:00"),
        (45 / 86_400, "mm:ss.0", "0:00:45"),
        (43_862, "d-mmm", "2020-02-01 00:00:00"),
    ],
)
def test_a_number_format_gives_its_scale_unit_direction_or_time(value, number_format, text):
    assert shown(value, number_format) == text


@pytest.mark.parametrize("suffix", ["xlsx", "strict.xlsx", "xls", "ods"])
def test_each_kind_of_workbook_keeps_formats_merged_cells_and_hidden_rows(suffix, files, in_short, warnings_of):
    """The .xls and .ods files are the .xlsx one as LibreOffice saves it."""
    path = files / "workbooks" / f"formats.{suffix}"
    expected = "0/60/10 1500/80/-20 2000/80/15 2500/40/15 3000 | Alder@0 Birch@1500,20s Cedar@3000"
    assert in_short(resolve_line(path)) == expected
    said = " ".join(warnings_of(resolve_line, path))
    assert "Hidden, but read: sheet 'Line', row 5" in said
    assert "hidden sheet 'Old'" in said
