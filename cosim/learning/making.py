"""Make an environment. Gymnasium and PettingZoo are an extra, and are imported only then."""

import inspect
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike, NDArray

from ..basics.errors import InputError, unknown
from ..basics.values import PathLike
from ..control.commands import Answer
from ..control.observation import Observation
from ..control.stack import Stack
from ..scenario.load import built_in
from ..simulation.request import request_from
from ..simulation.runner import run
from ..simulation.settings import check_keys
from .defaults import accelerate, features, flow_reward
from .episode import Task

if TYPE_CHECKING:
    from .environments import EveryCav, OneCav


def gym_env(
    scenario: PathLike,
    *,
    observation: Callable[[Observation], ArrayLike] = features,
    action: Callable[[Observation, NDArray[Any]], Answer] = accelerate,
    action_space: Any = None,
    reward: Callable[[Observation, Observation], ArrayLike] = flow_reward,
    **options: Any,
) -> "OneCav":
    """A Gymnasium environment in which the agent drives the first CAV. `options` are those of `cosim.run`.

    `observation(obs)` and `reward(obs, traffic)` give a row for each CAV, and `action(obs, actions)` gives commands.
    `traffic` is the truth about every vehicle on the road.
    """
    task, out = _task(scenario, observation, action, reward, options)
    from .environments import OneCav

    return OneCav(task, action_space, out)


def parallel_env(
    scenario: PathLike,
    *,
    observation: Callable[[Observation], ArrayLike] = features,
    action: Callable[[Observation, NDArray[Any]], Answer] = accelerate,
    action_space: Any = None,
    reward: Callable[[Observation, Observation], ArrayLike] = flow_reward,
    **options: Any,
) -> "EveryCav":
    """A PettingZoo parallel environment with an agent for each CAV. The arguments are those of `gym_env`."""
    task, out = _task(scenario, observation, action, reward, options)
    from .environments import EveryCav

    return EveryCav(task, action_space, out)


def _task(
    scenario: PathLike, observation: Any, action: Any, reward: Any, options: dict[str, Any]
) -> tuple[Task, Path | None]:
    if not (find_spec("gymnasium") and find_spec("pettingzoo")):
        raise InputError("The learning environments need the extra rl: pip install 'sumo-cosim[rl]'.")
    if strays := options.keys() - (known := inspect.signature(run).parameters.keys()):
        raise unknown("option", min(strays), [*known, "observation", "action", "action_space", "reward"])
    out = options.pop("out", None)
    options |= {"backend": "traci"} if options.get("gui") else {}
    options.setdefault("controller", "placebo")
    request = request_from(scenario, **options)
    check_keys(request.settings, Stack(request.controller, request.settings).members, built_in(request.scenario))
    return Task(request, observation, action, reward), None if out is None else Path(out)
