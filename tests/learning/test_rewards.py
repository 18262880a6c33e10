"""Under the default reward, driving through is worth more than any way of not doing so."""

import numpy as np
import pytest
from helpers import STEADY_CAR, scenario, vehicle

import cosim
from cosim.learning import flow_reward

STREAM = '<flow id="f" type="car" from="AB" to="AB" begin="2" end="60" period="3" departSpeed="max"/>'


def play(env, policy):
    """The return and the last status."""
    (seen, info), total, over = env.reset(seed=1), 0.0, False
    while not over:
        seen, reward, terminated, truncated, info = env.step(policy(seen))
        total, over = total + reward, terminated or truncated
    return total, info["status"]


def test_the_slower_the_agent_drives_the_less_it_earns(net):
    config = scenario(net, STEADY_CAR + vehicle("agent", "AB", speed=0) + STREAM, end=60)
    with cosim.gym_env(config, observation=lambda obs: obs.speed) as env:
        played = [play(env, lambda speed, wanted=wanted: (wanted - speed) / 4.5) for wanted in (30, 8, 3, 0)]
    returns, statuses = zip(*played, strict=True)
    assert list(returns) == sorted(returns, reverse=True)
    assert statuses == ("arrived", "arrived", "arrived", "active")


@pytest.mark.long
def test_a_team_gains_nothing_by_keeping_its_members_out(net):
    config = scenario(net, STEADY_CAR + vehicle("agent", "AB", speed=0) + STREAM, end=60)
    with cosim.parallel_env(config) as env:
        env.reset(seed=1)
        while env.agents:
            _, rewards, *_ = env.step(dict.fromkeys(env.agents, -1.0))
    assert rewards == {"agent": pytest.approx(-21)}  # It stands, and so keeps all 20 of the stream waiting.


@pytest.mark.parametrize(
    "options", [{}, {"settings": {"crashes.halt": "none"}}, {"sumo_options": ["--collision.action", "remove"]}]
)
def test_a_crash_costs_more_than_waiting_until_the_end(net, options):
    obstacle = '<trip id="obstacle" type="car" depart="0" from="AB" to="AB" departPos="70">'
    obstacle += '<stop lane="AB_0" endPos="70" duration="99"/></trip>'
    config = scenario(net, STEADY_CAR + vehicle("agent", "AB", speed=5) + obstacle, end=20)
    options = options | {"settings": {"cavs.ids": "agent"} | options.get("settings", {})}
    with cosim.gym_env(config, action=lambda obs, given: cosim.drive(2 * given[:, 0]), **options) as env:
        (crashing, status), (waiting, _) = play(env, lambda _: 1.0), play(env, lambda _: -1.0)
    assert status == "crashed"
    assert crashing < waiting < 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("options", "reward"), [({}, -(44 - 6 + 60)), ({"reward": lambda *_: 0}, 0), ({"crash_reward": -7}, -7)]
)
def test_being_taken_out_of_a_jam_is_paid_like_a_crash(road, options, reward):
    removal = ["--time-to-teleport", "2", "--time-to-teleport.remove"]
    with cosim.gym_env(road, sumo_options=removal, **options) as env:
        env.reset(seed=1)
        terminated = False
        while not terminated:
            _, last, terminated, _, info = env.step([-1])
    assert (info["status"], info["time_s"], last) == ("removed", 6, reward)


def test_no_motion_is_worse_than_standing_and_speeding_earns_nothing():
    def reward(speed, acceleration):
        obs = cosim.Observation(["a"], speed=speed, desired_speed=10, acceleration=acceleration)
        return flow_reward(obs, obs).item()

    assert (reward(0, 0), reward(10, 0), reward(20, 0)) == (-1, 0, 0)
    assert -1 < reward(1, -9) < reward(1, 0) == pytest.approx(-0.9)
    assert np.isclose(reward(10, 5), 1 / 1.5 - 1)
