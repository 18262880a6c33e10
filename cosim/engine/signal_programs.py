"""Read a signal's program from SUMO."""

import math
from collections.abc import Mapping

from ..basics.values import is_true
from ..road.signals.colours import sumo_may_prolong
from ..road.signals.programs import SET_BY_HAND, Kind, Limits, Phase, Program
from .client import Client, LogicData, PhaseData

ACTUATED_CODE = 3
_KINDS = {
    0: Kind.STATIC,
    1: Kind.RAIL_SIGNAL,
    2: Kind.RAIL_CROSSING,
    ACTUATED_CODE: Kind.ACTUATED,
    4: Kind.NEMA,
    5: Kind.DELAY_BASED,
    13: Kind.OFF,
}
"""The kind of program that each of TraCI's type codes stands for."""
_RUN_BY_THEIR_PHASES = (Kind.STATIC, Kind.ACTUATED, Kind.DELAY_BASED)


def read_program(client: Client, signal: str) -> Program:
    """Read the program that a signal runs now. It has no phases if they say nothing about the future."""
    active = client.trafficlight.getProgram(signal)
    logics = client.trafficlight.getAllProgramLogics(signal)
    logic = next((logic for logic in logics if logic.programID == active), None)
    if logic is None:
        return Program((), active, Kind.OTHER)
    kind = _KINDS.get(logic.type, Kind.OTHER)
    if kind not in _RUN_BY_THEIR_PHASES or active == SET_BY_HAND:
        return Program((), active, kind)
    return Program(_read_phases(logic, kind), active, kind)


def _read_phases(logic: LogicData, kind: Kind) -> tuple[Phase, ...]:
    listed_phases = logic.phases
    greens_are_unbounded = _greens_may_outlast_max_dur(kind, dict(logic.subParameter))
    phases = []
    for place, listed in enumerate(listed_phases):
        phase = _read_phase(listed, kind, next_in_list=(place + 1) % len(listed_phases))
        if greens_are_unbounded and sumo_may_prolong(phase.state):
            phase = phase._replace(longest=math.inf)
        phases.append(phase)
    return tuple(phases)


def _read_phase(listed: PhaseData, kind: Kind, next_in_list: int) -> Phase:
    successors = tuple(place for place in listed.next if place >= 0) or (next_in_list,)
    limits = Limits(listed.minDur, listed.maxDur) if listed.minDur < listed.maxDur else None
    if kind is Kind.STATIC:
        return Phase.fixed(listed.state, listed.duration, successors[0])._replace(limits=limits)
    return Phase(
        state=listed.state,
        # An adaptive program shows a phase for its minDur at least, whatever its duration says.
        duration=max(listed.duration, listed.minDur),
        # A negative limit stands for one that the program computes as it runs.
        shortest=max(listed.minDur, 0),
        longest=max(listed.maxDur, listed.minDur) if listed.maxDur >= 0 else math.inf,
        successors=successors,
        limits=limits,
    )


def _greens_may_outlast_max_dur(kind: Kind, parameters: Mapping[str, str]) -> bool:
    if kind is Kind.DELAY_BASED:
        return is_true(parameters.get("extendMaxDur", ""))
    return kind is Kind.ACTUATED and any(key.startswith("linkMinDur:") for key in parameters)
