"""A long body sweeps over the lanes beside its way. Contact is judged from SUMO's own record of the positions."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest
from fcd_outlines import rectangles
from helpers import STEADY_CAR, network, program, scenario

import cosim

PROTOCOLS = "slot", "dsip", "milp", "hybrid"
# Link 0 leads from the east to the west. From the south, link 1 turns right, and link 2 goes on from the second lane.
LINKS = ("EC", "CW", 0), ("SC", "CE", 0), ("SC", "CN", 1)
PLAN = program("C", (30, "Grr"), (3, "yrr"), (2, "rrr"), (30, "rGG"), (3, "ryy"), (2, "rrr"))


def crossroads(folder, radius=2, bend=None):
    """With `bend`, the road from the south comes from that point, and turns north a few metres before the line."""
    nodes = {"C": (0, 0, f'type="traffic_light" radius="{radius}"'), "S": (0, -200), "E": (200, 0)}
    nodes |= {"N": (0, 150), "W": (-150, 0)}
    edges = ['S C numLanes="2"', "E C", "C E", "C W", "C N"]
    if bend:
        nodes |= {"S": (0, -15), "A": bend}
        edges.append('A S numLanes="2"')
    links = "".join(f'<connection from="{a}" to="{b}" fromLane="{lane}" toLane="0"/>' for a, b, lane in LINKS)
    (folder / "c.xml").write_text(f"<connections>{links}</connections>")
    return network(folder, nodes, edges, "-x", folder / "c.xml")


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    """A corner so tight that the rear of a bus swings out over the second lane as it turns right."""
    return crossroads(tmp_path_factory.mktemp("corner"))


def trip(name, edges, depart=0, kind="car", lane=0, position="base", speed="max", stop=""):
    start = f'depart="{depart}" departLane="{lane}" departPos="{position}" departSpeed="{speed}"'
    return f'<vehicle id="{name}" type="{kind}" {start}><route edges="{edges}"/>{stop}</vehicle>'


def parked(lane, until, position=6):
    """A car that stands just beyond the junction."""
    stop = f'<stop lane="{lane}_0" endPos="{position}" until="{until}"/>'
    return trip("parked", lane, position=position, speed=0, stop=stop)


def run(net, controller, routes, length=12, end=70, plan=PLAN):
    """The result, and the ids of the cars that the long vehicle touched."""
    long = f'<vType id="long" vClass="bus" length="{length}" sigma="0" speedDev="0" lcSpeedGain="0"/>'
    config = scenario(net, STEADY_CAR + long + routes, plan, step_length=0.2, fcd_output="fcd.xml")
    result = cosim.run(config, controller, end=end, out="out", settings={"cavs.ids": "cav*"})
    touched = set()
    for step in ET.parse(result.folder / "sumo/fcd.xml").iter("timestep"):
        cars = {seen.get("id"): outline(seen, 5, 1.8) for seen in step if seen.get("type") == "car"}
        for body in (outline(seen, length, 2.5) for seen in step if seen.get("type") == "long"):
            touched |= {name for name, car in cars.items() if car.intersects(body)}
    return result, touched


def outline(seen, length, width):
    angle = np.radians(float(seen.get("angle")))
    front = np.array([[float(seen.get("x")), float(seen.get("y"))]])
    return rectangles(front, np.array([[np.sin(angle), np.cos(angle)]]), length, width)[0]


def slots(result):
    return result.crossings.set_index("id").planned_s.notna().to_dict()


AT_THE_LINE = {"lane": 1, "position": -1.6, "speed": 0}
BUS = trip("cav_bus", "SC CE", 2, "long")
CROSS_TRAFFIC = '<flow id="cross" type="car" from="EC" to="CW" end="40" period="2" departSpeed="max" departPos="-60"/>'


@pytest.mark.parametrize("length", [12, 15])
def test_a_bus_gets_no_slot_past_a_driver_who_waits_at_red(net, length):
    routes = CROSS_TRAFFIC + BUS + trip("human", "SC CN", 6, lane=1, position=-80)
    result, touched = run(net, "hybrid", routes, length)
    assert result.summary["slot_contacts"] == 0
    assert not (touched and slots(result)["cav_bus"])


@pytest.mark.parametrize("side", [-1, 1])
def test_a_bus_gets_no_slot_where_its_tail_is_still_in_the_bend_before_a_short_lane(tmp_path, side):
    routes = CROSS_TRAFFIC + trip("cav_bus", "AS SC CE", 2, "long") + trip("human", "AS SC CN", 6, lane=1, position=-70)
    result, _ = run(crossroads(tmp_path, radius=4, bend=(150 * side, -130)), "hybrid", routes)
    assert result.summary["slot_contacts"] == 0
    assert not slots(result)["cav_bus"]


def test_a_bus_gets_no_slot_where_a_driver_may_change_lane_into_the_swing_of_its_rear(tmp_path):
    close = '<vType id="close" sigma="0" speedDev="0" minGap="1"/>'
    waits = '<stop lane="SC_1" endPos="-1" until="17"/>'
    routes = close + CROSS_TRAFFIC + trip("human", "SC CE", 0, "close", 1, position=-40, speed=0, stop=waits) + BUS
    result, _ = run(crossroads(tmp_path, radius=5), "hybrid", routes, end=30)
    assert result.summary["slot_contacts"] == 0


@pytest.mark.parametrize(("kind", "beside"), [("long", ""), ("car", trip("human", "SC CN", 6, lane=1, position=-80))])
def test_a_bus_with_nobody_beside_it_and_a_car_still_turn_on_red(net, kind, beside):
    result, touched = run(net, "hybrid", CROSS_TRAFFIC + trip("cav", "SC CE", 2, kind) + beside, end=25)
    assert slots(result)["cav"]
    assert not touched


@pytest.mark.parametrize("controller", PROTOCOLS[:3])
def test_a_bus_waits_for_its_slot_until_the_cav_at_the_line_beside_it_has_gone(net, controller):
    result, touched = run(net, controller, parked("CN", until=25) + trip("cav", "SC CN", **AT_THE_LINE) + BUS, end=45)
    assert not touched
    assert slots(result) == {"cav": True, "cav_bus": True}


def test_a_bus_whose_place_stays_taken_goes_by_the_signal(net):
    result, _ = run(net, "slot", parked("CN", until=500) + trip("cav", "SC CN", **AT_THE_LINE) + BUS)
    assert slots(result) == {"cav_bus": False}
    assert result.summary["slot_contacts"] == result.summary["red_light_runs"] == 0


def test_a_cav_that_would_wait_at_the_line_stays_back_for_the_bus(net):
    result, touched = run(net, "stip", parked("CN", until=30) + BUS + trip("cav", "SC CN", 3, lane=1, position=-110))
    assert not touched
    assert slots(result) == {"cav_bus": True, "cav": True}
    assert result.crossings.id.tolist() == ["cav_bus", "cav"]


def test_a_cav_holds_no_slot_where_a_drivers_bus_will_sweep_over_it(net):
    plan = program("C", (30, "GGr"), (3, "yyr"), (2, "rrr"), (30, "rrG"), (3, "rry"), (2, "rrr"))
    bus = trip("bus", "SC CE", 0, "long", position=-110)
    result, _ = run(net, "hybrid", parked("CN", until=4) + bus + trip("cav", "SC CN", **AT_THE_LINE), plan=plan, end=40)
    assert result.summary["slot_contacts"] == 0
    assert set(slots(result)) == {"bus", "cav"}


@pytest.mark.parametrize("controller", PROTOCOLS)
def test_a_bus_with_a_slot_does_not_swing_over_a_queue_on_another_exit(tmp_path, controller):
    nodes = {"C": (0, 0, 'type="traffic_light" radius="3"'), "S": (0, -200), "E": (200, 0), "N": (0, 150)}
    net = network(tmp_path, nodes, ["S C", "C S", "E C", "C E", "N C"])
    result, touched = run(net, controller, parked("CS", until=22, position=5.1) + BUS, end=45, plan="")
    assert not touched
    assert slots(result) == {"cav_bus": True}
