import pytest

import vcenv
from training import interquartile_mean, learning_curves


def test_the_interquartile_mean_drops_a_quarter_of_all_scores_at_each_end():
    assert interquartile_mean([-1_000, 1, 2, 3], [4, 5, 6, 1_000]).value == (2 + 3 + 4 + 5) / 4


def test_the_interval_is_that_of_the_resampled_mean():
    # Of three scores none is trimmed. Three draws are all 3 in 1/27 of resamples, which is over 2.5%.
    assert interquartile_mean([0, 0, 3]) == (1, 0, 3)


def test_each_stratum_is_resampled_on_its_own():
    assert interquartile_mean([0] * 4, [10] * 4) == (5, 5, 5)
    assert interquartile_mean([0] * 4 + [10] * 4) == (5, 0, 10)


def test_one_seed_gives_no_interval():
    assert interquartile_mean([7.0]) == (7, None, None)


@pytest.mark.parametrize("strata", [(), ([],), ([1, float("nan")],), ([[1, 2]],)])
def test_scores_that_are_missing_are_refused(strata):
    with pytest.raises(vcenv.InputError):
        interquartile_mean(*strata)


def test_learning_curves_show_the_mean_at_shared_steps_and_each_named_level():
    seeds = [{10: 9, 20: 4, 30: 0}, {10: 7, 20: 2}]
    figure = learning_curves({"ppo": seeds}, {"tuned": 2.5, "hindsight": -1}, "Score, s")
    lines = {line.get_label(): list(line.get_ydata()) for line in figure.axes[0].lines}
    assert lines == {"ppo, 2 seeds": [8, 3], "tuned": [2.5, 2.5], "hindsight": [-1, -1]}
    assert figure.axes[0].get_ylim()[0] < -1
