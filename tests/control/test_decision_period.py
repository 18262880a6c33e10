"""A controller may decide less often than every step, and its commands then stand."""

from typing import ClassVar

import numpy as np
import pytest
from cosim.controllers.eco import Eco
from cosim.controllers.hybrid import Hybrid
from cosim.controllers.slot import Slot
from helpers import STEADY_CAR, network, scenario

import cosim


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    nodes = {"A": (0, 0), "B": (200, 0), "C": (600, 0)}
    return network(tmp_path_factory.mktemp("period"), nodes, ['A B numLanes="2"', "B C"])


def road(net, *departures, speed=10):
    cars = "".join(
        f'<vehicle id="{n}" type="car" depart="{time}" departSpeed="{speed}"><route edges="AB BC"/></vehicle>'
        for n, time in enumerate(departures)
    )
    return scenario(net, STEADY_CAR + cars, step_length=0.1)


def speeds_of(result, vehicle):
    rows = result.trajectories[result.trajectories.id == vehicle]
    return rows.set_index(rows.time_s.round(1)).speed_m_s


def times_of_calls(net, parent, **options):
    times = []

    class Watch(parent):
        def control(self, obs):
            times.append(obs.time)

    cosim.run(road(net, 0), Watch, end=3, **options)
    return np.diff(times).round(3).tolist()


class Plain(cosim.Controller):
    decision_period = 0.5


class Typed(cosim.Controller):
    decision_period: ClassVar[float] = 0.55


class Tunable(cosim.Controller):
    decision_period: float = 0.5


@pytest.mark.parametrize("parent", [Plain, Typed, Tunable])
def test_a_controller_is_called_once_in_its_period(net, parent):
    assert times_of_calls(net, parent) == [0.5] * 5


def test_the_period_can_be_a_setting(net):
    assert times_of_calls(net, Tunable, settings={"controller.decision_period": 1}) == [1, 1]


def test_a_controller_that_asks_for_nothing_is_called_in_every_step(net):
    assert set(times_of_calls(net, cosim.Controller)) == {0.1}


@pytest.mark.parametrize("period", [-1, float("nan"), "often"])
def test_a_period_that_is_no_time_is_refused(net, period):
    class Odd(cosim.Controller):
        decision_period = period

    with pytest.raises(cosim.InputError, match=r"Odd\.decision_period must be a number of seconds"):
        cosim.run(road(net, 0), Odd)


def test_a_car_glides_to_its_target_at_the_advised_rate_and_then_keeps_it(net):
    class Glide(cosim.Controller):
        decision_period = 60

        def control(self, obs):
            return cosim.advise(8, decel=0.5)

    speed = speeds_of(cosim.run(road(net, 0), Glide, end=10, trajectories=True), "0")
    assert speed[1.0] - speed[3.0] == pytest.approx(1.0)
    assert speed[6.0] == speed[9.0] == 8


def test_an_acceleration_holds_until_the_next_decision(net):
    class Push(cosim.Controller):
        decision_period = 4

        def control(self, obs):
            return cosim.drive(1.0 if obs.time < 2 else -0.5)

    speed = speeds_of(cosim.run(road(net, 0, speed=2), Push, end=8, trajectories=True), "0")
    assert speed[4.0] - speed[1.0] == pytest.approx(3)
    assert speed[7.0] - speed[5.0] == pytest.approx(-1)


def test_commands_stay_with_their_vehicles_while_others_come_and_go(net):
    class Each(cosim.Controller):
        decision_period = 25

        def control(self, obs):
            return cosim.advise([{"0": 13, "1": 7, "2": 4}[name] for name in obs.ids])

    result = cosim.run(road(net, 0, 15, 30), Each, end=60, trajectories=True)
    assert 40 < result.trips.arrival_s[0] < 49
    assert speeds_of(result, "1")[49.5] == 7
    newcomer = speeds_of(result, "2")
    assert newcomer[35.0] > 10, "It has no command until the next decision."
    assert newcomer[55.0] == 4


def test_a_lane_request_ends_with_the_edge_that_it_was_made_on(net):
    class Outer(cosim.Controller):
        decision_period = 100

        def control(self, obs):
            return cosim.change_lane(1)

    result = cosim.run(road(net, 0), Outer, trajectories=True)
    assert {"AB_1", "BC_0"} <= set(result.trajectories.lane)
    assert result.summary["vehicles_arrived"] == 1


