"""`hybrid` times a signal by people, and looks at what lies before and beyond its junction."""

import itertools
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from cosim.controllers.hybrid.demand import Call, Demand
from cosim.controllers.hybrid.timing import Aims, Timer
from helpers import STEADY_CAR, network, program, scenario, vehicle
from signal_record import record_signals

import cosim

STEP = 0.2
AIMS = Aims(max_wait=90, max_kerb_wait=120, pedestrian_weight=2, timeout=3, commit=0)
BUS = '<vType id="bus" vClass="bus" sigma="0" speedDev="0"/>'
LIGHT = 'type="traffic_light"'
# Link 0 is for the road from the south, and link 1 for that from the west.
PHASES = (40, "Gr"), (3, "yr"), (2, "rr"), (40, "rG"), (3, "ry"), (2, "rr")


def run(net, routes, end, additional="", controller="hybrid", share=0, **settings):
    config = scenario(net, STEADY_CAR + BUS + routes, additional + record_signals(["C"]), step_length=STEP)
    given = {key.replace("__", "."): value for key, value in settings.items()}
    return cosim.run(config, controller, cav_share=share, end=end, out=tempfile.mkdtemp(dir=net.parent), settings=given)


def colours(result):
    return [found.get("state") for found in ET.parse(result.folder / "sumo/lights.xml").iter("tlsState")]


def flow(name, edges, period, end=200):
    start, goal = edges.split()
    return f'<flow id="{name}" type="car" from="{start}" to="{goal}" end="{end}" period="{period}" departSpeed="max"/>'


def one_way_roads(folder, more_nodes=None, edges=("W C", "C E", "S C", "C N")):
    nodes = {"W": (-200, 0), "C": (0, 0, LIGHT), "E": (60, 0), "N": (0, 60), "S": (0, -200)} | (more_nodes or {})
    from_south = next(edge for edge in edges if edge.endswith(" C") and edge != "W C").replace(" ", "")
    links = f'<connection from="WC" to="CE"/><connection from="{from_south}" to="CN"/>'
    (folder / "c.xml").write_text(f"<connections>{links}</connections>")
    return network(folder, nodes, edges, "-x", folder / "c.xml")


def with_crossings(folder):
    nodes = {"C": (0, 0, LIGHT), "N": (0, 99), "S": (0, -99), "W": (-150, 0), "E": (150, 0)}
    edges = [f'{way} sidewalkWidth="2" numLanes="2"' for end in "NSWE" for way in (f"{end} C", f"C {end}")]
    return network(folder, nodes, edges, "--crossings.guess")


def walker(name, depart, start="N", goal="S"):
    walk = f'<walk from="{start}C" to="C{goal}" arrivalPos="2"/>'
    return f'<person id="{name}" depart="{depart}" departPos="-4">{walk}</person>'


@pytest.mark.parametrize("settings", [{"controller__max_kerb_wait": 45}, {"controller__max_wait": 15}])
def test_a_pedestrian_who_counts_for_little_is_served_within_the_limit(tmp_path, settings):
    busy = flow("east", "WC CE", 2, end=70) + flow("west", "EC CW", 2, end=70)
    result = run(with_crossings(tmp_path), busy + walker("p", 12), 70, controller__pedestrian_weight=0.01, **settings)
    assert 20 < result.summary["max_kerb_wait_s"] <= 45


def test_a_crossing_opens_only_for_somebody(tmp_path):
    routes = flow("east", "WC CE", 9) + flow("south", "NC CS", 11) + walker("p", 70)
    states = colours(run(with_crossings(tmp_path), routes, 90))
    has_green_man = [("G" in state[-4:]) for state in states]
    assert not any(has_green_man[round(10 / STEP) : round(70 / STEP)])
    assert any(has_green_man[round(70 / STEP) :])


def test_a_signal_that_hears_nothing_from_its_kerbs_still_serves_them(tmp_path):
    routes = flow("east", "WC CE", 5) + walker("p", 15)
    result = run(with_crossings(tmp_path), routes, 70, sensing__loss=1, controller__max_kerb_wait=50)
    assert result.summary["signals_timed"] == 1
    assert result.summary["max_kerb_wait_s"] < 50


