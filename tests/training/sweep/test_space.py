import pytest

from training.sweep.space import Choice, Range, parse_space
from vcenv.errors import InputError

CURRENT = {"gamma": 0.98, "learning_rate": 1e-3, "n_epochs": 5, "net_arch": (64, 64)}


class Drawing:
    def __init__(self, value):
        self.suggest_float = lambda *_, **__: value


def test_each_form_is_read_and_a_setting_keeps_its_type():
    texts = ["gamma=0:1", "learning_rate=1e-4:1e-2:log", "n_epochs=3:9", "net_arch=[[32], [64, 64]]"]
    assert list(parse_space(texts, CURRENT).values()) == [
        Range(0, 1),
        Range(1e-4, 1e-2, log=True),
        Range(3, 9, whole=True),
        Choice(([32], [64, 64])),
    ]


@pytest.mark.parametrize(
    ("values", "drawn", "rounded"),
    [
        (Range(0, 3), 1.23456, 1.23),
        (Range(0.998, 0.9995), 0.99876543, 0.99877),
        (Range(1e-5, 1, log=True), 2.34567e-5, 2.35e-5),
        (Range(0.12345, 5), 0.1235, 0.12345),
    ],
)
def test_a_drawn_value_is_rounded_to_the_ranges_scale_and_stays_inside_it(values, drawn, rounded):
    assert values.draw(Drawing(drawn), "x") == rounded


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gamma", "should have the form"),
        ("gamma=0.9", "should have the form"),
        ("gama=0:1", "did you mean 'gamma'"),
        ("gamma=1:0", "the lower one first"),
        ("gamma=0:nan", "finite"),
        ("gamma=0:1:log", "start above 0"),
        ("gamma=[]", "at least one value"),
        ("n_epochs=1:2.5", "whole numbers"),
        ("learning_rate=1:2", "varied twice"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=f"--vary .*{cause}"):
        parse_space(["learning_rate=0.1:0.2", text], CURRENT)
