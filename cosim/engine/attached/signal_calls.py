"""Tell whether a call that the user's own loop makes to a signal would change it."""

from ..client import Client, LogicData
from .user_calls import Call
from .user_steps import HALF_A_TICK_S


def changes_nothing(client: Client, call: Call, programs: set[str]) -> bool:
    """Whether `call` asks for what the signal has already. `programs` are the ids of those that it counts as running.

    `setPhase` restarts a phase and `setRedYellowGreenState` freezes the colours, so those two are always changes.
    """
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


def _definition(logic: LogicData) -> object:
    """All of a program that decides its colours, in a form that can be compared."""
    phases = [(phase.duration, phase.state, phase.minDur, phase.maxDur, tuple(phase.next)) for phase in logic.phases]
    return logic.programID, logic.type, logic.currentPhaseIndex, phases
