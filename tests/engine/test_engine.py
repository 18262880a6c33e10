"""Any scenario runs as it does under plain `sumo`, and every vehicle is accounted for."""

import json
import shutil
import xml.etree.ElementTree as ET

import pytest
from helpers import (
    FAIR_COLLISIONS,
    STEADY_CAR,
    contents,
    network,
    program,
    scenario,
    signalised_road,
    tool,
    town,
    tripinfos,
    vehicle,
)

import cosim
from cosim.engine.vehicles import CavSettings, Selection

TABLES = ("summary.json", "trips.csv", "conflicts.csv", "collisions.csv")


def plain_sumo(config, folder, *options):
    copy = shutil.copytree(config.parent, folder) / config.name
    tool("sumo", "-c", copy, "--tripinfo-output", folder / "plain.xml", *FAIR_COLLISIONS, *options)
    return tripinfos(folder / "plain.xml")


@pytest.mark.long
@pytest.mark.parametrize(
    "options",
    [(), ("--lateral-resolution", "0.8"), ("--default.action-step-length", "1"), ("--human-readable-time",)],
    ids=["plain", "sublanes", "action-steps", "clock-times"],
)
def test_baseline_equals_plain_sumo_trip_for_trip(town_config, tmp_path, options):
    result = cosim.run(town_config, seed=7, step=0.5, sumo_options=options, out="run")
    plain = plain_sumo(town_config, tmp_path / "plain", "--seed", 7, "--step-length", 0.5, *options)
    assert tripinfos(tmp_path / "run/sumo/tripinfo.xml") == plain
    assert set(result.trips.id) == set(plain)
    assert result.summary["teleports"] > 0
    assert {"bus", "train", "bike", "lorry"} <= set(result.trips["type"])


def test_the_trips_table_repeats_sumos_figures(town_config, tmp_path):
    trips = cosim.run(town_config).trips.set_index("id")
    for name, plain in plain_sumo(town_config, tmp_path / "plain", "--seed", 1).items():
        assert trips.time_loss_s[name] == float(plain["timeLoss"])
        assert trips.stops[name] == int(plain["waitingCount"])
        assert trips.travel_time_s[name] == pytest.approx(float(plain["duration"]) + float(plain["departDelay"]))


@pytest.mark.parametrize("out", ["run", "TIME, 100%25 é"])
def test_outputs_go_to_the_run_and_the_scenario_is_untouched(tmp_path, out):
    config = town(tmp_path / "mÿ town")
    before = contents(config.parent)
    cosim.run(config, "glosa", end=70, sumo_options=["--fcd-output", "fcd.xml"], out=tmp_path / out)
    assert contents(config.parent) == before
    assert {file.name for file in tmp_path.iterdir()} == {"mÿ town", out}
    written = tmp_path / out / "sumo"
    assert {"summary.xml", "edges.xml", "fcd.xml", "tripinfo.xml", "sumo.log"} <= {f.name for f in written.iterdir()}
    detectors = [{i.get("id") for i in ET.parse(written / name).iter("interval")} for name in ("out.xml", "2-out.xml")]
    assert detectors == [{"a"}, {"b"}]


@pytest.mark.long
@pytest.mark.parametrize("controller", ["queue-glosa", "sumo-glosa"])
def test_both_backends_write_the_same_bytes(town_config, tmp_path, controller):
    for backend in ("libsumo", "traci"):
        cosim.run(town_config, controller, cav_share=0.6, end=150, backend=backend, trajectories=True, out=backend)
    for name in (*TABLES, "trajectories.csv"):
        assert (tmp_path / "libsumo" / name).read_bytes() == (tmp_path / "traci" / name).read_bytes()


@pytest.mark.long
def test_cavs_are_the_same_in_every_arm_and_nested_by_share(town_config):
    def cavs(controller, share):
        trips = cosim.run(town_config, controller, cav_share=share).trips
        assert not trips[trips["type"].isin(["bike", "train"])].is_cav.any()
        return set(trips.id[trips.is_cav])

    assert cavs("baseline", 0.3) == cavs("queue-glosa", 0.3) < cavs("placebo", 0.7) < cavs("placebo", 1)
    chooses = Selection(0.3, 1, CavSettings()).chooses
    assert sum(chooses(f"car{n}", "car", "passenger", False) for n in range(10_000)) == pytest.approx(3000, abs=150)


def test_with_no_cavs_a_controller_changes_nothing(town_config):
    assert cosim.run(town_config, "queue-glosa", cav_share=0).trips.equals(cosim.run(town_config, cav_share=0).trips)


