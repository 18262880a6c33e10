"""`hybrid` in traffic, checked against SUMO's own record of the colours."""

import itertools
import math
import re
import xml.etree.ElementTree as ET

import pytest
from cosim.controllers.hybrid.demand import Call, Demand
from cosim.controllers.hybrid.timing import Aims, Timer
from helpers import STEADY_CAR, network, program, scenario, vehicle

import cosim

LOG = '<timedEvent type="SaveTLSStates" source="C" dest="lights.xml"/>'
# Link 0 is for the road from the south, and link 1 for that from the west.
PLAN = program("C", (40, "Gr"), (3, "yr"), (2, "rr"), (40, "rG"), (3, "ry"), (2, "rr"))
STEP = 0.2
AIMS = Aims(max_wait=90, max_kerb_wait=120, pedestrian_weight=2, timeout=3, commit=0)
INCIDENTS = "slot_contacts", "collisions", "red_light_runs", "teleports", "instant_stops", "junction_holds"


@pytest.fixture
def crossroads(tmp_path):
    nodes = {"W": (-250, 0), "C": (0, 0, 'type="traffic_light"'), "E": (200, 0), "N": (0, 200), "S": (0, -250)}
    (tmp_path / "ways.con.xml").write_text(
        '<connections><connection from="WC" to="CE"/><connection from="SC" to="CN"/></connections>'
    )
    net = network(tmp_path, nodes, ["W C", "C E", "S C", "C N"], "-x", tmp_path / "ways.con.xml")

    def run(routes, end, **settings):
        config = scenario(net, STEADY_CAR + routes, PLAN + LOG, step_length=STEP)
        given = {key.replace("__", "."): value for key, value in settings.items()}
        return cosim.run(config, "hybrid", end=end, out="out", settings={"cavs.ids": "cav*"} | given)

    return run


def flow(name, edges, period, end=120):
    start, goal = edges.split()
    return f'<flow id="{name}" type="car" from="{start}" to="{goal}" end="{end}" period="{period}" departSpeed="max"/>'


def colours(result):
    return [found.get("state") for found in ET.parse(result.folder / "sumo/lights.xml").iter("tlsState")]


def assert_safe(result):
    assert {name: result.summary[name] for name in INCIDENTS} == dict.fromkeys(INCIDENTS, 0)


def test_a_lone_human_driver_finds_green_whatever_the_plan_would_show(crossroads):
    result = crossroads(vehicle("human", "WC CE", 10) + vehicle("cav", "SC CN", 70), 110)
    assert result.trips.time_loss_s.max() < 1
    assert result.crossings.set_index("id").planned_s.notna().to_dict() == {"human": False, "cav": True}
    assert colours(result)[-1] == "rr"


def test_cavs_cross_on_red_between_human_drivers_who_lose_no_time(crossroads):
    result = crossroads(flow("human", "WC CE", 9) + flow("cav", "SC CN", 23), 150)
    assert_safe(result)
    states, cavs = colours(result), result.crossings.query("is_cav")
    on_red = [states[round(time / STEP)] == "rG" for time in cavs.time_s[cavs.planned_s.notna()]]
    assert sum(on_red) >= 3
    assert result.summary["min_pet_s"] >= 1.2


@pytest.mark.long
def test_nobody_waits_much_longer_than_the_limit_and_every_change_is_proper(crossroads):
    routes = flow("busy", "WC CE", 1.6, end=150) + vehicle("late", "SC CN", 20) + vehicle("cav", "CN", 20)
    result = crossroads(routes, 150, controller__max_wait=10)
    assert result.trips.set_index("id").waiting_time_s["late"] <= 10 + 5 + 1.5
    states = colours(result)
    assert not {"GG", "Gy", "yG"} & set(states)
    for link in 0, 1:
        spells = [(colour, len(list(same)) * STEP) for colour, same in itertools.groupby(s[link] for s in states)]
        assert re.fullmatch("r?(Gyr)*(Gy?)?", "".join(colour for colour, _ in spells))
        assert all(time >= {"G": 5, "y": 3, "r": 2}[colour] - 1e-6 for colour, time in spells[1:-1])


