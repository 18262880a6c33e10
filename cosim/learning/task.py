"""What the user asks of an environment, and how each run of it is set up."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..control.commands import Answer
from ..control.observation import Observation
from ..control.stack import Stack
from ..engine import session
from ..simulation.request import Request
from ..simulation.stepping import Simulation

if TYPE_CHECKING:
    from .spaces import Space

RENDER_MODES = ("rgb_array",)
OPEN_END_S = 3600.0
"""How long a run without an end time is taken to go on."""

Observe = Callable[[Observation], Any]
Act = Callable[[Observation, Any], Answer]
Reward = Callable[[Observation, Observation], ArrayLike]


@dataclass(frozen=True, kw_only=True)
class Task:
    """The checked arguments of an environment."""

    request: Request
    is_seeded: bool
    """Whether the user gave the request's seed."""
    out: Path | None
    times_signals: bool
    """Whether the agents are signals. Otherwise they are CAVs."""
    observation: Observe
    observation_space: "Space | None"
    action: Act
    action_space: "Space | None"
    reward: Reward
    crash_reward: float | None
    """The reward that is added for a crash. None stands for `rewards.forfeit`."""
    render_mode: str | None

    def simulation(self, seed: int, cleanup: ExitStack) -> Simulation:
        stack = Stack(self.request.controller, self.request.settings)
        stack.observes = True
        stack.controls_signals |= self.times_signals
        return Simulation(replace(self.request, seed=seed), stack, cleanup)


def free_backend(simulation: Simulation) -> str:
    """The backend for a simulation.

    libsumo holds one simulation in a process. Any others get a SUMO of their own, which gives the same results.
    """
    is_free = session.libsumo_is_free() and not simulation.needs_own_libsumo
    return simulation.plan.request.backend if is_free else "traci"