def test_sumos_device_is_fitted_to_exactly_the_cavs(town_config, tmp_path):
    trips = cosim.run(town_config, "sumo-glosa", cav_share=0.5, out="run").trips
    listed = ET.parse(tmp_path / "run/sumo/tripinfo.xml").iter("tripinfo")
    assert {trip.get("id") for trip in listed if "glosa" in trip.get("devices")} == set(trips.id[trips.is_cav])


@pytest.mark.parametrize("controller", ["placebo", "sumo-glosa", "glosa"])
def test_advice_cannot_hide_its_time_loss(tmp_path, controller):
    light = program("B", (45, "r"), (40, "G"))
    config = scenario(signalised_road(tmp_path / "road"), STEADY_CAR + vehicle("car", "AB BC"), light, step_length=0.5)
    trip = cosim.run(config, controller).trips.iloc[0]
    assert trip.stops == (controller == "placebo")
    assert trip.time_loss_s == pytest.approx(trip.travel_time_s - trip.distance_m / 13.89, abs=0.6)


@pytest.mark.long
@pytest.mark.parametrize("controller", ["sumo-glosa", "queue-glosa"])
def test_junctions_limits_advice_to_those_signals(controller):
    def advised_roads(**options):
        result = cosim.run("corridor", controller, end=200, trajectories=True, **options)
        return set(result.trajectories[result.trajectories.advised].lane)

    assert {"north1_signal1_0", "north2_signal2_0"} <= advised_roads()
    limited = advised_roads(junctions="signal2")
    assert "north2_signal2_0" in limited
    assert "north1_signal1_0" not in limited


@pytest.fixture
def jam(tmp_path):
    """A 50 m road that stays red, with a car due every second for a minute."""
    flow = '<flow id="f" type="car" from="AB" to="BC" end="60" period="1"/>'
    return scenario(signalised_road(tmp_path / "jam", 50), STEADY_CAR + flow, program("B", (99999, "r"), (1, "G")))


def test_unfinished_and_undeparted_vehicles_stay_in_the_average(jam):
    summary = cosim.run(jam, end=100).summary
    assert (summary["vehicles_arrived"], summary["vehicles_unfinished"], summary["vehicles_undeparted"]) == (0, 6, 54)
    assert summary["vehicles_cav"] == 60
    assert summary["travel_time_s"] == pytest.approx(100 - 29.5)


def test_vehicles_that_give_up_waiting_stay_in_the_average(jam):
    result = cosim.run(jam, end=100, sumo_options=["--max-depart-delay", "10"])
    assert (result.summary["vehicles"], result.summary["vehicles_removed"]) == (60, 54)
    assert result.trips[result.trips.status == "removed"].travel_time_s.between(10, 11).all()


def test_gridlock_with_no_end_time_stops_and_says_so(jam):
    result = cosim.run(jam, step=10, sumo_options=["--time-to-teleport", "-1"])
    assert "Nothing moved" in result.notes[-1]


def test_a_collision_counts_once_and_a_red_light_run_is_seen(tmp_path):
    nodes = {"W": (-100, 0), "E": (100, 0), "S": (0, -100), "N": (0, 100), "C": (0, 0, 'type="traffic_light"')}
    net = network(tmp_path / "net", nodes, [f'{e} spreadType="center"' for e in ("W C", "C E", "S C", "C N")])
    blind = 'jmDriveAfterRedTime="999" jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="99" jmIgnoreJunctionFoeProb="1"'
    cars = STEADY_CAR.replace("/>", f" {blind}/>") + vehicle("a", "WC CE") + vehicle("b", "SC CN")
    result = cosim.run(scenario(net, cars, program("C", (99, "rrGG"), (9, "GGrr")), step_length=0.1))
    assert (result.summary["collisions"], result.summary["red_light_runs"]) == (1, 1)
    assert {*result.collisions.collider, *result.collisions.victim} == {"a", "b"}
    assert result.trips.collided.all()


def test_a_saved_state_brings_its_vehicles(tmp_path):
    flow = '<flow id="f" type="car" from="AB" to="BC" end="100" period="5"/>'
    config = scenario(signalised_road(tmp_path / "road"), STEADY_CAR + flow)
    tool("sumo", "-c", config, "--save-state.times", 50, "--save-state.files", tmp_path / "state.xml")
    trips = cosim.run(config, "glosa", sumo_options=["--load-state", "state.xml", "--begin", "50"]).trips
    assert (trips.depart_s < 50).any()
    assert trips.is_cav.all()
    cruising = trips[(trips.stops == 0) & (trips.distance_m > 100)]
    assert (cruising.depart_s < 50).any()
    assert (1000 * cruising.fuel_g / cruising.distance_m).between(40, 60).all()


