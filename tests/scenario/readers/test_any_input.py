"""Whatever a file holds, it is read or cleanly refused."""

import copy
import json
import math
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vcenv import InputError
from vcenv.scenario import Line, Scenario, Stock
from vcenv.scenario.readers.yaml12 import parse_yaml
from vcenv.scenario.sources import resolve_any
from vcenv.scenario.write import file_mapping

DOCUMENTS = [
    "osrd.json",
    "railtoolkit_paths.yaml",
    "railtoolkit_stock.yaml",
    "scenario.yaml",
    "ttobench_track.json",
    "ttobench_train.json",
]
ODD_VALUES = [None, True, 0, -1, 5e-324, 1e-9, 1e12, 1e308, 10**400, math.nan, -math.inf, [], {}, [[]], [0], {"a": 1}]
ODD_VALUES += ["", "text", "\0", "~\0", "\ud800", "#", ".", "x" * 5_000, "infinity", {"source": "input"}]
ODD_BYTES = [b"", b"\0", b"\xff", b"1e999", b"nan", b"&a ", b"*a ", b"!!", b"<<: ", b"---\n", b"? ", b"9" * 400]
ODD_BYTES += [bytes([byte]) for byte in b"\n\r\t ,;.:-#\"'[]{}%0\\"]


@pytest.fixture(scope="module")
def folder(files, tmp_path_factory):
    return shutil.copytree(files, tmp_path_factory.mktemp("any") / "files")


def assert_read_or_refused(folder, content):
    path = folder / "input"
    path.write_bytes(content)
    try:
        described = resolve_any(str(path), {"scenario": Scenario, "line": Line, "stock": Stock})
    except InputError as error:
        assert str(error).startswith(f"{path}: ")
        assert max(map(len, str(error).split("\n"))) < 1_100
    else:
        assert json.loads(json.dumps(file_mapping(described), allow_nan=False))["version"] == 1


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@pytest.mark.parametrize("name", DOCUMENTS)
@given(data=st.data())
def test_odd_values_in_a_document(name, folder, data):
    document = parse_yaml((folder / name).read_text(encoding="utf-8"))
    for _ in range(data.draw(st.integers(1, 3))):
        everywhere = list(places(document))
        inner, key = everywhere[data.draw(st.integers(0, len(everywhere) - 1))]
        value = data.draw(st.sampled_from([..., *ODD_VALUES]) | st.floats())
        if value is ...:
            del inner[key]
        else:
            inner[key] = copy.deepcopy(value)
    assert_read_or_refused(folder, json.dumps(document).encode())


@pytest.mark.parametrize("name", [*DOCUMENTS, "valley.csv"])
@given(edits=st.lists(st.tuples(st.integers(0, 9_999), st.integers(0, 4), st.sampled_from(ODD_BYTES)), max_size=4))
def test_damaged_text(name, folder, edits):
    content = bytearray((folder / name).read_bytes())
    for place, length, new in edits:
        start = place % len(content)
        content[start : start + length] = new
    assert_read_or_refused(folder, content)


@given(content=st.binary() | st.lists(st.sampled_from(ODD_BYTES)).map(b"".join), below_a_header=st.booleans())
def test_any_bytes(folder, content, below_a_header):
    assert_read_or_refused(folder, b"km;speed_kmh;radius_m;station\n" * below_a_header + content)
