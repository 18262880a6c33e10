"""Stop lines that are set back, and lanes that are kept to a class."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest
from cosim.controllers.all_way_stop import AllWayStop
from helpers import STEADY_CAR, network, own_simulation, program, scenario, vehicle

import cosim
from cosim.engine.vehicles import is_ordinary_motor, is_road_motor

NODES = {"A": (0, 0), "B": (150, 0, 'type="traffic_light"'), "C": (300, 0), "N": (150, 100), "S": (150, -100)}
RED = program("B", (60, "Gr"), (60, "rG"))


def crossing(folder, routes, light=RED, offset="", on_lane=False, roads=""):
    """`offset` has the attributes of a stopOffset on the road from A."""
    folder.mkdir(exist_ok=True)
    links = '<connection from="AB" to="BC"/><connection from="NB" to="BS"/>'
    (folder / "n.con.xml").write_text(f"<connections>{links}</connections>")
    net = network(
        folder, NODES, [f"{ends} {roads}" for ends in ("A B", "B C", "N B", "B S")], "-x", folder / "n.con.xml"
    )
    if offset:
        tree = ET.parse(net)
        edge = tree.find("edge[@id='AB']")
        (edge.find("lane") if on_lane else edge).insert(0, ET.fromstring(f"<stopOffset {offset}/>"))
        tree.write(net)
    return scenario(net, routes, light, step_length=0.2)


@pytest.mark.parametrize(
    ("offset", "on_lane", "gap_m"),
    [
        ("", False, 1),
        ('value="4"', False, 0),
        ('value="9" vClasses="passenger"', True, 0),
        ('value="4" exceptions="bicycle"', False, 0),
        ('value="4" exceptions="passenger"', False, 1),
        ('value="4" vClasses="bus"', True, 1),
    ],
)
def test_a_car_at_red_is_at_the_stop_line_of_its_class(tmp_path, offset, on_lane, gap_m):
    seen = []

    class Watch(cosim.Controller):
        def control(self, obs):
            seen.extend(zip(obs.signal_distance, obs.red_distance, strict=True))

    cosim.run(crossing(tmp_path, STEADY_CAR + vehicle("car", "AB BC"), offset=offset, on_lane=on_lane), Watch, end=30)
    assert seen[-1] == pytest.approx((gap_m, gap_m), abs=0.01)


@pytest.mark.parametrize(("offset", "habit"), [('value="4"', ""), ('value="12"', ""), ("", 'jmStoplineGap="6"')])
def test_an_all_way_stop_works_wherever_sumo_halts_the_cars(tmp_path, offset, habit):
    car = f'<vType id="car" sigma="0" speedDev="0" {habit}/>' + vehicle("car", "AB BC")
    usual = cosim.run(crossing(tmp_path / "usual", STEADY_CAR + vehicle("car", "AB BC")), "all-way-stop").summary
    summary = cosim.run(crossing(tmp_path / "back", car, offset=offset), "all-way-stop").summary
    assert summary["stops_per_trip"] == 1
    assert summary["travel_time_s"] == pytest.approx(usual["travel_time_s"], abs=1)


def test_a_car_that_waits_for_a_slot_stays_behind_a_line_that_is_set_back(tmp_path):
    class GivesNoSlot(AllWayStop):
        def schedule(self, desk, queue):
            pass

    config = crossing(tmp_path, STEADY_CAR + vehicle("car", "AB BC"), program("B", (99, "rG")), 'value="6"')
    lane = float(ET.parse(config.with_name("n.net.xml")).find("edge/lane[@id='AB_0']").get("length"))
    [trip] = cosim.run(config, GivesNoSlot(), end=30).trips.itertuples()
    assert 6 < lane - (5.1 + trip.distance_m) < 7


def test_passing_a_line_that_is_set_back_at_green_is_no_red_light_run(tmp_path):
    slow = '<vType id="car" sigma="0" speedDev="0" maxSpeed="2"/>' + vehicle("car", "AB BC", position=125)
    result = cosim.run(crossing(tmp_path, slow, program("B", (6, "rG"), (99, "Gr")), 'value="12"'), end=20)
    assert result.trips.distance_m[0] > 35
    assert result.summary["red_light_runs"] == 0


@pytest.mark.parametrize("kind", ["custom1", "hov", "motorcycle"])
def test_slots_work_on_roads_that_are_kept_to_one_class(tmp_path, kind):
    cars = f'<vType id="car" vClass="{kind}"/>' + vehicle("east", "AB BC") + vehicle("south", "NB BS", 3)
    anyone, kept = (
        cosim.run(crossing(tmp_path / name, cars, roads=roads), "slot")
        for name, roads in (("anyone", ""), ("kept", f'allow="{kind}"'))
    )
    assert kept.summary["crossings_reserved"] == 2
    assert np.array_equal(kept.trips.travel_time_s, anyone.trips.travel_time_s)


def test_each_of_sumos_classes_is_sorted_as_motor_traffic_or_not(tmp_path):
    with own_simulation("-c", crossing(tmp_path, "")) as sumo:
        sumo.lane.setDisallowed("AB_0", ["all"])
        classes = set(sumo.lane.getDisallowed("AB_0"))
    cars = {"passenger", "private", "taxi", "hov", "vip", "evehicle", "authority", "army", "custom1", "custom2"}
    motors = cars | {"bus", "coach", "delivery", "truck", "trailer", "motorcycle"}
    on_rails = {"tram", "subway", "rail", "rail_urban", "rail_electric", "rail_fast", "cable_car"}
    others = {"pedestrian", "wheelchair", "bicycle", "scooter", "container", "ship", "aircraft", "drone"}
    assert set(filter(is_ordinary_motor, classes)) == motors
    assert set(filter(is_road_motor, classes)) == motors | {"moped", "emergency"}
    assert classes == motors | {"moped", "emergency"} | on_rails | others
