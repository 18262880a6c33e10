"""Agents that time signals."""

import pytest
from gymnasium.utils.env_checker import check_env
from helpers import STEADY_CAR, network, program, scenario
from pettingzoo.test import parallel_api_test

import cosim
from cosim.learning import choose_phase, signal_features


class Idle(cosim.Controller):
    controls_signals = True


@pytest.fixture(scope="module")
def two_signals(tmp_path_factory):
    """A main road through B and C, with a side road into each. Phase 0 serves the side road, and C has a third."""
    light = 'type="traffic_light"'
    nodes = {"A": (0, 0), "B": (100, 0, light), "C": (200, 0, light), "D": (300, 0), "M": (100, 80), "N": (200, 80)}
    net = network(tmp_path_factory.mktemp("signals"), nodes, ["A B", "B C", "C D", "M B", "N C"])
    cycle = (20, "Gr"), (3, "yr"), (20, "rG"), (3, "ry")
    programs = program("B", *cycle) + program("C", *cycle, (10, "gg"), (3, "yy"))
    flow = '<flow id="main" type="car" from="AB" to="CD" end="40" period="3" departSpeed="max"/>'
    return scenario(net, STEADY_CAR + flow, programs, end=40)


@pytest.mark.long
def test_the_checks_pass_without_cavs_and_each_signal_has_its_own_spaces(two_signals):
    with cosim.gym_env(two_signals, agent="signal", cav_share=0, junctions="C") as env:
        check_env(env, skip_render_check=True)
        assert env.action_space.n == 3
    with cosim.parallel_env(two_signals, controller=Idle, cav_share=0) as env:
        parallel_api_test(env, num_cycles=10)
        assert {agent: env.action_space(agent).n for agent in env.possible_agents} == {"B": 2, "C": 3}


def test_the_return_is_the_delay_and_the_policy_times_the_same_as_a_controller(two_signals):
    class Learned(cosim.Controller):
        controls_signals = True

        def control(self, obs):
            return choose_phase(obs, [policy(row) for row in signal_features(obs)])

    def policy(row):
        return int(row[8] > 0.2)  # The main road's turn comes when it has a queue.

    total, options = 0.0, {"cav_share": 0, "seed": 1}
    with cosim.parallel_env(two_signals, agent="signal", out="out", **options) as env:
        seen, _ = env.reset(seed=1)
        while env.agents:
            seen, rewards, _, truncated, infos = env.step({agent: policy(row) for agent, row in seen.items()})
            total += rewards["B"]
    run = cosim.run(two_signals, Learned, **options)
    assert truncated == {"B": True, "C": True}
    assert infos["B"]["summary"] == run.summary and run.summary["phase_changes"] > 0
    assert -60 * total == pytest.approx((run.trips.time_loss_s + run.trips.depart_delay_s).sum(), rel=0.02)


@pytest.mark.long
def test_one_agent_leaves_the_other_signals_alone_and_hands_its_own_back_for_a_drain(two_signals):
    with cosim.gym_env(two_signals, agent="signal", out="out", settings={"metrics.drain": 300}) as env:
        env.reset(seed=1)
        truncated = False
        while not truncated:
            *_, truncated, info = env.step(0)
    assert (info["id"], info["summary"]["signals_timed"], info["summary"]["vehicles_arrived"]) == ("B", 1, 14)


def test_a_cav_may_set_a_signal_if_the_controller_controls_them(two_signals):
    options = {"action": lambda obs, _: cosim.set_phase("B", 1), "observation": lambda obs: obs.speed}
    with cosim.gym_env(two_signals, controller=Idle, **options) as env:
        env.reset(seed=1)
        speeds = [env.step([0])[0].item() for _ in range(12)]
    assert speeds[-1] > 5  # The program would have kept it waiting until 23 s.
    with cosim.gym_env(two_signals, **options) as env:
        env.reset(seed=1)
        with pytest.raises(cosim.InputError, match="Pass agent='signal'"):
            env.step([0])
