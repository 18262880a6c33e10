"""One run in which some CAVs are driven by a learner's actions."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..basics.arrays import rows_where
from ..basics.errors import InputError, RunError
from ..control.answers import orders_from
from ..control.commands import Answer
from ..control.observation import Observation
from ..control.stack import Stack
from ..engine import session
from ..sensing.perception import Truth
from ..simulation.request import Request
from ..simulation.stepping import Simulation
from ..store import folders, runs


@dataclass(frozen=True)
class Task:
    request: Request
    observation: Callable[[Observation], ArrayLike]
    action: Callable[[Observation, NDArray[Any]], Answer]
    reward: Callable[[Observation, Observation], ArrayLike]

    def cavs(self, seed: int) -> list[str]:
        with ExitStack() as cleanup:
            stack = Stack(self.request.controller, self.request.settings)
            simulation = Simulation(replace(self.request, seed=seed), stack, cleanup)
            return simulation.cavs(_free_backend(simulation))


class Outcome(NamedTuple):
    observation: NDArray[np.float32]
    reward: float
    terminated: bool
    truncated: bool
    info: dict[str, Any]


class Episode:
    """A CAV is an agent from its second step on the road, the first in which SUMO lets it be commanded."""

    def __init__(self, task: Task, seed: int, folder: Path | None, one_agent: bool) -> None:
        self._task, self._one_agent, self._kept = task, one_agent, folder is not None
        self.agents: dict[str, int] = {}
        """The serial number of each that is still driving, by name."""
        self._last: dict[str, NDArray[np.float32]] = {}
        self._trips: Counter[str] = Counter()
        stack = Stack(task.request.controller, task.request.settings)
        stack.observes = True
        with ExitStack() as resources:
            self._folder = resources.enter_context(folders.workspace(folder))
            self._simulation = simulation = Simulation(replace(task.request, seed=seed), stack, resources)
            backend = _free_backend(simulation)
            self._steps = resources.enter_context(closing(simulation.steps(self._folder, backend, self._kept)))
            self._loop = next(self._steps)
            self._truth = Truth(self._loop.world)
            self._is_over = False
            self.first = self._wait_for_agents({})
            if not self.first:
                raise InputError("No CAV came onto the road, so there is no agent. Raise cav_share, or run for longer.")
            self._resources = resources.pop_all()

    def step(self, actions: Mapping[str, Any]) -> dict[str, Outcome]:
        """While there is no agent, the run goes on by itself until the next one comes."""
        if not self.agents:
            raise RunError("The episode is over. Call reset().")
        self._act(actions)
        self._advance()
        outcomes = self._look()
        if not self._one_agent:
            outcomes = self._wait_for_agents(outcomes)
        if not self.agents:
            self._finish(outcomes)
        return outcomes

    def close(self) -> None:
        self.agents.clear()
        self._resources.close()

    def _act(self, actions: Mapping[str, Any]) -> None:
        """An agent with no action, or off the road for now, is left to the controller."""
        if unknown := actions.keys() - self.agents.keys():
            raise InputError(f"There is an action for '{min(unknown)}', which is not an agent now.")
        given = {self._row[name]: action for name, action in actions.items() if name in self._row}
        if not given:
            return
        rows, values = np.array(list(given)), np.array(list(given.values()))
        if not np.isfinite(values).all():
            name = self._obs.ids[rows[np.argwhere(~np.isfinite(values))[0][0]]]
            raise InputError(f"The action for '{name}' at {self._obs.time:.10g} s is NaN or infinite.")
        for_all = np.zeros((len(self._obs), *values.shape[1:]), values.dtype)
        for_all[rows] = values
        assert self._loop.decisions
        orders = orders_from(self._task.action(self._obs, for_all), self._obs, "The action function")
        self._loop.decisions.overrule(rows, orders)

    def _advance(self) -> None:
        if next(self._steps, None) is None:
            raise RunError("The run was stopped in the middle of an episode, by gridlock or max-num-teleports.")
        self._is_over = self._simulation.is_at_end

    def _wait_for_agents(self, outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
        while not self.agents and not self._is_over:
            self._advance()
            outcomes |= self._look()
        return outcomes

    def _look(self) -> dict[str, Outcome]:
        world, decisions = self._loop.world, self._loop.decisions
        assert decisions
        self._obs = obs = decisions.observe()
        serials = world.serial[decisions.cavs.rows]
        joined = self._admit(obs, serials, world.drove[decisions.cavs.rows])
        place = dict(zip(serials.tolist(), range(len(obs)), strict=True))
        self._row = {name: place[serial] for name, serial in self.agents.items() if serial in place}
        seen, paid = self._evaluate(obs) if self._row else (np.zeros((0, 0), np.float32), np.zeros(0))
        outcomes = {}
        for name, serial in list(self.agents.items()):
            reward, ended = 0.0, False
            if (row := self._row.get(name)) is not None:
                self._last[name], reward = seen[row], 0.0 if name in joined else float(paid[row])
            else:
                ended = not ((world.serial == serial) & ~world.wrecked).any()
            info = {"id": name, "time_s": world.time}
            outcomes[name] = Outcome(self._last[name].copy(), reward, ended, self._is_over and not ended, info)
            if ended or self._is_over:
                del self.agents[name], self._last[name]
        return outcomes

    def _admit(self, obs: Observation, serials: NDArray[np.int64], drove: NDArray[np.bool_]) -> list[str]:
        """An id that comes back is a new agent, `id#2`."""
        world = self._loop.world
        if self._is_over or (self._one_agent and self._trips) or world.time < world.period[0]:
            return []
        known = set(self.agents.values())
        joined: list[str] = []
        for row in rows_where(drove).tolist():
            if (serial := int(serials[row])) not in known and not (self._one_agent and joined):
                self._trips[name := obs.ids[row]] += 1
                joined.append(name if self._trips[name] == 1 else f"{name}#{self._trips[name]}")
                self.agents[joined[-1]] = serial
        return joined

    def _evaluate(self, obs: Observation) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
        seen = np.asarray(self._task.observation(obs), dtype=np.float32)
        paid = np.asarray(self._task.reward(obs, self._truth.observation()), dtype=float)
        if seen.shape[:1] != (len(obs),) or paid.shape not in ((), (len(obs),)):
            which = "observation" if seen.shape[:1] != (len(obs),) else "reward"
            raise InputError(f"The {which} function must give a row for each of the {len(obs)} CAVs.")
        if not (np.isfinite(seen).all() and np.isfinite(paid).all()):
            which = "reward" if np.isfinite(seen).all() else "observation"
            raise InputError(f"The {which} function gave NaN or infinity at {obs.time:.10g} s, as a gap can be.")
        return seen if seen.ndim > 1 else seen[:, None], np.broadcast_to(paid, len(obs))

    def _finish(self, outcomes: dict[str, Outcome]) -> None:
        self._simulation.cut_short = True
        for _ in self._steps:
            pass
        for outcome in outcomes.values() if self._kept else ():
            outcome.info["summary"] = runs.read(self._folder, kept=True).summary
        self.close()


def _free_backend(simulation: Simulation) -> str:
    """libsumo holds one simulation in a process. Any others get a SUMO of their own, which gives the same results."""
    is_free = session.libsumo_is_free() and not simulation.needs_own_libsumo
    return simulation.plan.request.backend if is_free else "traci"
