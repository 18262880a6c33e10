"""The ways in which the user's own loop moves the simulation on. cosim must see every step, whole."""

from collections.abc import Callable
from typing import Any

from ...basics.errors import RunError
from ..client import Client
from ..world import World
from .user_calls import Call

HALF_A_TICK_S = 0.0005
"""SUMO counts time in milliseconds."""


class UserSteps:
    """Acts inside the step's own call, and so before any step listener of the user's, whenever that was added."""

    def __init__(self, client: Client, world: World, before: Callable[[], None], after: Callable[[], None]) -> None:
        self._client = client
        self._world = world
        self._before = before
        self._after = after

    def carry_out(self, call: Call) -> Any:
        """Make a call of the simulation domain. One that is refused does not reach SUMO, so the run can go on."""
        if call.method == "executeMove":
            raise RunError(
                "cosim cannot follow executeMove(): after half a step SUMO does not report who departed or arrived."
                " Call simulationStep() alone."
            )
        if call.method != "step":
            raise RunError(
                f"simulation.{call.method} would replace the state that cosim is recording. Close the attachment first,"
                " and attach again afterwards."
            )
        world = self._world
        (until,) = call.arguments
        if until > world.time + world.step + HALF_A_TICK_S:
            raise RunError(
                f"cosim must see every step, but simulationStep({until:.10g}) at {world.time:.10g} s would make"
                " several. Call simulationStep() without a time, once for each step."
            )
        self._before()
        answer = call.proceed()
        elapsed = self._client.simulation.getTime() - world.time
        if abs(elapsed) < HALF_A_TICK_S:  # SUMO makes no step towards a time that it has reached.
            return answer
        if abs(elapsed - world.step) > HALF_A_TICK_S:
            raise RunError(
                f"cosim must see every step, but time moved by {elapsed:g} s since the last one that it recorded."
                " Close the attachment, and attach again."
            )
        self._after()
        return answer
