"""Every trip is counted once, with the distance that it drove and the fuel that it burnt, under `run` and `attach`."""

import xml.etree.ElementTree as ET

import pytest
from helpers import STEADY_CAR, network, own_simulation, program, scenario, signalised_road, vehicle

import cosim
from cosim.engine.statistics import Statistics
from cosim.metrics import audit

SPEED = 13.89


@pytest.fixture
def road(tmp_path):
    nodes = {"A": (0, 0), "B": (300, 0), "C": (600, 0), "D": (900, 0)}
    return network(tmp_path, nodes, ["A B", "B C", "C D"])


def stopping(name, edges, stop, depart=0):
    return vehicle(name, edges, depart).replace("</vehicle>", f"<stop {stop}/></vehicle>")


def test_an_id_that_comes_back_is_a_second_trip(road, simulate):
    routes = vehicle("shuttle", "AB") + vehicle("other", "CD", 60) + vehicle("shuttle", "AB BC", 90)
    trips = simulate(scenario(road, STEADY_CAR + routes, route_steps=10), 200).trips.query("id == 'shuttle'")
    assert trips.depart_s.tolist() == [0, 90]
    assert trips.distance_m.tolist() == pytest.approx([295, 595], abs=0.2)
    assert trips.akcelik_ml.iloc[1] == pytest.approx(trips.akcelik_ml.iloc[0] * 595 / 295, rel=0.01)


def test_a_vehicle_that_is_not_due_before_the_end_is_not_counted(road, simulate):
    routes = vehicle("early", "AB") + vehicle("unclaimed", "BC", "triggered") + vehicle("late", "AB", 50)
    assert simulate(scenario(road, STEADY_CAR + routes), 50).trips.id.tolist() == ["early"]


def test_a_planned_jump_is_no_teleport_and_adds_no_distance(road, simulate):
    result = simulate(scenario(road, STEADY_CAR + stopping("ferried", "AB CD", 'edge="AB" duration="1" jump="9"')), 99)
    assert result.summary["teleports"] == 0
    assert result.trips.distance_m[0] == pytest.approx(595, abs=6)


@pytest.mark.parametrize("removes", [False, True])
def test_distance_that_was_teleported_was_not_driven(road, simulate, removes):
    routes = stopping("block", "AB", 'edge="AB" endPos="100" duration="999"') + vehicle("stuck", "AB BC", 5)
    result = simulate(scenario(road, STEADY_CAR + routes, time_to_teleport=10, time_to_teleport__remove=removes), 99)
    stuck = result.trips.set_index("id").loc["stuck"]
    assert (stuck.teleports, stuck.status) == (1, "removed" if removes else "arrived")
    assert stuck.distance_m == pytest.approx(87.5 + 295 * (not removes), abs=6)


@pytest.mark.parametrize(
    "remover",
    [
        '<vaporizer id="BC" begin="0" end="99"/>',
        '<route id="r" edges="BC"/><calibrator id="c" edge="BC" pos="0">'
        '<flow begin="0" end="99" route="r" vehsPerHour="0"/></calibrator>',
    ],
    ids=["vaporizer", "calibrator"],
)
def test_a_vehicle_that_sumo_takes_out_has_not_arrived(road, simulate, remover):
    trip = simulate(scenario(road, STEADY_CAR + vehicle("car", "AB BC"), remover), 60).trips.iloc[0]
    assert trip.status == "removed"
    assert trip.distance_m == pytest.approx(295, abs=SPEED)


def test_a_vehicle_that_sumo_keeps_after_arrival_has_arrived(road, simulate):
    trip = simulate(scenario(road, STEADY_CAR + vehicle("car", "AB"), keep_after_arrival=20), 60).trips.iloc[0]
    assert (trip.status, trip.arrival_s) == ("arrived", 22)


def test_a_vehicle_in_a_saved_state_counts_from_then_on(road, simulate, tmp_path):
    config = scenario(road, STEADY_CAR + vehicle("car", "AB BC CD"))
    with own_simulation("-c", config) as sumo:
        sumo.simulationStep(30)
        left = 895 - sumo.vehicle.getDistance("car")
        sumo.simulation.saveState(str(tmp_path / "state.xml"))
    result = simulate(scenario(road, "", load_state="state.xml", begin=30), 99)
    assert result.trips.distance_m[0] == pytest.approx(left, abs=SPEED / 2)


def test_overtaking_on_the_oncoming_lane_adds_no_distance(tmp_path, simulate):
    net = network(tmp_path, {"A": (0, 0), "B": (900, 0)}, ["A B", "B A"], "--opposites.guess")
    slow = '<vType id="slow" maxSpeed="4"/>' + vehicle("tractor", "AB", kind="slow", position=60)
    result = simulate(scenario(net, STEADY_CAR + slow + vehicle("car", "AB", speed=4)), 7, trajectories=True)
    seen = result.trajectories.query("id == 'car'")
    assert seen.lane.iloc[-1] == "BA_0"
    assert result.trips.set_index("id").distance_m["car"] == pytest.approx(seen.speed_m_s[1:].sum(), abs=0.1)


def test_a_car_that_burns_nothing_downhill_still_dilutes_the_fuel_a_km(tmp_path, simulate):
    nodes = {"A": (0, 0, 'z="60"'), "B": (400, 0), "C": (0, 99), "D": (400, 99)}
    config = scenario(network(tmp_path, nodes, ["A B", "C D"]), STEADY_CAR + vehicle("a", "AB") + vehicle("b", "CD"))
    result = simulate(config, 60)
    assert result.trips.fuel_g[0] == 0
    assert result.summary["fuel_g_per_km"] == pytest.approx(result.trips.fuel_g[1] / result.summary["distance_km"])


