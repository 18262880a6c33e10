"""PET between vehicles and people on crossings, against a brute-force count from plain SUMO's trajectories."""

import xml.etree.ElementTree as ET
from collections import defaultdict

import numpy as np
import pytest
import shapely
from fcd_outlines import odometer_at, sections, tracks
from helpers import network, scenario

import cosim

END_S = 100
TICK_S = 0.04
RADIUS_M = 0.478 / 2
BODIES = {"car": ([5], 1.8), "bus": ([12], 2.5)}
TRAFFIC = """
    <vType id="car"/> <vType id="bus" vClass="bus"/>
    <flow id="through" type="car" from="WX" to="ME" end="70" period="6"/>
    <flow id="left" type="car" from="EM" to="XS" end="70" period="11"/>
    <flow id="bus" type="bus" from="SX" to="XM" end="70" period="19"/>
    <flow id="bus_back" type="bus" from="EM" to="XW" end="70" period="23"/>
    <personFlow id="through" end="70" period="4" departPos="40"><walk from="WX" to="XW" arrivalPos="9"/></personFlow>
    <personFlow id="side" end="70" period="9" departPos="40"><walk from="WX" to="XM" arrivalPos="9"/></personFlow>
    <personFlow id="back" end="70" period="8" departPos="9"><walk from="XM" to="MX" arrivalPos="40"/></personFlow>
    <personFlow id="mid" end="70" period="3" departPos="40"><walk from="EM" to="ME" arrivalPos="9"/></personFlow>"""


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    """A T-junction with three crossings, and one more where no two vehicles can meet. Walkers have the way on two."""
    folder = tmp_path_factory.mktemp("crossings")
    marked = [("X", "WX XW", 0), ("X", "SX XS", 1), ("X", "XM MX", 0), ("M", "ME EM", 1)]
    crossings = "".join(f'<crossing node="{at}" edges="{over}" priority="{way}"/>' for at, over, way in marked)
    (folder / "c.con.xml").write_text(f"<connections>{crossings}</connections>")
    nodes = {"W": (-60, 0), "X": (0, 0), "S": (0, -60), "M": (60, 0), "E": (120, 0)}
    roads = ["W X", "S X", "X M", "M E"]
    edges = [f'{way} sidewalkWidth="2"' for road in roads for way in (road, road[::-1])]
    return scenario(network(folder, nodes, edges, "-x", folder / "c.con.xml"), TRAFFIC, end=END_S)


def walkers_on_crossings(config):
    """For each person and crossing, the ticks and the centre of the disc whose front is at SUMO's position."""
    rows, times_on, edges = defaultdict(list), defaultdict(list), {}
    for step in ET.parse(config.with_name("fcd.xml")).iter("timestep"):
        for seen in step.iter("person"):
            rows[seen.get("id")].append([float(step.get("time")), float(seen.get("x")), float(seen.get("y"))])
            times_on[seen.get("id"), seen.get("edge")].append(float(step.get("time")))
    for edge in ET.parse(config.with_name("n.net.xml")).iterfind("edge[@function='crossing']"):
        edges[edge.get("id")] = np.array([point.split(",") for point in edge[0].get("shape").split()], float)
    for name, track in rows.items():
        time, x, y = np.array(track).T
        ticks = np.arange(time[0], time[-1], TICK_S)
        points = np.column_stack([np.interp(ticks, time, x), np.interp(ticks, time, y)])
        for crossing, (start, end) in edges.items():
            on_it = shapely.contains_xy(shapely.LineString([start, end]).buffer(2, cap_style="flat"), points)
            # The path over a corner may cut across the crossing's end, so SUMO must have them on it too.
            listed, step = times_on[name, crossing] or [np.inf], time[1] - time[0]
            on_it &= (ticks > listed[0] - step) & (ticks < listed[-1] + step)
            if on_it.any():
                axis = (end - start) / np.hypot(*(end - start))
                heading = axis * np.sign((points[on_it][-1] - points[on_it][0]) @ axis)
                yield name, crossing, ticks[on_it], shapely.points(points[on_it] - RADIUS_M * heading)


