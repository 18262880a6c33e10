"""The episodes behind Gymnasium's and PettingZoo's interfaces."""

from typing import Any, Self

import gymnasium
import numpy as np
import pettingzoo
from gymnasium.utils import seeding
from numpy.typing import NDArray

from .episode import Outcome
from .series import Series
from .spaces import Space
from .task import RENDER_MODES, Task


class OneAgent(gymnasium.Env[Any, Any]):
    """A Gymnasium environment for the first CAV or the first signal."""

    def __init__(self, task: Task) -> None:
        self._series = series = Series(task, one_agent=True)
        [self._name] = series.possible_agents
        self.observation_space = series.spaces.observation(self._name)
        self.action_space = series.spaces.action(self._name)
        self.metadata = _metadata(series)
        self.render_mode = task.render_mode

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        seed = self._series.seed_for(seed)
        super().reset(seed=seed)
        [(self._name, first)] = self._series.begin(seed, self.np_random).items()
        return first.observation, first.info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        outcome = self._series.step({self._name: action})[self._name]
        return outcome.observation, outcome.reward, outcome.terminated, outcome.truncated, outcome.info

    def render(self) -> NDArray[np.uint8] | None:
        return self._series.render()

    def close(self) -> None:
        self._series.close()


class EveryAgent(pettingzoo.ParallelEnv):  # type: ignore[misc]
    """A PettingZoo environment in which every CAV, or every signal, is an agent."""

    def __init__(self, task: Task) -> None:
        self._series = series = Series(task, one_agent=False)
        self._rng: np.random.Generator | None = None
        self.possible_agents = series.possible_agents
        self.observation_spaces = {agent: self.observation_space(agent) for agent in self.possible_agents}
        self.action_spaces = {agent: self.action_space(agent) for agent in self.possible_agents}
        self.metadata = _metadata(series)
        self.render_mode = task.render_mode

    @property
    def agents(self) -> list[str]:
        return list(self._series.current.agents) if self._series.current else []

    def observation_space(self, agent: str) -> Space:
        return self._series.spaces.observation(agent)

    def action_space(self, agent: str) -> Space:
        return self._series.spaces.action(agent)

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[dict[str, Any], ...]:
        seed = self._series.seed_for(seed)
        if seed is not None or self._rng is None:
            self._rng, _ = seeding.np_random(seed)
        first = self._series.begin(seed, self._rng)
        return _by_agent(first, "observation"), _by_agent(first, "info")

    def step(self, actions: dict[str, Any]) -> tuple[dict[str, Any], ...]:
        outcomes = self._series.step({agent: action for agent, action in actions.items() if action is not None})
        return tuple(_by_agent(outcomes, field) for field in Outcome._fields)

    def render(self) -> NDArray[np.uint8] | None:
        return self._series.render()

    def close(self) -> None:
        self._series.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def _metadata(series: Series) -> dict[str, Any]:
    """What both interfaces say of an environment. At its frame rate a film runs in real time."""
    return {"name": "cosim", "render_modes": list(RENDER_MODES), "render_fps": 1 / series.step_length}


def _by_agent(outcomes: dict[str, Outcome], field: str) -> dict[str, Any]:
    return {agent: getattr(outcome, field) for agent, outcome in outcomes.items()}
