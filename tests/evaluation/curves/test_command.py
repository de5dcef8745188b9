import json

import pytest
from click.testing import CliRunner

from evaluation.curves.commands import curves
from tests.railways import PLAIN, line
from vcenv.errors import InputError, InputWarning
from vcenv.scenario.write import file_mapping

KMH = 1 / 3.6
LIMITS = ("ebd", "sbd", "ebi", "sbi1", "sbi2", "warning", "permitted", "indication")

# Cases of the ERA braking-curves tool 3.0: the train's length, its brakes, whether the line is graded, and the flags.
B_RATES = [[0, 0.826], [120.948 * KMH, 0.6171], [150 * KMH, 0.5915]]
ERA_CASES = {
    "even rates": (600, {"emergency_mps2": 1, "service_mps2": 1, "emergency_build_up_s": 2.5}, True, []),
    "A": (
        700,
        {
            "emergency_mps2": [[0, 1.201], [143.869 * KMH, 0.95563], [150 * KMH, 0.89062]],
            "service_mps2": [[0, 1.0885], [137.525 * KMH, 0.84634], [150 * KMH, 0.79685]],
            "k_dry": 0.97,
            "emergency_build_up_s": 10.63,
            "service_build_up_s": 22.39,
        },
        False,
        [],
    ),
    "B": (
        600,
        {
            "emergency_mps2": B_RATES,
            "service_mps2": B_RATES,
            "emergency_build_up_s": 8.42,
            "service_build_up_s": 15.6,
            "traction_cut_off_s": 2,
        },
        True,
        ["--service-brake-interface", "--traction-cut-off-interface"],
    ),
}
ERA_DISTANCES = {
    ("even rates", 80): (251.76, None, 307.31, None, None, 351.76, 396.20, 507.31),
    ("even rates", 160): (1002.07, None, 1113.18, None, None, 1202.07, 1290.96, 1513.18),
    ("A", 80): (211.95, 226.84, 448.17, 226.84, 448.17, 492.62, 537.06, 935.10),
    ("A", 160): (898.82, 983.74, 1371.26, 983.74, 1371.26, 1460.15, 1549.04, 2345.13),
    ("B", 80): (306.05, 306.05, 493.17, 652.72, 839.83, 884.28, 928.72, 1206.05),
    ("B", 160): (1385.25, 1385.25, 1759.47, 2078.58, 2452.80, 2541.69, 2630.58, 3185.25),
}


