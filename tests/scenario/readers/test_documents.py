import math

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from vcenv.scenario.readers.strict_json import parse_json
from vcenv.scenario.readers.yaml12 import dump_yaml, parse_yaml


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((word, word) for word in ("off", "no", "yes", "NO", "1:30", "2024-07-01", "1_000")),
        ("1e3", 1000.0),
        ("010", 10),
        ("0o10", 8),
        ("0x1F", 31),
        ("-.5", -0.5),
        ("-.inf", -math.inf),
        ("True", True),
        ("~", None),
        ("", None),
        ("'010'", "010"),
        ("!!str 5", "5"),
        ("9" * 5_000, math.inf),
    ],
    ids=lambda value: str(value)[:12],
)
def test_scalars_follow_the_core_schema_of_yaml_1_2(text, value):
    read = parse_yaml(f"key: {text}")["key"]
    assert (read, type(read)) == (value, type(value))


def test_anchors_and_merge_keys_work():
    text = "a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc: {x: 0, <<: [*a, *b]}\nd: *a"
    assert parse_yaml(text) == yaml.safe_load(text)


def test_a_python_tag_is_refused_and_not_run(tmp_path, refusal):
    made = tmp_path / "made"
    assert "line 1: the tag '!!python" in refusal(parse_yaml, f"a: !!python/object/apply:os.mkdir [{made}]")
    assert not made.exists()


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_yaml, "a:\n  b: 1\n  b: 2", "line 3: duplicate key 'b'"),
        (parse_yaml, "a: {b: 2,5}", "line 1: 5 stands alone after a comma"),
        (parse_yaml, "a:\n\tb: 1", "line 2: is not valid YAML: it is indented with a tab"),
        (parse_yaml, "a:\n\u00a0\u00a0b: 1", "line 2: holds a no-break space"),
        (parse_yaml, "a: 1\n---\nb: 2", "line 3: a second YAML document"),
        (parse_yaml, "a: &a [*a]", "line 1: the alias *a names no anchor"),
        (parse_yaml, "a: 1\nb: \x07", "line 2: holds the control character 0x07"),
        (parse_json, '{"a": [{"b": 1, "b": 2}]}', "a[0]: duplicate key 'b'"),
        (parse_json, '{"a": 1,\n}', "remove the comma"),
        (parse_json, '{"a": 1 // one\n}', "line 1, column 9: is not valid JSON: JSON has no comments"),
        (parse_json, '{"a": [1, 2', "the file ends too soon"),
    ],
)
def test_a_faulty_document_is_refused_with_place_and_cause(parse, text, message, refusal):
    assert message in refusal(parse, text)


@given(
    st.lists(
        st.text(st.characters(exclude_categories=["Cs"]))
        | st.sampled_from(["1e3", "08", "0o7", "off", "null", "", "+.5", "<<"])
        | st.floats(allow_nan=False)
    )
)
def test_what_is_dumped_reads_back_the_same(values):
    assert parse_yaml(dump_yaml({"values": values})) == {"values": values}
