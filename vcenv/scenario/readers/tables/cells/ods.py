"""The cells of an OpenDocument spreadsheet. Its number styles are turned into the format codes of .xlsx."""

import re
from collections import defaultdict
from zipfile import ZipFile

from vcenv.scenario.limits import MAX_COLUMNS, MAX_VALUES
from vcenv.scenario.readers.tables.cells.number_formats import DAY_S, shown
from vcenv.scenario.readers.tables.cells.sheet import UNSAVED_FORMULA
from vcenv.scenario.readers.tables.cells.workbook import Range, Workbook, elements

_CELLS = ("table-cell", "covered-table-cell")
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read_ods(archive: ZipFile, book: Workbook) -> None:
    formats, hidden = _styles(archive)
    row, height, column, in_note = 1, 1, 0, False
    styles, merged, cell, words = list[str](), list[Range](), dict[str, str](), ""
    for tag, given, text in elements(archive, "content.xml", (*_CELLS, "table", "annotation"), 4 * MAX_VALUES):
        width, is_hidden = int(given.get("table:number-columns-repeated", 1)), "table:visibility" in given
        is_hidden = is_hidden and given["table:visibility"] != "visible"
        if tag == "table":
            sheet = book.start(given.get("table:name", ""), hidden=given.get("table:style-name") in hidden)
            row, height, styles, merged = 1, 0, [], []
        elif tag == "table-column":
            columns = range(len(styles), min(len(styles) + width, MAX_COLUMNS))
            sheet.hidden_columns.update(columns if is_hidden else ())
            styles += [given.get("table:default-cell-style-name", "")] * len(columns)
        elif tag == "table-row":
            row, height, column = row + height, int(given.get("table:number-rows-repeated", 1)), 0
            sheet.hidden_rows.update([row] * is_hidden)
        elif tag in _CELLS:
            cell, words = given, ""
        elif tag in ("annotation", "/annotation"):
            in_note = tag == "annotation"
        elif tag in ("p", "s", "span", "a", "line-break") and not in_note:
            words += " " * (tag not in ("span", "a")) + text
        elif tag[1:] in _CELLS:
            style = cell.get("table:style-name") or "".join(styles[column : column + 1])
            width = int(cell.get("table:number-columns-repeated", 1))
            if tag == "/table-cell" and (text := _text(cell, words.strip(), formats.get(style) or "General")):
                book.spend(width * height - 1)
                for place in range(width * height):
                    book.put(row + place // width, column + place % width, text)
                down, across = (int(cell.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
                merged += [(row, row + down - 1, column, column + across - 1)] * (down * across > 1)
            column += width
        elif tag == "/table":
            book.finish(merged)


def _text(cell: dict[str, str], words: str, number_format: str) -> str:
    kind = cell.get("office:value-type")
    if kind in ("float", "percentage", "currency") and cell.get("calcext:value-type") != "error":
        return shown(float(cell["office:value"]), "0%" if kind == "percentage" else number_format)
    if kind == "time" and (parts := _DURATION.fullmatch(cell["office:time-value"])):
        seconds = sum(float(part or 0) * size for part, size in zip(parts.groups(), (DAY_S, 3_600, 60, 1), strict=True))
        return shown(seconds / DAY_S, number_format if "h" in number_format else "h:mm:ss")
    if kind == "date":
        return cell["office:date-value"].replace("T", " ")
    is_unsaved = "table:formula" in cell and not kind and '""' not in cell["table:formula"]
    return words or cell.get("office:string-value") or UNSAVED_FORMULA * is_unsaved


def _styles(archive: ZipFile) -> tuple[dict[str, str], set[str]]:
    """The format code of each style, and the styles of hidden sheets."""
    codes, hidden, name = defaultdict[str, str](str), set[str](), ""
    for part in sorted({"styles.xml", "content.xml"} & set(archive.namelist()), reverse=True):
        for tag, given, text in elements(archive, part, ("text",)):
            if tag in ("body", "master-styles"):
                break
            if tag.endswith("style") and (name := given.get("style:name", "")):
                codes[name] = codes[given.get("style:data-style-name") or given.get("style:parent-style-name", "-")]
            elif tag in ("text", "embedded-text"):
                codes[name] += f'"{text}"' if tag == "text" else "+000" * (text.strip() == "+")
            elif tag in ("number", "hours", "seconds"):
                thousands = (len(given.get("number:display-factor", "1")) - 1) // 3
                codes[name] += "0" + "," * thousands if tag == "number" else tag[0]
            elif tag == "map" and re.fullmatch(r"value\(\)>=?0", given.get("style:condition", "")):
                positive = codes[given["style:apply-style-name"]]
                codes[name] = f"{positive};{codes[name]}"
            elif tag == "map" and given.get("style:condition") == "value()<0":
                codes[name] = f"{codes[name].partition(';')[0]};{codes[given['style:apply-style-name']]}"
            elif tag == "table-properties" and given.get("table:display") == "false":
                hidden.add(name)
            codes[name] = codes[name][:255]
    return codes, hidden
