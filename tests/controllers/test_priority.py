"""Signal priority, checked against SUMO's own record of the colours."""

import itertools
import xml.etree.ElementTree as ET
from typing import NamedTuple

import pytest
from cosim.controllers.priority import Priority
from helpers import STEADY_CAR, network, program, scenario
from signal_record import early_openings, record_signals

import cosim

NORTH, SOUTH, WEST = GREENS = "Grr", "rGr", "rrG"
PLAN = [(30, NORTH), (3, "yrr"), (6, SOUTH), (3, "ryr"), (30, WEST), (3, "rry")]
TYPES = f"""{STEADY_CAR}
    <vType id="bus" vClass="bus" sigma="0" speedDev="0"/> <vType id="tram" vClass="tram" sigma="0" speedDev="0"/>
    <vType id="pool" vClass="bus" length="4.5"/> <vType id="lorry" vClass="truck" length="12"/>
    <vType id="ambulance" vClass="emergency" sigma="0" speedDev="0"/>"""


class Green(NamedTuple):
    state: str
    start: float
    end: float

    @property
    def length(self):
        return self.end - self.start


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    """A vehicle takes 20 s from the start of a road to its stop line."""
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 290), "S": (0, -290), "W": (-290, 0), "E": (60, 0)}
    return network(tmp_path_factory.mktemp("priority"), nodes, ["N C", "S C", "W C", "C E"])


@pytest.fixture
def run(net):
    folders = (f"run{number}" for number in itertools.count())

    def run(demand, controller="priority", end=150, plan=PLAN, kind="static", **options):
        config = scenario(net, TYPES + demand, program("C", *plan, kind=kind) + record_signals(["C"]))
        result = cosim.run(config, controller, end=end, out=next(folders), **{"cav_share": 0} | options)
        assert early_openings(result.folder / "sumo/lights.xml", net, config.with_name("a.add.xml")) == []
        return result

    return run


def trip(kind, road, depart, inside=""):
    ends = f'from="{road}C" to="CE"'
    return f'<trip id="{kind}" type="{kind}" {ends} depart="{depart}" departSpeed="max">{inside}</trip>'


def flow(kind, road, period, end=9999):
    ends = f'from="{road}C" to="CE"'
    return f'<flow id="{kind}{road}" type="{kind}" {ends} end="{end}" period="{period}" departSpeed="max"/>'


def greens(result):
    """The greens that have ended, in order."""
    record = ET.parse(result.folder / "sumo/lights.xml").iter("tlsState")
    shown = itertools.groupby(record, key=lambda entry: entry.get("state"))
    starts = [(state, float(next(entries).get("time"))) for state, entries in shown]
    return [Green(state, start, end) for (state, start), (_, end) in itertools.pairwise(starts) if state in GREENS]


def waiting(result, name):
    return result.trips.set_index("id").waiting_time_s[name]


def assert_in_order(shown):
    assert [green.state for green in shown] == [GREENS[number % 3] for number in range(len(shown))]


@pytest.mark.parametrize("kind", ["bus", "tram"])
def test_a_green_is_extended_for_one_that_would_just_miss_it_and_the_offset_is_regained(run, kind):
    planned, served = (run(trip(kind, "N", 20), controller) for controller in ("placebo", "priority"))
    assert waiting(planned, kind) > 25
    assert waiting(served, kind) == 0
    assert 39 < greens(served)[0].end <= 45
    assert_in_order(greens(served))  # The plan has passed the south's short green by then.
    assert greens(served)[3:] == greens(planned)[3:]


def test_a_green_comes_early_and_lasts_until_its_planned_end(run):
    planned, served = (run(trip("bus", "N", 40), controller) for controller in ("placebo", "priority"))
    assert waiting(served, "bus") < waiting(planned, "bus") - 8
    assert greens(served)[2:4] == [Green(WEST, 42, 57), Green(NORTH, 60, 105)]
    assert greens(served)[4:] == greens(planned)[4:]


def test_a_busy_green_is_not_cut_for_a_bus(run):
    demand = flow("car", "W", 2) + trip("bus", "N", 40)
    assert greens(run(demand))[2] == Green(WEST, 42, 72)


