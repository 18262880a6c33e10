"""Every form of stop that SUMO takes works under every family of controllers."""

import numpy as np
import pytest
from helpers import STEADY_CAR, network, program, scenario

import cosim

NODES = {"A": (0, 0), "B": (150, 0, 'type="traffic_light"'), "C": (220, 0), "N": (150, 100), "S": (150, -100)}
PLACES = """<busStop id="kerb" lane="AB_0" startPos="-30"/>
    <parkingArea id="park" lane="AB_0" startPos="60" endPos="120" roadsideCapacity="5"/>"""
HALTS = {
    "at the lane's end": '<stop lane="AB_0" duration="5"/>',
    "just before the line": '<stop lane="AB_0" endPos="-1" duration="5"/>',
    "from the end": '<stop lane="AB_0" endPos="-40" duration="5"/>',
    "past the end": '<stop lane="AB_0" endPos="900" friendlyPos="true" duration="5"/>',
    "by its edge": '<stop edge="BC" endPos="-5" duration="5"/>',
    "at the lane's start": '<stop lane="BC_0" endPos="0" friendlyPos="true" duration="5"/>',
    "in the junction": '<stop lane=":B_1_0" endPos="3" duration="5"/>',
    "at a bus stop": '<stop busStop="kerb" duration="5"/>',
    "parking": '<stop parkingArea="park" duration="5"/>',
    "parking at the lane's end": '<stop lane="AB_0" parking="true" duration="5"/>',
    "after a waypoint": '<stop edge="AB" startPos="9" endPos="60" speed="8"/><stop edge="BC" endPos="9" duration="5"/>',
}
PASSES = {
    "a waypoint": '<stop edge="AB" startPos="20" endPos="60" speed="8"/>',
    "a waypoint up to the line": '<stop busStop="kerb" speed="8"/>',
    "on demand": '<stop busStop="kerb" duration="5" onDemand="true"/>',
}


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stops")
    links = '<connection from="AB" to="BC"/><connection from="NB" to="BS"/>'
    (folder / "n.con.xml").write_text(f"<connections>{links}</connections>")
    return network(folder, NODES, ["A B", "B C", "N B", "B S"], "-x", folder / "n.con.xml")


def road(net, stops, first_red=0):
    """One car for each of `stops`, half a minute apart."""
    cars = "".join(
        f'<vehicle id="{n}" type="car" depart="{30 * n}" departSpeed="max"><route edges="AB BC"/>{stop}</vehicle>'
        for n, stop in enumerate(stops)
    )
    phases = [(first_red, "Gr"), (30 - first_red, "rG")] if first_red else [(60, "rG")]
    return scenario(net, STEADY_CAR + cars, PLACES + program("B", *phases), step_length=0.2, time_to_teleport=50)


@pytest.mark.long
@pytest.mark.parametrize(
    "controller",
    ["eco", "slot", *(pytest.param(name, marks=pytest.mark.long) for name in ("idm", "all-way-stop", "hybrid"))],
)
def test_every_form_of_stop_is_served_and_left(net, controller):
    config = road(net, [*HALTS.values(), *PASSES.values()], first_red=12)
    result = cosim.run(config, controller)
    assert result.summary["audit_mismatches"] == result.summary["teleports"] == 0, result.notes
    assert result.summary["vehicles_arrived"] == len(HALTS) + len(PASSES)
    assert result.trips.travel_time_s.max() < 50


def test_the_distance_to_a_stop_is_that_to_where_the_car_then_halts(net):
    seen = []

    class Watch(cosim.Controller):
        def control(self, obs):
            seen.extend(zip(obs.ids, obs.distance_driven, obs.stop_distance, obs.speed, strict=True))

    on_the_road = {name: stop for name, stop in HALTS.items() if "parking" not in name}
    cosim.run(road(net, on_the_road.values()), Watch)
    for number, name in enumerate(on_the_road):
        driven, ahead, speed = np.array([row[1:] for row in seen if row[0] == str(number)]).T
        halt = np.argmax(speed == 0)
        assert driven[:halt] + ahead[:halt] == pytest.approx(driven[halt], abs=0.25), name
        assert ahead[-1] == np.inf or name == "by its edge", name


def test_a_waypoint_is_no_stop(net):
    ahead = []

    class Watch(cosim.Controller):
        def control(self, obs):
            ahead.extend(obs.stop_distance)

    result = cosim.run(road(net, [PASSES["a waypoint"]]), Watch)
    assert set(ahead) == {np.inf}
    [trip] = result.trips.itertuples()
    assert result.summary["mean_speed_m_s"] == pytest.approx(trip.distance_m / trip.travel_time_s, rel=0.01)


def test_time_lost_and_a_stop_within_a_waypoint_count(net):
    result = cosim.run(road(net, ["", '<stop edge="AB" startPos="40" speed="20"/>'], first_red=20), "placebo")
    plain, within = result.trips[["travel_time_s", "time_loss_s", "waiting_time_s", "stops"]].to_numpy()
    assert plain[1] > 10
    assert within == pytest.approx(plain, abs=0.3)


def test_a_slot_is_kept_through_a_waypoint_without_a_halt(net):
    result = cosim.run(road(net, [PASSES["a waypoint"], PASSES["a waypoint up to the line"]], first_red=29), "slot")
    assert result.summary["crossings_reserved"] == 2
    assert result.summary["max_entry_error_s"] < 0.1
    assert result.trips.slow_stops.tolist() == [0, 0]


def test_an_idle_taxi_sees_the_stop_that_it_makes_of_its_own_accord(net):
    ahead = []

    class Watch(cosim.Controller):
        def control(self, obs):
            ahead.extend(obs.stop_distance)

    taxi = '<vType id="taxi" vClass="taxi"><param key="has.taxi.device" value="true"/></vType>'
    trip = '<trip id="taxi" type="taxi" from="AB" to="BC" depart="0" line="taxi" departSpeed="10"/>'
    cosim.run(scenario(net, taxi + trip), Watch, end=15)
    assert 0 < ahead[1] < 50
    assert ahead[-1] == 0
