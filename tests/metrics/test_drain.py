"""A drained run measures the trips that were due before its end: all of them, whole, and no others."""

import xml.etree.ElementTree as ET

import pytest
from generated import build
from helpers import STEADY_CAR, network, scenario, tool, vehicle

import cosim

END = 20
JUST_IN_TIME = "".join(vehicle(f"v{depart}", "AB", depart, speed=0) for depart in (0, 19.2, 19.4, 19.6))
TOO_LATE = vehicle("at_the_end", "AB", END) + vehicle("after", "AB", END + 0.3)


def flow(begin, period, end):
    return f'<flow id="f" type="car" from="AB" to="AB" begin="{begin}" end="{end}" period="{period}"/>'


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    return network(tmp_path_factory.mktemp("drain"), {"A": (0, 0), "B": (100, 0)}, ["A B"])


@pytest.mark.parametrize(
    ("in_time", "whole", "step", "warm_up"),
    [
        (JUST_IN_TIME, JUST_IN_TIME + TOO_LATE, 1, 0),
        (JUST_IN_TIME, JUST_IN_TIME + TOO_LATE, 0.7, 19.3),
        (flow(0.5, 19, END), flow(0.5, 19, 100), 1, 0),
        (flow(15, 0.25, END), flow(15, 0.25, 100), 1, 0),
        (flow(15, 0.25, END), flow(15, 0.25, 100), 0.3, 17),
    ],
    ids=["listed", "listed, after a warm-up", "flow onto an empty road", "queueing flow", "flow, after a warm-up"],
)
def test_vehicles_that_fall_due_just_before_the_end_make_their_trips(road, in_time, whole, step, warm_up):
    plain = scenario(road, STEADY_CAR + in_time)
    tool("sumo", "-c", plain, "--step-length", step, "--tripinfo-output", "plain.xml")
    expected = {}
    for trip in ET.parse("plain.xml").iter("tripinfo"):
        due = round(float(trip.get("depart")) - float(trip.get("departDelay")), 2)
        if due >= warm_up:
            expected[trip.get("id")] = float(trip.get("arrival")) - due

    settings = {"metrics.drain": True, "metrics.warm_up": warm_up}
    result = cosim.run(scenario(road, STEADY_CAR + whole), end=END, step=step, settings=settings)
    assert result.trips.set_index("id").travel_time_s.to_dict() == pytest.approx(expected, abs=0.01)
    assert set(result.trips.status) == {"arrived"}
    assert result.notes == []


def test_a_vehicle_that_a_calibrator_takes_away_during_the_drain_does_not_stop_the_run(tmp_path):
    recipe = {"junction": "off", "period": 12, "hill": 8, "lanes": 2, "step": 1.0, "model": "PWagner2009", "seed": 25}
    recipe |= {"options": [], "habits": [], "network": [], "saved_at": None, "roads": ["cycle box", "reserved lane"]}
    recipe["features"] = ["ambulance", "bus stop at the line", "calibrator", "crossers", "due at the end", "reused id"]
    result = cosim.run(build(recipe, tmp_path / "net"), "max-pressure", seed=25, settings={"metrics.drain": 20})
    assert result.trips.set_index("id").status["count.45.18"] == "removed"
    assert result.summary["audit_mismatches"] == 0
