"""Junctions under reservation, in traffic."""

import numpy as np
import pytest
from helpers import STEADY_CAR, network, own_simulation, program, scenario, vehicle

import cosim

LIGHT = 'type="traffic_light"'
MOPED = '<vType id="moped" vClass="moped" maxSpeed="14" sigma="0" speedDev="0"/>'
BUSY = {"flow": 500, "bus_share": 0.1, "length": 200}


def run(name, controller, end=120, settings=None, **options):
    given = {f"network.{key}": value for key, value in options.pop("net", {}).items()} | (settings or {})
    return cosim.run(name, controller, step=0.2, end=end, settings=given, **options)


def assert_safe(result, clearance=1.0):
    summary = result.summary
    incidents = "collisions", "junction_contacts", "teleports", "instant_stops", "red_light_runs"
    assert {name: summary[name] for name in incidents} == dict.fromkeys(incidents, 0)
    assert summary["min_pet_s"] >= clearance - 0.1


def crossroads(folder, routes, additional="", exit_length=200, **options):
    nodes = {"W": (-200, 0), "C": (0, 0, LIGHT), "E": (exit_length, 0), "N": (0, 200), "S": (0, -200)}
    net = network(folder, nodes, ["W C", "C E", "S C", "C N"])
    return scenario(net, STEADY_CAR + MOPED + routes, additional, step_length=0.1, **options)


@pytest.fixture(scope="module")
def under_the_signal():
    return run("cross", "placebo", 200, net={"flow": 400, "length": 200}).summary


@pytest.mark.long
@pytest.mark.parametrize("controller", ["slot", "dsip", "milp"])
def test_reservations_halve_the_signals_time_loss_and_are_kept(controller, under_the_signal):
    result = run("cross", controller, 200, net={"flow": 400, "length": 200})
    assert_safe(result)
    assert result.summary["time_loss_s"] < under_the_signal["time_loss_s"] / 2
    assert result.summary["reserved_share"] == 1
    crossings = result.crossings
    assert (crossings["time_s"] - crossings["planned_s"]).abs().max() < 0.3
    assert (crossings["speed_m_s"] - crossings["planned_speed_m_s"]).abs().quantile(0.95) < 0.6


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "controller", "net"),
    [
        ("cross", "slot", {"lanes": 3, "flow": 900, "left_share": 0.2, "waiting_points": True, "duration": 25}),
        ("cross", "dsip", {"lefthand": True, "length": 60}),
        ("star", "milp", {"arms": 3, "signal": False}),
        ("star", "dsip", {"arms": 5, "flow": 400}),
        ("star", "slot", {"arms": 4, "skew": 35, "lanes": 2}),
        ("cross", "stip", {}),
    ],
)
def test_any_junction_is_crossed_safely_and_drains(name, controller, net):
    result = run(name, controller, None, net=BUSY | {"duration": 60} | net)
    assert_safe(result)
    assert result.summary["vehicles_arrived"] == result.summary["vehicles"] > 15


def test_a_real_junction_is_crossed_safely():
    result = run("braunschweig", "dsip", 54100, net={"motor_only": True})
    assert result.summary["crossings_reserved"] > 40
    assert result.summary["junction_contacts"] == result.summary["collisions"] == 0
    assert result.summary["min_pet_s"] >= 0.9


def test_at_an_all_way_stop_everyone_stops_and_goes_in_turn():
    result = run("cross", "all-way-stop", None, net={"duration": 60, "length": 150})
    assert_safe(result)
    assert result.trips["stops"].min() >= 1
    assert result.crossings["speed_m_s"].max() < 4


def test_at_a_full_all_way_stop_oncoming_cars_go_together(tmp_path):
    nodes = {"C": (0, 0), "N": (0, 100), "E": (100, 0), "S": (0, -100), "W": (-100, 0)}
    net = network(tmp_path, nodes, [edge for arm in "NESW" for edge in (f"{arm} C", f"C {arm}")])
    routes = ["NC CS", "WC CE", "SC CN", "EC CW"]
    cars = "".join(vehicle(f"v{n}", routes[n % 4], depart=n) for n in range(32))
    entries = cosim.run(scenario(net, STEADY_CAR + cars, step_length=0.2), "all-way-stop").crossings["time_s"]
    assert (entries.sort_values().diff().tail(20) < 0.5).sum() >= 9