def test_a_standing_command_does_not_keep_a_car_from_braking_in_an_emergency(net):
    class Cruise(cosim.Controller):
        decision_period = 100

        def control(self, obs):
            return cosim.advise(12)

    blocker = '<stop lane="BC_0" endPos="100" duration="30"/>'
    cars = "".join(
        f'<vehicle id="{name}" type="car" depart="0" departPos="{place}"><route edges="BC"/>{stop}</vehicle>'
        for name, place, stop in (("first", 40, blocker), ("second", 20, ""))
    )
    result = cosim.run(scenario(net, STEADY_CAR + cars, step_length=0.1), Cruise, end=25, trajectories=True)
    assert result.summary["collisions"] == 0
    assert speeds_of(result, "second")[24.0] == 0


def test_sensors_and_filters_advance_whether_or_not_a_controller_looks(net):
    def beliefs(period):
        seen = {}

        class Watch(cosim.Controller):
            decision_period = period

            def control(self, obs):
                seen[round(obs.time, 1)] = [*obs.speed, *obs.lane_position, *obs.gap, *obs.leader_is_cav]

        errors = {"sensing.error": 0.2, "sensing.position_error": 2, "sensing.fusion": True, "sensing.loss": 0.3}
        cosim.run(road(net, 0, 2), Watch, end=10, settings=errors)
        return seen

    always, seldom = beliefs(0), beliefs(1)
    assert len(seldom) == 10
    assert seldom == {time: always[time] for time in seldom}


def test_a_negative_rate_is_refused(net):
    class Backwards(cosim.Controller):
        def control(self, obs):
            return cosim.advise(5, decel=-1)

    with pytest.raises(cosim.RunError, match="gave vehicle '0' a negative or NaN decel"):
        cosim.run(road(net, 0), Backwards)


@pytest.mark.parametrize("parent", [Eco, Slot, Hybrid])
def test_a_subclass_of_a_built_in_controller_is_called_in_every_step_unless_it_asks(parent):
    def gaps(**settings):
        times = []

        class Mine(parent):
            def control(self, obs):
                times.append(obs.time)
                return super().control(obs)

        cosim.run("cross", Mine, step=0.2, end=8, settings=settings)
        return set(np.diff(times).round(3))

    assert gaps() == {0.2}
    assert gaps(**{"controller.decision_period": 1}) == {1}


def test_slots_are_decided_in_every_step_over_a_real_radio():
    def trips(period):
        settings = {"controller.decision_period": period, "sensing.latency": 0.1}
        return cosim.run("cross", "slot", step=0.2, end=40, settings=settings).trips

    assert trips(1).equals(trips(0))


@pytest.mark.parametrize("controller", ["slot", "hybrid"])
def test_a_slot_does_not_open_the_next_junction_and_nobody_crosses_that_without_one(tmp_path, controller):
    light = 'type="traffic_light"'
    nodes = {"W": (0, 0), "A": (150, 0, light), "B": (215, 0, light), "E": (400, 0)}
    nodes |= {"N": (150, 150), "S": (150, -150), "M": (215, 150), "T": (215, -150)}
    net = network(tmp_path, nodes, ["W A", "A B", "B E", "N A", "A S", "M B", "B T"])
    flows = "".join(
        f'<flow id="{start}" from="{start}" to="{end}" end="50" period="{period}" departSpeed="max"/>'
        for start, end, period in (("WA", "BE", 4.3), ("NA", "AS", 5.1), ("MB", "BT", 3.7))
    )
    result = cosim.run(scenario(net, flows), controller, step=0.2)
    crossings = result.crossings
    assert set(crossings.junction) == {"A", "B"}
    assert crossings.planned_s.notna().all()
    assert (crossings.time_s - crossings.planned_s).abs().mean() < 0.05
    assert result.summary["junction_contacts"] == result.summary["junction_holds"] == 0
    assert result.summary["min_pet_s"] > 1


def test_a_cav_that_enters_the_network_near_a_junction_does_not_wait_for_the_next_decision():
    settings = {"network.length": 60, "network.flow": 400, "network.duration": 120}
    summary = cosim.run("cross", "slot", step=0.2, settings=settings).summary
    assert summary["crossings_reserved"] == summary["crossings"] > 40
    assert summary["junction_holds"] == 0


def test_eco_saves_as_much_fuel_when_it_decides_once_a_second():
    def fuel(controller, **settings):
        result = cosim.run("corridor", controller, step=0.25, end=200, settings=settings)
        return result.summary["akcelik_ml_per_km"]

    without, always, seldom = fuel("placebo"), fuel("eco", **{"controller.decision_period": 0}), fuel("eco")
    assert always < 0.95 * without
    assert seldom != always
    assert seldom == pytest.approx(always, abs=0.01 * without)