def test_a_full_bus_gets_its_green_before_a_stream_of_cars_and_an_empty_one_waits(tmp_path):
    net, routes = one_way_roads(tmp_path), flow("car", "WC CE", 2.5) + vehicle("bus", "SC CN", 15, "bus")
    loss = {}
    for people in 1, 40:
        result = run(net, routes, 70, program("C", *PHASES), metrics__occupancy=f"bus:{people}")
        loss[people] = result.trips.set_index("id").time_loss_s["bus"]
    assert loss[40] < 3 and loss[1] > 25


def test_a_vehicle_with_nobody_in_it_gets_a_green_that_nobody_else_needs(tmp_path):
    result = run(
        one_way_roads(tmp_path), vehicle("bus", "WC CE", 5, "bus"), 40, program("C", *PHASES), metrics__occupancy=0
    )
    assert result.trips.time_loss_s.item() < 3


def test_a_bus_at_its_stop_calls_no_green_and_nor_does_the_car_behind_it(tmp_path):
    stop = '<stop lane="SC_0" endPos="180" duration="40"/>'
    bus = f'<vehicle id="bus" type="bus" depart="5" departSpeed="max"><route edges="SC CN"/>{stop}</vehicle>'
    routes = flow("car", "WC CE", 12) + bus + vehicle("behind", "SC CN", 20)
    result = run(one_way_roads(tmp_path), routes, 90, program("C", *PHASES), metrics__occupancy="bus:40")
    states = colours(result)
    assert "Gr" not in states[round(15 / STEP) : round(58 / STEP)]
    assert result.trips.set_index("id").status["bus"] == "arrived"


def test_a_queue_gets_no_green_while_the_road_beyond_is_full(tmp_path):
    stop = '<stop lane="CN_0" endPos="8" duration="60"/>'
    plug = f'<vehicle id="plug" type="car" depart="0" departPos="7"><route edges="CN"/>{stop}</vehicle>'
    routes = plug + flow("blocked", "SC CN", 3, end=20) + flow("free", "WC CE", 12)
    result = run(one_way_roads(tmp_path), routes, 95, program("C", *PHASES))
    states = colours(result)
    assert "Gr" not in states[round(20 / STEP) : round(58 / STEP)]
    assert (result.trips.query("id.str.startswith('blocked')").status == "arrived").all()


def test_a_platoon_calls_its_green_when_the_neighbour_releases_it(tmp_path):
    """The neighbour has a single green, so it keeps its own plan."""
    net = one_way_roads(tmp_path, {"M": (0, -90, LIGHT)}, ("W C", "C E", "S M", "M C", "C N"))
    plans = program("C", *PHASES) + program("M", (50, "r"), (40, "G"), (3, "y"))
    result = run(net, flow("platoon", "SM CN", 2, end=7) + flow("other", "WC CE", 15, end=35), 75, plans)
    states = colours(result)
    assert "Gr" not in states[round(15 / STEP) : round(50 / STEP)]
    assert "Gr" in states[round(50 / STEP) : round(57 / STEP)]


def test_a_staggered_program_keeps_its_order_while_people_come_but_not_its_times(tmp_path):
    ways = {"north": "GGGgrrrr" + "r" * 8, "east": "r" * 4 + "GGGg" + "r" * 8}
    ways |= {"south": "r" * 8 + "GGGgrrrr", "west": "r" * 12 + "GGGg"}
    phases = []
    for name, state in ways.items():
        crossings = "GrGr" if name == "west" else "rGrG" if name == "north" else "rrrr"
        phases += [
            (20 if name == "west" else 4, state + crossings),
            (3, state.replace("G", "y").replace("g", "y") + "rrrr"),
        ]
    routes = flow("east", "WC CE", 2.5) + "".join(walker(f"p{n}", 40 * n) for n in range(4))
    states = colours(run(with_crossings(tmp_path), routes, 150, program("C", *phases), controller__max_kerb_wait=75))
    greens = list(ways.values())
    spells = [
        (greens.index(state), len(list(same)))
        for state, same in itertools.groupby(s[:16] for s in states)
        if state in greens
    ]
    order = [green for green, _ in spells]
    assert len(order) > 6 and all(new == (old + 1) % 4 for old, new in itertools.pairwise(order))
    assert max(steps for green, steps in spells if green == 3) * STEP > 25


