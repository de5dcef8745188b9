import openpyxl
import pytest


@pytest.fixture
def workbook(tmp_path):
    """Write sheets to a workbook, and give its path. A sheet is a list of rows, or text with `|` between cells."""

    def stored(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    def write(sheets, name="line.xlsx", edit=None):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in (
                [list(map(stored, row.split("|"))) for row in rows.split("\n")] if isinstance(rows, str) else rows
            ):
                sheet.append(row)
        if edit:
            edit(book)
        book.save(tmp_path / name)
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def in_short():
    """A line as `start/km/h/‰/radius ... end | name@position`, in metres from its start, with like sections joined."""

    def describe(line):
        words, before = [], None
        for at in line.sections:
            values = [at.speed_limit_mps * 3.6, at.gradient_permil, *filter(None, [at.radius_m])]
            if (text := "/".join(f"{value + 0.0:.6g}" for value in values)) != before:
                words.append(f"{at.position_m - line.start_m:.7g}/{text}")
            before = text
        words += [f"{line.end_m - line.start_m:.7g}", "|"]
        for station in line.stations:
            platform = f",{station.platform_m:g}m" if station.platform_m else ""
            dwell = "" if station.dwell_s is None else f",{station.dwell_s:g}s"
            words.append(f"{station.name}@{station.position_m - line.start_m:.7g}{platform}{dwell}")
        return " ".join(words).removesuffix(" |")

    return describe
