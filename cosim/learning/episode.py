"""One run in which some CAVs or signals follow a learner's actions."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..basics.arrays import Floats
from ..basics.errors import InputError, RunError
from ..basics.notes import NoteKind, Severity
from ..control.answers import Rights, orders_from
from ..control.observation import Observation
from ..control.orders import Orders
from ..engine.census import TooFewCavsError
from ..road.signals.stages import Order
from ..sensing.perception import Truth
from ..store import folders, runs
from .agents import Cavs, Signals, Status
from .names import Names
from .rewards import Traffic, forfeit
from .spaces import MisfitError, NotFiniteError, Spaces, member, observed, row_of, stacked
from .task import Task, free_backend

if TYPE_CHECKING:
    from .picture import Picture

_NO_AGENTS_IN_DRAIN = NoteKind(
    "no_agents_in_drain",
    Severity.DOUBT,
    "The agents did not act during metrics.drain, which the controller ran alone.",
    gist="The learning agents did not act while the last trips finished.",
)


class NoCavError(TooFewCavsError):
    """The run of one seed ended before any CAV could be an agent."""


class Outcome(NamedTuple):
    """What one step brought for one agent, in the order in which Gymnasium and PettingZoo return it."""

    observation: Any
    reward: float
    terminated: bool
    truncated: bool
    info: dict[str, Any]


class Episode:
    """Steps one run, carries out the agents' actions, and tells each agent what came of them."""

    def __init__(
        self, task: Task, seed: int, folder: Path | None, known: Spaces, names: Names | None, one_agent: bool
    ) -> None:
        """Start SUMO, and run it until there is an agent. The run is recorded only if it has a `folder`."""
        self._task = task
        self._seed = seed
        self._spaces = known
        self._one_agent = one_agent
        self._is_kept = folder is not None
        self.agents: list[str] = []
        self._ended: set[str] = set()
        self._last_seen: dict[str, Any] = {}
        self._frame: NDArray[np.uint8] | None = None
        with ExitStack() as resources:
            self._folder = resources.enter_context(folders.workspace(folder))
            self._simulation = simulation = task.simulation(seed, resources)
            steps = simulation.steps(self._folder, free_backend(simulation), self._is_kept)
            self._steps = resources.enter_context(closing(steps))
            loop = next(self._steps)
            assert loop.parts.decisions
            self.world, self._decisions = loop.world, loop.parts.decisions
            self._truth = Truth(self.world)
            self._kind = Signals(self._decisions) if task.times_signals else Cavs(self.world, self._decisions, names)
            self._is_over = simulation.is_at_end
            if task.times_signals and not self._decisions.observe().signals:
                raise InputError("The scenario has no signal that cosim can time, so there is no agent.")
            self.first = self._wait_for_agents(self._look())
            if not self.first and task.times_signals:
                raise InputError("The run ended before a signal could act. Run for longer, or shorten metrics.warm_up.")
            if not self.first:
                raise NoCavError(
                    "No CAV came onto the road, so there is no agent. Raise cav_share, or run for longer."
                    " For an agent that times a signal, pass agent='signal'."
                )
            self._resources = resources.pop_all()

    def step(self, actions: Mapping[str, Any]) -> dict[str, Outcome]:
        """Act and advance by one step. While there is no agent, the run goes on by itself until the next comes."""
        if not self.agents:
            raise RunError("The episode is over. Call reset().")
        self._act(actions)
        try:
            self._advance()
            outcomes = self._look()
            if not self._one_agent:
                outcomes = self._wait_for_agents(outcomes)
            if not self.agents:
                self._finish(outcomes)
        except BaseException:
            self.close()
            raise
        return outcomes

    def render(self) -> NDArray[np.uint8] | None:
        """A picture of this step. Once the episode is over SUMO is gone, and the last picture stands."""
        if self.agents:
            self._draw(self.agents)
        return None if self._frame is None else self._frame.copy()

    def close(self) -> None:
        self.agents = []
        self._resources.close()

    @cached_property
    def _picture(self) -> "Picture":
        from .picture import Picture

        return Picture(self.world)

    def _draw(self, agents: list[str]) -> None:
        ids = [self._kind.sumo_id(name) for name in agents]
        if self._task.times_signals:
            self._frame = self._picture.draw(vehicles=[], signals=ids, close_up=self._one_agent)
        else:
            self._frame = self._picture.draw(vehicles=ids, signals=[], close_up=self._one_agent)

    def _act(self, actions: Mapping[str, Any]) -> None:
        """Carry out the actions. An agent with none, or that is off the road for now, is left to the controller."""
        if unknown := actions.keys() - self.agents - self._ended:
            raise InputError(f"There is an action for '{min(unknown, key=str)}', which is not an agent now.")
        given = {name: self._checked(name, actions[name]) for name in self.agents if name in actions}
        names = [name for name in given if name in self._rows]
        if not names:
            return
        rows = np.array([self._rows[name] for name in names])
        space = self._spaces.action(names[0])
        for_all = stacked(space, [given[name] for name in names], rows, self._kind.count(self._obs))
        self._kind.give(self._orders(for_all), names, rows)

    def _checked(self, name: str, action: Any) -> Any:
        space = self._spaces.action(name)
        try:
            return member(space, action)
        except MisfitError:
            raise InputError(f"The action for '{name}' must fit {space}, and is {action!r}.") from None
        except NotFiniteError:
            raise InputError(f"The action for '{name}' at {self._obs.time:.10g} s is NaN or infinite.") from None

    def _orders(self, actions: Any) -> Orders:
        answer = self._task.action(self._obs, actions)
        human = self._simulation.plan.settings.cavs.has_human_drivers
        rights = Rights(may_reserve=True, may_signal=True, may_drive=not human, advises_people=human)
        orders = orders_from(answer, self._obs, "The action function", rights)
        stack = self._simulation.plan.stack
        if orders.phases and not stack.controls_signals:
            raise InputError(
                "The action function returned cosim.set_phase(). Pass agent='signal', or a controller that controls"
                " signals."
            )
        if (orders.reserved | orders.waits).any() and not stack.manages_junctions:
            raise InputError("The action function returned cosim.cross(). Pass a controller that manages junctions.")
        return orders

    def _advance(self) -> None:
        next(self._steps)
        self._is_over = self._simulation.is_at_end

    def _wait_for_agents(self, outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
        while not self.agents and not self._is_over:
            self._advance()
            outcomes |= self._look()
        return outcomes

    def _look(self) -> dict[str, Outcome]:
        """What the last step brought for each agent."""
        self._obs = obs = self._decisions.observe()
        joined = self._admit(obs)
        self.agents += joined
        if not self.agents:
            return {}
        self._rows = self._kind.rows(obs, self.agents)
        traffic = Traffic(self._truth.observation(), self.world.waiting_to_enter)
        rewards = {}
        if self._rows:
            self._observe(obs)
            paid = self._pay(obs, traffic)
            rewards = {name: float(paid[row]) for name, row in self._rows.items() if name not in joined}
        outcomes = {}
        for name in self.agents:
            status = Status.ACTIVE if name in joined else self._kind.status(name)
            outcomes[name] = self._outcome(name, status, rewards.get(name, 0.0), traffic)
            if status.is_terminal or self._is_over:
                self._ended.add(name)
                del self._last_seen[name]
        self.agents = [name for name in self.agents if name not in self._ended]
        return outcomes

    def _admit(self, obs: Observation) -> list[str]:
        is_full = self._one_agent and (self.agents or self._ended)
        if self._is_over or is_full or self.world.time < self.world.period.begin:
            return []
        joined = self._kind.admit(obs)
        return joined[:1] if self._one_agent else joined

    def _outcome(self, name: str, status: Status, reward: float, traffic: Traffic) -> Outcome:
        if status.is_mishap:
            crash_reward = self._task.crash_reward
            if crash_reward is None:
                crash_reward = forfeit(traffic, self._simulation.scenario.end)
            reward += crash_reward
        seen = observed(self._spaces.observation(name), self._last_seen[name])
        info = {
            "id": name,
            "sumo_id": self._kind.sumo_id(name),
            "time_s": self.world.time,
            "seed": self._seed,
            "status": status.value,
        }
        truncated = self._is_over and not status.is_terminal
        return Outcome(seen, reward, terminated=status.is_terminal, truncated=truncated, info=info)

    def _observe(self, obs: Observation) -> None:
        """Call the observation function, and keep each agent's part once it is checked against its space."""
        values = self._task.observation(obs)
        count = self._kind.count(obs)
        for name, row in self._rows.items():
            try:
                seen = row_of(self._task.observation_space, values, row, count)
            except MisfitError:
                raise self._lacks_rows("observation", obs) from None
            self._spaces.settle(name, obs, row, seen)
            space = self._spaces.observation(name)
            try:
                self._last_seen[name] = member(space, seen)
            except MisfitError:
                what = f"The observation of '{name}' at {obs.time:.10g} s"
                raise InputError(f"{what} must fit {space}, and is {seen!r}.") from None
            except NotFiniteError:
                raise _not_finite("observation", obs) from None

    def _pay(self, obs: Observation, traffic: Traffic) -> Floats:
        """Call the reward function, and return a reward for each row."""
        paid = np.asarray(self._task.reward(obs, traffic), dtype=float)
        count = self._kind.count(obs)
        if paid.shape not in ((), (count,)):
            raise self._lacks_rows("reward", obs)
        if not np.isfinite(paid).all():
            raise _not_finite("reward", obs)
        return np.broadcast_to(paid, count)

    def _lacks_rows(self, function: str, obs: Observation) -> InputError:
        agents = f"{self._kind.count(obs)} {self._kind.plural}"
        return InputError(f"The {function} function must give a row for each of the {agents}.")

    def _finish(self, outcomes: dict[str, Outcome]) -> None:
        """End the run, and add its summary to the last outcomes if it is recorded.

        No agent acts in a drain, so the signals go back to their programs unless the controller times them.
        """
        simulation = self._simulation
        if self._task.render_mode:
            self._draw(list(outcomes))
        if self._is_kept and self._is_over and simulation.will_drain:
            simulation.notes.append(_NO_AGENTS_IN_DRAIN())
            if simulation.plan.stack.controls_signals:
                orders = Orders.none(len(self._obs))
                orders.phases.update({signal.id: Order("plan") for signal in self._obs.signals})
                self._decisions.overrule(np.zeros(0, np.int64), orders)
        else:
            simulation.cut_short = True
        for _ in self._steps:
            pass
        if self._is_kept:
            summary = runs.read(self._folder, kept=True).summary
            for outcome in outcomes.values():
                outcome.info["summary"] = dict(summary)
        self.close()


def _not_finite(function: str, obs: Observation) -> InputError:
    return InputError(f"The {function} function gave NaN or infinity at {obs.time:.10g} s, as a gap can be.")
