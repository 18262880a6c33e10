"""Junction protocols over a radio that delays and loses messages."""

from typing import ClassVar

import numpy as np
import pytest
from helpers import own_simulation, program, vehicle
from test_junctions import assert_safe, crossroads, run

import cosim

TRAFFIC = {"flow": 500, "bus_share": 0.1, "length": 200, "duration": 30}


class Echo(cosim.Controller):
    """Each CAV sends the time, and the roadside unit sends back what it holds."""

    manages_junctions = True
    log: ClassVar[list] = []

    def control(self, obs):
        for scene in obs.junctions:
            for car in scene.arrivals:
                scene.request(car, obs.time)
                scene.send(car, (car.trip, obs.time))
            scene.announce(held := scene.requests())
            self.log.extend((obs.time, car, held, scene.announcement(car), scene.inbox(car)) for car in scene.arrivals)


def echoes(config, **sensing):
    Echo.log.clear()
    cosim.run(config, Echo, settings={f"sensing.{name}": value for name, value in sensing.items()})
    return Echo.log


@pytest.fixture
def lone_car(tmp_path):
    return crossroads(tmp_path, vehicle("v", "WC CE"), program("C", (1000, "rrGG")))


@pytest.mark.parametrize("latency", [0, 0.3, 2])
def test_a_request_takes_the_latency_and_its_answer_as_long_again(lone_car, latency):
    log = echoes(lone_car, latency=latency)
    start = log[0][0]
    for now, _, held, answer, _ in log:
        for trips, heard in ((1, held), (2, answer or {})):
            sent = now - trips * latency
            assert heard == ({"v": pytest.approx(sent)} if sent > start - 1e-6 else {})


def test_requests_and_answers_are_lost_independently(lone_car):
    log = echoes(lone_car, loss=0.5)
    requests = np.array([held.get("v") == now for now, _, held, _, _ in log])
    answers = np.array([answer is held for _, _, held, answer, _ in log])
    assert (requests.mean(), answers.mean(), (requests & answers).mean()) == pytest.approx((0.5, 0.5, 0.25), abs=0.15)


def test_nothing_is_heard_that_was_sent_out_of_range(lone_car):
    first = next(car for _, car, held, _, _ in echoes(lone_car, latency=1, v2i_range=80) if held)
    assert first.distance == pytest.approx(80 - 13.89, abs=1.5)


def test_a_cav_has_no_slot_until_the_answer_has_come(tmp_path):
    """It stands in the zone from the start. The junction is announced open, it asks, and it is answered."""
    config = crossroads(tmp_path, vehicle("v", "WC CE", speed=0, position=194), program("C", (1000, "GGrr")))
    instant, slow = (cosim.run(config, "slot", settings={"sensing.latency": s}).crossings["time_s"][0] for s in (0, 2))
    assert slow - instant == pytest.approx(3 * 2, abs=0.7)


@pytest.mark.long
@pytest.mark.parametrize("controller", ["slot", "milp", "all-way-stop"])
def test_a_slow_radio_costs_time_and_no_safety(controller):
    net = TRAFFIC | ({"flow": 250} if controller == "all-way-stop" else {})
    results = [run("cross", controller, None, {"sensing.latency": latency}, net=net) for latency in (0, 5)]
    for result in results:
        assert_safe(result)
        assert result.summary["crossings_reserved"] == result.summary["vehicles_arrived"] == result.summary["vehicles"]
    assert results[1].summary["time_loss_s"] > results[0].summary["time_loss_s"] + 5


@pytest.mark.long
@pytest.mark.parametrize("radio", [{"loss": 0.3}, {"delay_uniform": 10}, {"loss": 0.3, "latency": 1}])
def test_lost_and_overtaken_messages_are_safe_without_the_interlock(radio):
    settings = {f"sensing.{name}": value for name, value in radio.items()} | {"junctions.interlock": False}
    result = run("cross", "slot", None, settings, net=TRAFFIC)
    assert_safe(result)
    assert result.summary["vehicles_arrived"] == result.summary["vehicles"]
    assert result.summary["crossings_reserved"] > result.summary["vehicles"] / 2


