import pytest

from vcenv.scenario.sources import resolve_stock

OSRD = "osrd.json"


def test_traction_is_the_default_curve_of_the_default_mode(files):
    stock = resolve_stock(files / OSRD)
    assert stock.tractive_effort_n == ((0, 130e3), (10, 130e3), (28, 46e3))
    assert (stock.length_m, stock.mass_t, stock.rotating_mass_factor, stock.max_speed_mps) == (75, 120, 1.07, 28)
    assert stock.resistance_n(10) == 1500 + 300 + 450
    assert (stock.service_rate_mps2, stock.emergency_rate_mps2) == (0.8, 1.2)


def test_older_files_give_their_braking_as_gamma(files, edited):
    older = edited(OSRD, {"const_gamma": ..., "etcs_brake_params": ..., "gamma": {"type": "CONST", "value": 0.8}})
    assert resolve_stock(older) == resolve_stock(files / OSRD)


def test_the_emergency_rate_is_the_highest_at_any_speed_the_train_can_reach(edited):
    table = {"boundaries": [10, 20, 30], "values": [1.1, 1.4, 1.0, 2.0]}
    assert resolve_stock(edited(OSRD, {"etcs_brake_params": {"gamma_emergency": table}})).emergency_rate_mps2 == 1.4


def test_energy_sources_are_not_passed_over_in_silence(edited, warnings_of):
    path = edited(OSRD, {"energy_sources": [{"energy_source_type": "Battery", "efficiency": 0.8}]})
    assert any("energy_sources: are not read" in warning for warning in warnings_of(resolve_stock, path))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mass": -1}, "mass: should be greater than 0"),
        ({"inertia_coefficient": 0.07}, "inertia_coefficient: should be greater than or equal to 1"),
        ({"const_gamma": ...}, "const_gamma: is missing"),
        ({"effort_curves.default_mode": "25kV"}, "effort_curves.modes: unknown default_mode '25kV'"),
        ({"effort_curves.modes.1500V.default_curve.speeds": [0, 10]}, "has 2 speeds but 3 max_efforts"),
        ({"etcs_brake_params": {"gamma_emergency": {"boundaries": [5], "values": [1]}}}, "needs one more value"),
    ],
)
def test_faulty_rolling_stock_is_refused(changes, message, edited, refusal):
    assert message in refusal(resolve_stock, edited(OSRD, changes))
