import math
from itertools import pairwise

import numpy as np
import pytest

from vcenv.scenario.sources import resolve_line, resolve_stock

TRACK, TRAIN = "ttobench_track.json", "ttobench_train.json"


def test_the_tables_of_a_track_merge_whatever_their_units(files):
    line = resolve_line(files / TRACK)
    straight = [(at.position_m, at.speed_limit_mps, at.gradient_permil) for at in line.sections if not at.radius_m]
    assert straight == [(0, 20, 5), (1001, 30, 0), (2000, 30, 0), (2500, 30, -7.5)]
    assert [station.position_m for station in line.stations] == [0, 1001, 3000]
    assert (line.name, line.end_m) == ("ridge", 3000)


def test_transition_curves_turn_through_the_angle_of_their_linear_curvature(files):
    sections = resolve_line(files / TRACK).sections
    turned = sum((after.position_m - at.position_m) / (at.radius_m or math.inf) for at, after in pairwise(sections))
    # A transition from straight, an arc, a reverse transition through straight, and another arc.
    assert turned == pytest.approx((100 / 2 + 200 + 100 / 2 + 100) / 500, rel=1e-5)


def test_a_track_without_gradients_is_level(edited):
    line = resolve_line(edited(TRACK, {"gradients": ..., "curvatures": ...}))
    assert [(at.gradient_permil, at.radius_m) for at in line.sections] == [(0, None)] * 2
    assert "level" in line.assumptions[0]


def test_a_misspelt_optional_table_is_warned_of(edited, warnings_of):
    path = edited(TRACK, {"curvatures": ..., "Curvature": {}})
    assert warnings_of(resolve_line, path) == [f"{path}: 'Curvature' is not read; did you mean 'curvatures'?"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stops.values.1": 4}, "stops.values[2]: 3 does not lie after 4"),
        ({"stops.unit": "miles"}, "stops.unit: unknown unit 'miles'"),
        ({"speed limits": ...}, "speed limits: is missing"),
        ({"speed limits.values.0.0": 10}, "speed limits.values[0]: starts at 10 m, after the first stop"),
        ({"speed limits.values.1.1": 0}, "speed limits.values[1][1]: should be greater than 0"),
        (
            {"gradients.units.position": "km", "gradients.values.2.0": 2500},
            "gradients.values[2]: 2500000 m lies beyond",
        ),
        ({"gradients.values.1.1": math.nan}, "gradients.values[1][1]: should be a finite number"),
        ({"curvatures.values.2.1": 0}, "curvatures.values[2][1]: a radius cannot be 0"),
        ({"curvatures.values.2": [1600, 40, 40]}, "at 1600 m: radius_m: should be greater than or equal to 60"),
    ],
)
def test_a_faulty_track_is_refused(changes, message, edited, refusal):
    path = edited(TRACK, changes)
    assert refusal(resolve_line, path).startswith(f"{path}: {message}")


def test_a_train_is_converted_to_si(files):
    stock = resolve_stock(files / TRAIN)
    assert (stock.mass_t, stock.rotating_mass_factor, stock.max_speed_mps) == pytest.approx((200, 1.08, 40))
    assert stock.service_rate_mps2 == 0.7
    assert stock.resistance_n(100 / 3.6) == pytest.approx(1000 * (3 + 0.01 * 100 + 0.0005 * 100**2))