def test_a_busy_green_gives_up_a_fifth_of_its_time_after_an_extension(run):
    shown = greens(run(flow("car", "W", 2) + trip("bus", "N", 22), end=90))
    assert shown[0].end > 40
    assert (shown[2].state, shown[2].length) == (WEST, 24)


@pytest.mark.parametrize("kind", ["pool", "lorry"])
def test_a_car_of_the_class_bus_and_a_lorry_get_nothing_and_a_note_says_so(run, kind):
    planned, served = (run(trip(kind, "N", 20), controller) for controller in ("placebo", "priority"))
    assert greens(served) == greens(planned)
    assert "The timing of no signal was changed." in served.notes


def test_a_bus_asks_only_once_it_has_left_its_stop(run):
    """Without its stop it would have the first green extended. It leaves at 55 s, 40 m from the line."""
    served = run(trip("bus", "N", 20, '<stop lane="NC_0" endPos="-40" until="55"/>'))
    assert greens(served)[:3] == [Green(NORTH, 0, 30), Green(SOUTH, 33, 39), Green(WEST, 42, 57)]


def test_a_stop_at_the_very_line_counts_and_one_beyond_it_does_not(run):
    assert greens(run(trip("bus", "N", 20, '<stop edge="NC" until="200"/>')))[0].end == 30
    assert greens(run(trip("bus", "N", 20, '<stop edge="CE" endPos="40" duration="5"/>')))[0].end > 39


@pytest.mark.parametrize("roads", ["N", "NW", "NSW"])
def test_frequent_and_opposing_buses_move_no_green_further_than_the_limits(run, roads):
    demand = "".join(flow("bus", road, period, end=450) for road, period in zip(roads, (11, 23, 37), strict=False))
    planned, served = (greens(run(demand, controller, end=750)) for controller in ("placebo", "priority"))
    assert served != planned
    assert_in_order(served)
    for ours, theirs in zip(served, planned, strict=True):
        assert abs(ours.end - theirs.end) <= 15 + 1
        assert ours.length >= theirs.length / 2
    assert served[-3:] == planned[-3:]


def test_an_emergency_vehicle_outranks_a_bus_and_a_green_in_use(run):
    demand = flow("car", "N", 3) + trip("ambulance", "W", 8) + trip("bus", "N", 9)
    planned, served = (run(demand, controller, end=230) for controller in ("placebo", "priority"))
    assert waiting(planned, "ambulance") > 5
    assert waiting(served, "ambulance") == 0
    assert [green.state for green in greens(served)[:2]] == [NORTH, WEST]
    assert greens(served)[0].end < 12
    assert greens(served)[-3:] == greens(planned)[-3:]


def test_an_emergency_vehicle_that_is_stuck_holds_the_signal_for_a_limited_time(run):
    demand = trip("car", "N", 0, '<stop lane="NC_0" endPos="-20" until="999"/>') + trip("ambulance", "N", 3)
    shown = greens(run(demand, end=300))
    assert 60 <= shown[0].end <= 65
    assert {green.state for green in shown[-3:]} == set(GREENS)


def test_an_actuated_plan_holds_its_green_for_a_bus_and_then_times_itself_again(run):
    plan = [(*phase, 'minDur="5" maxDur="50"') if phase[1] in GREENS else phase for phase in PLAN]
    demand = flow("car", "W", 9) + trip("bus", "N", 15)
    planned, served = (run(demand, name, 200, plan, "actuated") for name in ("placebo", "priority"))
    assert served.trips.set_index("id").time_loss_s["bus"] < planned.trips.set_index("id").time_loss_s["bus"] - 5
    assert_in_order(greens(served))
    assert {green.length for green in greens(served) if green.start > 60 and green.state != WEST} == {5}


def test_frequent_buses_keep_an_actuated_green_no_longer_than_its_limit_and_the_shift(run):
    """Cars keep its detectors busy between the buses, and SUMO counts the limit anew each time that it takes over."""
    plan = [(*phase, 'minDur="5" maxDur="40"') if phase[1] in GREENS else phase for phase in PLAN]
    demand = flow("car", "N", 2.2) + flow("bus", "N", 22) + flow("car", "W", 9)
    shown = greens(run(demand, end=300, plan=plan, kind="actuated"))
    assert_in_order(shown)
    assert 40 < max(green.length for green in shown) <= 40 + 15 + 1