def run(*words):
    return CliRunner().invoke(curves, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def saved(tmp_path):
    def save(described):
        path = tmp_path / f"{type(described).__name__}.json"
        path.write_text(json.dumps(file_mapping(described)))
        return path

    return save


@pytest.fixture
def limits(saved):
    """Of `PLAIN` at 30 m/s, unless told otherwise."""

    def find(*flags, speed_kmh=108, length_m=160, **brakes):
        train = saved(PLAIN.replace(length_m=length_m, mass_t=400, etcs_brakes=brakes))
        return json.loads(run("--train", train, "--speed-kmh", speed_kmh, "--json", *flags).stdout)

    return find


@pytest.mark.parametrize(("case", "speed_kmh"), ERA_DISTANCES)
def test_the_limits_match_the_era_tool(case, speed_kmh, limits, saved):
    length_m, brakes, graded, flags = ERA_CASES[case]
    track = saved(line(7_000, 60, gradients={4_000: 2, 6_000: -1, 6_500: -2} if graded else {}))
    found = limits("--line", track, *flags, speed_kmh=speed_kmh, length_m=length_m, rotating_mass_known=False, **brakes)
    published = {f"{name}_m": m for name, m in zip(LIMITS, ERA_DISTANCES[case, speed_kmh], strict=True) if m}
    assert {name: found[name] for name in published} == pytest.approx(published, abs=0.25)


@pytest.mark.parametrize(("speed_kmh", "by_hand_m"), [(80, 316), (160, 1_216), (280, 4_319)])
def test_osrds_sample_brakes_at_its_guaranteed_rates(speed_kmh, by_hand_m, reference_data):
    with pytest.warns(InputWarning, match="varies with speed"):
        printed = run(
            "--train", reference_data / "osrd/etcs_level2_rolling_stock.json", "--speed-kmh", speed_kmh, "--json"
        )
    assert json.loads(printed.stdout)["ebd_m"] == pytest.approx(by_hand_m, abs=1)


@pytest.mark.parametrize(("adhesion", "share"), [(0, 0.8), (0.25, 0.85), (1, 1)])
def test_available_adhesion_weighs_wet_rails_against_dry(adhesion, share, limits):
    found = limits("--available-adhesion", adhesion, k_dry=[[0, 0.9], [20, 0.7]], k_wet=0.8)
    assert found["ebd_m"] == pytest.approx((20**2 / 0.9 + (30**2 - 20**2) / 0.7) / (2 * 1.2 * share))


@pytest.mark.parametrize(("flags", "traction_s"), [([], 3), (["--traction-cut-off-interface"], 1)])
def test_the_ebi_allows_for_the_speed_gained_until_the_brake_acts(flags, traction_s, limits):
    found = limits("--acceleration-mps2", 1, *flags, traction_cut_off_s=3, emergency_build_up_s=5)
    cut_off, rest_s = 30 + traction_s, 5 - traction_s
    run_m = 30 * traction_s + traction_s**2 / 2 + cut_off * rest_s + 0.4 * rest_s**2 / 2
    assert found["ebi_m"] == pytest.approx(run_m + (cut_off + 0.4 * rest_s) ** 2 / 2.4)


def test_errors_and_the_supervised_location_move_only_the_emergency_limits(limits):
    found = limits("--speed-error-kmh", 3.6, "--position-error-m", 20, "--supervised-location-m", 200)
    assert found["ebi_m"] == pytest.approx(31**2 / 2.4 + 31 * 2.5 + 20 - 200)
    assert found["intervention_m"] == found["sbd_m"] == pytest.approx(30**2 / 1.2)


def test_each_service_intervention_has_its_own_build_up_time(limits):
    found = limits("--service-brake-interface", service_build_up_s=2, service_build_up_sbi2_s=3)
    assert (found["sbi1_m"] - found["sbd_m"], found["sbi2_m"] - found["ebi_m"]) == pytest.approx((60, 90))


def test_the_current_baseline_indicates_four_seconds_earlier(limits):
    assert limits("--indication", "current")["indication_m"] - limits()["indication_m"] == pytest.approx(4 * 30)


def test_the_ebd_to_a_limit_aims_at_its_emergency_ceiling(limits):
    found = limits("--target-speed-kmh", 54, "--gradient-permil", -10)
    assert found["ebd_m"] == pytest.approx((30**2 - (61.5 * KMH) ** 2) / (2 * (1.2 - 0.0981)))
    assert (found["sbd_m"], found["intervention_m"]) == (None, found["ebi_m"])


def test_it_prints_a_table_and_draws_the_curves(tmp_path):
    printed = run("--train", "class-450", "--speed-kmh", 108, "--plot", tmp_path / "curves.svg").stdout
    assert ["ebd_m", f"{30**2 / 2.4:.2f}"] in [row.split() for row in printed.splitlines()]
    assert "(EBD): 375 m" in (tmp_path / "curves.svg").read_text()


def test_a_speed_that_the_train_cannot_reach_is_pointed_out(limits):
    with pytest.warns(InputWarning, match="no more than 216 km/h"):
        assert limits(speed_kmh=360)["ebd_m"] == pytest.approx(100**2 / 2.4)


def test_a_descent_that_outweighs_the_guaranteed_rate_is_pointed_out(limits):
    with pytest.warns(InputWarning, match="does not outweigh the descent of 40‰"):
        limits("--gradient-permil", -40, k_dry=0.3)


@pytest.mark.parametrize(
    ("flags", "brakes", "message"),
    [
        (["--target-speed-kmh", 108], {}, "is not below the speed"),
        (["--target-m", 5], {}, "needs --line"),
        (["--line", "waterloo-surbiton", "--target-m", 1e6], {}, "is off waterloo-surbiton"),
        (["--line", "waterloo-surbiton", "--gradient-permil", 1], {}, "gives the gradients already"),
        ([], {"k_wet": [[0, 1], [10, 0]]}, "guaranteed emergency rate is 0 m/s² from 36 km/h"),
        ([], {"k_dry": [[speed, 1] for speed in range(30)]}, "has 30 steps"),
        ([], {"k_dry": [[5, 1]]}, "k_dry: its first pair should hold from a speed of 0"),
        ([], {"service_mps2": [[0, 1], [9, 1], [8, 1]]}, r"service_mps2\[2\]: 8 does not lie after 9"),
        ([], {"service_mps2": "fast"}, "should be a number, or a list"),
    ],
)
def test_what_makes_no_sense_is_refused(flags, brakes, message, limits):
    with pytest.raises(InputError, match=message):
        limits(*flags, **brakes)


def test_the_permitted_limit_never_lies_beyond_the_start_of_a_lower_limit(limits):
    """SUBSET-026, 3.13.9.3.5.10. At 0.1 m/s² the EBD reaches 41 km/h 222 m past the start of a limit of 40."""
    found = limits("--target-speed-kmh", 40, speed_kmh=41, emergency_mps2=0.1)
    assert found["ebd_m"] == pytest.approx((41**2 - 47.5**2) * KMH**2 / 0.2)
    assert found["permitted_m"] == 0
    assert found["indication_m"] == pytest.approx(5 * 41 * KMH)
