"""A signal tells where it stands against its own program, and goes back to it."""

import pytest
from helpers import STEADY_CAR, network, program, scenario

import cosim

NORTH, WEST = "Gr", "rG"
PLAN = [(20, NORTH), (3, "yr"), (10, WEST), (3, "ry")]
ACTUATED = [(20, NORTH, 'minDur="5" maxDur="30"'), (3, "yr"), (10, WEST, 'minDur="5" maxDur="30"'), (3, "ry")]


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 99), "W": (-99, 0), "E": (99, 0)}
    return network(tmp_path_factory.mktemp("plan"), nodes, ["N C", "W C", "C E"])


def signal_by_time(net, logic, request=lambda time: "plan", demand="", end=70):
    seen = {}

    class Look(cosim.Controller):
        controls_signals = True

        def control(self, obs):
            [seen[obs.time]] = obs.signals
            return cosim.set_phase("C", request(obs.time))

    cosim.run(scenario(net, STEADY_CAR + demand, logic), Look, end=end)
    return seen


def test_a_fixed_plan_announces_the_end_of_the_green_that_shows_or_comes_next(net):
    seen = signal_by_time(net, program("C", *PLAN, offset=-8))
    assert seen[5].plan == cosim.PlannedGreen(duration=20, ends_in=7, following=1)
    assert seen[14].plan == cosim.PlannedGreen(duration=10, ends_in=11, following=0)


def test_the_plans_clock_runs_on_while_a_controller_has_the_signal(net):
    seen = signal_by_time(net, program("C", *PLAN), lambda time: 0 if time < 26 else 1 if time < 60 else 0)
    assert not seen[25].plan.is_running
    assert [seen[time].plan.ends_in for time in (25, 30, 65)] == [20 - 25, 33 - 30, 92 - 65]


def test_a_green_of_several_phases_has_one_age_and_one_end(net):
    seen = signal_by_time(net, program("C", (8, NORTH), (12, NORTH), *PLAN[1:]), end=20)
    assert [(seen[time].age, seen[time].plan.ends_in) for time in (5, 15)] == [(5, 15), (15, 5)]


def test_a_start_up_phase_is_no_part_of_the_plan(net):
    seen = signal_by_time(net, program("C", (9, "gg"), (3, "yy"), *PLAN[:3], (3, "ry", 'next="2"')), end=40)
    assert seen[5].plan is None
    assert seen[40 - 1].plan == cosim.PlannedGreen(duration=10, ends_in=6, following=1)


def test_an_actuated_plan_carries_on_from_the_green_that_shows_and_keeps_its_limit(net):
    cars = '<flow id="car" type="car" from="NC" to="CE" end="99" period="2" departSpeed="max"/>'
    logic = program("C", *ACTUATED, kind="actuated")
    seen = signal_by_time(net, logic, lambda time: 0 if time < 15 else "plan", cars)
    assert seen[20].plan == cosim.PlannedGreen(duration=20, ends_in=10, following=1, is_fixed=False)
    assert [seen[time].state for time in (30, 31, 34)] == [NORTH, "yr", WEST]


def test_an_actuated_plan_ends_a_green_that_it_is_handed_with_nobody_coming(net):
    seen = signal_by_time(net, program("C", *ACTUATED, kind="actuated"), lambda time: 0 if time < 11 else "plan")
    assert seen[12].plan.is_running
    assert WEST in [seen[time].state for time in range(15, 21)]
