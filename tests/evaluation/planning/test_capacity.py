import json
import math

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from evaluation import capacity, simulate
from evaluation.planning import delays
from policies.multi_state import MultiState
from tests.railways import EXACT_POSITIONS, PLAIN, line, railway
from vcenv import Event, InputError, Junction, Link
from vcenv.cli import main
from vcenv.views import Dispatcher

pytestmark = pytest.mark.filterwarnings("ignore::vcenv.InputWarning")

SYSTEMS = ["etcs-l2", "vc-dynamic"]
SYSTEMS += [pytest.param(name, marks=pytest.mark.thorough) for name in ("tpws", "etcs-l3", "vc-constant")]
TICK, SPEED, BLOCK, SM0, SIGHTING, DWELL = 0.5, 20, 500, 50, 200, 30
LENGTH, PULL, BRAKE, EMERGENCY = PLAIN.length_m, 0.5, PLAIN.service_rate_mps2, PLAIN.emergency_rate_mps2
RADIO = Link(delay_s=1, interval_s=TICK)
# Nothing is left but what the textbooks count: no lag, no errors, and a decision and a message in every tick.
TEXTBOOK = {"decision_s": TICK, "evc_reaction_s": 0, "control_delay_s": 1, "v2v": RADIO, "rbc": RADIO}
TEXTBOOK |= EXACT_POSITIONS | {"position_error": "none", "aspects": 3}
THROUGH = {
    "stock": PLAIN.replace(lag_s=0),
    "start_m": 0,
    "start_speed_mps": SPEED,
    "stop_at_end": False,
    "dwell_s": DWELL,
}
STOPPING = line(6_000, 30, stations=[0, 3_000, 6_000])


def headway_of(signalling, scenario, **arguments):
    return capacity(scenario, signalling=signalling, **arguments)[0]


def approach_m(signalling):
    """How far before a block's end a train needs it: from the distant signal, or from its braking distance."""
    return SPEED * TICK + BLOCK + (BLOCK if signalling == "tpws" else SPEED**2 / (2 * BRAKE))


def textbook_row(signalling, stations):
    scenario = railway([THROUGH], line(3_000 if stations else 2_000, SPEED + 0.05, stations=stations), **TEXTBOOK)
    return headway_of(signalling, scenario, policy="full-throttle")


@pytest.mark.parametrize("signalling", SYSTEMS)
def test_the_headway_of_non_stop_trains_is_the_textbooks(signalling):
    """The radio or the reaction, and then the approach, the overlap and the train's length, at a steady speed."""
    braking_m = SPEED * TICK + SPEED**2 / (2 * BRAKE)
    moving = {"etcs-l3": braking_m, "vc-dynamic": braking_m - SPEED**2 / (2 * EMERGENCY), "vc-constant": 0}
    expected_s = RADIO.delay_s + (moving.get(signalling, approach_m(signalling)) + SM0 + LENGTH) / SPEED
    row = textbook_row(signalling, [])
    assert row["minimum_headway_s"] == pytest.approx(expected_s, abs=TICK)
    assert row["trains_per_hour"] == 3_600 / row["minimum_headway_s"]
    assert row["critical_cause"] == ("braking" if signalling in moving else "block")


@pytest.mark.parametrize("signalling", SYSTEMS)
def test_the_headway_through_a_station_is_the_textbooks(signalling):
    """The radio, the approach, the braking, the dwell, and the time to pull clear of the platform and its overlap.

    Behind a moving block the follower allows some seconds for closing in. In a convoy the leader's own braking
    distance counts as clear.
    """
    control_s = TEXTBOOK["control_delay_s"]
    rate, closing_s = {
        "etcs-l3": (math.inf, control_s),
        "vc-dynamic": (EMERGENCY, control_s + RADIO.delay_s + TICK),
        "vc-constant": (BRAKE, TICK),
    }.get(signalling, (math.inf, 0))
    clearing_s = max(np.roots([PULL / 2 + PULL**2 / (2 * rate), closing_s * PULL, -LENGTH - SM0 - closing_s * SPEED]))
    running_s = TICK if closing_s else (approach_m(signalling) - SPEED**2 / (2 * BRAKE)) / SPEED
    expected_s = RADIO.delay_s + running_s + SPEED / BRAKE + DWELL + clearing_s
    row = textbook_row(signalling, [2_000])
    assert row["minimum_headway_s"] == pytest.approx(expected_s, abs=TICK)
    assert (row["critical_cause"], row["critical_place"]) == ("platform", "at 2000")


