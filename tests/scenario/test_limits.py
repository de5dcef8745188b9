import pytest

from vcenv.scenario import load_scenario
from vcenv.scenario.limits import MAX_FILE_BYTES, MAX_SECTIONS, MAX_VALUES
from vcenv.scenario.sources import resolve_line


def exploding(level):
    return "a0: &a0 {k: 1}\n" + "".join(f"a{n}: &a{n} {level(', '.join([f'*a{n - 1}'] * 9))}\n" for n in range(1, 12))


TOO_MUCH = {
    "bytes": (lambda: b"#" * (MAX_FILE_BYTES + 1), "larger than the limit of 32 MB"),
    "aliases": (lambda: exploding("[{}]".format), "line 8: with its aliases written out"),
    "merges": (lambda: exploding("{{<<: [{}]}}".format), "with its aliases written out"),
    "aliased text": (lambda: f"a: &a {'x' * 10**6}\nb: [{'*a,' * 200}]", "with its aliases written out"),
    "nested YAML": (lambda: "a: " + "[" * 100_000, "line 1: is nested deeper than the limit of 32"),
    "nested aliases": (
        lambda: "a0: &a0 []\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 99)),
        "line 32: is nested deeper",
    ),
    "nested JSON": (lambda: '{"a": ' * 40 + "1" + "}" * 40, "nested deeper than the limit of 32"),
    "endlessly nested JSON": (lambda: '{"a": ' * 100_000, "nested deeper than the limit of 32"),
    "values": (lambda: '{"a": [' + "0," * MAX_VALUES + "0]}", "limit of 2,500,000 values"),
    "rows": (lambda: "km,speed_kmh\n" + "0,80\n" * (MAX_SECTIONS + 1_000), "limit of 200,000 sections"),
    "columns": (lambda: "km,speed_kmh" + ",x" * 1_000, "limit of 1,000 columns"),
    "length": (lambda: "km,speed_kmh\n0,80\n10001,80", "longer than the limit of 10,000 km"),
}


@pytest.mark.parametrize("what", TOO_MUCH)
def test_a_file_past_a_limit_is_refused(what, save, refusal):
    content, message = TOO_MUCH[what]
    assert message in refusal(resolve_line, save(content()))


def test_too_many_trains_are_refused(refusal):
    assert len(load_scenario(trains=["class-455"] * 200).trains) == 200
    assert refusal(load_scenario, trains=["class-455"] * 201) == "trains: has more than the limit of 200 entries"


def test_an_overlong_list_is_refused_before_its_entries_are_read(refusal):
    message = refusal(load_scenario, switch_failures=[{"faulty": 1}] * 10_001)
    assert message == "switch_failures: has more than the limit of 10,000 entries"


def test_too_long_an_episode_is_refused(refusal):
    assert refusal(load_scenario, time_limit_s=2e6).startswith("time_limit_s: should be less than or equal to 1000000")
