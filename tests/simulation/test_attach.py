import pytest
import traci
from helpers import FAIR_COLLISIONS, STEADY_CAR, network, own_simulation, scenario, vehicle

import cosim
from cosim.engine import installation


def test_an_attached_loop_drives_as_a_run_does(town_config):
    expected = cosim.run(town_config, "queue-glosa", cav_share=0.7, end=200)
    with (
        own_simulation("-c", town_config, "--seed", 1) as sumo,
        cosim.attach(sumo, "queue-glosa", cav_share=0.7) as ours,
    ):
        while sumo.simulation.getTime() < 200:
            sumo.simulationStep()
    result = ours.result
    assert result.conflicts.equals(expected.conflicts)
    for column in ("id", "is_cav", "type", "depart_s", "arrival_s"):
        assert result.trips[column].equals(expected.trips[column]), column
    for column in ("distance_m", "akcelik_ml"):  # Only tripinfo has the step in which a vehicle arrives.
        assert result.trips[column].tolist() == pytest.approx(expected.trips[column].tolist(), rel=0.01, nan_ok=True)
    for metric in ("travel_time_s", "time_loss_s", "fuel_g_per_km", "stops_per_trip", "teleports"):
        assert result.summary[metric] == pytest.approx(expected.summary[metric], rel=0.03), metric


def test_closing_hands_every_vehicle_back(town_config):
    class Stop(cosim.Controller):
        def control(self, obs):
            return cosim.advise(0)

    with own_simulation("-c", town_config) as sumo:
        sumo.simulationStep(30)
        with cosim.attach(sumo, Stop):
            for _ in range(10):
                sumo.simulationStep()
            cars = [name for name in sumo.vehicle.getIDList() if sumo.vehicle.getTypeID(name).startswith("car")]
            assert cars
            assert not any(map(sumo.vehicle.getSpeed, cars))
        assert {(sumo.vehicle.getSpeedMode(name), sumo.vehicle.getImperfection(name)) for name in cars} == {(31, 0.5)}
        sumo.simulationStep(45)
        assert any(map(sumo.vehicle.getSpeed, cars))


def test_traci_may_close_first_and_unchecked_collisions_are_not_reported_as_zero(town_config, tmp_path):
    traci.start([installation.binary("sumo"), "-c", str(town_config), "--no-warnings"])
    session = cosim.attach(traci, "glosa", out=tmp_path / "out")
    for _ in range(40):
        traci.simulationStep()
    traci.close()
    result = session.close()
    assert result.summary["vehicles_unfinished"] > 0
    assert {result.summary[name] for name in ("collisions", "rear_end_collisions", "crash_rate_veh_h")} == {None}
    assert " ".join(FAIR_COLLISIONS) in result.notes[-1]
    assert (tmp_path / "out/summary.json").exists()


def test_a_vehicle_that_the_user_removes_is_counted_as_removed(town_config):
    with own_simulation("-c", town_config) as sumo, cosim.attach(sumo, "glosa") as session:
        for step in range(30):
            sumo.simulationStep()
            if step == 20:
                sumo.vehicle.remove("bus")
    assert session.result.trips.set_index("id").status["bus"] == "removed"


def test_skipping_steps_is_an_error_and_leaves_no_result(town_config, tmp_path):
    with own_simulation("-c", town_config) as sumo:
        with pytest.raises(cosim.RunError, match="every step"), cosim.attach(sumo, out="out"):
            sumo.simulationStep(10)
        sumo.simulationStep(20)
    assert [file.name for file in (tmp_path / "out").iterdir()] == ["manifest.json"]


def test_a_run_does_not_replace_the_users_own_simulation(town_config):
    with own_simulation("-c", town_config) as sumo:
        with pytest.raises(cosim.InputError, match="already runs"):
            cosim.run("approach")
        assert "WA" in sumo.edge.getIDList()


def test_attach_needs_a_running_simulation():
    with pytest.raises(cosim.InputError, match="already started"):
        cosim.attach(traci)


def test_vehicles_that_sumo_removes_after_a_crash_have_not_arrived(tmp_path):
    class Blind(cosim.Controller):
        def control(self, obs):
            return cosim.drive(2.0, where=obs.length < 6)

    slow = '<vType id="slow" length="7" maxSpeed="3"/>' + vehicle("ahead", "AB", kind="slow", speed=3, position=100)
    net = network(tmp_path, {"A": (0, 0), "B": (400, 0)}, ["A B"])
    config = scenario(net, STEADY_CAR + slow + vehicle("car", "AB"), step_length=0.2)
    removing = [word.replace("warn", "remove") for word in FAIR_COLLISIONS]
    with own_simulation("-c", config, collisions=removing) as sumo, cosim.attach(sumo, Blind) as session:
        while sumo.simulation.getMinExpectedNumber():
            sumo.simulationStep()
    assert session.result.trips.status.tolist() == ["removed", "removed"]


def test_too_coarse_a_step_names_sumos_option(town_config):
    with own_simulation("-c", town_config) as sumo, pytest.raises(cosim.InputError, match=r"--step-length 0\.2"):
        cosim.attach(sumo, "idm")