@pytest.mark.parametrize("stations", [[], [0, 2_000]])
@pytest.mark.parametrize("signalling", SYSTEMS)
def test_twenty_trains_run_unhindered_at_the_headway_and_not_at_a_tenth_less(signalling, stations):
    train = {"start_m": 0, "start_speed_mps": 0 if stations else 30, "stop_at_end": False, "dwell_s": DWELL}
    headway_s = headway_of(signalling, railway([train], line(4_000, 30, stations=stations)))["minimum_headway_s"]
    on = line(12_000, 30, stations=stations, timing_points_m=[4_000])  # the railway goes on beyond the study

    def lost_s(every_s):
        """The most that any train loses, against the same trains far apart."""
        ends = []
        for apart_s in (every_s, every_s + 300):
            trains = [train | {"departure_s": row * apart_s} for row in range(20)]
            dispatcher = Dispatcher(railway(trains, on, signalling=signalling), 1, driven=False, stepwise=False)
            dispatcher.simulator.reset(777)  # not among the draws that the headway was found on
            ends.append(dispatcher.passing_s[0, :, -1] - apart_s * np.arange(20))
        return np.max(ends[0] - ends[1])

    assert lost_s(headway_s) < TICK < lost_s(0.9 * headway_s)


def timetable(tmp_path, every="5", until="07:25"):
    text = f"Station,2A01\nat 0,07:00\nat 3000,07:03\nat 3000,07:03:30\nat 6000,07:06:30\nEvery,{every}\nUntil,{until}"
    (tmp_path / "times.csv").write_text(text)
    return {"line": STOPPING, "trains": [PLAIN], "timetable": tmp_path / "times.csv"}


def test_three_unlike_trains_compress_as_worked_by_hand():
    """Under moving block, steady trains at 20, 25 and 16 m/s. The fast one meets the one ahead at the line's end, and
    the slow one at its start. The first then gains on the slow one, and so meets it at the end."""
    route, kinds = 2_000, [(20, 160, 0), (25, 100, 40), (16, 400, 230)]

    def by_hand(leader, follower):
        (ahead, length, _), (behind, *_) = leader, follower
        needed = behind * TICK + behind**2 / (2 * BRAKE) + SM0 + max(behind - ahead, 0) * TEXTBOOK["control_delay_s"]
        return RADIO.delay_s + (needed + length) / ahead + max(route / ahead - route / behind, 0)

    trains = [
        THROUGH
        | {"stock": THROUGH["stock"].replace(max_speed_mps=speed + 0.05, length_m=length), "departure_s": start}
        | {"start_speed_mps": speed}
        for speed, length, start in kinds
    ]
    row = headway_of("etcs-l3", railway(trains, line(route, 30), **TEXTBOOK), policy="full-throttle", period_s=600)
    headways = [by_hand(kinds[at], kinds[(at + 1) % 3]) for at in range(3)]
    assert [row["headways_s"][at][(at + 1) % 3] for at in range(3)] == pytest.approx(headways, abs=TICK)
    assert row["occupancy"] == pytest.approx(sum(headways) / 600, abs=3 * TICK / 600)
    assert [(each["first"], each["second"]) for each in row["conflicts"]] == [("0", "1")]


def test_a_switch_binds_where_trains_part_at_speed():
    on = line(5_000, 30, junctions=[Junction(name="fork", position_m=3_000)])
    row = headway_of("vc-dynamic", railway([THROUGH, THROUGH | {"branch": "fork"}], on))
    assert (row["critical_cause"], row["critical_place"]) == ("switch", "fork")


def test_a_branch_with_its_own_station_joins_a_delayed_service():
    branch = line(1_500, 20, stations=[500])
    on = line(4_000, 30, junctions=[Junction(name="ash", position_m=2_000, kind="converging", branch=branch)])
    trains = [{"stop_at_end": False}, {"stop_at_end": False, "joins": "ash", "departure_s": 60, "dwell_s": DWELL}]
    row = headway_of("etcs-l3", railway(trains, on), delay="0=600", episodes=1)
    assert (row["conflicts"], row["completed"], row["punctuality"]) == ([], 1, 1 / 3)
    assert row["knock_on_s"] > 100


def test_without_primary_delays_only_a_timetable_with_conflicts_has_knock_on_delay(tmp_path):
    calm = {"delay": True, "entry_delay_s": 0, "dwell_delay_s": 0, "episodes": 2}
    (free,), (tight,) = (
        capacity(**timetable(tmp_path, every, "07:10"), signalling="etcs-l2", **calm) for every in ("166 s", "2")
    )
    assert (free["conflicts"], free["knock_on_s"], len(tight["conflicts"])) == ([], 0, 5)
    assert tight["knock_on_s"] > 10


def test_an_incident_within_the_buffer_delays_one_train_and_a_longer_one_more(tmp_path):
    given = timetable(tmp_path, every="10", until="07:30") | {"signalling": "etcs-l2", "episodes": 1}
    (short,), (long,) = (capacity(**given, delay=f"2A01 07:10@at 3000={seconds}") for seconds in (300, 900))
    assert (short["knock_on_s"], short["punctuality"]) == (0, 7 / 8)
    assert short["recovery_s"] == pytest.approx(short["delay_s"] * 8)
    assert long["knock_on_s"] > (900 - 600) / 8
    assert long["punctuality"] < 7 / 8