def test_a_bare_network_takes_routes_or_generated_demand(town_config):
    net = town_config.parent / "n.net.xml.gz"
    routes = town_config.parent / "own.rou.xml"
    routes.write_text('<routes><trip id="t" depart="0" from="WA" to="XE"/></routes>')
    assert cosim.run(net, routes=routes).trips.id.tolist() == ["t"]
    generated = [cosim.run(net, demand=600, end=600, seed=seed).summary for seed in (1, 1, 2)]
    assert generated[0] == generated[1] != generated[2]
    assert generated[0]["vehicles"] == pytest.approx(100, abs=30)
    assert generated[0]["vehicles_arrived"] > 50


def test_the_manifest_repeats_the_run(town_config, tmp_path):
    cosim.run(town_config, seed=3, end=100, settings={"sensing.v2i_range": 150}, out="run")
    manifest = json.loads((tmp_path / "run/manifest.json").read_text())
    assert (manifest["format"], manifest["seed"], manifest["settings"]["sensing.v2i_range"]) == (1, 3, 150)
    assert {"s.sumocfg", "n.net.xml.gz", "r.rou.xml", "loops.xml"} <= {entry["file"] for entry in manifest["inputs"]}
    stored = tripinfos(tmp_path / "run/sumo/tripinfo.xml")
    (tmp_path / "run/sumo/tripinfo.xml").unlink()
    tool("sumo", *manifest["sumo_command"][1:])
    assert tripinfos(tmp_path / "run/sumo/tripinfo.xml") == stored


def test_sumos_device_copes_with_scaled_demand(tmp_path):
    trips = cosim.run("cross", "sumo-glosa", end=100, sumo_options=["--scale", "0.8"], out="run").trips
    listed = ET.parse(tmp_path / "run/sumo/tripinfo.xml").iter("tripinfo")
    assert {trip.get("id") for trip in listed if "glosa" in trip.get("devices")} == set(trips.id)


def test_a_scenarios_own_glosa_devices_are_flagged():
    result = cosim.run("approach", "placebo", end=60, sumo_options=["--device.glosa.probability", "1"])
    assert any("references are not pure" in note for note in result.notes)


def test_a_cav_whose_type_is_replaced_on_the_way_stays_automated(tmp_path):
    net = network(tmp_path, {"A": (0, 0), "B": (200, 0), "C": (900, 0)}, ["A B", "B C"])
    types = '<vType id="car" speedDev="0"/><vType id="same" speedDev="0"/>'
    calibrator = '<calibrator id="c" edge="BC" pos="0"><flow begin="0" end="99" type="same"/></calibrator>'
    result = cosim.run(scenario(net, vehicle("car", "AB BC"), types + calibrator), "placebo")
    assert result.trips["type"].tolist() == ["same"]
    assert result.summary["time_loss_s"] < 1


def test_a_car_overtaking_on_the_oncoming_lane_gets_no_command(tmp_path):
    class Steady(cosim.Controller):
        def control(self, obs):
            return cosim.advise(obs.desired_speed)

    net = network(tmp_path, {"A": (0, 0), "B": (900, 0)}, ["A B", "B A"], "--opposites.guess")
    slow = '<vType id="slow" maxSpeed="3" sigma="0"/>' + vehicle("tractor", "AB", kind="slow", position=80)
    steps = cosim.run(
        scenario(net, STEADY_CAR + slow + vehicle("car", "AB"), step_length=0.5), Steady, trajectories=True
    ).trajectories
    car = steps[steps.id == "car"]
    was_oncoming = (car.lane == "BA_0").shift(fill_value=False)
    assert was_oncoming.sum() > 2
    assert not car.advised[was_oncoming].any()
    assert car.advised.iloc[-1]


def test_the_scenarios_teleport_limit_ends_the_run(jam, tmp_path):
    options = ["--time-to-teleport", "5", "--max-num-teleports", "2"]
    result = cosim.run(jam, sumo_options=options, out="run")
    unfinished = ["--tripinfo-output.write-undeparted", "--seed", 1]
    assert tripinfos(tmp_path / "run/sumo/tripinfo.xml") == plain_sumo(jam, tmp_path / "plain", *options, *unfinished)
    assert "max-num-teleports" in result.notes[-1]
