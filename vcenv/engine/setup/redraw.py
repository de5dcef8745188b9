"""Drawing afresh what has not yet happened in an episode. The past stays, and so does the hidden present."""

import math

from vcenv.engine.jit.decorators import compiled, out_of_line
from vcenv.engine.jit.random_numbers import Key, chance, derive
from vcenv.engine.records.codes import NEVER, EventKind, EventStatus, ProfileKind, Stream
from vcenv.engine.records.plan import Plan
from vcenv.engine.records.state import REDRAWS_KEPT, Convoy, Episode, EventState
from vcenv.engine.setup.draws import draw_dwell, draw_event, draw_switch_failure
from vcenv.engine.world.pace import ticks_at_one_pace

_MOST_TRIES = 1_000  # at an event that has not struck yet; then there is none


@out_of_line
def redraw_future(plan: Plan, template: Convoy, convoy: Convoy, seed: Key) -> None:
    rules, draws, key = plan.rules[0], plan.draws[0], derive(seed, 1)
    _redraw_radio(convoy.episode, key)
    draw_dwell(rules, draws, key, convoy.trains)
    if draws.longest_pace_time >= 0 and plan.profiles[0].kind == ProfileKind.NONE:  # some share of a spell is left
        spell = derive(key, Stream.PACE)
        convoy.trains[0].pace_tick = convoy.episode.tick + int(
            chance(spell, 0) * ticks_at_one_pace(rules, draws, spell)
        )
    diverges = draws.junction_share > 0 and not convoy.switches[0].converging
    if diverges and convoy.switches[0].locks_at == -NEVER:  # it has yet to move
        convoy.switches[0].failure_ticks = draw_switch_failure(rules, key)
    for number in range(draws.first_drawn_event, len(convoy.events)):
        if _is_unknown(convoy.events[number]):
            _redraw_event(plan, template, convoy, number, derive(derive(key, Stream.EVENTS), number))


@compiled
def _redraw_radio(episode: Episode, key: Key) -> None:
    radio = episode.radio
    for older in range(REDRAWS_KEPT - 1 if radio.after[0] < episode.tick else 0, 0, -1):
        radio.keys[older], radio.after[older] = radio.keys[older - 1], radio.after[older - 1]
    radio.keys[0], radio.after[0] = key, episode.tick


@compiled
def _is_unknown(event: EventState) -> bool:
    """Whether it is still to come, or was never drawn. A restriction is announced at the start, and so is its lack."""
    return event.kind != EventKind.SPEED_RESTRICTION and (
        event.status == EventStatus.PENDING or event.start == math.inf
    )


@compiled
def _redraw_event(plan: Plan, template: Convoy, convoy: Convoy, number: int, key: Key) -> None:
    """A draw that would have struck by now is rejected, so the chance of the event falls as its train runs on."""
    trains, event, start = convoy.trains, convoy.events[number], convoy.trains[0].origin
    for attempt in range(_MOST_TRIES):
        convoy.events[number] = template.events[number]
        draw_event(plan.rules[0], plan.draws[0], derive(key, attempt), event, len(trains), start, convoy.episode.end)
        train = trains[event.train]
        if event.start > train.position:
            train.event_position = min(train.event_position, event.start)
            return
    convoy.events[number] = template.events[number]
    event.status = EventStatus.PAST
