"""What the user's own loop tells SUMO wins over the controller, or is refused."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import STEADY_CAR, network, own_simulation, own_traci, program, scenario, signalised_road, vehicle
from traci import constants

import cosim


class Eight(cosim.Controller):
    def control(self, obs):
        self.__class__.last = {name: getattr(obs, name).copy() for name in ("length", "green_start", "timing_exact")}
        return cosim.advise(8)


@pytest.fixture(params=[own_simulation, own_traci], ids=["libsumo", "traci"])
def sumo(request, tmp_path):
    routes = STEADY_CAR + '<vType id="long" length="12"/>' + vehicle("car", "AB BC")
    config = scenario(signalised_road(tmp_path, 280), routes, program("B", (50, "G"), (30, "r")))
    with request.param("-c", config) as client:
        yield client


def speed_after(sumo, steps):
    for _ in range(steps):
        sumo.simulationStep()
    return sumo.vehicle.getSpeed("car")


def test_a_speed_holds_until_the_user_releases_it(sumo):
    with cosim.attach(sumo, Eight):
        assert speed_after(sumo, 5) == 8
        sumo.vehicle.setSpeed("car", 11)
        assert speed_after(sumo, 5) == 11
        sumo.vehicle.setSpeed("car", -1)
        assert speed_after(sumo, 5) == 8


def test_a_slow_down_runs_its_course(sumo):
    with cosim.attach(sumo, Eight):
        speed_after(sumo, 5)
        sumo.vehicle.slowDown("car", 2, 5)
        assert [speed_after(sumo, 1) for _ in range(6)] == pytest.approx([6.8, 5.6, 4.4, 3.2, 2, 2])
        assert speed_after(sumo, 6) == 8


def test_a_speed_mode_outlasts_the_attachment(sumo):
    with cosim.attach(sumo, Eight):
        speed_after(sumo, 5)
        sumo.vehicle.setSpeedMode("car", 7)
        speed_after(sumo, 2)
        assert not sumo.vehicle.getSpeedMode("car") & 24
    assert sumo.vehicle.getSpeedMode("car") == 7


def test_a_new_type_reaches_the_controller_and_the_trip(sumo):
    with cosim.attach(sumo, Eight) as session:
        speed_after(sumo, 5)
        sumo.vehicle.setType("car", "long")
        speed_after(sumo, 1)
    assert Eight.last["length"].tolist() == [12]
    assert session.result.trips.type.tolist() == ["long"]
    assert sumo.vehicle.getImperfection("car") == 0.5


def test_a_vehicle_that_is_removed_and_added_again_makes_two_trips(sumo):
    with cosim.attach(sumo, Eight) as session:
        speed_after(sumo, 5)
        route = sumo.vehicle.getRouteID("car")
        sumo.route.add("again", sumo.route.getEdges(route))
        sumo.vehicle.remove("car")
        sumo.simulationStep()
        sumo.vehicle.add("car", "again", "car")
        speed_after(sumo, 5)
    assert session.result.trips.status.tolist() == ["removed", "unfinished"]
    assert session.result.summary["audit_mismatches"] == 0


def test_the_way_that_a_vehicle_is_moved_over_was_not_driven(sumo):
    with cosim.attach(sumo, Eight) as session:
        speed_after(sumo, 5)
        sumo.vehicle.moveTo("car", "AB_0", 220)
        speed_after(sumo, 2)
    assert session.result.trips.distance_m[0] < 60


def test_loading_a_state_is_refused_and_the_recording_goes_on(sumo):
    with cosim.attach(sumo, Eight) as session:
        speed_after(sumo, 3)
        sumo.simulation.saveState("state.xml")
        with pytest.raises(cosim.RunError, match="loadState"):
            sumo.simulation.loadState("state.xml")
        speed_after(sumo, 3)
    assert session.result.trips.travel_time_s.tolist() == [6]


@pytest.mark.parametrize(
    "meddle",
    [
        lambda lights: lights.setPhase("B", 1),
        lambda lights: lights.setPhaseDuration("B", 3),
        lambda lights: lights.setRedYellowGreenState("B", "r"),
    ],
    ids=["setPhase", "setPhaseDuration", "setRedYellowGreenState"],
)
def test_a_signal_that_leaves_its_plan_loses_its_forecast(sumo, meddle):
    with cosim.attach(sumo, Eight) as session:
        speed_after(sumo, 5)
        assert Eight.last["timing_exact"].all()
        meddle(sumo.trafficlight)
        speed_after(sumo, 6)
    assert not Eight.last["timing_exact"].any()
    assert np.isnan(Eight.last["green_start"]).all()
    assert any("left its plan" in note for note in session.result.notes)


def test_a_second_thread_cannot_take_libsumo_from_a_run():
    class Interrupted(cosim.Controller):
        def control(self, obs):
            if obs.time == 30:
                with ThreadPoolExecutor() as pool:
                    refusals.append(pool.submit(cosim.run, "cross", end=10).exception())

    refusals = []
    assert cosim.run("approach", Interrupted, end=60).trips.equals(cosim.run("approach", "placebo", end=60).trips)
    assert "Another run is using libsumo" in str(refusals[0])


def test_a_change_to_a_type_reaches_its_cavs_in_mixed_traffic(tmp_path):
    config = scenario(signalised_road(tmp_path), '<vType id="car"/>' + vehicle("car", "AB BC"))
    with own_simulation("-c", config) as sumo:
        with cosim.attach(sumo, "placebo", cav_share=0.999):
            speed_after(sumo, 3)
            assert sumo.vehicle.getTypeID("car") == "car@car"
            sumo.vehicletype.setMaxSpeed("car", 6)
            assert [speed_after(sumo, 4), speed_after(sumo, 1)] == [6, 6]
        assert (sumo.vehicle.getTypeID("car"), sumo.vehicle.getImperfection("car")) == ("car", 0.5)


def test_a_speed_outlasts_a_placing(sumo):
    with cosim.attach(sumo, Eight):
        speed_after(sumo, 3)
        sumo.vehicle.setSpeed("car", 11)
        x, y = sumo.vehicle.getPosition("car")
        sumo.vehicle.moveToXY(edgeID="AB", laneIndex=0, x=x + 10, y=y, vehID="car")
        assert speed_after(sumo, 5) == 11


def test_a_move_to_where_a_vehicle_is_takes_nothing_from_its_trip(tmp_path):
    config = scenario(signalised_road(tmp_path), STEADY_CAR + vehicle("car", "AB BC"))
    summaries = []
    for moves in (False, True):
        with own_simulation("-c", config) as sumo, cosim.attach(sumo, Eight) as session:
            for _ in range(10):
                sumo.simulationStep()
                if moves:
                    sumo.vehicle.moveTo("car", "AB_0", sumo.vehicle.getLanePosition("car"))
        summaries.append(session.result.summary)
    assert summaries[1] == pytest.approx(summaries[0])


def test_dawdling_that_the_user_chooses_stays(tmp_path):
    config = scenario(signalised_road(tmp_path), '<vType id="car"/>' + vehicle("car", "AB BC"))
    with own_simulation("-c", config) as sumo, cosim.attach(sumo, "placebo"):
        speed_after(sumo, 2)
        sumo.vehicle.setImperfection("car", 0.9)
        speed_after(sumo, 2)
        assert sumo.vehicle.getImperfection("car") == 0.9


class Blind(cosim.Controller):
    def control(self, obs):
        return cosim.drive(2.0, where=obs.length < 6)


@pytest.fixture
def slow_leader(tmp_path):
    slow = '<vType id="slow" length="7" maxSpeed="3"/>' + vehicle("ahead", "AB", kind="slow", speed=3, position=60)
    net = network(tmp_path, {"A": (0, 0), "B": (400, 0)}, ["A B"])
    return scenario(net, STEADY_CAR + slow + vehicle("car", "AB"), step_length=0.2)


def test_a_vehicle_that_the_user_has_listed_is_still_ignored_after_the_controller_lets_go(slow_leader):
    with own_simulation("-c", slow_leader) as sumo:
        with cosim.attach(sumo, Blind):
            speed_after(sumo, 3)
            sumo.vehicle.setParameter("car", "carFollowModel.ignoreIDs", "ahead")
            speed_after(sumo, 3)
        assert speed_after(sumo, 60) > 13


@pytest.mark.parametrize("client", [own_simulation, own_traci])
def test_releases_and_subscriptions_leave_wrecks_to_be_cleared(slow_leader, client):
    with client("-c", slow_leader) as sumo, cosim.attach(sumo, Blind, settings={"crashes.clearance": 5}) as session:
        speeds_after_crash = []
        while sumo.simulation.getMinExpectedNumber():
            sumo.simulationStep()
            names = sumo.vehicle.getIDList()
            if speeds_after_crash or sumo.simulation.getCollidingVehiclesNumber():
                speeds_after_crash.append([sumo.vehicle.getSpeed(name) for name in names])
            for name in names:
                sumo.vehicle.subscribe(name, [constants.VAR_SPEED])
                sumo.vehicle.subscribeContext(name, constants.CMD_GET_LANE_VARIABLE, 20.0, [constants.VAR_LENGTH])
                sumo.vehicle.setSpeed(name, -1)
                sumo.vehicle.setSpeedMode(name, 31)
        sumo.simulationStep()
    assert {speed for speeds in speeds_after_crash[1:] for speed in speeds} == {0}
    assert session.result.summary["vehicles_crashed"] == 2