@pytest.mark.parametrize(("front", "state", "green"), [(29, "Gr", 1), (29, "rG", 1), (60, "Gr", 0)])
def test_a_wait_ends_when_the_vehicle_has_gone_and_not_when_it_creeps_or_misses_a_green(front, state, green):
    phases = [cosim.GreenPhase(state=state) for state in ("Gr", "rG")]
    timer, busy = Timer(AIMS), [Call((0,), 2 * n, 0, needs_green=True, speed=10) for n in range(4)]

    def choice(state, front, stood, now):
        queues = {"main": list(busy), "side": [Call((1,), 5, stood, needs_green=False)]}
        signal = cosim.Signal("C", phases, state.index("G"), state=state)
        return timer.choose(signal, Demand(queues, fronts={"side": front}), now).green

    assert choice("Gr", 30, 1, now=0) == 0
    choice(state, front, 0, now=60)
    assert choice("Gr", front, 29, now=89) == 0
    assert choice("Gr", front, 31, now=91) == green


@pytest.mark.long
@pytest.mark.parametrize("protected_s", [8, 0])
def test_a_turner_who_finds_no_gap_on_green_waits_no_longer_than_the_limit(tmp_path, protected_s):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 150), "S": (0, -150), "W": (-150, 0), "E": (150, 0)}
    edges = [f'{way} numLanes="3"' for end in "NSWE" for way in (f"{end} C", f"C {end}")]
    net = network(tmp_path, nodes, edges, "--tls.left-green.time", protected_s)
    oncoming = "".join(flow(f"v{n}", "WC CE", 2.3).replace("/>", f' departLane="{n}"/>') for n in range(3))
    turner = '<trip id="turner" type="car" depart="10" from="EC" to="CS" departLane="2"/>'
    config = scenario(net, STEADY_CAR + oncoming + turner)
    result = cosim.run(config, "hybrid", cav_share=0, end=90, settings={"controller.max_wait": 20})
    assert result.trips.set_index("id").waiting_time_s["turner"] == result.summary["max_waiting_time_s"]
    assert 20 <= result.summary["max_waiting_time_s"] <= 20 + 5 + 1.5


def test_without_sensors_the_signal_keeps_its_plan_and_nobody_gets_a_slot(crossroads):
    result = crossroads(flow("human", "WC CE", 9) + flow("cav", "SC CN", 7), 80, sensing__roadside_range=0)
    assert (result.summary["signals_timed"], result.summary["crossings_reserved"]) == (0, 0)
    assert_safe(result)


def run_built_in(name, controller, share, end=200, **settings):
    given = {key.replace("__", "."): value for key, value in settings.items()}
    return cosim.run(name, controller, cav_share=share, end=end, step=STEP, settings={"network.length": 200} | given)


@pytest.mark.long
def test_it_beats_the_actuated_signal_and_gains_more_with_more_cavs():
    loss = [run_built_in("cross", *arm, 300).summary["time_loss_s"] for arm in (("actuated", 0.8), ("hybrid", 0.8))]
    assert loss[1] < 0.7 * loss[0]
    alone = run_built_in("cross", "hybrid", 1)
    assert alone.summary["time_loss_s"] < 0.7 * loss[1]
    assert alone.summary["crossings_reserved"] == alone.summary["crossings"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("cross", {"sensing__loss": 0.3, "sensing__latency": 0.3, "network__lefthand": True}),
        ("cross", {"sensing__position_error": 3, "network__bus_share": 0.15, "network__waiting_points": True}),
        ("star", {"network__signal": False, "network__pedestrians": 100}),
    ],
)
def test_slots_are_safe_among_human_drivers(name, settings):
    result = run_built_in(name, "hybrid", 0.8, 150, **settings)
    assert_safe(result)
    assert 0 < result.summary["crossings_reserved"] < result.summary["crossings"]


def with_crossings(folder):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 99), "S": (0, -99), "W": (-99, 0), "E": (99, 0)}
    edges = [f'{way} sidewalkWidth="2"' for end in "NSWE" for way in (f"{end} C", f"C {end}")]
    return network(folder, nodes, edges, "--crossings.guess")