def signal_with_turn(waits=(), state="grr"):
    """Link 0 turns over the crossing of link 2, and link 1 is another road's."""
    phases = [cosim.GreenPhase(state="grG"), cosim.GreenPhase(state="rGr")]
    crossing = cosim.PedestrianCrossing(link=2, phases=[0], waits=waits, crossed_by={0, 1}, clearances=[0, 10])
    return cosim.Signal("C", phases, age=20, state=state, crossings=[crossing])


@pytest.mark.parametrize(("turners", "waits", "opens"), [(0, [0], True), (10, [5], False), (10, [22, 12, 8], True)])
def test_people_cross_in_groups_where_one_at_a_time_would_keep_a_busy_turn_closed(turners, waits, opens):
    """Ten turners who give way for 8 s lose 80 s. That is as much as 40 s at the kerb."""
    queue = [Call((0,), 2 * n, 0, needs_green=True, speed=8) for n in range(turners)]
    choice = Timer(AIMS).choose(signal_with_turn(waits), Demand({"turn": queue} if queue else {}), now=100)
    assert (choice.green, choice.walk) == (0, {2} if opens else set())


@pytest.mark.parametrize(("inside", "walk"), [(set(), {2}), ({0}, set()), ({1}, set())])
def test_no_green_man_begins_in_front_of_a_turner_or_of_someone_who_is_still_clearing(inside, walk):
    assert Timer(AIMS).choose(signal_with_turn([9]), Demand(moving_inside=inside), now=100).walk == walk


def test_turners_who_leave_no_gap_are_stopped_in_time_for_a_pedestrian_and_hit_nobody(tmp_path):
    routes = flow("left", "SC CW", 1.8, end=80) + flow("right", "NC CW", 1.8, end=80)
    routes += "".join(walker(f"p{n}", 20 + 7 * n) for n in range(3))
    result = run(with_crossings(tmp_path), routes, 110, controller__max_kerb_wait=45)
    assert result.summary["max_kerb_wait_s"] <= 45
    assert (result.people.status == "finished").all()
    assert result.summary["crashes"] == 0


class Listener(cosim.Controller):
    """Writes down what the buses are told of their green."""

    log: str

    def control(self, obs):
        with Path(self.log).open("a") as log:
            for row in np.flatnonzero(obs.signal_id == "C"):
                print(obs.time, obs.green_start[row, 0], obs.likely_start[row, 0], file=log)


@pytest.mark.parametrize(("commit", "promises"), [(20, True), (0, False)])
def test_under_advice_it_promises_a_red_that_it_keeps_and_announces_a_settled_green_exactly(tmp_path, commit, promises):
    routes = ""
    for n in range(4):
        routes += flow(f"cars{n}", "WC CE", 1.5, end=35 * n + 18).replace("end=", f'begin="{35 * n}" end=')
        routes += vehicle(f"bus{n}", "SC CN", 10 + 35 * n, "bus")
    settings = {"controller__commit": commit, "controller__log": str(tmp_path / "log"), "cavs__connected": "bus"}
    result = run(one_way_roads(tmp_path), routes, 150, program("C", *PHASES), f"{__file__}:Listener+hybrid", **settings)
    seen = np.loadtxt(tmp_path / "log")
    states = colours(result)
    opens = np.array([step * STEP for step in range(1, len(states)) if states[step][0] == "G" != states[step - 1][0]])
    at_red = [
        (time, start, likely, opens[opens >= time].min() - time)
        for time, start, likely in seen
        if start > 0 and time < opens[-1]
    ]
    assert all(start <= wait + STEP for _, start, _, wait in at_red)
    assert any(start > 11 for _, start, _, _ in at_red) == promises
    in_change = [(likely, wait) for time, _, likely, wait in at_red if time > 80 and wait < 4]
    assert in_change and all(likely == pytest.approx(wait, abs=STEP) for likely, wait in in_change)
