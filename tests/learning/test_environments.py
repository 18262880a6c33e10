"""The learning environments keep Gymnasium's and PettingZoo's contracts, and cosim's."""

import copy
import pickle
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from gymnasium.utils.env_checker import check_env
from helpers import STEADY_CAR, network, scenario, vehicle
from pettingzoo.test import parallel_api_test, parallel_seed_test

import cosim
from cosim.learning import accelerate, features

RING = {"end": 6, "settings": {"cavs.count": 2, "sensing.error": 0.1}}
REAL = {"end": "15:00:20", "step": 1, "settings": {"network.motor_only": True}}
BOTH = pytest.mark.parametrize(("name", "options"), [("ring", RING), ("braunschweig", REAL)])


@pytest.mark.long
@BOTH
def test_gymnasiums_check(name, options):
    with cosim.gym_env(name, **options) as env:
        check_env(env, skip_render_check=True)


@pytest.mark.long
@BOTH
def test_pettingzoos_checks(name, options):
    with cosim.parallel_env(name, **options) as env:
        parallel_api_test(env, num_cycles=40)
    parallel_seed_test(lambda: cosim.parallel_env(name, **options), num_cycles=40)


def test_an_action_takes_effect_in_the_very_next_step(road):
    with cosim.gym_env(road, observation=lambda obs: obs.speed) as env:
        [speed], _ = env.reset(seed=1)
        assert env.step([-1])[0] == pytest.approx(speed - 4.5)
        assert env.step([0.5])[0] == pytest.approx(speed - 4.5 + 1.3)


def test_agents_come_and_go_and_an_empty_road_is_skipped(road):
    with cosim.parallel_env(road) as env:
        env.reset(seed=1)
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
        (seen, info), over = env.reset(seed=1), False
        while not over:
            seen, _, _, over, info = env.step(policy(seen))
    expected = cosim.run("ring", Learned, **options).summary
    for metric in ("distance_km", "akcelik_ml_per_km", "speed_sd_m_s"):
        assert info["summary"][metric] == pytest.approx(expected[metric], rel=1e-5)
    assert (tmp_path / "out/episode-1/trips.csv").exists()


def test_the_functions_can_be_replaced_and_the_reward_sees_everyone(tmp_path):
    net = network(tmp_path, {"A": (0, 0), "B": (900, 0)}, ['A B numLanes="2"'])
    config = scenario(net, STEADY_CAR + vehicle("cav", "AB") + vehicle("far_ahead", "AB", position=300))
    options = {
        "observation": lambda obs: np.column_stack([obs.lane, obs.lane_count]),
        "action": lambda obs, lanes: cosim.change_lane(lanes),
        "action_space": spaces.Discrete(2),
        "reward": lambda obs, traffic: np.sum(~traffic.is_cav),
    }
    with cosim.gym_env(config, end=40, settings={"cavs.ids": "cav"}, **options) as env:
        env.reset(seed=1)
        for lane in (1, 0):
            seen, reward, *_ = [env.step(lane) for _ in range(8)][-1]
            assert seen.tolist() == [lane, 2]
    assert reward > 0


def test_unseeded_environments_differ_and_a_seed_among_the_options_repeats(road):
    def seeds(env):
        with env:
            return [env.reset()[1]["seed"] for _ in range(2)]

    unseeded = cosim.gym_env(road)
    assert len({*seeds(copy.deepcopy(unseeded)), *seeds(unseeded)}) == 4
    seeded = cosim.gym_env(road, seed=5)
    first = seeds(copy.deepcopy(seeded))
    assert first == seeds(seeded) and first[0] == 5 != first[1]


@pytest.mark.long
def test_a_seed_without_a_cav_gives_way_to_another_and_leaves_no_folder(road, tmp_path):
    with cosim.gym_env(road, cav_share=0.2, out="out") as env, warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        replaced = [seed for seed in range(4) if env.reset(seed=seed)[1]["seed"] != seed]
        assert [folder.name for folder in (tmp_path / "out").iterdir()] == ["episode-1"]
    assert 0 < len(replaced) == len([warning for warning in warned if "too few CAVs" in str(warning.message)])
    assert not any((tmp_path / "out").iterdir())


def test_possible_agents_hold_for_every_seed_of_random_demand(net):
    flow = '<flow id="f" type="car" from="AB" to="BC" end="30" probability="0.3"/>'
    met = set()
    with cosim.parallel_env(scenario(net, STEADY_CAR + flow, end=30), cav_share=0.5) as env:
        promised = list(env.possible_agents)
        for seed in range(3, 7):
            env.reset(seed=seed)
            while env.agents:
                met |= set(env.step({})[0])
        assert env.possible_agents == promised
    assert len(met) > 5 and met <= {name for name in promised if name.startswith("f.")}


@pytest.mark.long
def test_an_id_that_comes_back_is_among_the_possible_agents(net):
    cars = vehicle("car", "AB") + vehicle("other", "AB", 20) + vehicle("third", "AB", 30) + vehicle("car", "AB", 40)
    with cosim.parallel_env(scenario(net, STEADY_CAR + cars, end=45, route_steps=1)) as env:
        seen, _ = env.reset(seed=1)
        while env.agents:
            seen, *_, infos = env.step(dict.fromkeys(seen, 1.0))  # Also for an agent that has just arrived.
        assert infos["car#2"]["sumo_id"] == "car"
        assert env.possible_agents == ["car", "car#2", "other", "third"]


