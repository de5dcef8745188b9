import pytest

from vcenv import InputWarning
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


def by_speed(*values, boundaries=()):
    return {"boundaries": list(boundaries), "values": list(values)}


BRAKE_PARAMS = {
    "gamma_emergency": by_speed(1.6, 1.3, boundaries=[20]),
    "gamma_service": by_speed(0.5, 0.9, boundaries=[0]),
    "gamma_normal_service": by_speed(0.6),
    "k_dry": by_speed(0.8),
    "k_wet": by_speed(0.9),
    "k_n_pos": by_speed(0),
    "k_n_neg": by_speed(0),
    "t_traction_cut_off": 1,
    "t_bs1": 2,
    "t_bs2": 2.5,
    "t_be": 3,
}


@pytest.mark.parametrize(
    "changes",
    [
        {"etcs_brake_params": BRAKE_PARAMS, "supported_signaling_systems": ["BAL", "ETCS_LEVEL2"]},
        {
            "railjson_version": "3.4",
            "etcs_brake_params": ...,
            "supported_signaling_systems": [{"type": "BAL"}, {"type": "ETCS_LEVEL2", "brake_params": BRAKE_PARAMS}],
        },
    ],
)
def test_the_etcs_brake_parameters_are_read_from_either_place(changes, edited):
    stock = resolve_stock(edited(OSRD, changes))
    assert stock.emergency_rate_mps2 == 1.6
    assert dict(stock.etcs_brakes) == {
        "emergency_mps2": ((0, 1.6), (20, 1.3)),
        "service_mps2": ((0, 0.9),),
        "k_dry": ((0, 0.8),),
        "k_wet": ((0, 0.9),),
        "emergency_build_up_s": 3,
        "service_build_up_s": 2,
        "service_build_up_sbi2_s": 2.5,
        "traction_cut_off_s": 1,
        "rotating_mass_known": True,
    }


def test_missing_brake_parameters_are_named(edited):
    stock = resolve_stock(edited(OSRD, {"etcs_brake_params": BRAKE_PARAMS | {"k_dry": None}}))
    assert any("lack k_dry;" in note for note in stock.assumptions)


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
        (
            {"supported_signaling_systems": [{"brake_params": BRAKE_PARAMS | {"k_wet": by_speed(89)}}]},
            "supported_signaling_systems[0].brake_params.k_wet.values[0]: should be less than or equal to 1",
        ),
    ],
)
def test_faulty_rolling_stock_is_refused(changes, message, edited, refusal):
    assert message in refusal(resolve_stock, edited(OSRD, changes))


@pytest.mark.parametrize(
    ("rates", "told"), [(by_speed(0.5), "weaker than service braking"), (by_speed(1, 2, boundaries=[9]), "varies with")]
)
def test_an_emergency_rate_that_is_not_the_files_own_is_explained(rates, told, edited):
    with pytest.warns(InputWarning) as heard:
        resolve_stock(edited(OSRD, {"etcs_brake_params": {"gamma_emergency": rates}}))
    assert told in " ".join(str(warning.message) for warning in heard)