def test_pedestrians_get_their_green_on_an_empty_road(tmp_path):
    walks = "".join(
        f'<person id="{a}" depart="0" departPos="70"><walk from="{a}C" to="C{b}" arrivalPos="10"/></person>'
        for a, b in ("NS", "WE")
    )
    result = cosim.run(scenario(with_crossings(tmp_path), walks), "hybrid", end=75, out="out")
    walked = [float(walk.get("arrival")) for walk in ET.parse(result.folder / "sumo/tripinfo.xml").iter("walk")]
    assert len(walked) == 2 and min(walked) > 0


def test_a_driver_who_stands_through_one_green_of_a_shared_lane_gets_the_other_next():
    """Links 0 and 1 go straight and to the kerb side, link 2 turns across, and link 3 is another road's."""
    phases = [cosim.GreenPhase(state=state) for state in ("GGrr", "rrGr", "rrrG")]
    timer = Timer(AIMS)

    def choice(phase, now, ready=True):
        signal = cosim.Signal("C", phases, phase, ready=ready, state=phases[phase].state)
        return timer.choose(signal, Demand({"shared": [Call((0, 1, 2), 1, now + 1, needs_green=True)]}), now).green

    assert choice(2, 0) == 0
    choice(0, 3, ready=False)
    choice(0, 7.5, ready=False)
    assert choice(2, 16) == 1


def test_slots_go_on_while_pedestrians_wait_and_keep_off_their_crosswalk(tmp_path):
    greens = ((10, "GGgrrr" * 2), (3, "yyyrrr" * 2), (10, "rrrGGg" * 2), (3, "rrryyy" * 2))
    plan = program("C", *((time, state + "rrrr") for time, state in greens), (7, "r" * 12 + "GGGG"), (3, "r" * 16))
    walkers = '<personFlow id="p" end="120" period="9" departPos="80"><walk from="NC" to="CS"/></personFlow>'
    routes = STEADY_CAR + walkers + flow("east", "WC CE", 5) + flow("south", "NC CS", 7)
    config = scenario(with_crossings(tmp_path), routes, plan, fcd_output="fcd.xml")
    result = cosim.run(config, "hybrid", end=120, out="out", settings={"controller.pedestrian_weight": 0.1})
    slots = set(result.crossings.dropna(subset="planned_s").id)
    waited = 0
    for step in ET.parse(result.folder / "sumo/fcd.xml").iter("timestep"):
        for car in (car for car in step.iter("vehicle") if car.get("id") in slots and car.get("lane")[0] == ":"):
            waited += any("_w" in person.get("edge") for person in step.iter("person"))
            crossing = (person for person in step.iter("person") if "_c" in person.get("edge"))
            assert all(math.dist(place(car), place(person)) > 3 for person in crossing)
    assert waited > 20
    assert_safe(result)


def place(element):
    return float(element.get("x")), float(element.get("y"))


def test_a_green_is_extended_for_a_slow_vehicle_that_its_clearance_would_leave_in_the_junction(tmp_path, monkeypatch):
    wide = 'numLanes="7" spreadType="center"'
    nodes = {"W": (-250, 0), "C": (0, 0, 'type="traffic_light"'), "E": (200, 0), "N": (0, 200), "S": (0, -250)}
    net = network(tmp_path, nodes, ["W C", "C E", f"S C {wide}", f"C N {wide}"])
    slow = '<vType id="slow" maxSpeed="4" sigma="0" speedDev="0"/>'
    waiting = '<flow id="v" type="car" begin="13" number="3" period="0.1" departLane="free" departPos="230" route="r"/>'
    routes = slow + vehicle("slow", "WC CE", 0, "slow", position=195) + '<route id="r" edges="SC CN"/>' + waiting
    config = scenario(net, STEADY_CAR + routes, step_length=STEP)
    extended = cosim.run(config, "hybrid", cav_share=0, end=40).summary["min_pet_s"]
    monkeypatch.setattr("cosim.controllers.hybrid.stragglers._LONGEST_EXTENSION_S", 0)
    assert extended > cosim.run(config, "hybrid", cav_share=0, end=40).summary["min_pet_s"] + 0.5