@pytest.mark.long
def test_the_vehicles_that_a_calibrator_adds_are_agents(net):
    flow = '<flow begin="0" end="30" vehsPerHour="900" speed="10" route="r" type="car"/>'
    calibrator = f'{STEADY_CAR}<route id="r" edges="AB"/><calibrator id="c" edge="AB" pos="10">{flow}</calibrator>'
    met = set()
    with cosim.parallel_env(scenario(net, vehicle("car", "AB"), calibrator, end=30)) as env:
        env.reset(seed=1)
        while env.agents:
            met |= set(env.step(dict.fromkeys(env.agents, 1.0))[0])
        assert len(met) > 3 and met <= set(env.possible_agents)


def test_spaces_may_be_made_of_parts(road):
    pedals = spaces.Tuple([spaces.Box(0, 1, (1,)), spaces.MultiBinary(1)])
    options = {
        "observation": lambda obs: {"speed": obs.speed, "lane": obs.lane},
        "observation_space": spaces.Dict(speed=spaces.Box(0, 50, (1,)), lane=spaces.Discrete(2)),
        "action": lambda obs, given: accelerate(obs, given["pedals"][0] - given["pedals"][1]),
        "action_space": spaces.Dict(pedals=pedals, unused=spaces.MultiDiscrete([2, 3])),
    }
    with cosim.gym_env(road, **options) as env:
        before, _ = env.reset(seed=1)
        seen, *_ = env.step({"pedals": ([0.5], [1]), "unused": [1, 2]})
        assert seen["speed"] == pytest.approx(before["speed"] - 4.5 / 2)
        assert env.step(env.action_space.sample())[0] in env.observation_space
        for misfit in ({"pedals": ([0.5], [1])}, {"pedals": ([0.5], [1]), "unused": [2, 2]}, 1):
            with pytest.raises(cosim.InputError, match="must fit"):
                env.step(misfit)
    with cosim.gym_env(road, observation=options["observation"]) as env:
        assert env.reset(seed=1)[0] in env.observation_space and set(env.observation_space) == {"speed", "lane"}


@pytest.mark.long
def test_pictures_show_the_agent_up_to_the_last_step(road):
    spec = gymnasium.envs.registration.EnvSpec("Road-v0", cosim.gym_env, kwargs={"scenario": road, "end": 4})
    with gymnasium.make(spec, render_mode="rgb_array_list") as env:
        env.reset(seed=1)
        while not env.step([1.0])[3]:
            pass
        frames = env.render()
    assert [frame.shape for frame in frames] == [(480, 480, 3)] * 3
    assert all((frame == (0xCC, 0x79, 0xA7)).all(axis=2).any() for frame in frames)
    assert (frames[1] != frames[2]).any()


@pytest.mark.long
def test_a_pickle_of_a_running_environment_starts_afresh(road):
    with cosim.gym_env(road) as env:
        seen, _ = env.reset(seed=3)
        stored = pickle.dumps(env)
    with pickle.loads(stored) as twin:
        assert twin.reset(seed=3)[0].tolist() == seen.tolist()


@pytest.mark.long
def test_processes_that_share_a_folder_keep_every_finished_episode(road, tmp_path):
    envs = gymnasium.vector.AsyncVectorEnv([lambda: cosim.gym_env(road, end=3, out="out")] * 2)
    envs.reset()
    finished = sum(envs.step(np.ones((2, 1)))[3].sum() for _ in range(4))
    envs.close()
    assert finished == 4
    assert [(folder / "summary.json").exists() for folder in (tmp_path / "out").iterdir()] == [True] * 4


def test_an_episode_that_reaches_the_end_is_drained(road):
    with cosim.parallel_env(road, out="out", settings={"metrics.drain": 60}) as env:
        env.reset(seed=1)
        while env.agents:
            *_, truncated, infos = env.step({})
    assert truncated == {"second": True}
    assert infos["second"]["summary"]["vehicles_arrived"] == 2


def test_a_run_that_stops_early_truncates_the_episode(net):
    config = scenario(net, STEADY_CAR + vehicle("car", "AB BC"), time_to_teleport=3, max_num_teleports=0)
    with cosim.gym_env(config) as env:
        env.reset(seed=1)
        over = False
        while not over:
            _, _, terminated, truncated, info = env.step([-1])
            over = terminated or truncated
    assert (terminated, truncated, info["status"]) == (False, True, "teleported")


def test_bad_input_is_named(road):
    with cosim.gym_env(road) as env:
        with pytest.raises(cosim.RunError, match="reset"):
            env.step([0])
        env.reset(seed=1)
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


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"action_space": spaces.Text(5)}, "action_space takes"),
        ({"action_space": spaces.Box(-1, 1, (2,))}, "default action takes one number"),
        ({"observation_space": spaces.Box(-1, 1, (2,))}, "observation of 'first' at 2 s must fit"),
        ({"observation": lambda obs: 1.0}, "a row for each of the 1 CAVs"),
        ({"render_mode": "ansi"}, "render_mode takes"),
        ({"agent": "signals"}, "Did you mean 'signal'"),
        ({"agent": "signal", "controller": "actuated"}, "has SUMO time the signals"),
        ({"agent": "signal"}, "no signal that cosim can time"),
        ({"crash_reward": np.nan}, "crash_reward must be"),
    ],
)
def test_bad_options_are_refused_at_once(road, options, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.gym_env(road, **options)
