"""An observation keeps its values or says that it is stale, and one made by hand is like a run's."""

import copy
from typing import ClassVar

import numpy as np
import pytest
from cosim.controllers.slot import Slot

import cosim
from cosim.control.observation import COLUMNS

FAULTY = {"sensing.error": 0.1, "sensing.latency": 0.5, "sensing.fusion": True}


def observations(look, settings=None, signals=False):
    """What `look` makes of the observation in each step of a short run."""
    found = []

    class Looks(cosim.Controller):
        controls_signals: ClassVar[bool] = signals

        def control(self, obs):
            found.append(look(obs))

    cosim.run("cross", Looks, end=30, step=1, settings=settings)
    return found


def columns_of(obs):
    return {name: getattr(obs, name).copy() for name in COLUMNS}


@pytest.mark.parametrize("settings", [None, FAULTY], ids=["exact", "faulty"])
def test_what_was_read_in_its_step_keeps_its_values(settings):
    def look(obs):
        obs.memory("seen")[:] += 1
        recalled = [obs.memory("seen").copy(), obs.leader_memory("seen")]
        return obs, columns_of(obs), recalled, copy.deepcopy(obs.signals)

    kept = observations(look, settings, signals=True)
    assert len(kept[-1][0]) > 3
    for obs, columns, recalled, signals in kept:
        np.testing.assert_equal(columns_of(obs), columns)
        np.testing.assert_equal([obs.memory("seen"), obs.leader_memory("seen")], recalled)
        assert obs.signals == signals
        assert not obs.memory("seen").flags.writeable


def test_what_was_not_read_in_its_step_is_stale_even_after_the_last():
    kept = observations(lambda obs: obs, signals=True)
    for obs in (kept[10], copy.copy(kept[10]), kept[-1]):
        for name in (*COLUMNS, "signals"):
            with pytest.raises(cosim.RunError, match=f"observation of {obs.time:g} s is stale.*obs.{name}"):
                getattr(obs, name)
        for recall in (obs.memory, obs.leader_memory):
            with pytest.raises(cosim.RunError, match="stale"):
                recall("seen")


def test_a_controller_that_acts_on_the_last_steps_observation_is_told():
    class Late(cosim.Controller):
        def control(self, obs):
            last, self.last = getattr(self, "last", None), obs
            return None if last is None else cosim.advise(last.desired_speed.min())

    with pytest.raises(cosim.RunError, match=r"stale.*obs\.desired_speed"):
        cosim.run("cross", Late, end=30, step=1)


def test_a_deep_copy_keeps_every_column_and_the_signals():
    kept = observations(lambda obs: (copy.deepcopy(obs), columns_of(obs), obs.signals), signals=True)
    for twin, columns, signals in kept:
        np.testing.assert_equal(columns_of(twin), columns)
        assert twin.signals == signals


def test_a_kept_junction_keeps_its_arrivals_and_refuses_the_rest():
    scenes = []

    class Keeps(Slot):
        def control(self, obs):
            scenes.extend((scene, list(scene.arrivals)) for scene in obs.junctions if scene.arrivals)
            return super().control(obs)

    cosim.run("cross", Keeps, end=20)
    scene, arrivals = scenes[0]
    assert scene.arrivals == arrivals
    car = arrivals[0]
    calls = dict.fromkeys(("detections", "pedestrian_near", "crosswalks", "stranger_near", "requests"), ())
    calls |= dict.fromkeys(("sees_stranger", "sees_incident", "inbox", "announcement"), (car,))
    calls |= {"exit_room": (car.way,), "send": (car, "hello"), "request": (car, "hello"), "announce": ("hello",)}
    for method, arguments in calls.items():
        with pytest.raises(cosim.RunError, match=f"stale.*scene.{method}"):
            getattr(scene, method)(*arguments)


def test_every_column_made_by_hand_has_the_shape_and_the_type_of_a_runs():
    real = observations(copy.deepcopy, signals=True)
    by_size = {len(obs): obs for obs in real}
    assert {0, 3} < by_size.keys()
    for obs in by_size.values():
        for name in COLUMNS:
            column = getattr(obs, name)
            one = "a" if name in ("edge", "powertrain", "vehicle_class", "signal_id") else 1
            for given in (one, [one] * len(obs), column):
                made = getattr(cosim.Observation(obs.ids, **{name: given}), name)
                assert (made.shape, made.dtype, made.flags.writeable) == (column.shape, column.dtype, False), name
            np.testing.assert_equal(made, column)
        by_hand = cosim.Observation(tuple(obs.ids), time=3, step=1)
        for name in ("ids", "time", "step", "junctions", "signals"):
            assert type(getattr(by_hand, name)) is type(getattr(obs, name)), name


@pytest.mark.parametrize(
    ("given", "windows"),
    [
        (25, [[25, np.inf, np.inf]] * 2),
        (np.nan, [[np.nan] * 3] * 2),
        ([5, 25], [[5, np.inf, np.inf], [25, np.inf, np.inf]]),
        ([0, 60, 120], [[0, 60, 120]] * 2),
        ([[0, 60], [20, 80]], [[0, 60, np.inf], [20, 80, np.inf]]),
    ],
)
def test_windows_that_are_not_given_never_come(given, windows):
    np.testing.assert_equal(cosim.Observation(["a", "b"], green_start=given).green_start, windows)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("speed", [1, 2, 3]),
        ("speed", [[1], [2]]),
        ("speed", "fast"),
        ("lane", 0.5),
        ("is_cav", 2),
        ("green_end", [1] * 4),
    ],
)
def test_a_column_that_no_run_could_have_is_refused_by_name(name, given):
    with pytest.raises(ValueError, match=f"{name} takes"):
        cosim.Observation(["a", "b"], **{name: given})
