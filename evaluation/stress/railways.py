"""Made-up railways, from the ordinary to the edge of what a scenario may be. All lie within the EVC's proof."""

from typing import Any

from evaluation.stress.dice import Dice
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
from vcenv.scenario.builtin_stock import STOCK
from vcenv.scenario.units import GRAVITY_MPS2

_SIGNALLING = ("vc-dynamic",) * 5 + ("etcs-l3", "etcs-l2", "tpws")
_LEAST_NET_BRAKING_MPS2 = 0.05
_CLIMBING_SHARE = 0.3  # of the starting traction: the rest is for curves and for `reduced-traction`
_STEEPEST_PERMIL = 120.0
_ENTRY_SHARE = 0.3  # of the line, within which trains enter


def draw_railway(dice: Dice) -> Scenario:
    count = dice.pick("trains", (2, 2, 3, 3, 4, 5, 6))
    kinds = 1 if dice.chance("one kind of stock", 0.3) else count  # a mix seldom leaves room for extreme gradients
    stock = [_stock(dice, f"stock {index % kinds}") for index in range(count)]
    line = _line(dice, stock)
    return Scenario(
        name="stress",
        line=line,
        trains=tuple(_train(dice, index, stock, line) for index in range(len(stock))),
        events=tuple(_events(dice, line, len(stock))),
        switch_failures=tuple(
            SwitchFailure(junction=junction.name, duration_s=dice.between(f"{junction.name} failure", 1, 120))
            for junction in line.junctions
            if dice.chance(f"{junction.name} fails", 0.5)
        ),
        random=Randomisation(
            stock=tuple(stock) if dice.chance("shuffled stock", 0.5) else (),
            stop_share=0.5,
            dwell_s=(0, 30),
            rolling_share=0.5,
            leader_pace=(0.4, 1.0),
            event_share=0.2,
        ),
        **_supervision(dice),
        **_timing(dice),
        **_positioning(dice),
    )


def _stock(dice: Dice, name: str) -> Stock:
    if dice.chance(f"{name} is built in", 0.3):
        return dice.pick(f"{name} class", list(STOCK.values()))
    length = dice.between(f"{name} length", *dice.pick(f"{name} build", ((5, 60), (60, 400), (400, 1_500))))
    mass_t, factor = 2 * length, dice.between(f"{name} rotating mass", 1, 1.3)
    inertia, top_speed = 1000 * mass_t * factor, dice.between(f"{name} top speed", 20, 90)
    service = dice.between(f"{name} service rate", *dice.pick(f"{name} brakes", ((0.1, 0.5), (0.5, 1), (1, 2.5))))
    starting = dice.between(f"{name} traction", 0.3, dice.pick(f"{name} most traction", (2, 2, 5)))
    drag = starting * dice.pick(f"{name} drag at top speed", (0, 0, 0.05, 0.2, 1))
    return Stock(
        name=name,
        length_m=length,
        mass_t=mass_t,
        rotating_mass_factor=factor,
        max_speed_mps=top_speed,
        service_rate_mps2=service,
        emergency_rate_mps2=service * dice.between(f"{name} emergency rate", 1, 2.5),
        davis_a_n=round(0.05 * drag * inertia),
        davis_b_ns_per_m=round(0.15 * drag * inertia / top_speed, 1),
        davis_c_ns2_per_m2=round(0.8 * drag * inertia / top_speed**2, 3),
        tractive_effort_n=(
            (10, round(starting * inertia)),
            (top_speed, round(starting * inertia * dice.between(f"{name} traction at top speed", 0.02, 1))),
        ),
        lag_s=dice.between(f"{name} lag", 0, dice.pick(f"{name} longest lag", (1, 1, 3, 10))),
    )


def _gradient_range(stock: list[Stock]) -> tuple[float, float]:
    """The steepest descent on which every train can brake, and the steepest climb on which each can start."""
    braking = min(kind.service_rate_mps2 for kind in stock) - _LEAST_NET_BRAKING_MPS2
    pull = min((kind.tractive_effort_n[0][1] - kind.davis_a_n) / (1000 * kind.mass_t) for kind in stock)
    permil = 1000 / GRAVITY_MPS2
    return -min(braking * permil, _STEEPEST_PERMIL), min(_CLIMBING_SHARE * pull * permil, _STEEPEST_PERMIL)


