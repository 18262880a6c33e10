"""What `max-pressure` counts, and that it beats a fixed plan where counting by lane does not."""

from dataclasses import replace
from typing import ClassVar

import pytest
from cosim.controllers.max_pressure import MaxPressure
from helpers import STEADY_CAR, network, program, scenario, vehicle

import cosim

AHEAD, LEFT, SIDE, CROSSING = range(4)
STATES = MAIN_GREEN, TURN_GREEN, SIDE_GREEN = "Ggrr", "rGrr", "rrGG"


def queue(lane, *links, first=1.0, speed=0.0):
    return [
        cosim.IncomingVehicle(link=link, lane=lane, exit_lane=f"out{link}", distance=first + 7.5 * n, speed=speed)
        for n, link in enumerate(links)
    ]


def choice(shown, vehicles, controller=None, time=0, change=0, queue_out=None, unwatched=()):
    phases = [
        cosim.GreenPhase(state=state, queue_out=queue_out or {}, change=() if state == shown else [("yyyy", change)])
        for state in STATES
    ]
    nearest_first = sorted(vehicles, key=lambda vehicle: vehicle.distance)
    signal = cosim.Signal("a", phases, STATES.index(shown), age=20, incoming=nearest_first, unwatched=unwatched)
    [command] = (controller or MaxPressure()).control(cosim.Observation([], time=time, signals=[signal]))
    return STATES[command.phases()["a"]]


def test_a_green_counts_nobody_behind_a_vehicle_that_it_does_not_serve():
    assert choice(SIDE_GREEN, queue("main", AHEAD, LEFT, LEFT, LEFT, LEFT)) == MAIN_GREEN
    assert choice(SIDE_GREEN, queue("main", LEFT, LEFT, LEFT, AHEAD)) == TURN_GREEN


def test_a_queue_that_stands_on_green_does_not_keep_it():
    side = queue("side", SIDE)
    assert choice(MAIN_GREEN, queue("main", *[AHEAD] * 9, speed=5) + side) == MAIN_GREEN
    assert choice(MAIN_GREEN, queue("main", *[AHEAD] * 9) + side) == SIDE_GREEN


def test_a_turner_who_finds_no_gap_gets_the_protected_turn():
    assert choice(MAIN_GREEN, queue("main", LEFT, AHEAD, AHEAD, AHEAD)) == TURN_GREEN


@pytest.mark.parametrize("speed", [0, 14])
def test_vehicles_far_from_the_line_do_not_keep_a_green(speed):
    assert choice(MAIN_GREEN, queue("main", *[AHEAD] * 5, first=200, speed=speed) + queue("side", SIDE)) == SIDE_GREEN


def test_a_queue_beyond_the_junction_counts_only_against_those_who_would_join_it():
    vehicles = queue("main", AHEAD, AHEAD, speed=5) + queue("side", SIDE, SIDE, SIDE)
    assert choice(MAIN_GREEN, vehicles, queue_out={"out3": 9}) == SIDE_GREEN
    assert choice(MAIN_GREEN, vehicles, queue_out={"out2": 2}) == MAIN_GREEN
    assert choice(MAIN_GREEN, queue("side", SIDE), queue_out={"out2": 2}) == SIDE_GREEN


def test_a_queue_is_followed_back_over_an_earlier_signal_if_it_reaches_that_far():
    main, near = queue("main", AHEAD, AHEAD, AHEAD, speed=5), queue("side", SIDE, SIDE)
    beyond = [replace(vehicle, is_beyond_signal=True) for vehicle in queue("side", *[SIDE] * 5, first=25)]
    assert choice(MAIN_GREEN, main + near + beyond) == SIDE_GREEN
    assert choice(MAIN_GREEN, main + near) == MAIN_GREEN
    assert choice(MAIN_GREEN, main + beyond) == MAIN_GREEN


def test_a_longer_change_needs_more_pressure():
    vehicles = queue("main", *[AHEAD] * 4, speed=5) + queue("side", *[SIDE] * 9)
    assert choice(MAIN_GREEN, vehicles, change=3) == SIDE_GREEN
    assert choice(MAIN_GREEN, vehicles, change=8) == MAIN_GREEN
    assert choice(MAIN_GREEN, vehicles, MaxPressure(change_cost=0), change=8) == SIDE_GREEN


