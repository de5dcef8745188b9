"""Made-up railways, from the ordinary to the edge of what a scenario may be. All lie within the EVC's proof."""

from typing import Any

from evaluation.stress.choices import Choices
from evaluation.stress.etcs import draw_etcs, with_etcs_brakes
from evaluation.stress.faults import draw_fault
from vcenv.scenario import (
    Event,
    Junction,
    Line,
    Link,
    Randomisation,
    Scenario,
    Section,
    Station,
    Stock,
    SwitchFailure,
    Train,
)
from vcenv.scenario.builtin.stock import STOCK
from vcenv.scenario.units import GRAVITY_MPS2

_SIGNALLING = ("vc-dynamic",) * 5 + ("etcs-l3", "etcs-l2", "tpws")
_LEAST_NET_BRAKING_MPS2 = 0.05
_CLIMBING_SHARE = 0.3  # of the starting traction: the rest is for curves and for `reduced-traction`
_STEEPEST_PERMIL = 120.0
_LOADS = ((1, 1), (1, 1.25), (0.7, 1), (0.5, 1.5))
_ENTRY_SHARE = 0.3  # of the line, within which trains enter


def draw_railway(choices: Choices) -> Scenario:
    count = choices.pick("trains", (2, 2, 3, 3, 4, 5, 6))
    kinds = 1 if choices.chance("one kind of stock", 0.3) else count  # a mix seldom leaves room for extreme gradients
    names = [f"stock {index % kinds}" for index in range(count)]
    stock = [with_etcs_brakes(choices, name, _stock(choices, name)) for name in names]
    line = _line(choices, stock)
    return Scenario(
        name="stress",
        line=line,
        trains=tuple(_train(choices, index, stock, line) for index in range(len(stock))),
        events=tuple(_events(choices, line, len(stock))),
        switch_failures=tuple(
            SwitchFailure(junction=junction.name, duration_s=choices.between(f"{junction.name} failure", 1, 120))
            for junction in line.junctions
            if choices.chance(f"{junction.name} fails", 0.5)
        ),
        random=Randomisation(
            stock=tuple(stock) if choices.chance("shuffled stock", 0.5) else (),
            stop_share=0.5,
            dwell_s=(0, 30),
            rolling_share=0.5,
            leader_pace=(0.4, 1.0),
            event_share=0.2,
        ),
        adhesion=_adhesion(choices, stock),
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


def _adhesion(choices: Choices, stock: list[Stock]) -> float:
    """A wet day, unless some train can hardly brake on a dry one."""
    return choices.pick("start", (1, 0.6, 1, 1)) if min(kind.service_rate_mps2 for kind in stock) >= 0.5 else 1


def _gradient_range(stock: list[Stock], heaviest: float, adhesion: float) -> tuple[float, float]:
    """The steepest descent on which every train can brake, and the steepest climb on which each can start."""
    braking = adhesion * min(kind.service_rate_mps2 for kind in stock) / heaviest - _LEAST_NET_BRAKING_MPS2
    pull = min((kind.tractive_effort_n[0][1] - kind.davis_a_n) / (1000 * kind.mass_t * heaviest) for kind in stock)
    permil = 1000 / GRAVITY_MPS2
    return -min(braking * permil, _STEEPEST_PERMIL), min(_CLIMBING_SHARE * pull * permil, _STEEPEST_PERMIL)


def _line(choices: Choices, stock: list[Stock]) -> Line:
    start = choices.pick("start", (0.0, 0.0, -3_333.3, 1_234_567.0))
    line_speed = choices.between("line speed", 15, 90)
    length = 2_000 + line_speed * choices.between("length", 60, 150)
    hilliness = choices.pick("hilliness", (0, 0.2, 0.5, 0.8, 1))
    steepest = _gradient_range(stock, choices.pick("load", _LOADS)[1], _adhesion(choices, stock))
    descent, climb = (hilliness * gradient for gradient in steepest)
    longest = choices.pick("longest section", (150, 600, 2_000, 6_000))
    restricted = choices.pick("restricted share", (0, 0, 0.1, 0.5))
    sections: list[Section] = []
    along = 0.0
    while along < length:
        name = f"section {len(sections)}"
        slow = choices.chance(f"{name} is slow", restricted)
        sections.append(
            Section(
                position_m=round(start + along, 3),
                speed_limit_mps=choices.between(f"{name} limit", 4, line_speed) if slow else line_speed,
                gradient_permil=choices.between(f"{name} gradient", descent, climb),
                radius_m=choices.pick(f"{name} radius", (None, None, None, 150, 1_000)),
            )
        )
        along += choices.between(f"{name} length", 3, longest)

    def places(kind: str, counts: tuple[int, ...], first_share: float) -> list[float]:
        shares = [choices.between(f"{kind} {index}", first_share, 0.97) for index in range(choices.pick(kind, counts))]
        return sorted({round(start + share * length + index, 1) for index, share in enumerate(shares)})

    first_station = [start] * choices.chance("station at the start", 0.5)
    platform_m = choices.pick("platform", (0, 1, 2.5)) * max(kind.length_m for kind in stock) or None
    return Line(
        name="made-up line",
        sections=tuple(sections),
        end_m=round(start + length + 1, 3),
        stations=tuple(
            Station(name=f"station {index}", position_m=at, platform_m=platform_m)
            for index, at in enumerate(first_station + places("stop", (0, 1, 3), 0.05))
        ),
        junctions=tuple(
            Junction(name=f"junction {index}", position_m=at)
            for index, at in enumerate(places("switch", (0, 0, 1, 2, 3), _ENTRY_SHARE - 0.1))
        ),
        signals_m=tuple(places("signal", (0, 0, 0, 12), 0.02)),
    )


def _train(choices: Choices, index: int, stock: list[Stock], line: Line) -> Train:
    name, behind = f"train {index}", len(stock) - 1 - index
    spacing = choices.between("entry spacing", 0, _ENTRY_SHARE * (line.end_m - line.start_m) / len(stock))
    return Train(
        stock=stock[index],
        stops="all" if choices.chance(f"{name} calls", 0.6) else (),
        stop_at_end=choices.chance(f"{name} stops at the end", 0.7),
        departure_s=choices.pick(f"{name} departure", (0, 0, 0, 20, 90)),
        branch=choices.pick(f"{name} branch", [None, *(junction.name for junction in line.junctions)]),
        start_m=line.start_m + behind * spacing if choices.chance("placed entries", 0.5) else None,
        start_speed_mps=choices.between(f"{name} entry speed", 0, stock[index].max_speed_mps),
        control_delay_s=choices.pick(f"{name} control delay", (None, None, None, 0, 0.3, 2.5, 6)),
        connected=not (choices.chance("mixed traffic", 0.25) and choices.chance(f"{name} is unconnected", 0.35)),
    )


def _events(choices: Choices, line: Line, trains: int) -> list[Event]:
    """Restrictions and faults that are tied to a place. The search adds those that are timed."""
    events = []
    for index in range(choices.pick("events", (0, 1, 2, 4))):
        name = f"event {index}"
        start = choices.between(f"{name} place", line.start_m + 1, line.end_m - 1)
        train = choices.pick(f"{name} train", [None, *range(trains)])
        until = start + choices.between(f"{name} length", 1, 800)
        events.append(draw_fault(choices, name, train=train, at_m=start, until_m=until))
    return events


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
        "mass_factor": choices.pick("load", _LOADS),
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
