"""Made-up railways, from the ordinary to the edge of what a scenario may be. All lie within the EVC's proof."""

from typing import Any

from evaluation.stress.choices import Choices
from evaluation.stress.etcs import draw_etcs, with_etcs_brakes
from evaluation.stress.faults import ambushes_at_switches, draw_fault
from evaluation.stress.lines import ENTRY_SHARE, LOADS, draw_adhesion, draw_line
from vcenv.scenario import (
    STOCK,
    Event,
    Junction,
    Line,
    Link,
    Randomisation,
    Scenario,
    Stock,
    SwitchFailure,
    Train,
    legs_of,
)

_SIGNALLING = ("vc-dynamic",) * 5 + ("etcs-l3", "etcs-l2", "tpws")


def draw_railway(choices: Choices) -> Scenario:
    count = choices.pick("trains", (2, 2, 3, 3, 4, 5, 6))
    kinds = 1 if choices.chance("one kind of stock", 0.3) else count  # a mix seldom leaves room for extreme gradients
    names = [f"stock {index % kinds}" for index in range(count)]
    stock = [with_etcs_brakes(choices, name, _stock(choices, name)) for name in names]
    line = draw_line(choices, stock)
    trains = _trains(choices, stock, line)
    return Scenario(
        name="stress",
        line=line,
        trains=trains,
        events=tuple(_events(choices, line, trains)),
        switch_failures=tuple(
            SwitchFailure(junction=junction.name, duration_s=choices.between(f"{junction.name} failure", 1, 120))
            for junction in line.junctions
            if choices.chance(f"{junction.name} fails", 0.5)
        ),
        random=Randomisation(
            stock=tuple(stock) if choices.chance("shuffled stock", 0.5) else (),
            stop_share=0.5,
            dwell_s=(0, 30) if choices.chance("like dwells", 0.6) else None,
            rolling_share=0.5,
            leader_pace=(0.4, 1.0),
            event_share=0.2,
        ),
        adhesion=draw_adhesion(choices, stock),
        **_supervision(choices),
        **_timing(choices),
        **_positioning(choices),
        **_service(choices),
    )


def _stock(choices: Choices, name: str) -> Stock:
    if choices.chance(f"{name} is built in", 0.3):
        return choices.pick(f"{name} class", list(STOCK.values()))
    length = choices.between(f"{name} length", *choices.pick(f"{name} build", ((5, 60), (60, 400), (400, 1_500))))
    mass_t, factor = 2 * length, choices.between(f"{name} rotating mass", 1, 1.3)
    inertia, top_speed = 1000 * mass_t * factor, choices.between(f"{name} top speed", 20, 90)
    service = choices.between(f"{name} service rate", *choices.pick(f"{name} brakes", ((0.1, 0.5), (0.5, 1), (1, 2.5))))
    starting = choices.between(f"{name} traction", 0.3, choices.pick(f"{name} most traction", (2, 2, 5)))
    drag = starting * choices.pick(f"{name} drag at top speed", (0, 0, 0.05, 0.2, 1))
    return Stock(
        name=name,
        length_m=length,
        mass_t=mass_t,
        rotating_mass_factor=factor,
        max_speed_mps=top_speed,
        service_rate_mps2=service,
        emergency_rate_mps2=service * choices.between(f"{name} emergency rate", 1, 2.5),
        davis_a_n=round(0.05 * drag * inertia),
        davis_b_ns_per_m=round(0.15 * drag * inertia / top_speed, 1),
        davis_c_ns2_per_m2=round(0.8 * drag * inertia / top_speed**2, 3),
        tractive_effort_n=(
            (10, round(starting * inertia)),
            (top_speed, round(starting * inertia * choices.between(f"{name} traction at top speed", 0.02, 1))),
        ),
        lag_s=choices.between(f"{name} lag", 0, choices.pick(f"{name} longest lag", (1, 1, 3, 10))),
    )


def _trains(choices: Choices, stock: list[Stock], line: Line) -> tuple[Train, ...]:
    """If routes can join, two of the trains come by different ways."""
    converging = [junction for junction in line.junctions if junction.converging]
    ways = [choices.pick(f"train {index} joins", [None, *converging]) for index in range(len(stock))]
    if converging and len({way and way.name for way in ways}) == 1:
        ways[choices.pick("odd train out", range(len(stock)))] = None if ways[0] else converging[0]
    return tuple(_train(choices, index, stock, line, way) for index, way in enumerate(ways))