@pytest.mark.long
def test_a_radio_that_keeps_breaking_off_puts_the_junction_on_its_signal_safely():
    settings = {"sensing.loss": 0.6, "sensing.latency": 1, "junctions.interlock": False}
    summary = run("cross", "slot", None, settings, net=TRAFFIC).summary
    assert summary["collisions"] == summary["junction_contacts"] == summary["red_light_runs"] == 0
    assert 0 < summary["crossings_reserved"] < summary["vehicles_arrived"] == summary["vehicles"]


@pytest.mark.long
def test_a_cav_that_hears_nothing_obeys_the_signal(tmp_path):
    config = crossroads(tmp_path, vehicle("v", "WC CE"), program("C", (30, "GGrr"), (30, "rrGG")))
    result = cosim.run(config, "slot", settings={"sensing.loss": 1})
    assert result.summary["crossings_reserved"] == result.summary["red_light_runs"] == 0
    assert result.crossings["time_s"][0] > 30


def test_a_cav_that_has_crossed_is_heard_only_within_range(tmp_path):
    config = crossroads(
        tmp_path, vehicle("gone", "WC CE", position=170) + vehicle("v", "WC CE"), program("C", (1000, "rrGG"))
    )
    heard = [car.distance for _, car, _, _, inbox in echoes(config, v2v_range=60) if car.id == "v" and "gone" in inbox]
    assert 45 < max(heard) < 60


@pytest.mark.parametrize(("controller", "latency"), [("slot", 0), ("slot", 0.2), ("dsip", 0)])
def test_a_new_vehicle_keeps_clear_of_the_last_one_with_its_id(tmp_path, controller, latency):
    """The first is taken off the road as soon as it is through, and the second appears at another arm's line."""
    routes = vehicle("v", "WC CE") + '<route id="north" edges="SC CN"/>'
    config = crossroads(tmp_path, routes, program("C", (1000, "rrrr")))
    settings = {"controller.clearance": 6, "sensing.latency": latency}
    with own_simulation("-c", config) as sumo, cosim.attach(sumo, controller, settings=settings):
        while "v" not in sumo.vehicle.getIDList() or sumo.vehicle.getRoadID("v") != "CE":
            sumo.simulationStep()
        through = sumo.simulation.getTime()
        sumo.vehicle.remove("v")
        sumo.simulationStep()
        sumo.vehicle.add("v", "north", "car", departPos="190")
        sumo.simulationStep()
        while sumo.vehicle.getRoadID("v") == "SC" and sumo.simulation.getTime() < 60:
            sumo.simulationStep()
        assert 4 < sumo.simulation.getTime() - through < 8


@pytest.mark.long
@pytest.mark.parametrize(("controller", "latency"), [("slot", 0), ("slot", 0.5), ("dsip", 0)])
def test_a_cav_that_the_users_loop_drives_counts_as_a_human_until_it_is_released(tmp_path, controller, latency):
    """Both lights stay red, so only a slot takes a car across."""
    config = crossroads(tmp_path, vehicle("mine", "WC CE") + vehicle("other", "SC CN"), program("C", (1000, "rrrr")))
    settings = {"sensing.latency": latency}
    with own_simulation("-c", config) as sumo, cosim.attach(sumo, controller, settings=settings) as session:
        while (now := sumo.simulation.getTime()) < 50:
            if now in (9, 30):
                sumo.vehicle.setSpeed("mine", 10 if now == 9 else -1)
            sumo.simulationStep()
    summary = session.result.summary
    assert session.result.crossings["time_s"].min() > 30
    assert summary["crossings_reserved"] == 2
    assert summary["red_light_runs"] == summary["instant_stops"] == summary["junction_contacts"] == 0


class Silent(cosim.Controller):
    manages_junctions = True

    def control(self, obs):
        return None


@pytest.mark.parametrize(("controller", "latency", "noted"), [(Silent, 1, True), (Silent, 0, False), (Echo, 1, False)])
def test_a_protocol_that_bypasses_a_slow_radio_is_noted(lone_car, controller, latency, noted):
    notes = cosim.run(lone_car, controller, settings={"sensing.latency": latency}).notes
    assert any("sent no messages" in note for note in notes) == noted