def _line(dice: Dice, stock: list[Stock]) -> Line:
    start = dice.pick("start", (0.0, 0.0, -3_333.3, 1_234_567.0))
    line_speed = dice.between("line speed", 15, 90)
    length = 2_000 + line_speed * dice.between("length", 60, 150)
    hilliness = dice.pick("hilliness", (0, 0.2, 0.5, 0.8, 1))
    descent, climb = (hilliness * gradient for gradient in _gradient_range(stock))
    longest = dice.pick("longest section", (150, 600, 2_000, 6_000))
    restricted = dice.pick("restricted share", (0, 0, 0.1, 0.5))
    sections: list[Section] = []
    along = 0.0
    while along < length:
        name = f"section {len(sections)}"
        slow = dice.chance(f"{name} is slow", restricted)
        sections.append(
            Section(
                position_m=round(start + along, 3),
                speed_limit_mps=dice.between(f"{name} limit", 4, line_speed) if slow else line_speed,
                gradient_permil=dice.between(f"{name} gradient", descent, climb),
                radius_m=dice.pick(f"{name} radius", (None, None, None, 150, 1_000)),
            )
        )
        along += dice.between(f"{name} length", 3, longest)

    def places(kind: str, counts: tuple[int, ...], first_share: float) -> list[float]:
        shares = [dice.between(f"{kind} {index}", first_share, 0.97) for index in range(dice.pick(kind, counts))]
        return sorted({round(start + share * length + index, 1) for index, share in enumerate(shares)})

    return Line(
        name="made-up line",
        sections=tuple(sections),
        end_m=round(start + length + 1, 3),
        stations=tuple(
            Station(name=f"station {index}", position_m=at) for index, at in enumerate(places("stop", (0, 1, 3), 0.05))
        ),
        junctions=tuple(
            Junction(name=f"junction {index}", position_m=at)
            for index, at in enumerate(places("switch", (0, 0, 1, 2, 3), _ENTRY_SHARE - 0.1))
        ),
        signals_m=tuple(places("signal", (0, 0, 0, 12), 0.02)),
    )


def _train(dice: Dice, index: int, stock: list[Stock], line: Line) -> Train:
    name, behind = f"train {index}", len(stock) - 1 - index
    spacing = dice.between("entry spacing", 0, _ENTRY_SHARE * (line.end_m - line.start_m) / len(stock))
    return Train(
        stock=stock[index],
        stops="all" if dice.chance(f"{name} calls", 0.6) else (),
        stop_at_end=dice.chance(f"{name} stops at the end", 0.7),
        departure_s=dice.pick(f"{name} departure", (0, 0, 0, 20, 90)),
        branch=dice.pick(f"{name} branch", [None, *(junction.name for junction in line.junctions)]),
        start_m=line.start_m + behind * spacing if dice.chance("placed entries", 0.5) else None,
        start_speed_mps=dice.between(f"{name} entry speed", 0, stock[index].max_speed_mps),
        control_delay_s=dice.pick(f"{name} control delay", (None, None, None, 0, 0.3, 2.5, 6)),
    )


def _events(dice: Dice, line: Line, trains: int) -> list[Event]:
    """Restrictions and faults that are tied to a place. The search adds those that are timed."""
    events = []
    for index in range(dice.pick("events", (0, 1, 2, 4))):
        name = f"event {index}"
        start = dice.between(f"{name} place", line.start_m + 1, line.end_m - 1)
        train = dice.pick(f"{name} train", [None, *range(trains)])
        until = start + dice.between(f"{name} length", 1, 800)
        events.append(draw_fault(dice, name, train=train, at_m=start, until_m=until))
    return events


def _supervision(dice: Dice) -> dict[str, Any]:
    return {
        "signalling": dice.pick("signalling", _SIGNALLING),
        "evc": dice.pick("evc", ("filter", "filter", "brake")),
        "braking_curves": dice.pick("braking curves", ("service", "service", "service", "etcs")),
        "convoy_braking": dice.chance("convoy braking", 0.2),
        "sm0_m": dice.pick("sm0", (1, 10, 50, 50, 200)),
        "th_v_mps": dice.between("th_v", 0.2, 5),
        "th_s_m": dice.between("th_s", 20, 1_000),
        "brake_build_up_s": dice.between("brake build-up", 0, 5),
        "partial_supervision_speed_mps": dice.between("partial supervision speed", 5, 20),
        "block_length_m": dice.between("block length", 100, 1_500),
        "aspects": dice.pick("aspects", (3, 4)),
        "sighting_m": dice.between("sighting", 100, 500),
        "switching_s": dice.between("switching", 0, 20),
    }


def _timing(dice: Dice) -> dict[str, Any]:
    def link(name: str) -> Link:
        worst = dice.pick(f"{name} quality", (0, 1, 1, 4))
        return Link(
            delay_s=dice.between(f"{name} delay", 0, worst),
            jitter_s=dice.between(f"{name} jitter", 0, worst),
            interval_s=dice.between(f"{name} interval", 0.1, 0.1 + worst),
            loss=dice.between(f"{name} loss", 0, 0.15 * worst),
        )

    return {
        "tick_s": dice.pick("tick", (0.1, 0.25, 0.3, 0.5, 0.5, 0.5, 1, 1)),
        "decision_s": dice.pick("decision", (0.5, 1, 1, 1, 3)),
        "evc_reaction_s": dice.between("reaction", 0, dice.pick("longest reaction", (1, 1, 5))),
        "contact_timer_s": dice.pick("contact timer", (2, 5, 5, 20, 600)),
        "v2v": link("v2v"),
        "rbc": link("rbc"),
    }


def _positioning(dice: Dice) -> dict[str, Any]:
    largest = dice.pick("largest fixed error", (0, 5, 5, 25))
    return {
        "position_error": dice.pick("position error", ("bounds", "bounds", "bounds", "random")),
        "balise_spacing_m": dice.between("balise spacing", 10, dice.pick("widest balise spacing", (500, 3_000))),
        "balise_error_m": dice.between("balise error", 0, largest),
        "gnss_error_m": dice.between("gnss error", 0, largest),
        "odometry_share": dice.pick("odometry", (0, 0.02, 0.05, 0.05, 0.2)),
        "stop_window_m": dice.pick("stop window", (25, 25, 100)),
    }