def _train(choices: Choices, index: int, stock: list[Stock], line: Line, joins: Junction | None) -> Train:
    name, behind, leg = f"train {index}", len(stock) - 1 - index, legs_of(line, joins, None)[0]
    forks_m = [junction.position_m for junction in line.junctions if junction.converging or junction.branch]
    first_m = leg.end_m if joins else min([leg.end_m, *forks_m])
    room_m = min(ENTRY_SHARE * (line.end_m - line.start_m), first_m - leg.start_m - 1)
    spacing = choices.between("entry spacing", 0, 1) * room_m / max(len(stock) - 1, 1)
    joined_m = joins.position_m if joins else line.start_m
    turnings = [each.name for each in line.junctions if not each.converging and each.position_m > joined_m]
    return Train(
        stock=stock[index],
        stops="all" if choices.chance(f"{name} calls", 0.6) else (),
        stop_at_end=choices.chance(f"{name} stops at the end", 0.7),
        dwell_s=choices.pick(f"{name} dwell", (0, 10, 30, 200)),
        departure_s=choices.pick(f"{name} departure", (0, 0, 0, 20, 90)),
        joins=joins.name if joins else None,
        branch=choices.pick(f"{name} branch", [None, *turnings]),
        start_m=leg.start_m + behind * spacing if choices.chance("placed entries", 0.5) else None,
        start_speed_mps=choices.between(f"{name} entry speed", 0, stock[index].max_speed_mps),
        control_delay_s=choices.pick(f"{name} control delay", (None, None, None, 0, 0.3, 2.5, 6)),
        connected=not (choices.chance("mixed traffic", 0.25) and choices.chance(f"{name} is unconnected", 0.35)),
    )


def _events(choices: Choices, line: Line, trains: tuple[Train, ...]) -> list[Event]:
    """Restrictions and faults that are tied to a place. The search adds those that are timed."""
    events, routes = [], Scenario(line=line, trains=trains)
    for index in range(choices.pick("events", (0, 1, 2, 4))):
        name = f"event {index}"
        train = choices.pick(f"{name} train", [None, *range(len(trains))])
        route = routes.route_of(trains[train or 0])
        start = choices.between(f"{name} place", route.start_m + 1, route.end_m - 1)
        until = start + choices.between(f"{name} length", 1, 800)
        events.append(draw_fault(choices, name, train=train, at_m=start, until_m=until))
    return [*events, *ambushes_at_switches(choices, routes)]


def _supervision(choices: Choices) -> dict[str, Any]:
    sm0_m = choices.pick("sm0", (1, 10, 50, 50, 200))
    return draw_etcs(choices, sm0_m) | {
        "signalling": choices.pick("signalling", _SIGNALLING),
        "evc": choices.pick("evc", ("filter", "filter", "brake")),
        "convoy_braking": choices.chance("convoy braking", 0.2),
        "sm0_m": sm0_m,
        "th_v_mps": choices.between("th_v", 0.2, 5),
        "th_s_m": choices.between("th_s", 20, 1_000),
        "partial_supervision_speed_mps": choices.between("partial supervision speed", 5, 20),
        "block_length_m": choices.between("block length", 100, 1_500),
        "aspects": choices.pick("aspects", (3, 4)),
        "sighting_m": choices.between("sighting", 100, 500),
        "switching_s": choices.between("switching", 0, 20),
    }


def _timing(choices: Choices) -> dict[str, Any]:
    def link(name: str) -> Link:
        worst = choices.pick(f"{name} quality", (0, 1, 1, 4))
        return Link(
            delay_s=choices.between(f"{name} delay", 0, worst),
            jitter_s=choices.between(f"{name} jitter", 0, worst),
            interval_s=choices.between(f"{name} interval", 0.1, 0.1 + worst),
            loss=choices.between(f"{name} loss", 0, 0.15 * worst),
            burst_s=choices.pick(f"{name} bursts", (0, 0, 3, 20)),
        )

    return {
        "tick_s": choices.pick("tick", (0.1, 0.25, 0.3, 0.5, 0.5, 0.5, 1, 1)),
        "decision_s": choices.pick("decision", (0.5, 1, 1, 1, 3)),
        "evc_reaction_s": choices.between("reaction", 0, choices.pick("longest reaction", (1, 1, 5))),
        "contact_timer_s": choices.pick("contact timer", (2, 5, 5, 20, 600)),
        "on_sight_after_s": choices.pick("contact timer", (0, 10, None, 30, None)),
        "v2v": link("v2v"),
        "rbc": link("rbc"),
    }


def _positioning(choices: Choices) -> dict[str, Any]:
    largest = choices.pick("largest fixed error", (0, 5, 5, 25))
    return {
        "position_error": choices.pick("position error", ("bounds", "bounds", "bounds", "random")),
        "balise_spacing_m": choices.between("balise spacing", 10, choices.pick("widest balise spacing", (500, 3_000))),
        "balise_error_m": choices.between("balise error", 0, largest),
        "gnss_error_m": choices.between("gnss error", 0, largest),
        "odometry_share": choices.pick("odometry", (0, 0.02, 0.05, 0.05, 0.2)),
        "speed_error_mps": choices.pick("speed error", (0, 0.3, 1, 3)),
        "mass_factor": choices.pick("load", LOADS),
    }


def _service(choices: Choices) -> dict[str, Any]:
    precise = choices.chance("precise stops", 0.5)
    return {
        "precise_stops": precise,
        "stop_window_m": choices.pick("stop window", (0.5, 2, 25) if precise else (25, 25, 100)),
        "overlap_m": choices.between("overlap", 5, 60),
        "convoy_departure": choices.chance("convoy departure", 0.3),
        "timetable_supplement": choices.pick("supplement", (None, None, 0, 0.3)),
    }
