"""The learning environments keep Gymnasium's and PettingZoo's contracts, and cosim's."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import STEADY_CAR, scenario, signalised_road, vehicle
from pettingzoo.test import parallel_api_test, parallel_seed_test

import cosim
from cosim.learning import accelerate, features

RING = {"end": 6, "settings": {"cavs.count": 2, "sensing.error": 0.1}}
REAL = {"end": "15:00:20", "step": 1, "settings": {"network.motor_only": True}}
BOTH = pytest.mark.parametrize(("name", "options"), [("ring", RING), ("braunschweig", REAL)])


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    cars = vehicle("first", "AB", speed=5) + vehicle("second", "AB", 40, speed=5)
    return scenario(signalised_road(tmp_path_factory.mktemp("road"), 100), STEADY_CAR + cars, end=44)


@BOTH
def test_gymnasiums_check(name, options):
    with cosim.gym_env(name, **options) as env:
        check_env(env, skip_render_check=True)


@BOTH
def test_pettingzoos_checks(name, options):
    with cosim.parallel_env(name, **options) as env:
        parallel_api_test(env, num_cycles=40)
    parallel_seed_test(lambda: cosim.parallel_env(name, **options), num_cycles=40)


def test_an_action_takes_effect_in_the_very_next_step(road):
    with cosim.gym_env(road, observation=lambda obs: obs.speed) as env:
        [speed], _ = env.reset()
        assert env.step([-1])[0] == pytest.approx(speed - 4.5)
        assert env.step([0.5])[0] == pytest.approx(speed - 4.5 + 1.3)


def test_agents_come_and_go_and_an_empty_road_is_skipped(road):
    with cosim.parallel_env(road) as env:
        env.reset()
        assert (env.agents, env.possible_agents) == (["first"], ["first", "second"])
        endings = {}
        while env.agents:
            _, _, terminated, truncated, _ = env.step(dict.fromkeys(env.agents, 1.0))
            endings |= {name: (terminated[name], truncated[name]) for name in terminated}
    assert endings == {"first": (True, False), "second": (False, True)}


def test_environments_that_are_alive_at_once_repeat_each_other():
    envs = gymnasium.vector.SyncVectorEnv([lambda: cosim.gym_env("ring", **RING)] * 3)
    envs.reset(seed=[7, 7, 8])
    seen = [envs.step(np.ones((3, 1)))[0] for _ in range(10)][-1]
    envs.close()
    assert seen[0].tolist() == seen[1].tolist() != seen[2].tolist()


def test_a_policy_drives_the_same_as_a_controller(tmp_path):
    def policy(seen):
        return np.tanh(seen.astype(np.float32) @ [-4, 1, 3, 0, 0])

    class Learned(cosim.Controller):
        def control(self, obs):
            return accelerate(obs, policy(features(obs)))

    options = {"end": 30, "settings": {"cavs.count": 1, "sensing.error": 0.1}}
    with cosim.gym_env("ring", out=tmp_path / "out", **options) as env:
        (seen, info), over = env.reset(), False
        while not over:
            seen, _, _, over, info = env.step(policy(seen))
    expected = cosim.run("ring", Learned, **options).summary
    for metric in ("distance_km", "akcelik_ml_per_km", "speed_sd_m_s"):
        assert info["summary"][metric] == pytest.approx(expected[metric], rel=1e-5)
    assert (tmp_path / "out/episode-1/trips.csv").exists()


def test_the_functions_can_be_replaced_and_the_reward_sees_everyone():
    options = {
        "observation": lambda obs: np.column_stack([obs.lane, obs.lane_count]),
        "action": lambda obs, lanes: cosim.change_lane(lanes),
        "action_space": gymnasium.spaces.Discrete(2),
        "reward": lambda obs, traffic: np.sum(~traffic.is_cav),
    }
    with cosim.gym_env("ramp", end=40, settings={"cavs.ids": "main.0"}, **options) as env:
        env.reset()
        for lane in (1, 0):
            seen, reward, *_ = [env.step(lane) for _ in range(8)][-1]
            assert seen.tolist() == [lane, 2]
    assert reward > 0


def test_bad_input_is_named(road):
    with cosim.gym_env(road) as env:
        with pytest.raises(cosim.RunError, match="reset"):
            env.step([0])
        env.reset()
        with pytest.raises(cosim.InputError, match="'first' at 2 s is NaN"):
            env.step([np.nan])
        with pytest.raises(cosim.InputError, match="must fit"):
            env.step([0, 1])
        assert not env.step([0])[2]
    with pytest.raises(cosim.InputError, match="observation function gave NaN or infinity"):
        cosim.gym_env(road, observation=lambda obs: obs.gap)
    with pytest.raises(cosim.InputError, match="No CAV"):
        cosim.parallel_env(road, cav_share=0)
    with pytest.raises(cosim.InputError, match="Did you mean 'cav_share'"):
        cosim.gym_env(road, cavshare=1)