@pytest.mark.parametrize(
    ("waiting", "unwatched", "expected"),
    [([], (), MAIN_GREEN), (queue("side", SIDE), (), SIDE_GREEN), ([], [CROSSING], SIDE_GREEN)],
)
def test_max_red_serves_whoever_may_be_waiting_and_no_empty_road(waiting, unwatched, expected):
    controller, vehicles = MaxPressure(), queue("main", *[AHEAD] * 9, speed=5) + waiting
    chosen = [choice(MAIN_GREEN, vehicles, controller, time, unwatched=unwatched) for time in (0, 119, 120)]
    assert chosen == [MAIN_GREEN, MAIN_GREEN, expected]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    """Links 0 and 1 come from the north. Links 2 and 3 go right and ahead from the west, by a short last edge."""
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 200), "S": (0, -200), "V": (-200, 0), "W": (-20, 0)}
    nodes |= {"E": (200, 0)}
    return network(tmp_path_factory.mktemp("pressure"), nodes, ["N C", "V W", "W C", "C S", "C E"])


def signals_seen(config, end):
    seen = {}

    class Look(cosim.Controller):
        controls_signals: ClassVar[bool] = True

        def control(self, obs):
            seen[obs.time] = {signal.id: signal for signal in obs.signals}

    cosim.run(config, Look, end=end)
    return seen


def test_the_sensor_sees_a_vehicle_that_waits_at_the_signal_before(tmp_path):
    light = 'type="traffic_light"'
    nodes = {"W": (-100, 0), "A": (0, 0, light), "B": (50, 0, light), "E": (150, 0), "N": (0, 99), "M": (50, 99)}
    net = network(tmp_path, nodes, ["W A", "A B", "B E", "N A", "M B"])
    logic = "".join(program(name, (60, "Gr"), (3, "yr"), (9, "rG"), (3, "ry")) for name in "AB")
    signals = signals_seen(scenario(net, STEADY_CAR + vehicle("car", "WA AB BE"), logic), 20)[19]
    [at_first], [at_second] = signals["A"].incoming, signals["B"].incoming
    assert (at_first.lane, at_first.is_beyond_signal) == ("WA_0", False)
    assert (at_second.lane, at_second.is_beyond_signal) == ("AB_0", True)
    assert at_second.distance - at_first.distance == pytest.approx(50, abs=1)


def test_the_sensor_gives_each_vehicles_movement_from_earlier_edges_too_but_no_bus_at_its_stop(net):
    bus = '<trip id="bus" depart="0" from="NC" to="CS"><stop lane="NC_0" endPos="60" duration="99"/></trip>'
    cars = [vehicle(f"car{n}", f"VW WC {edge}", depart=2 * n) for n, edge in enumerate(["CS", "CE", "CE", "CS"])]
    config = scenario(net, STEADY_CAR + bus + "".join(cars), program("C", (60, "GGrr"), (3, "yyrr"), (9, "rrGG")))
    seen = signals_seen(config, 40)
    vehicles = list(seen[39]["C"].incoming)
    assert [(v.link, v.lane, v.exit_lane) for v in vehicles] == [
        *[(2, "WC_0", "CS_0"), (3, "WC_0", "CE_0"), (3, "WC_0", "CE_0"), (2, "WC_0", "CS_0")]
    ]
    assert [v.distance for v in vehicles] == pytest.approx([1, 8.5, 16, 23.5], abs=0.1)
    assert max(v.speed for v in vehicles) < 0.1
    assert len(list(seen[1]["C"].incoming)) == 2


@pytest.mark.long
@pytest.mark.parametrize("reach", [300, 0])
def test_a_turn_that_every_phase_opens_does_not_hide_the_queue_behind_it(net, reach):
    flows = "".join(
        f'<flow id="{start}{end}" type="car" from="{start}" to="{end}" end="200" period="{period}"/>'
        for start, end, period in (("NC", "CS", 6), ("VW", "CE", 6), ("VW", "CS", 40))
    )
    logic = program("C", (40, "GGgr"), (3, "yygr"), (40, "rrGG"), (3, "rrGy"))
    config = scenario(net, STEADY_CAR + flows, logic)
    ours = cosim.run(config, "max-pressure", cav_share=0, end=500, settings={"sensing.roadside_range": reach}).summary
    assert ours["vehicles_arrived"] == ours["vehicles"]
    if reach:
        assert ours["delay_s"] < 0.8 * cosim.run(config, "baseline").summary["delay_s"]
