"""Mean speed and its spread, against SUMO's floating car data."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest
from helpers import network, scenario, vehicle

import cosim


@pytest.mark.parametrize("warm_up", [0, 8])
def test_speeds_after_the_warm_up_count_whenever_the_vehicle_departed(tmp_path, warm_up):
    road = network(tmp_path, {"A": (0, 0), "B": (900, 0)}, ["A B"])
    cars = "".join(vehicle(f"car{n}", "AB", speed=0, position=100 - 12 * n) for n in range(5))
    config = scenario(road, '<vType id="car"/>' + cars, fcd_output="fcd.xml", precision=6)
    result = cosim.run(config, end=30, settings={"metrics.warm_up": warm_up}, out="out")
    steps = ET.parse("out/sumo/fcd.xml").iter("timestep")
    speeds = [float(car.get("speed")) for step in steps if float(step.get("time")) >= warm_up for car in step]
    assert result.summary["mean_speed_m_s"] == pytest.approx(np.mean(speeds), abs=1e-5)
    assert result.summary["speed_sd_m_s"] == pytest.approx(np.std(speeds), abs=1e-5)
    assert any("all vehicles after the warm-up" in note for note in result.notes) == bool(warm_up)
