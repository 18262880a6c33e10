"""The counters see what a roadside counter would, checked against SUMO's own edge data and induction loops."""

import xml.etree.ElementTree as ET

import pytest
from counted import count, times_by_edge, times_in_edge_data
from helpers import STEADY_CAR, network, scenario, vehicle

EVERY_STEP = '<edgeData id="all" file="edges.xml" period="{}" excludeEmpty="true"/>'
STRAIGHT = {"A": (0, 0), "B": (200, 0), "C": (400, 0), "D": (600, 0)}


def totals(passings):
    return {edge: len(times) for edge, times in passings.motors.items()}


@pytest.mark.parametrize(("step", "options"), [(1, []), (0.5, []), (1, ["--no-internal-links"])])
def test_each_passing_is_at_the_time_at_which_sumo_has_it(step, options, tmp_path):
    """Edges of 2 m lie in the middle and at the end, cars change lane, and the last trips do not finish."""
    nodes = {"A": (0, 0), "B": (200, 0), "C": (202, 0), "D": (400, 0), "E": (402, 0), "F": (404, 0)}
    net = network(tmp_path, nodes, [f'{a} {b} numLanes="2"' for a, b in ("AB", "BC", "CD", "DE", "EF")], *options)
    routes = """<vType id="car" speedDev="0.3"/>
        <flow id="through" type="car" from="AB" to="EF" end="200" period="3" departLane="random"/>
        <flow id="local" type="car" from="CD" to="CD" end="200" period="11" departPos="random"/>"""
    loops = "".join(f'<inductionLoop id="{n}" lane="BC_{n}" pos="0" period="999" file="loops.xml"/>' for n in (0, 1))
    config = scenario(net, routes, EVERY_STEP.format(step) + loops, step_length=step, end=150)
    settings = {"metrics.warm_up": 60, "metrics.edges": "AB"}
    passings = count(config, tmp_path / "out", settings=settings)

    sumo = tmp_path / "out/sumo"
    assert passings.motors == times_in_edge_data(sumo / "edges.xml")
    assert len(passings.motors["EF"]) > 30
    assert any(int(edge.get("laneChangedTo")) for edge in ET.parse(sumo / "edges.xml").iter("edge"))
    over_the_loops = sum(int(loop.get("nVehContrib")) for loop in ET.parse(sumo / "loops.xml").iter("interval"))
    assert len(passings.motors["BC"]) - over_the_loops in (0, 1)  # A loop counts a car once its rear has passed.


def test_a_car_that_comes_round_again_passes_again(tmp_path):
    net = network(tmp_path, {"A": (0, 0), "B": (100, 0), "C": (50, 80)}, ["A B", "B C", "C A"])
    config = scenario(net, STEADY_CAR + vehicle("round", "AB BC CA AB BC CA AB"))
    assert totals(count(config, tmp_path / "out")) == {"AB": 3, "BC": 2, "CA": 2}


def test_a_teleported_car_passes_nothing_until_it_drives_again(tmp_path):
    net = network(tmp_path, STRAIGHT, ["A B", "B C", "C D"])
    blocker = '<trip id="blocker" depart="0" from="AB" to="AB"><stop edge="AB" endPos="100" duration="999"/></trip>'
    config = scenario(net, STEADY_CAR + blocker + vehicle("stuck", "AB BC CD", 5), end=150, time_to_teleport=10)
    assert totals(count(config, tmp_path / "out")) == {"AB": 2, "CD": 1}


def test_a_car_that_parks_passes_once_and_one_that_jumps_starts_anew(tmp_path):
    net = network(tmp_path, STRAIGHT, ["A B", "B C", "C D"])
    routes = """<trip id="parks" depart="0" from="AB" to="BC">
        <stop edge="BC" endPos="50" duration="9" parking="1"/></trip>
        <vehicle id="jumps" depart="5"><route edges="AB CD"/><stop edge="AB" duration="1" jump="10"/></vehicle>"""
    assert totals(count(scenario(net, routes), tmp_path / "out")) == {"AB": 2, "BC": 1, "CD": 1}


def test_a_car_that_is_removed_passes_no_more(tmp_path):
    net = network(tmp_path, STRAIGHT, ["A B", "B C", "C D"])
    config = scenario(net, STEADY_CAR + vehicle("gone", "AB BC CD"), '<vaporizer id="BC" begin="0" end="99"/>')
    assert "CD" not in count(config, tmp_path / "out").motors


def test_overtaking_is_no_passing_in_the_other_direction(tmp_path):
    net = network(tmp_path, {"A": (0, 0), "B": (900, 0)}, ["A B", "B A"], "--opposites.guess")
    routes = STEADY_CAR + '<vType id="slow" maxSpeed="3"/>' + vehicle("slow", "AB", 0, "slow") + vehicle("car", "AB", 9)
    passings = count(scenario(net, routes, fcd_output="fcd.xml", end=60), tmp_path / "out")
    assert 'lane="BA_0"' in (tmp_path / "out/sumo/fcd.xml").read_text()
    assert totals(passings) == {"AB": 2}


def test_bicycles_and_trams_are_kept_apart_and_walkers_are_not_counted(tmp_path):
    net = network(tmp_path, STRAIGHT, ["A B", "B C"])
    kinds = ("bus", "motorcycle", "bicycle", "tram")
    routes = "".join(f'<vType id="{kind}" vClass="{kind}"/>' for kind in kinds)
    routes += "".join(vehicle(kind, "AB BC", 10 * place, kind) for place, kind in enumerate(kinds))
    routes += '<person id="walker" depart="40"><walk edges="AB BC" arrivalPos="5"/></person>'
    passings = count(scenario(net, routes), tmp_path / "out")
    assert totals(passings) == {"AB": 2, "BC": 2}
    assert len(times_by_edge(passings)["BC"]) == 4