def test_a_lone_cav_loses_only_the_time_of_slowing_to_the_synchronisation_speed(tmp_path):
    config = crossroads(
        tmp_path, vehicle("v", "WC CE", kind="slow"), '<vType id="slow" maxSpeed="11.11" speedDev="0"/>'
    )
    free, slowed = (cosim.run(config, "dsip", settings={"controller.sync_speed": v}) for v in (20, 25 / 3.6))
    assert slowed.crossings["speed_m_s"][0] == pytest.approx(25 / 3.6, abs=0.3)
    assert free.summary["time_loss_s"] < 0.1
    drop = 11.11 - 25 / 3.6
    braking, inside, speeding_up = drop**2 / (2 * 3 * 11.11), 11.2 * (3.6 / 25 - 1 / 11.11), drop**2 / (2 * 2 * 11.11)
    assert slowed.summary["time_loss_s"] == pytest.approx(braking + inside + speeding_up, abs=0.15)


@pytest.mark.long
@pytest.mark.parametrize("controller", ["slot", "dsip"])
def test_a_cav_obeys_the_red_light_only_while_a_human_is_near(tmp_path, controller):
    cars = vehicle("alone", "WC CE") + vehicle("human", "SC CN", 30, "moped") + vehicle("beside", "WC CE", 30)
    config = crossroads(tmp_path, cars, program("C", (1000, "GGrr")))
    result = cosim.run(config, controller)
    trips, crossings = result.trips.set_index("id"), result.crossings.set_index("id")
    assert trips.loc["alone", "time_loss_s"] < 0.2
    assert np.isnan(crossings.loc["human", "planned_s"])
    assert crossings.loc["beside", "time_s"] > crossings.loc["human", "time_s"] + 3
    assert 0.4 < result.summary["fallback_share"] < 0.6
    assert result.summary["red_light_runs"] == result.summary["instant_stops"] == 0


def test_a_cav_past_the_point_of_no_return_goes_on_and_green_traffic_is_held(tmp_path):
    bus = '<vType id="bus" vClass="bus" length="18" maxSpeed="4" sigma="0"/>'
    cars = vehicle("bus", "WC CE", kind="bus", position=180) + vehicle("human", "SC CN", 4, "moped", position=160)
    result = cosim.run(crossroads(tmp_path, bus + cars, program("C", (1000, "GGrr"))), "slot", end=30)
    assert list(result.crossings["id"]) == ["bus", "human"]
    assert result.summary["junction_holds"] == 1
    assert result.summary["junction_contacts"] == result.summary["instant_stops"] == 0


@pytest.mark.long
@pytest.mark.parametrize(("controller", "share"), [("slot", 0.8), ("dsip", 0.95), ("milp", 0.5)])
def test_mixed_traffic_with_pedestrians_changes_mode_safely(controller, share):
    net = {"arms": 4, "flow": 150, "pedestrians": 60, "length": 200}
    summary = run("star", controller, 300, net=net, cav_share=share).summary
    assert summary["collisions"] == summary["instant_stops"] == summary["red_light_runs"] == 0
    assert 0 < summary["crossings_reserved"] < summary["crossings"]
    assert summary["reserved_share"] + summary["clearing_share"] + summary["fallback_share"] == pytest.approx(1, 1e-5)


def test_nobody_enters_without_room_at_the_exit(tmp_path):
    stop = '<stop lane="CE_0" endPos="22" duration="60"/></vehicle>'
    cars = vehicle("parked", "CE", speed=0, position=20).replace("</vehicle>", stop)
    cars += "".join(vehicle(f"v{n}", "WC CE", 2 * n) for n in range(5)) + vehicle("across", "SC CN", 25)
    result = cosim.run(crossroads(tmp_path, cars), "slot")
    entered = result.crossings.set_index("id")["time_s"]
    assert list(entered[entered < 60].index) == ["v0", "v1", "across"]
    assert result.trips.set_index("id").loc["across", "time_loss_s"] < 1


