"""Telling a file's format from its content, and handing it to the reader for that."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vcenv.errors import InputError
from vcenv.scenario.description import LINE_AND_STOCK_VERSION
from vcenv.scenario.line import Line
from vcenv.scenario.readers import osrd, railtoolkit_path, railtoolkit_stock, ttobench_track, ttobench_train
from vcenv.scenario.readers.csv_header import NO_HEADER, find_table
from vcenv.scenario.readers.csv_line import read_line
from vcenv.scenario.readers.strict_json import parse_json
from vcenv.scenario.readers.text import read_text
from vcenv.scenario.readers.yaml12 import parse_yaml
from vcenv.scenario.reading import Draft, Kind
from vcenv.scenario.stock import Stock

_JSON_START = re.compile(r'\s*(?:/[/*]|(?:\[\s*)?\{\s*["/])')
# A comment in YAML can look like a table's header, and a table's title can look like YAML. These keys settle it.
_YAML_KEY = re.compile(r"^ {0,8}(?:schema|trains|sections|tractive_effort_n) *:", re.MULTILINE)
_FORMATS = "a vcenv scenario, line or stock, a line as CSV, or a TTOBench, railtoolkit or OSRD file"


def read_file(file: Path, choice: str | None = None) -> Draft:
    """What the file holds. `choice` is the id of one among several."""
    text, name = read_text(file), file.stem.encode(errors="replace").decode()
    if _JSON_START.match(text):
        document = parse_json(text)
    elif not _YAML_KEY.search(text) and (table := find_table(text)):
        _refuse_choice(choice)
        return read_line(table, name)
    elif not _YAML_KEY.search(text) and file.suffix.lower() in (".csv", ".tsv"):
        raise InputError(NO_HEADER)
    else:
        document = parse_yaml(text)
    if not isinstance(document, dict):
        raise InputError(f"is not in a known format; it should be {_FORMATS}")
    if document.keys() & {"schema", "schema_version"}:
        return _read_railtoolkit(document, name, choice)
    _refuse_choice(choice)
    return _read_single(document, name)


def _refuse_choice(choice: str | None) -> None:
    if choice is not None:
        raise InputError(f"#{choice} chooses nothing; only a railtoolkit file holds several lines or trains")


def _read_railtoolkit(document: Mapping[str, Any], name: str, choice: str | None) -> Draft:
    schema = document.get("schema")
    if "running-path" in str(schema):
        return railtoolkit_path.read_path(document, name, choice)
    if "rolling-stock" in str(schema):
        return railtoolkit_stock.read_stock(document, name, choice)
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
        return ttobench_track.read_track(document, name)
    if keys & {"max speed", "max traction force", "rolling resistance r0"}:
        return ttobench_train.read_train(document, name)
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