def test_climbing_costs_the_work_against_gravity(tmp_path, simulate):
    nodes = {"A": (0, 0), "B": (1000, 0, 'z="40"'), "C": (0, 99), "D": (1000, 99)}
    config = scenario(network(tmp_path, nodes, ["A B", "C D"]), STEADY_CAR + vehicle("a", "AB") + vehicle("b", "CD"))
    uphill, level = simulate(config, 99).trips.akcelik_ml
    lifting_kj, ml_per_kj = 1400 * 9.81 * 40 / 1000, 0.09
    assert uphill - level == pytest.approx(lifting_kj * ml_per_kj, rel=0.02)


def test_an_engine_that_is_off_at_a_long_stop_burns_nothing_in_any_model(road, simulate):
    def fuel(seconds):
        config = scenario(road, STEADY_CAR + stopping("car", "AB", f'edge="AB" endPos="150" duration="{seconds}"'))
        return simulate(config, seconds + 60).trips.loc[0, ["fuel_g", "akcelik_ml", "vt_micro_ml"]].tolist()

    assert fuel(700) == pytest.approx(fuel(400))


def test_a_car_that_turns_electric_has_fuel_figures_for_the_way_on_fuel(road, simulate):
    swap = '<vType id="ev" sigma="0" speedDev="0" emissionClass="Energy/unknown"/>'
    swap += '<calibrator id="c" edge="BC" pos="0"><flow begin="0" end="99" type="ev"/></calibrator>'
    petrol = simulate(scenario(road, STEADY_CAR + vehicle("car", "AB BC CD")), 99).summary
    changed = simulate(scenario(road, STEADY_CAR + vehicle("car", "AB BC CD"), swap), 99).summary
    assert changed["akcelik_ml_per_km"] == pytest.approx(petrol["akcelik_ml_per_km"], rel=0.01)
    assert changed["electricity_wh_per_km"] > 0


def test_a_crawl_is_a_slow_stop_and_no_stop(tmp_path, simulate):
    net = network(tmp_path, {"A": (0, 0), "B": (200, 0), "C": (220, 0), "D": (400, 0)}, ["A B", 'B C speed="2"', "C D"])
    summary = simulate(scenario(net, STEADY_CAR + vehicle("car", "AB BC CD")), 99).summary
    assert (summary["stops_per_trip"], summary["slow_stops_per_trip"]) == (0, 1)


@pytest.fixture
def queueing(tmp_path):
    def until(end):
        flow = f'<flow id="f" type="car" from="AB" to="BC" end="{end}" period="4" departSpeed="max"/>'
        return scenario(signalised_road(tmp_path, 100), STEADY_CAR + flow, program("B", (40, "r"), (20, "G")))

    return until


@pytest.mark.long
def test_the_warm_up_leaves_out_the_trips_that_were_due_in_it(queueing, simulate):
    whole = simulate(queueing(200), 200).trips
    later = simulate(queueing(200), 200, settings={"metrics.warm_up": 100})
    due = whole.id.str[2:].astype(int) * 4
    assert later.trips.equals(whole[due >= 100].reset_index(drop=True))
    assert later.summary["travel_time_s"] == pytest.approx(whole[due >= 100].travel_time_s.mean())


def test_draining_gives_the_trips_of_a_demand_that_ends(queueing):
    expected = cosim.run(queueing(120))
    cut, drained = (cosim.run(queueing(900), end=120, settings={"metrics.drain": drain}) for drain in (0, True))
    assert drained.trips.equals(expected.trips)
    assert not drained.notes
    assert cut.summary["travel_time_s"] < expected.summary["travel_time_s"] - 10
    assert any("unfinished" in note and "metrics.drain" in note for note in cut.notes)


def test_draining_stops_after_the_stated_time(queueing):
    result = cosim.run(queueing(900), end=120, settings={"metrics.drain": 50})
    assert any("drain ran out" in note for note in result.notes)
    trips = result.trips
    assert len(trips) == 30
    assert (trips.status != "arrived").any()
    assert 120 < trips.arrival_s.max() <= 170


@pytest.mark.parametrize("drain", [0, True])
def test_the_flow_after_a_warm_up_is_that_of_the_demand(road, drain):
    flow = '<flow id="f" type="car" from="AB" to="CD" end="900" period="5" departSpeed="max"/>'
    settings = {"metrics.warm_up": 80, "metrics.drain": drain}
    assert cosim.run(scenario(road, STEADY_CAR + flow), end=180, settings=settings).summary["flow_veh_h"] == 720


def test_draining_leaves_out_a_vehicle_that_is_triggered_after_the_end(road):
    rider = '<person id="p" depart="5"><stop edge="BC" duration="25"/><ride to="CD" lines="waiting"/></person>'
    routes = vehicle("car", "AB BC CD") + vehicle("waiting", "BC CD", "triggered", speed=0) + rider
    trips = cosim.run(scenario(road, STEADY_CAR + routes), end=20, settings={"metrics.drain": True}).trips
    assert trips[["id", "status"]].to_numpy().tolist() == [["car", "arrived"]]


def test_the_totals_are_sumos(town_config, tmp_path):
    summary = cosim.run(town_config, "eco", cav_share=0.5, end=150, out="run").summary
    infos = ET.parse(tmp_path / "run/sumo/tripinfo.xml").findall("tripinfo")
    assert (summary["audit_mismatches"], summary["vehicles"]) == (0, len(infos))


def test_the_audit_names_what_differs():
    [note] = audit.count_mismatches(Statistics(9, 0, 1, 0), Statistics(9, 0, 3, 0))
    assert note.text == "Audit failed, so do not trust this run: cosim counts 1 teleports, and SUMO 3."
