"""The episodes behind Gymnasium's and PettingZoo's interfaces."""

import itertools
from pathlib import Path
from typing import Any, ClassVar, Self

import gymnasium
import numpy as np
import pettingzoo
from gymnasium import spaces
from gymnasium.utils import seeding
from numpy.typing import NDArray

from ..basics.errors import InputError, RunError
from ..simulation.request import MAX_SEED
from .defaults import features
from .episode import Episode, Outcome, Task

Seen = NDArray[np.float32]


class _Episodes:
    """What the two share. Between episodes no simulation runs."""

    def __init__(self, task: Task, action_space: spaces.Space[Any] | None, out: Path | None, one_agent: bool) -> None:
        self._task, self._out, self._one_agent = task, out, one_agent
        self.current: Episode | None = None
        self.rng: np.random.Generator | None = None
        trial = Episode(task, task.request.seed, None, one_agent)
        trial.close()
        bound = 1.0 if task.observation is features else np.inf
        self.observations = spaces.Box(-bound, bound, next(iter(trial.first.values())).observation.shape, np.float32)
        self.actions = spaces.Box(-1, 1, (1,), np.float32) if action_space is None else action_space

    def begin(self, seed: int | None) -> dict[str, Outcome]:
        """Without a seed, the first episode has that of the options, and each later one a seed drawn from the last."""
        self.close()
        if seed is None and self.rng is not None:
            self.seed = int(self.rng.integers(MAX_SEED))
        else:
            self.seed = self._task.request.seed if seed is None else seed % (MAX_SEED + 1)
            self.rng, _ = seeding.np_random(self.seed)
        folders = (self._out / f"episode-{number}" for number in itertools.count(1)) if self._out else [None]
        folder = next(folder for folder in folders if not (folder and folder.exists()))
        self.current = Episode(self._task, self.seed, folder, self._one_agent)
        return self.current.first

    def step(self, actions: dict[str, Any]) -> dict[str, Outcome]:
        if self.current is None:
            raise RunError("There is no episode. Call reset().")
        shape, given = self.actions.shape or (), {name: np.asarray(action) for name, action in actions.items()}
        for name, action in given.items():
            if action.size != np.prod(shape) or action.dtype.kind not in "fiub":
                raise InputError(f"The action for '{name}' must fit {self.actions}, and is {action.tolist()!r}.")
        return self.current.step({name: action.reshape(shape) for name, action in given.items()})

    def close(self) -> None:
        if self.current:
            self.current.close()
            self.current = None


class OneCav(gymnasium.Env[Seen, Any]):
    def __init__(self, task: Task, action_space: spaces.Space[Any] | None, out: Path | None) -> None:
        self._episodes = _Episodes(task, action_space, out, one_agent=True)
        self.observation_space, self.action_space = self._episodes.observations, self._episodes.actions
        self._name = ""

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Seen, dict[str, Any]]:
        super().reset(seed=seed)
        [(self._name, first)] = self._episodes.begin(seed).items()
        return first.observation, first.info

    def step(self, action: Any) -> tuple[Seen, float, bool, bool, dict[str, Any]]:
        return (*self._episodes.step({self._name: action})[self._name],)

    def close(self) -> None:
        self._episodes.close()


class EveryCav(pettingzoo.ParallelEnv):  # type: ignore[misc]
    metadata: ClassVar[dict[str, Any]] = {"name": "cosim", "render_modes": []}
    render_mode = None

    def __init__(self, task: Task, action_space: spaces.Space[Any] | None, out: Path | None) -> None:
        self._task = task
        self._episodes = _Episodes(task, action_space, out, one_agent=False)
        self._censuses: dict[int, list[str]] = {}
        self._seed = task.request.seed
        self._met: dict[str, None] = {}

    @property
    def agents(self) -> list[str]:
        return list(self._episodes.current.agents) if self._episodes.current else []

    @property
    def possible_agents(self) -> list[str]:
        """The CAVs in the demand of the present seed. It grows if the run adds others."""
        if self._seed not in self._censuses:
            self._censuses = {self._seed: self._task.cavs(self._seed)}
        return list(dict.fromkeys(self._censuses[self._seed]) | self._met)

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        return self._episodes.observations

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self._episodes.actions

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[dict[str, Any], ...]:
        first = self._episodes.begin(seed)
        self._seed, self._met = self._episodes.seed, dict.fromkeys(first)
        return _by_field(first)[::4]

    def step(self, actions: dict[str, Any]) -> tuple[dict[str, Any], ...]:
        outcomes = self._episodes.step(actions)
        self._met |= dict.fromkeys(outcomes)
        return _by_field(outcomes)

    def close(self) -> None:
        self._episodes.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def _by_field(outcomes: dict[str, Outcome]) -> tuple[dict[str, Any], ...]:
    return tuple({name: each[field] for name, each in outcomes.items()} for field in range(len(Outcome._fields)))