def test_dsip_needs_no_roadside_unit_and_slot_does():
    net, deaf = {"length": 200}, {"sensing.v2i_range": 0}
    assert run("cross", "dsip", 60, deaf, net=net).summary["reserved_share"] == 1
    assert run("cross", "slot", 60, deaf, net=net).summary["crossings_reserved"] == 0
    assert run("cross", "dsip", 60, {"sensing.dead_radios": 1}, net=net).summary["crossings_reserved"] == 0


@pytest.mark.long
def test_dsip_knows_only_what_its_radio_and_sensors_deliver(tmp_path):
    config = crossroads(tmp_path, vehicle("a", "WC CE") + vehicle("b", "SC CN"))
    assert_safe(cosim.run(config, "dsip"))
    deaf = cosim.run(config, "dsip", settings={"sensing.v2v_range": 0}).summary
    assert deaf["collisions"] == 0 < deaf["traffic_light_share"]
    blind = cosim.run(config, "dsip", settings={"sensing.v2v_range": 0, "sensing.sensor_range": 1}).summary
    assert blind["junction_contacts"] == blind["junction_collisions"] == 1


def test_dsip_stops_for_a_red_light_runner(tmp_path):
    reckless = '<vType id="reckless" vClass="moped" maxSpeed="14" jmDriveAfterRedTime="1000"/>'
    cars = reckless + vehicle("runner", "WC CE", kind="reckless", position=150) + vehicle("cav", "SC CN", position=90)
    result = cosim.run(crossroads(tmp_path, cars, program("C", (1000, "GGrr"))), "dsip")
    assert result.summary["red_light_runs"] == 1
    assert result.summary["emergency_share"] > 0.2
    assert result.trips.set_index("id").loc["cav", "time_loss_s"] > 1


@pytest.mark.long
def test_dsip_is_safe_with_lost_and_late_messages():
    assert_safe(run("cross", "dsip", 120, {"sensing.preset": "aoki", "sensing.loss": 0.3}, net=BUSY))


@pytest.mark.long
def test_position_error_eats_into_pet_and_a_wider_gap_restores_it():
    wrong = {"sensing.position_error": 4.37, "sensing.position_hold": True}
    narrow, wide = (
        run("cross", "slot", 150, wrong | {"controller.clearance": gap}, net=BUSY).summary for gap in (1, 2.5)
    )
    assert narrow["min_pet_s"] < 0.9
    assert wide["min_pet_s"] >= 1


@pytest.mark.long
def test_milp_repeats_exactly_and_counts_its_fallbacks():
    first, second, hurried = (run("cross", "milp", 60, {"controller.node_limit": n}, net=BUSY) for n in (100, 100, 0))
    assert first.summary == second.summary
    assert first.crossings.equals(second.crossings)
    assert hurried.summary["milp_fallbacks"] == hurried.summary["milp_solves"] > first.summary["milp_fallbacks"]
    assert_safe(hurried)


@pytest.mark.long
def test_left_turns_on_other_paths_than_planned_change_pet():
    net = BUSY | {"left_share": 0.4, "bus_share": 0}
    planned = {"junctions.nominal_path": "E2", "controller.robustness": True}
    kept, varied = (
        run("cross", "milp", 100, planned | {"junctions.driven_path": p}, net=net) for p in ("nominal", "random")
    )
    assert kept.trips.equals(varied.trips)
    errors = [(result.conflicts["pet_s"] - result.conflicts["planned_pet_s"]).abs().max() for result in (kept, varied)]
    assert errors[0] < 0.3 < errors[1]
    assert kept.conflicts["planned_pet_s"].min() > 1
    delays = [kept.summary[f"fixed_order_delay_{path}_s"] for path in ("c1", "c2", "c3", "e1", "e2", "e3")]
    assert kept.summary["fixed_order_delay_sd_s"] == pytest.approx(np.std(delays, ddof=1), abs=1e-5)
    assert min(delays) > 0 and len(set(delays)) == 6