def test_traction_is_limited_by_force_and_then_by_power(files):
    speeds = np.linspace(0.1, 40, 300)
    effort = np.interp(speeds, *np.transpose(resolve_stock(files / TRAIN).tractive_effort_n))
    assert effort == pytest.approx(np.minimum(200e3, 2e6 / speeds), rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "field", "value"),
    [
        ({}, "length_m", 200),
        ({"num coaches": {"unit": "-", "value": 4}}, "length_m", 100),
        ({"rho": ...}, "rotating_mass_factor", 1.06),
        ({"efficiency reg brake": ...}, "regeneration_efficiency", 0),
        ({"efficiency traction": {"units": {"losses": "kW"}, "values": [[0, 0, 30]]}}, "traction_efficiency", 1),
        ({"max deceleration": ...}, "service_rate_mps2", (108 + 54) / (200 * 1.08)),
        ({"max deceleration.value": 0.9}, "service_rate_mps2", (108 + 54) / (200 * 1.08)),
        ({"max deceleration": ..., "max pn braking force.value": 2000}, "service_rate_mps2", 1.1),
    ],
)
def test_what_a_train_lacks_is_assumed_and_recorded(changes, field, value, edited):
    stock = resolve_stock(edited(TRAIN, changes))
    assert getattr(stock, field) == pytest.approx(value)
    assert any(f"({field})" in note for note in stock.assumptions)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"efficiency traction.value": 0.9}, "efficiency traction: 0.9% is hardly meant"),
        ({"rho.value": 1.08}, "rho: 1.08% is hardly meant"),
        ({"rho": {"unit": "-", "value": 0.94}}, "rho: a rotating-mass factor of 1.94 is hardly meant"),
        ({"max traction force.unit": "N"}, "tractive effort per mass is 0.001 m/s²"),
        ({"mass.value": 200, "max pn braking force": ...}, "mass per metre is 0.001 t"),
    ],
)
def test_a_value_that_is_hardly_meant_is_warned_of(changes, warning, edited, warnings_of):
    assert any(warning in given for given in warnings_of(resolve_stock, edited(TRAIN, changes)))


@pytest.mark.parametrize(
    ("unit", "value", "factor"),
    [("%", 8, 1.08), ("-", 0.08, 1.08), ("-", 1.08, 1.08), ("%", 108, 1.08), ("-", 1.0, 1), ("-", 0, 1), ("%", 100, 1)],
)
def test_rho_is_the_added_share_or_the_factor_itself(unit, value, factor, edited, warnings_of):
    path = edited(TRAIN, {"rho": {"unit": unit, "value": value}})
    assert resolve_stock(path).rotating_mass_factor == pytest.approx(factor)
    assert not any("rho:" in warning for warning in warnings_of(resolve_stock, path))


@pytest.mark.parametrize(
    ("key", "field"),
    [("efficiency traction", "traction_efficiency"), ("efficiency reg brake", "regeneration_efficiency")],
)
@pytest.mark.parametrize(
    ("unit", "value", "efficiency", "noted"),
    [
        ("%", 90, 0.9, False),
        ("-", 0.9, 0.9, False),
        ("%", 100, 1, False),
        ("-", 1, 1, False),
        ("%", 0.9, 0.9, True),
        ("%", 1, 1, True),
        ("-", 90, 0.9, True),
    ],
)
def test_an_efficiency_is_read_and_a_mistaken_unit_is_noted(key, field, unit, value, efficiency, noted, edited):
    stock = resolve_stock(edited(TRAIN, {key: {"unit": unit, "value": value}}))
    assert getattr(stock, field) == pytest.approx(efficiency)
    assert any(f"({field})" in note for note in stock.assumptions) == noted


@pytest.mark.parametrize(
    ("key", "unit", "value", "message"),
    [
        ("rho", "-", 6, 'rho: 6 with the unit "-" is too large'),
        ("efficiency traction", "%", 5, "efficiency traction: should be from 10% to 100%, not 5%"),
        ("efficiency reg brake", "-", 1.2, "efficiency reg brake: should be from 0% to 100%, not 1.2"),
        ("efficiency reg brake", "%", 120, "efficiency reg brake: should be from 0% to 100%, not 120%"),
    ],
)
def test_a_ratio_that_neither_unit_explains_is_refused(key, unit, value, message, edited, refusal):
    assert message in refusal(resolve_stock, edited(TRAIN, {key: {"unit": unit, "value": value}}))


def test_a_slope_may_be_a_plain_ratio(edited):
    line = resolve_line(edited(TRACK, {"gradients.units.slope": "-", "gradients.values": [[0, 0.005]]}))
    assert line.sections[0].gradient_permil == 5


def test_the_electric_brake_has_its_force_and_power_whatever_their_sign(edited):
    stock = resolve_stock(edited(TRAIN, {"max reg braking power": {"unit": "MW", "value": -1.5}}))
    assert (stock.electric_brake_force_n, stock.electric_brake_power_w) == (108e3, 1.5e6)


def test_a_negative_mass_is_refused(edited, refusal):
    assert "mass.value: should be greater than 0, not -5" in refusal(resolve_stock, edited(TRAIN, {"mass.value": -5}))
