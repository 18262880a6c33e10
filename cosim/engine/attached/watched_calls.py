"""Which of the user's TraCI calls cosim watches, and how each looks in libsumo's library and on traci's socket.

Each method is listed with the name of the constant that stands for it on the socket.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

TRAIT_SETTERS = {
    "setLength": "VAR_LENGTH",
    "setWidth": "VAR_WIDTH",
    "setHeight": "VAR_HEIGHT",
    "setMass": "VAR_MASS",
    "setMinGap": "VAR_MINGAP",
    "setMinGapLat": "VAR_MINGAP_LAT",
    "setAccel": "VAR_ACCEL",
    "setDecel": "VAR_DECEL",
    "setEmergencyDecel": "VAR_EMERGENCY_DECEL",
    "setApparentDecel": "VAR_APPARENT_DECEL",
    "setSpeedFactor": "VAR_SPEED_FACTOR",
    "setMaxSpeed": "VAR_MAXSPEED",
    "setMaxSpeedLat": "VAR_MAXSPEED_LAT",
    "setVehicleClass": "VAR_VEHICLECLASS",
    "setEmissionClass": "VAR_EMISSIONCLASS",
    "setShapeClass": "VAR_SHAPECLASS",
    "setTau": "VAR_TAU",
    "setImperfection": "VAR_IMPERFECTION",
    "setImpatience": "VAR_IMPATIENCE",
    "setActionStepLength": "VAR_ACTIONSTEPLENGTH",
    "setLateralAlignment": "VAR_LATALIGNMENT",
    "setBoardingDuration": "VAR_BOARDING_DURATION",
}
"""The setters that a vehicle and a vehicle type both have."""

_VEHICLE_METHODS = {
    "setSpeed": "VAR_SPEED",
    "slowDown": "CMD_SLOWDOWN",
    "setAcceleration": "VAR_ACCELERATION",
    "getSpeedMode": "VAR_SPEEDSETMODE",
    "setSpeedMode": "VAR_SPEEDSETMODE",
    "getLaneChangeMode": "VAR_LANECHANGE_MODE",
    "setLaneChangeMode": "VAR_LANECHANGE_MODE",
    "changeLane": "CMD_CHANGELANE",
    "changeLaneRelative": "CMD_CHANGELANE",
    "moveTo": "VAR_MOVE_TO",
    "moveToXY": "MOVE_TO_XY",
    "setType": "VAR_TYPE",
    "setParameter": "VAR_PARAMETER",
    "remove": "REMOVE",
}
_SIGNAL_METHODS = {
    "setRedYellowGreenState": "TL_RED_YELLOW_GREEN_STATE",
    "setProgram": "TL_PROGRAM",
    "setPhase": "TL_PHASE_INDEX",
    "setPhaseDuration": "TL_PHASE_DURATION",
    "setCompleteRedYellowGreenDefinition": "TL_COMPLETE_PROGRAM_RYG",
    "setProgramLogic": "TL_COMPLETE_PROGRAM_RYG",
}
_METHODS = {
    "vehicle": TRAIT_SETTERS | _VEHICLE_METHODS,
    "vehicletype": TRAIT_SETTERS | {"setParameter": "VAR_PARAMETER"},
    "simulation": {"loadState": "CMD_LOAD_SIMSTATE"},
    "trafficlight": _SIGNAL_METHODS,
}
"""The watched methods of each domain. Of two that share a constant, the socket shows the later one."""
_SOCKET_DOMAINS = {"vehicle": "VEHICLE", "vehicletype": "VEHICLETYPE", "simulation": "SIM", "trafficlight": "TL"}
_SOCKET_COMMANDS = {"step": "CMD_SIMSTEP", "executeMove": "CMD_EXECUTEMOVE", "load": "CMD_LOAD"}
"""The methods of the simulation domain that are commands of their own on the socket."""


class Watched(NamedTuple):
    domain: str
    method: str


def in_library() -> Iterator[Watched]:
    """The watched functions of libsumo's library."""
    for domain, methods in _METHODS.items():
        for method in methods:
            yield Watched(domain, method)
    for method in (*_SOCKET_COMMANDS, "start"):
        yield Watched("simulation", method)


def on_socket() -> dict[tuple[int, int | None], Watched]:
    """The method that each watched pair of a command and a variable stands for on traci's socket."""
    from traci import constants

    found: dict[tuple[int, int | None], Watched] = {}
    for domain, methods in _METHODS.items():
        for method, variable in methods.items():
            verb = "GET" if method.startswith("get") else "SET"
            command = f"CMD_{verb}_{_SOCKET_DOMAINS[domain]}_VARIABLE"
            found[getattr(constants, command), getattr(constants, variable)] = Watched(domain, method)
    for method, command in _SOCKET_COMMANDS.items():
        found[getattr(constants, command), None] = Watched("simulation", method)
    return found


def unpack_logic(values: Iterator[Any]) -> Any:
    """The signal program that traci's `setProgramLogic` has flattened for the socket."""
    from traci import trafficlight

    program, kind, current_phase, phase_count = islice(values, 4)
    phases = []
    for _ in range(phase_count):
        _, duration, state, shortest, longest, successor_count = islice(values, 6)
        successors = tuple(islice(values, successor_count))
        phases.append(trafficlight.Phase(duration, state, shortest, longest, successors, name=next(values)))
    return trafficlight.Logic(program, kind, current_phase, phases)