def brute_force(config, step):
    driven = tracks(config, "--step-length", step)
    walkers = list(walkers_on_crossings(config))
    found = {}
    for name, (kind, _, rows) in driven.items():
        times = np.arange(rows[0, 0], rows[-1, 0] - TICK_S, TICK_S)
        (outlines,) = sections(rows, odometer_at(times, rows, ballistic=False), *BODIES[kind])
        tree = shapely.STRtree(outlines)
        for person, crossing, ticks, centres in walkers:
            near = (ticks > times[0] - 4) & (ticks < times[-1] + 4)
            at_tick, at_time = tree.query(centres[near], "dwithin", RADIUS_M)
            if len(at_tick):
                found[name, person, crossing] = np.abs(ticks[near][at_tick] - times[at_time]).min()
    return found


@pytest.mark.parametrize("step", [0.1, 0.5])
def test_every_pet_is_that_of_sumos_trajectories(config, step):
    tolerance = 2 * TICK_S + 0.02  # The count here and cosim each have their ticks.
    expected = brute_force(config, step)
    result = cosim.run(config, step=step)
    found = result.pedestrian_conflicts.set_index(["vehicle", "person", "crossing"]).pet_s.to_dict()
    assert {pair for pair, pet in expected.items() if pet < 3 - tolerance} <= found.keys()
    assert found == pytest.approx({pair: expected.get(pair) for pair in found}, abs=tolerance)

    assert len(found) > 20
    assert set(result.pedestrian_conflicts.junction) == {"X", "M"}
    assert set(result.pedestrian_conflicts["first"]) == {"person", "vehicle"}
    assert any(vehicle.startswith("bus") for vehicle, _, _ in found)
    surely, possibly = (sum(pet < limit for pet in expected.values()) for limit in (1 - tolerance, 1 + tolerance))
    assert 3 < surely <= result.summary["pedestrian_near_misses"] <= possibly
    assert result.summary["pedestrian_near_misses"] == sum(pet < 1 for pet in found.values())


def test_the_warm_up_and_the_area_choose_among_the_same_conflicts(config):
    everything = cosim.run(config, step=0.5).pedestrian_conflicts
    chosen = cosim.run(config, step=0.5, settings={"metrics.warm_up": 40, "metrics.edges": "XM,EM"})
    expected = everything[(everything.time_s > 40) & (everything.junction == "M")]
    assert 0 < len(expected) < len(everything)
    assert chosen.pedestrian_conflicts.equals(expected.reset_index(drop=True))


def test_a_crossing_that_is_only_drawn_over_a_road_gives_map_overlaps_and_no_near_misses(tmp_path):
    """It is for the road to the north, and lies on the line of the cars from west to east."""
    nodes = {"C": (0, 0), "N": (0, 80), "W": (-80, 0), "E": (80, 0)}
    edges = [f'{way} sidewalkWidth="2"' for end in "NWE" for way in (f"{end} C", f"C {end}")]
    crossing = '<crossing node="C" edges="NC CN" priority="true" shape="3,-1.6 -3,-1.6"/>'
    (tmp_path / "c.xml").write_text(f"<connections>{crossing}</connections>")
    net = network(tmp_path, nodes, edges, "-x", tmp_path / "c.xml", "--offset.disable-normalization")
    cars = '<flow id="car" from="WC" to="CE" end="60" period="3" departSpeed="max"/>'
    walk = '<walk from="EC" to="CW" arrivalPos="5"/>'
    result = cosim.run(
        scenario(net, f'{cars}<personFlow id="p" end="30" period="7" departPos="-5">{walk}</personFlow>')
    )
    close = result.pedestrian_conflicts.query("pet_s < 1")
    assert len(close) >= 3 and close.map_overlap.all()
    assert result.summary["pedestrian_near_misses"] == 0