def test_a_green_that_the_plan_shows_twice_is_followed_by_the_right_one_each_time(run):
    plan = [*PLAN[:4], (12, NORTH), (3, "yrr"), *PLAN[4:]]
    demand = flow("bus", "N", 19, end=250) + flow("bus", "W", 47, end=250)
    planned, served = (greens(run(demand, controller, 520, plan)) for controller in ("placebo", "priority"))
    assert served != planned
    assert [green.state for green in served] == [green.state for green in planned]
    assert served[-4:] == planned[-4:]


def test_frequent_buses_leave_each_crossing_its_walk_in_every_cycle_and_the_offset_is_regained(tmp_path):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 250), "S": (0, -60), "W": (-60, 0), "E": (60, 0)}
    roads = [f'{way} sidewalkWidth="2"' for end in "NSWE" for way in (f"{end} C", f"C {end}")]
    net = network(tmp_path, nodes, roads, "--crossings.guess", "--tls.cycle.time", 70)
    buses = '<flow id="bus" type="bus" from="NC" to="CS" end="280" period="13" departSpeed="max"/>'
    config = scenario(net, TYPES + buses, record_signals(["C"]))
    records = {}
    for controller in ("placebo", "priority"):
        lights = cosim.run(config, controller, end=560, out=controller).folder / "sumo/lights.xml"
        assert early_openings(lights, net) == []
        records[controller] = [entry.get("state") for entry in ET.parse(lights).iter("tlsState")]
    planned, served = records.values()
    assert served[:280] != planned[:280]
    assert served[-70:] == planned[-70:]
    for crossing in range(-4, 0):
        spans = [(colour, len(list(steps))) for colour, steps in itertools.groupby(state[crossing] for state in served)]
        assert min(seconds for colour, seconds in spans[:-1] if colour == "G") >= 5
        assert max(seconds for colour, seconds in spans if colour == "r") <= 70


def test_a_green_that_is_listed_as_several_phases_is_extended_as_one(run):
    plan = [(2, NORTH), (14, NORTH), (14, NORTH), *PLAN[1:]]
    assert greens(run(trip("bus", "N", 20), plan=plan)) == greens(run(trip("bus", "N", 20)))


@pytest.mark.parametrize(("share", "settings"), [(1, {}), (0, {"cavs.connected": "bus"})])
def test_a_bus_is_served_whoever_is_a_cav(run, share, settings):
    assert waiting(run(trip("bus", "N", 20), end=60, cav_share=share, settings=settings), "bus") == 0


def test_a_signal_that_hears_nothing_keeps_its_plan(run):
    deaf = run(trip("bus", "N", 20), settings={"sensing.loss": 1})
    assert greens(deaf) == greens(run(trip("bus", "N", 20), "placebo"))


def choice_at(states=("Gr", "rG"), **facts):
    """What the controller asks of a signal that is made by hand."""
    controller = Priority()
    controller.start(cosim.Setup(step=1, v2i_range=300, rng=None))
    signal = cosim.Signal("C", [cosim.GreenPhase(state=state) for state in states], **facts)
    return controller.control(cosim.Observation([], signals=[signal]))[0].phases()["C"]


@pytest.mark.parametrize(
    ("facts", "choice"),
    [
        ({}, 1),
        ({"stops_first": True}, "plan"),
        ({"is_beyond_signal": True}, "plan"),
        ({"distance": 201}, "plan"),
    ],
)
def test_a_bus_asks_only_when_it_is_near_with_nothing_else_before_the_line(facts, choice):
    bus = cosim.IncomingVehicle(link=1, lane="side", service="bus", **facts)
    plan = cosim.PlannedGreen(duration=30, ends_in=10, following=1)
    assert choice_at(age=20, incoming=[bus], plan=plan) == choice


@pytest.mark.parametrize(("age", "choice"), [(7, 0), (8, 1)])
def test_a_short_green_waits_for_the_plan_for_no_more_than_its_own_time_again(age, choice):
    plan = cosim.PlannedGreen(duration=4, ends_in=9, following=1, is_running=False)
    assert choice_at(age=age, plan=plan) == choice


def test_an_emergency_vehicle_gets_the_green_in_which_it_need_not_give_way():
    ambulance = cosim.IncomingVehicle(link=1, lane="side", distance=250, service="emergency")
    assert choice_at(states=["Gg", "rG"], incoming=[ambulance]) == 1
