import pytest

import vcenv
from evaluation import simulate
from tests.railways import PLAIN, line, railway
from vcenv import Call, Event, InputError, Junction, Link, load_scenario, load_task
from vcenv.tasks import task_case

FOLLOW = load_task("follow").scenario


@pytest.mark.parametrize(
    ("group", "change"),
    [("v2v", {"delay_s": 2}), ("random", {"event_share": 0}), ("etcs", {"release_speed_mps": 3}), ("rbc", {})],
)
def test_a_mapping_changes_only_the_settings_that_it_names(group, change):
    base = FOLLOW.replace(etcs={"available_adhesion": 0.5}, rbc={"loss": 0.2})
    dotted = {f"{group}.{name}": value for name, value in change.items()}
    for changed in (load_scenario(base, **{group: change}), base.replace(**{group: change}), base.replace(**dotted)):
        assert dict(getattr(changed, group)) == dict(getattr(base, group)) | change


def test_an_object_replaces_the_whole_group():
    assert load_scenario(FOLLOW, v2v=Link(delay_s=2)).v2v == Link(delay_s=2, loss=0, burst_s=0)


def test_a_mapping_of_prices_keeps_the_others():
    eco = load_task("eco")
    assert dict(eco.replace(prices={"net_energy": 6}).prices) == dict(eco.prices) | {"net_energy": 6}


@pytest.mark.parametrize(("draws", "share"), [({"event_share": 0}, 0.3), ({"stop_share": 1}, 1), (None, 0.3)])
def test_a_task_on_another_line_keeps_its_share_of_stops_unless_that_is_named(draws, share):
    assert task_case("eco", line="waterloo-surbiton", random=draws).scenario.random.stop_share == share


def test_dots_reach_one_train_or_all_of_them():
    changed = load_scenario("four-trains", **{"trains.dwell_s": 5, "trains.2.stock.mass_t": 300, "mass_factor.1": 1.2})
    assert [(train.dwell_s, train.stock.mass_t == 300) for train in changed.trains] == [(5, at == 2) for at in range(4)]
    assert changed.mass_factor == (1, 1.2)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("v2v.dela", "did you mean 'delay_s'"),
        ("v3v.loss", "did you mean 'v2v'"),
        ("trains.7.dwell_s", "trains: has no entry 7"),
        ("sm0_m.least", "sm0_m: has no setting 'least'"),
    ],
)
def test_a_dotted_name_that_leads_nowhere_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario("stopping", **{name: 1})


def test_a_number_of_trains_keeps_the_drawn_stock():
    longer = load_scenario(FOLLOW, trains=5)
    assert (len(longer.trains), longer.random) == (5, FOLLOW.random)
    for count in (0, -1, True, 10**9):
        with pytest.raises(InputError, match="their number from 1 to 200"):
            load_scenario(trains=count)


def test_only_the_trains_that_were_asked_for_must_fit_a_new_line():
    short = line(stations=[1_500]).replace(**{"stations.platform_m": 125})
    assert load_scenario(line=short, trains=["metro-unit"]).trains[0].stock.name == "metro-unit"
    assert load_scenario(line=short, random={"stock": ["metro-unit"]}).line == short
    with pytest.raises(InputError, match=r"class-450 is 163\.2 m long"):
        load_scenario(line=short)


@pytest.mark.parametrize("name", vcenv.tasks.TASKS)
def test_a_task_prints_on_one_screen(name):
    assert len(repr(load_task(name))) < 24 * 80


def timetabled(ahead, behind, **settings):
    on = line(stations=[3_000, 6_000], junctions=[Junction(name="fork", position_m=4_000)])
    return railway([{"timetable": ahead}, {"timetable": behind, **settings}], on)


@pytest.mark.parametrize(
    ("ahead", "behind"),
    [
        (Call(station="at 6000", arrival_s=900), Call(station="at 6000", arrival_s=600)),
        (Call(station="at 3000", departure_s=900), Call(station="at 3000", arrival_s=300, departure_s=400)),
        (Call(station="at 3000", departure_s=900), Call(station="at 6000", arrival_s=600)),
    ],
)
def test_a_timetable_in_which_a_train_overtakes_is_refused(ahead, behind):
    with pytest.raises(InputError, match=r"train 1 is due .* before train 0 is due .* at 900 s, and cannot pass it"):
        simulate(timetabled([ahead], [behind]))


def test_a_train_may_draw_up_behind_another_and_outrun_it_on_a_branch():
    ahead = [Call(station="at 3000", arrival_s=200, departure_s=400), Call(station="at 6000", arrival_s=900)]
    behind = [Call(station="at 3000", arrival_s=300), Call(station="at 6000", arrival_s=700)]
    assert simulate(timetabled(ahead, behind, branch="fork")).outcome == "finished"


@pytest.mark.parametrize(
    "scenario",
    [
        railway([{}] * 6, line(20_000, 20, signals_m=[0, 19_000]), signalling="etcs-l2"),
        railway([{}], line(10_000, 60, signals_m=list(range(0, 10_000, 60))), signalling="tpws", block_length_m=5_000),
        railway([{"stock": PLAIN}], line(30_000, 60), events=[Event(kind="radio-outage", link="rbc", at_s=10)]),
    ],
    ids=["long blocks", "short blocks", "partial supervision"],
)
def test_the_default_time_limit_allows_for_what_the_signalling_forces(scenario):
    assert simulate(scenario, tick_s=1).outcome == "finished"
