"""Turning a train's brake data and a railway's ETCS settings into the tables that the curves are drawn from."""

import math
import warnings

import numpy as np

from vcenv.engine.jit.records import Array
from vcenv.engine.physics.forces import CRAWL_MPS
from vcenv.engine.physics.track import CELL_M
from vcenv.engine.protection.etcs.curves import DRIVER_S, LEAST_INDICATION_S, WARNING_S
from vcenv.engine.records.etcs import MOST_STEPS, Deceleration, EtcsData
from vcenv.engine.records.plan import Cell, StockData
from vcenv.engine.setup.tables import LEAST_NET_BRAKING_MPS2, Profile
from vcenv.engine.setup.template import ticks
from vcenv.errors import InputError, InputWarning
from vcenv.scenario import Scenario, Stock
from vcenv.scenario.etcs.brakes import EtcsBrakes, Steps
from vcenv.scenario.units import KMH

_GRAVITY_MPS2 = 9.81
_ROTATING_MASS_UPHILL, _ROTATING_MASS_DOWNHILL = 1.15, 1.02  # the safe ends of its range, where it is not known
_INDICATION_SHARE = 0.8  # of the service brake's build-up time
_REACH_SLACK = 1.5  # for the errors, the EVC's own response, and a driver's look ahead


def fit_etcs(scenario: Scenario, profile: Profile, kinds: list[Stock], stock: Array[StockData]) -> Array[Array[Cell]]:
    """Give each kind of `stock` its `EtcsData`, and return the line as its curves take it; or nothing, if unused."""
    if scenario.braking_curves != "etcs":
        return Cell.array(len(kinds), 0)
    cells = Cell.array(len(kinds), len(profile.fronts))
    for row, kind, record in zip(np.asarray(cells), kinds, stock, strict=True):
        etcs = _etcs_data(scenario, kind)
        slopes = _slopes(profile, kind, etcs.least_rate)
        row["resisted"] = np.append(0, np.cumsum(slopes * CELL_M))
        descent, known = min(slopes.min(), 0.0), record.etcs  # from another route
        etcs.reach = max(_reach(etcs, record, descent, record.top_speed), known.reach)
        etcs.release_reach = max(_reach(etcs, record, descent, etcs.release_speed), known.release_reach)
        record.etcs = etcs
    return cells


def _etcs_data(scenario: Scenario, kind: Stock) -> EtcsData:
    settings, brakes = scenario.etcs, kind.etcs_brakes or EtcsBrakes()
    nominal = brakes.emergency_mps2 or ((0.0, kind.emergency_rate_mps2),)
    adhesion = tuple((speed, wet + settings.available_adhesion * (1 - wet)) for speed, wet in brakes.k_wet)
    sbi2_s = brakes.service_build_up_s if brakes.service_build_up_sbi2_s is None else brakes.service_build_up_sbi2_s
    emergency = _deceleration(scenario, kind, "guaranteed emergency", sbi2_s, [nominal, brakes.k_dry, adhesion])
    service_rates = brakes.service_mps2 or ((0.0, kind.service_rate_mps2),)
    service = _deceleration(scenario, kind, "service", brakes.service_build_up_s, [service_rates])

    traction_s = brakes.traction_cut_off_s
    if settings.traction_cut_off_interface:  # it was commanded at the warning
        traction_s = max(traction_s - WARNING_S - emergency.service_time, 0.0)
    build_up_s = scenario.brake_build_up_s if brakes.emergency_build_up_s is None else brakes.emergency_build_up_s
    if settings.in_convoy:  # the intervention must hold for the brake as it is
        build_up_s = max(build_up_s, (1 + ticks(scenario, scenario.evc_reaction_s)) * scenario.tick_s + kind.lag_s)
    return EtcsData(
        emergency=emergency,
        service=service,
        traction_time=traction_s,
        coasting_time=max(build_up_s - traction_s, 0.0),
        release_speed=settings.release_speed_mps,
        leader_release_speed=CRAWL_MPS if settings.in_convoy else settings.release_speed_mps,
        release_reach=0.0,
        overlap=settings.supervised_location_m,
        least_rate=min(emergency.rates.min(), service.rates.min()),
        best_rate=max(rate for _, rate in nominal) / scenario.mass_factor[1],
        reach=0.0,
    )


def _deceleration(scenario: Scenario, kind: Stock, name: str, build_up_s: float, factors: list[Steps]) -> Deceleration:
    """The product of `factors`, which steps wherever one of them does, for the heaviest load."""
    tables = [np.transpose(steps) for steps in factors]
    speeds = np.unique(np.concatenate([starts[starts < kind.max_speed_mps] for starts, _ in tables]))
    rates = np.prod([values[np.searchsorted(starts, speeds, side="right") - 1] for starts, values in tables], axis=0)
    rates = rates * scenario.adhesion / scenario.mass_factor[1]
    place = f"{kind.name}: etcs_brakes: the {name} rate"
    if len(speeds) > MOST_STEPS:
        raise InputError(f"{place} has {len(speeds)} steps, more than the limit of {MOST_STEPS}")
    if rates.min() < LEAST_NET_BRAKING_MPS2:
        raise InputError(
            f"{place} is {rates.min():.3g} m/s² from {speeds[rates.argmin()] / KMH:.0f} km/h, too weak to stop"
        )
    indication_s = max(_INDICATION_SHARE * build_up_s, LEAST_INDICATION_S)
    return Deceleration(
        speeds=np.pad(speeds, (0, MOST_STEPS + 1 - len(speeds)), constant_values=math.inf),
        rates=np.pad(rates, (0, MOST_STEPS - len(rates)), mode="edge"),
        service_time=build_up_s if scenario.etcs.service_brake_interface else 0.0,
        indication_time=indication_s + (DRIVER_S if scenario.etcs.indication == "current" else 0.0),
    )


def _slopes(profile: Profile, kind: Stock, least_rate: float) -> np.ndarray:
    """The gradient's share of the deceleration in each cell."""
    gradients = profile.lowest_gradients(kind)
    known = kind.etcs_brakes is None or kind.etcs_brakes.rotating_mass_known
    unknown = np.where(gradients > 0, _ROTATING_MASS_UPHILL, _ROTATING_MASS_DOWNHILL)
    slopes = gradients * _GRAVITY_MPS2 / (kind.rotating_mass_factor if known else unknown)
    lowest = LEAST_NET_BRAKING_MPS2 - least_rate
    if slopes.min() < lowest:
        message = (
            f"{kind.name}: its ETCS rate of {least_rate:.2f} m/s² does not outweigh the descent of "
            f"{-1000 * gradients.min():.3g}‰, so its curves take that descent as gentler than it is"
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    return np.maximum(slopes, lowest)


def lead_time(etcs: EtcsData) -> float:
    """The longest time by which the permitted limit lies before a curve."""
    emergency = etcs.traction_time + etcs.coasting_time + etcs.emergency.service_time
    return DRIVER_S + max(emergency, etcs.service.service_time)


def _reach(etcs: EtcsData, stock: StockData, slope: float, speed: float) -> float:
    fastest = speed + stock.most_traction * (etcs.traction_time + etcs.coasting_time)
    braking = fastest**2 / (2 * max(min(etcs.least_rate, stock.service_rate) + slope, LEAST_NET_BRAKING_MPS2))
    indication = max(etcs.emergency.indication_time, etcs.service.indication_time)
    return _REACH_SLACK * (braking + fastest * (lead_time(etcs) + indication))
