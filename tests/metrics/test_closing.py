"""Time to collision and DRAC, against SUMO's SSM device."""

import xml.etree.ElementTree as ET

import pytest
from helpers import STEADY_CAR, network, own_simulation, program, scenario, signalised_road, vehicle

import cosim

MEASURED = {"metrics.max_ttc": 3}
METRICS = ("min_ttc_s", "ttc_conflicts", "max_drac_m_s2")


def ssm(file):
    device = {"probability": 1, "measures": "TTC DRAC", "thresholds": "3 0.01", "range": 200, "file": file}
    return {f"device__ssm__{name}": value for name, value in device.items()}


def as_ssm_has_it(file, neighbours):
    """Type 2 is the follower's view."""
    conflicts = list(ET.parse(file).iter("conflict"))
    ttc, drac = (
        [
            ((c.get("ego"), c.get("foe")), float(m.get("value")))
            for c in conflicts
            for m in c.findall(f"{tag}[@type='2']")
        ]
        for tag in ("minTTC", "maxDRAC")
    )
    return min(v for _, v in ttc), len({pair for pair, v in ttc if v <= 3} & neighbours), max(v for _, v in drac)


def test_cars_that_join_a_queue(tmp_path):
    cars = "".join(vehicle(f"car{n}", "AB BC", 4 * n) for n in range(4))
    road, red = signalised_road(tmp_path, 200), program("B", (35, "r"), (60, "G"))
    config = scenario(road, STEADY_CAR + cars, red, **ssm("ssm.xml"))
    summary = cosim.run(config, end=70, settings=MEASURED, out="out").summary
    expected = as_ssm_has_it("out/sumo/ssm.xml", {("car1", "car0"), ("car2", "car1"), ("car3", "car2")})
    assert [summary[name] for name in METRICS] == pytest.approx(expected, abs=0.01)
    assert [cosim.run(config, end=30).summary[name] for name in METRICS] == [None] * 3


def test_a_slow_car_that_cuts_in(tmp_path):
    road = network(tmp_path, {"A": (0, 0), "B": (500, 0)}, ['A B numLanes="2"'])
    slow = vehicle("slow", "AB", speed=4, position=70).replace("<vehicle", '<vehicle departLane="1"')
    config = scenario(road, STEADY_CAR + vehicle("fast", "AB") + slow, step_length=0.2, **ssm(tmp_path / "ssm.xml"))
    with own_simulation("-c", config) as sumo, cosim.attach(sumo, settings=MEASURED) as session:
        for step in range(80):
            sumo.simulationStep()
            if step == 0:
                sumo.vehicle.setSpeed("slow", 4)
                for name in ("slow", "fast"):
                    sumo.vehicle.setLaneChangeMode(name, 0)
            if step == 20:
                sumo.vehicle.changeLane("slow", 0, 5)
    found = [session.result.summary[name] for name in METRICS]
    assert found == pytest.approx(as_ssm_has_it(tmp_path / "ssm.xml", {("fast", "slow")}), abs=0.01)
    assert found[1] == 1


def test_a_car_that_merges_from_another_road_is_no_leader(tmp_path):
    nodes = {"A": (0, 0), "S": (100, -100), "B": (100, 0, 'type="zipper"'), "C": (300, 0)}
    road = network(tmp_path, nodes, ["A B", "S B", "B C"])
    routes = vehicle("side", "SB BC", position=40) + vehicle("main", "AB BC")
    summary = cosim.run(scenario(road, STEADY_CAR + routes), step=0.2, end=20, settings=MEASURED).summary
    assert summary["ttc_conflicts"] == 0