@pytest.mark.thorough
def test_a_long_service_gives_in_windows_what_it_gives_at_once(tmp_path, monkeypatch):
    given = timetable(tmp_path, every="3:30", until="08:20") | {"signalling": "etcs-l2", "delay": True, "episodes": 3}
    (whole,) = capacity(**given)
    monkeypatch.setattr(delays, "_WINDOW", 16)
    assert whole["knock_on_s"] > 10
    assert capacity(**given)[0]["knock_on_s"] == pytest.approx(whole["knock_on_s"], rel=0.01)


@pytest.mark.thorough
def test_a_policy_drives_the_delayed_trains(tmp_path):
    class Dawdler(MultiState):
        def act(self, view):
            return np.minimum(super().act(view), 0.3)

    given = timetable(tmp_path, until="07:05") | {"signalling": "etcs-l3", "delay": "2A01 07:00=0", "episodes": 1}
    assert (
        capacity(**given, policy=Dawdler(), position_error="none")[0]["delay_s"] > capacity(**given)[0]["delay_s"] + 30
    )


@pytest.mark.thorough
def test_an_event_is_a_primary_delay_of_the_train_that_it_strikes():
    stop = Event(kind="emergency-stop", train=0, at_m=1_000, duration_s=100)
    scenario = railway([{}, {"departure_s": 900}], line(2_000), events=[stop], position_error="none")
    row = headway_of("etcs-l3", scenario, delay="0=0", episodes=1, policy="cacc")
    assert (row["knock_on_s"], 2 * row["delay_s"] > 100) == (0, True)


def test_a_timetable_that_a_train_cannot_keep_is_refused_with_its_name_and_clock_times(tmp_path):
    given = timetable(tmp_path) | {"trains": [PLAIN.replace(max_speed_mps=10)]}
    with pytest.raises(
        InputError, match="2A01 07:00 is due at at 3000 at 07:03, but as a plain cannot be there before"
    ):
        capacity(**given)


def test_a_timetable_that_is_a_little_too_tight_runs_late(tmp_path):
    given = timetable(tmp_path, until="07:00") | {"trains": [PLAIN.replace(max_speed_mps=19)]}
    (row,) = capacity(**given, signalling="etcs-l3", delay="2A01=0", episodes=1, punctual_s=10)
    least_s = 3_000 / 19 + 19 / (2 * PULL) + 19 / (2 * BRAKE) - 180
    assert (row["punctuality"], row["delay_s"] > least_s) == (0, True)
    assert "too tight" in " ".join(row["assumptions"])


def test_the_assumptions_cover_every_train_and_not_only_the_last():
    """Both call everywhere, but only the first enters at speed and stops at the terminus."""
    trains = [THROUGH | {"stop_at_end": True}, THROUGH | {"start_speed_mps": 0}]
    notes = " ".join(headway_of("etcs-l3", railway(trains, line(1_000, stations=[1_000]), **TEXTBOOK))["assumptions"])
    for words in ("a high start_speed_mps can lengthen", "ends in one platform", "No dwell is given at at 1000"):
        assert words in notes


def test_a_policy_of_ones_own_is_named_with_the_time_that_it_may_lose():
    def coast(observations):
        return 0.0

    row = headway_of("etcs-l3", railway([THROUGH], line(1_000), **TEXTBOOK), policy=coast)
    assert "Under coast a train is hindered once it loses 1 s" in " ".join(row["assumptions"])


def test_a_bare_number_of_seconds_is_no_delay():
    with pytest.raises(InputError, match="delay: should be True, TRAIN=SECONDS"):
        capacity(line=STOPPING, trains=[PLAIN], delay=300)


def test_simulate_takes_a_timetable(tmp_path):
    run = simulate(**timetable(tmp_path, until="07:05"))
    assert (run.outcome, run.train(1)["time_s"][0], run.metrics["lateness_s"]) == ("finished", 300, 0)


def test_the_page_and_the_workbook_hold_the_rows_figures_and_a_name_stays_text(tmp_path):
    (tmp_path / "line.csv").write_text("km,speed_kmh,station\n0,80,A\n2,,<b>B")
    (tmp_path / "times.csv").write_text("Train,Station,Departure\n=1+1,A,07:00\n$x^$,A,07:01")
    words = ["--line", tmp_path / "line.csv", "--train", "class-455", "--timetable", tmp_path / "times.csv"]
    words += ["--signalling", "etcs-l2", "--set", "adhesion=0.7", "--out", tmp_path / "out", "--json"]
    (row,) = json.loads(CliRunner().invoke(main, ["capacity", *map(str, words)]).stdout)
    book, page = openpyxl.load_workbook(tmp_path / "out/capacity.xlsx"), (tmp_path / "out/report.html").read_text()
    assert book["Capacity"]["B2"].value == row["minimum_headway_s"] == 60 + row["conflicts"][0]["overlap_s"]
    assert (book["Conflicts"]["A2"].value, book["Conflicts"]["A2"].data_type) == ("=1+1", "s")
    assert f">{row['minimum_headway_s']:.1f}<" in page
    assert "blocks are 500 m long" in page
    assert "<b>" not in page