@pytest.mark.long
def test_both_backends_manage_a_junction_alike():
    one, other = (run("cross", "dsip", 30, net=BUSY, backend=backend) for backend in ("libsumo", "traci"))
    assert one.summary == other.summary
    assert one.summary["crossings"] > 0


def test_a_vehicle_handed_back_stops_at_red_again(tmp_path):
    config = crossroads(tmp_path, vehicle("v", "WC CE"), program("C", (1000, "GGrr")))
    with own_simulation("-c", config) as sumo:
        with cosim.attach(sumo, "slot"):
            while sumo.simulation.getTime() < 9:
                sumo.simulationStep()
            sumo.vehicle.subscribe("v", [sumo.constants.VAR_SPEEDSETMODE])
            assert sumo.vehicle.getSubscriptionResults("v")[sumo.constants.VAR_SPEEDSETMODE] != 31
            assert sumo.vehicle.getSpeedMode("v") == 31
        sumo.simulationStep(30)
        assert (sumo.vehicle.getRoadID("v"), sumo.vehicle.getSpeed("v")) == ("WC", 0)


def test_a_roundabout_keeps_its_own_rules(tmp_path):
    ring = {"e": (15, 0), "n": (0, 15), "w": (-15, 0), "s": (0, -15)}
    nodes = ring | {name.upper(): (10 * x, 10 * y) for name, (x, y) in ring.items()}
    arms = [way for name in ring for way in (f"{name} {name.upper()}", f"{name.upper()} {name}")]
    net = network(tmp_path, nodes, [*(f'{way} priority="9"' for way in ("e n", "n w", "w s", "s e")), *arms])
    with pytest.raises(cosim.InputError, match="part of a roundabout"):
        cosim.run(scenario(net, ""), "slot", end=1)


def test_a_block_of_two_way_main_roads_is_no_roundabout(tmp_path):
    nodes = {"a": (0, 0), "b": (110, 0), "c": (110, 110), "d": (0, 110), "W": (-150, 0)}
    block = [f'{way} priority="9"' for road in ("a b", "b c", "c d", "d a") for way in (road, road[::-1])]
    net = network(tmp_path, nodes, [*block, "W a", "a W"])
    assert cosim.run(scenario(net, ""), "slot", end=1).summary["junctions_managed"] == 1


@pytest.mark.long
@pytest.mark.parametrize("controller", ["slot", "eco"])
def test_nobody_brakes_past_its_limit_for_a_car_that_a_calibrator_inserts(tmp_path, controller):
    routes = "".join(
        f'<flow id="{a}" from="{a}C" to="C{b}" end="200" period="exp(0.15)" departSpeed="max"/>'
        for a, b in ("WE", "SN")
    )
    flows = "".join(
        f'<flow begin="{20 * n}" end="{20 * n + 20}" route="on" vehsPerHour="{rate}" departSpeed="0" departPos="base"/>'
        for n, rate in enumerate([100, 2500] * 2)
    )
    calibrator = f'<route id="on" edges="CE"/><calibrator id="k" edge="CE" pos="5" period="1">{flows}</calibrator>'
    result = run(crossroads(tmp_path, routes, calibrator), controller, 80, trajectories=True)
    assert result.trajectories.acceleration_m_s2.min() == pytest.approx(-9)
    assert result.summary["instant_stops"] == result.summary["collisions"] == 0


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_a_stop_that_names_only_its_edge_is_made_before_the_slot(tmp_path, backend):
    stop = '<route edges="WC CE"/><stop edge="WC" endPos="170" duration="10"/>'
    config = crossroads(tmp_path, f'<vehicle id="bus" type="car" depart="0">{stop}</vehicle>')
    result = run(config, "slot", 45, trajectories=True, backend=backend)
    assert "scheduled stop" in set(result.trajectories.braked_for)
    crossing = result.crossings.iloc[0]
    assert crossing.first_planned_s == pytest.approx(crossing.time_s, abs=0.3)
