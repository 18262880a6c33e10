"""Under `attach`, a signal that the user's own loop changes is no longer timed by the controller."""

from typing import Any

from ..engine.attached.user_calls import Call
from ..engine.attached.user_steps import HALF_A_TICK_S
from ..engine.session import Client
from .control import SignalControl


def carry_out(client: Client, lights: SignalControl | None, call: Call) -> Any:
    """Make a call of the trafficlight domain. One that asks for what the signal has already leaves it with cosim."""
    if lights and (programs := lights.programs_in_use(call.target)):
        if _changes_nothing(client, call, programs):
            return None
        lights.leave_to_user(call.target)
    return call.proceed()


def _changes_nothing(client: Client, call: Call, programs: set[str]) -> bool:
    """`setPhase` restarts a phase and `setRedYellowGreenState` freezes the colours, so those two always count."""
    signals, signal = client.trafficlight, call.target
    (value,) = call.arguments
    if call.method == "setProgram":
        return value in programs
    if call.method == "setPhaseDuration":
        time_left = signals.getNextSwitch(signal) - client.simulation.getTime()
        return bool(abs(value - time_left) < HALF_A_TICK_S)
    if call.method in ("setProgramLogic", "setCompleteRedYellowGreenDefinition"):
        in_use = [logic for logic in signals.getAllProgramLogics(signal) if logic.programID in programs]
        return _definition(value) in map(_definition, in_use)
    return False


def _definition(logic: Any) -> tuple[Any, ...]:
    """All of a program that decides its colours, in a form that can be compared."""
    phases = [(phase.duration, phase.state, phase.minDur, phase.maxDur, tuple(phase.next)) for phase in logic.phases]
    return logic.programID, logic.type, logic.currentPhaseIndex, phases
