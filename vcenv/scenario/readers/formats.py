"""Telling a file's format from its content, and handing it to the reader for that."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from vcenv.errors import InputError
from vcenv.garbage import collector_paused
from vcenv.scenario.description import LINE_AND_STOCK_VERSION, validated
from vcenv.scenario.limits import MAX_SHEETS, MAX_VALUES
from vcenv.scenario.line import Line
from vcenv.scenario.readers import osrd
from vcenv.scenario.readers.railtoolkit.path import read_path
from vcenv.scenario.readers.railtoolkit.stock import read_stock
from vcenv.scenario.readers.strict_json import parse_json
from vcenv.scenario.readers.tables.cells.delimited import has_headings, read_delimited
from vcenv.scenario.readers.tables.cells.opening import AS_A_TIMETABLE, GTFS_TRIPS, read_workbook
from vcenv.scenario.readers.tables.cells.sheet import Sheet
from vcenv.scenario.readers.tables.language.headings import merit_as_headings
from vcenv.scenario.readers.tables.layout.selection import sheet_named
from vcenv.scenario.readers.tables.line import read_line
from vcenv.scenario.readers.tables.table import SourceSettings
from vcenv.scenario.readers.text import decoded, read_bytes
from vcenv.scenario.readers.timetables.layouts import looks_like_timetable
from vcenv.scenario.readers.ttobench.track import read_track
from vcenv.scenario.readers.ttobench.train import read_train
from vcenv.scenario.readers.yaml12 import parse_yaml
from vcenv.scenario.sources.reading import Draft, Kind, warn, within
from vcenv.scenario.stock import Stock

_JSON_START = re.compile(r'\s*(?:/[/*]|(?:\[\s*)?\{\s*["/])')
# A comment in YAML can look like a table's header, and a table's title can look like YAML. These keys settle it.
_YAML_KEY = re.compile(r"^ {0,8}(?:schema|trains|sections|tractive_effort_n) *:|^tables: *(?:$|\[)", re.MULTILINE)
_SOURCE_KEY = re.compile(r"^source *:", re.MULTILINE)
_XML_PROLOGUE = r"\s*+(?:(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)\s*+)*+"
_XML_ROOT = re.compile(_XML_PROLOGUE + r"<(?:\w+:)?([A-Za-z]\w*)(?:\s+[\w:]+=|/?>)", re.DOTALL)
_XML_FORMATS = {
    "railml": "a railML file",
    **dict.fromkeys(("net", "edges", "nodes", "routes", "additional", "configuration"), "an XML file of SUMO"),
    **dict.fromkeys(("workbook", "document", "html", "table"), "a spreadsheet saved as XML or HTML"),
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_FORMATS = "a vcenv scenario, line or stock, a line as CSV or a workbook, or a TTOBench, railtoolkit or OSRD file"


@collector_paused()
def read_source(files: Sequence[Path], choice: str | None, given: Mapping[str, Any]) -> Draft:
    """What a file holds, or the line in the tables of a folder or of several files.

    `choice` is the id or the sheet of one among several. `given` holds the `SourceSettings`.
    """
    settings, file = validated(SourceSettings, given), files[0]
    name = (
        (file.stem if len(files) == 1 and not file.is_dir() else _folder_name(file)).encode(errors="replace").decode()
    )
    if len(files) > 1 or file.is_dir():
        _refuse_choice(choice)
        source = [_beside(each, file) for each in files]
        return read_line(_sheets_of_all(files, settings), name, source if len(files) > 1 else source[0], settings)
    content = _content(file, settings, is_table=bool(settings.tables))
    if isinstance(content, str):
        if stray := given.keys() - {"encoding"}:
            raise InputError(f"{min(stray)}: is a setting for line tables, and this file holds none")
        return _read_document(parse_document(content), name, choice)
    if content and content[0].delimiter:
        _refuse_choice(choice)
    elif choice is not None:
        content = [sheet_named(content, None, choice)]
        name = f"{name} {content[0].name}"
    try:
        return read_line(content, name, file.name, settings)
    except InputError as error:
        filled = [sheet for sheet in content if sheet.rows]
        if not (filled and all(map(looks_like_timetable, filled))):
            raise
        raise InputError(f"looks like a timetable; {AS_A_TIMETABLE}. As a line it is refused: {error}") from None


def parse_document(text: str) -> Any:
    return parse_json(text) if _JSON_START.match(text) else parse_yaml(text)


def _content(file: Path, settings: SourceSettings, *, is_table: bool) -> list[Sheet] | str:
    """The sheets of a workbook or a CSV file, or else the text."""
    data, suffix = read_bytes(file), file.suffix.lower()
    if (sheets := read_workbook(data, file)) is not None:
        return sheets
    text = decoded(data, settings.encoding)
    if root := _XML_ROOT.match(text):
        kind = _XML_FORMATS.get(root[1].lower(), "an XML file")
        raise InputError(f"is {kind}, which is not read; it should be {_FORMATS}")
    if _JSON_START.match(text) or _YAML_KEY.search(text) or (suffix in (".yaml", ".yml") and _SOURCE_KEY.search(text)):
        return text
    is_table = is_table or suffix in (".csv", ".tsv") or has_headings(text, merit_as_headings)
    return [read_delimited(text, file, merit_as_headings)] if is_table else text


def _sheets_of_all(paths: Sequence[Path], settings: SourceSettings) -> list[Sheet]:
    files = [file for path in paths for file in (_tables_in(path) if path.is_dir() else [path])]
    if len(files) > MAX_SHEETS:
        raise InputError(f"has more than the limit of {MAX_SHEETS} files")
    sheets, cells = [], 0
    for file in files:
        with within(Path(file.name)):
            content = _content(file, settings, is_table=True)
            if isinstance(content, str):
                raise InputError("is no table; only CSV files and workbooks can be read together")
        sheets += [replace(sheet, among_files=True) for sheet in content]
        cells += sum(len(row.cells) for sheet in content for row in sheet.rows)
        if cells > MAX_VALUES:
            raise InputError(f"the files together pass the limit of {MAX_VALUES:,} cells")
    return sheets


def _tables_in(folder: Path) -> list[Path]:
    """Without hidden files, and the lock files that spreadsheets leave."""
    found = sorted(folder.glob("[!.~]*"))
    files = [file for file in found if file.suffix.lower() in _TABLE_SUFFIXES]
    if others := [file.name for file in found if file not in files and file.suffix.lower() not in (".yaml", ".yml")]:
        warn(f"Only CSV files and .xlsx, .xls and .ods workbooks are read, and not {', '.join(others)}.")
    if not files and GTFS_TRIPS in others:
        raise InputError(f"is a GTFS feed; {AS_A_TIMETABLE}")
    if not files:
        raise InputError("cannot be read: it is a folder with no CSV file, and no .xlsx, .xls or .ods workbook")
    return files


def _folder_name(path: Path) -> str:
    return (path if path.is_dir() else path.parent).resolve().name or "line"


def _beside(path: Path, first: Path) -> str:
    """The path from the folder that holds `first`, or from `first` itself if that is a folder."""
    return Path(os.path.relpath(path, first if first.is_dir() else first.parent)).as_posix()


def _read_document(document: object, name: str, choice: str | None) -> Draft:
    if not isinstance(document, dict):
        raise InputError(f"is not in a known format; it should be {_FORMATS}")
    if document.keys() & {"schema", "schema_version"}:
        return _read_railtoolkit(document, name, choice)
    _refuse_choice(choice)
    return _read_single(document, name)


def _refuse_choice(choice: str | None) -> None:
    if choice is not None:
        raise InputError(
            f"#{choice} chooses nothing; only a railtoolkit file or a workbook holds several lines or trains"
        )


def _read_railtoolkit(document: Mapping[str, Any], name: str, choice: str | None) -> Draft:
    schema = document.get("schema")
    if "running-path" in str(schema):
        return read_path(document, name, choice)
    if "rolling-stock" in str(schema):
        return read_stock(document, name, choice)
    raise InputError(f"schema: should name railtoolkit's running-path.json or rolling-stock.json, not {schema!r}")


def _read_single(document: dict[str, Any], name: str) -> Draft:
    keys = document.keys()
    if keys & {"line", "trains"}:
        return Draft("scenario", {"name": name} | document)
    if "track_sections" in keys:
        raise InputError("is an OSRD infrastructure; of OSRD's files, only rolling stock is read")
    if keys & {"railjson_version", "effort_curves", "rolling_resistance"}:
        return osrd.read_rolling_stock(document, name)
    if keys & {"speed limits", "stops"}:
        return read_track(document, name)
    if keys & {"max speed", "max traction force", "rolling resistance r0"}:
        return read_train(document, name)
    if keys & (Line.model_fields.keys() - Stock.model_fields.keys()):
        return _read_native("line", document, name)
    if "source" in keys or keys & (Stock.model_fields.keys() - Line.model_fields.keys()):
        return _read_native("stock", document, name)  # with a source, it takes that one's kind
    raise InputError(f"is not in a known format; it should be {_FORMATS} (a scenario needs line and trains)")


def _read_native(kind: Kind, document: dict[str, Any], name: str) -> Draft:
    version = document.pop("version", LINE_AND_STOCK_VERSION)
    if version not in (LINE_AND_STOCK_VERSION, str(LINE_AND_STOCK_VERSION)):
        raise InputError(f"version: this release reads format {LINE_AND_STOCK_VERSION}, not {version!r}")
    return Draft(kind, {"name": name} | document)
