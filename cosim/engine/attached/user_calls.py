"""See the TraCI calls with which the user's own loop changes the simulation. SUMO has no getter for most of them."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

from ..session import Client

Watcher = Callable[[str, str, tuple[Any, ...]], AbstractContextManager[None]]
"""Takes a call's name, the id that it is for, and values that end with its last arguments. The call runs inside."""

TRAIT_SETTERS = {
    **{"setLength": "VAR_LENGTH", "setWidth": "VAR_WIDTH", "setMinGap": "VAR_MINGAP", "setAccel": "VAR_ACCEL"},
    **{"setDecel": "VAR_DECEL", "setEmergencyDecel": "VAR_EMERGENCY_DECEL", "setSpeedFactor": "VAR_SPEED_FACTOR"},
    **{"setMaxSpeed": "VAR_MAXSPEED", "setVehicleClass": "VAR_VEHICLECLASS", "setEmissionClass": "VAR_EMISSIONCLASS"},
    **{"setTau": "VAR_TAU", "setImperfection": "VAR_IMPERFECTION", "setActionStepLength": "VAR_ACTIONSTEPLENGTH"},
    **{"setApparentDecel": "VAR_APPARENT_DECEL", "setImpatience": "VAR_IMPATIENCE", "setShapeClass": "VAR_SHAPECLASS"},
    **{"setMaxSpeedLat": "VAR_MAXSPEED_LAT", "setMinGapLat": "VAR_MINGAP_LAT", "setHeight": "VAR_HEIGHT"},
    **{
        "setLateralAlignment": "VAR_LATALIGNMENT",
        "setBoardingDuration": "VAR_BOARDING_DURATION",
        "setMass": "VAR_MASS",
    },
}
_CALLS = {
    "vehicle": TRAIT_SETTERS
    | {"setSpeed": "VAR_SPEED", "slowDown": "CMD_SLOWDOWN", "setAcceleration": "VAR_ACCELERATION"}
    | {"setSpeedMode": "VAR_SPEEDSETMODE", "setLaneChangeMode": "VAR_LANECHANGE_MODE", "setType": "VAR_TYPE"}
    | {"changeLane": "CMD_CHANGELANE", "changeLaneRelative": "CMD_CHANGELANE"}
    | {"moveTo": "VAR_MOVE_TO", "moveToXY": "MOVE_TO_XY", "remove": "REMOVE", "setParameter": "VAR_PARAMETER"},
    "vehicletype": TRAIT_SETTERS | {"setParameter": "VAR_PARAMETER"},
    "simulation": {"loadState": "CMD_LOAD_SIMSTATE"},
    "trafficlight": {"setRedYellowGreenState": "TL_RED_YELLOW_GREEN_STATE", "setProgram": "TL_PROGRAM"}
    | {"setPhase": "TL_PHASE_INDEX", "setPhaseDuration": "TL_PHASE_DURATION"}
    | dict.fromkeys(("setProgramLogic", "setCompleteRedYellowGreenDefinition"), "TL_COMPLETE_PROGRAM_RYG"),
}
_SET_COMMANDS = {"vehicle": "VEHICLE", "vehicletype": "VEHICLETYPE", "simulation": "SIM", "trafficlight": "TL"}


def channel_of(client: Client) -> Any:
    """What every call passes through, however the user got hold of the method: traci's socket or libsumo's library."""
    if (connection := getattr(client.vehicle, "_connection", None)) is not None:
        return connection
    module = sys.modules[client.vehicle.__module__]
    return getattr(module, "_libsumo", None) or module._libtraci


@contextmanager
def watching(client: Client, watcher: Watcher) -> Iterator[None]:
    channel = channel_of(client)
    wrappers = _for_socket(channel, watcher) if hasattr(channel, "_sendCmd") else _for_library(channel, watcher)
    with ExitStack() as undo:
        for name, wrapper in wrappers.items():
            undo.callback(setattr, channel, name, getattr(channel, name))
            setattr(channel, name, wrapper)
        yield


def _for_library(library: Any, watcher: Watcher) -> dict[str, Callable[..., Any]]:
    def wrap(name: str, call: Callable[..., Any]) -> Callable[..., Any]:
        def watched(*values: Any, **named: Any) -> Any:
            target, *rest = (*values, *named.values())
            with watcher(name, str(target), tuple(rest)):
                return call(*values, **named)

        return watched

    names = [f"{domain}.{method}" for domain, methods in _CALLS.items() for method in methods] + ["simulation.load"]
    return {name.replace(".", "_"): wrap(name, getattr(library, name.replace(".", "_"))) for name in names}


def _for_socket(connection: Any, watcher: Watcher) -> dict[str, Callable[..., Any]]:
    from traci import constants

    names = {
        (
            getattr(constants, f"CMD_SET_{_SET_COMMANDS[domain]}_VARIABLE"),
            getattr(constants, code),
        ): f"{domain}.{method}"
        for domain, methods in _CALLS.items()
        for method, code in methods.items()
    } | {(constants.CMD_LOAD, None): "simulation.load"}
    send = connection._sendCmd

    def watched(command: int, variable: Any, target: Any, form: str = "", *values: Any) -> Any:
        if (name := names.get((command, variable))) is None:
            return send(command, variable, target, form, *values)
        with watcher(name, str(target), values):
            return send(command, variable, target, form, *values)

    return {"_sendCmd": watched}
