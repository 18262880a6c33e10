"""See the TraCI calls with which the user's own loop changes the simulation. SUMO has no getter for most of them."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ..session import Client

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
    | {"getSpeedMode": "VAR_SPEEDSETMODE", "getLaneChangeMode": "VAR_LANECHANGE_MODE"}
    | {"changeLane": "CMD_CHANGELANE", "changeLaneRelative": "CMD_CHANGELANE"}
    | {"moveTo": "VAR_MOVE_TO", "moveToXY": "MOVE_TO_XY", "remove": "REMOVE", "setParameter": "VAR_PARAMETER"},
    "vehicletype": TRAIT_SETTERS | {"setParameter": "VAR_PARAMETER"},
    "simulation": {"loadState": "CMD_LOAD_SIMSTATE"},
    "trafficlight": {"setRedYellowGreenState": "TL_RED_YELLOW_GREEN_STATE", "setProgram": "TL_PROGRAM"}
    | {"setPhase": "TL_PHASE_INDEX", "setPhaseDuration": "TL_PHASE_DURATION"}
    | dict.fromkeys(("setCompleteRedYellowGreenDefinition", "setProgramLogic"), "TL_COMPLETE_PROGRAM_RYG"),
}
"""The watched methods of each domain, with the constant that stands for each on traci's socket."""
_SOCKET_DOMAINS = {"vehicle": "VEHICLE", "vehicletype": "VEHICLETYPE", "simulation": "SIM", "trafficlight": "TL"}
_SOCKET_COMMANDS = {"step": "CMD_SIMSTEP", "executeMove": "CMD_EXECUTEMOVE", "load": "CMD_LOAD"}
"""The methods of the simulation domain that are commands of their own on the socket."""


@dataclass(frozen=True)
class Call:
    """One call of the user's, in the same form for traci and libsumo."""

    domain: str
    method: str
    target: str
    """The id of the vehicle, type or signal. It is empty in the simulation domain."""
    arguments: tuple[Any, ...]
    """The arguments after that id."""
    proceed: Callable[[], Any]
    """Passes the call on to SUMO, and returns SUMO's answer."""


Watcher = Callable[[Call], Any]
"""Takes the place of a call. What it returns goes to the user."""


def channel_of(client: Client) -> Any:
    """What every call passes through, however the user got hold of the method: traci's socket or libsumo's library."""
    if (connection := getattr(client.vehicle, "_connection", None)) is not None:
        return connection
    module = sys.modules[client.vehicle.__module__]
    return getattr(module, "_libsumo", None) or module._libtraci


def pinned(client: Client) -> Client:
    """A client that stays with this simulation. The `traci` module follows every `switch` and `start` to another."""
    return getattr(client.vehicle, "_connection", None) or client


class UserCalls:
    """Tells the user's calls from cosim's own, which use the same channel."""

    def __init__(self, client: Client) -> None:
        self._channel = channel_of(client)
        self._is_own_call = False

    @contextmanager
    def own(self) -> Iterator[None]:
        """The calls made inside go straight to SUMO."""
        before, self._is_own_call = self._is_own_call, True
        try:
            yield
        finally:
            self._is_own_call = before

    @contextmanager
    def watching(self, watcher: Watcher) -> Iterator[None]:
        """Hand the user's calls to `watcher`. The calls that it makes itself count as cosim's own."""
        channel = self._channel
        wrappers = self._for_socket(watcher) if hasattr(channel, "_sendCmd") else self._for_library(watcher)
        with ExitStack() as undo:
            for name, wrapper in wrappers.items():
                undo.callback(setattr, channel, name, getattr(channel, name))
                setattr(channel, name, wrapper)
            yield

    def _for_library(self, watcher: Watcher) -> dict[str, Callable[..., Any]]:
        def wrap(domain: str, method: str) -> Callable[..., Any]:
            function = getattr(self._channel, f"{domain}_{method}")

            def watched(*values: Any, **named: Any) -> Any:
                if self._is_own_call:
                    return function(*values, **named)
                target, arguments = "", values
                if domain != "simulation":
                    target = values[0] if values else named.get("vehID", named.get("typeID", ""))
                    arguments = values[1:]
                with self.own():
                    return watcher(Call(domain, method, str(target), arguments, lambda: function(*values, **named)))

            return watched

        methods = [(domain, method) for domain in _CALLS for method in _CALLS[domain]]
        methods += [("simulation", method) for method in (*_SOCKET_COMMANDS, "start")]
        return {f"{domain}_{method}": wrap(domain, method) for domain, method in methods}

    def _for_socket(self, watcher: Watcher) -> dict[str, Callable[..., Any]]:
        methods = _methods_by_code()
        send = self._channel._sendCmd

        def watched(command: int, variable: Any, target: Any, form: str = "", *values: Any) -> Any:
            if self._is_own_call or (command, variable) not in methods:
                return send(command, variable, target, form, *values)
            domain, method = methods[command, variable]
            # Several arguments travel as a compound, which begins with their number.
            arguments = values[1:] if form.startswith("t") else values
            if method == "setProgramLogic":
                arguments = (_unpack_logic(iter(arguments)),)
            name = "" if target is None else str(target)
            with self.own():
                return watcher(
                    Call(domain, method, name, arguments, lambda: send(command, variable, target, form, *values))
                )

        return {"_sendCmd": watched}


def _methods_by_code() -> dict[tuple[int, int | None], tuple[str, str]]:
    """The domain and the method for each watched pair of a command and a variable on the socket."""
    from traci import constants

    found: dict[tuple[int, int | None], tuple[str, str]] = {}
    for domain, methods in _CALLS.items():
        for method, variable in methods.items():
            verb = "GET" if method.startswith("get") else "SET"
            command = f"CMD_{verb}_{_SOCKET_DOMAINS[domain]}_VARIABLE"
            found[getattr(constants, command), getattr(constants, variable)] = domain, method
    for method, command in _SOCKET_COMMANDS.items():
        found[getattr(constants, command), None] = "simulation", method
    return found


def _unpack_logic(values: Iterator[Any]) -> Any:
    """The signal program that traci's `setProgramLogic` has flattened for the socket."""
    from traci import trafficlight

    program, kind, current_phase, phase_count = islice(values, 4)
    phases = []
    for _ in range(phase_count):
        _, duration, state, shortest, longest, successor_count = islice(values, 6)
        successors = tuple(islice(values, successor_count))
        phases.append(trafficlight.Phase(duration, state, shortest, longest, successors, name=next(values)))
    return trafficlight.Logic(program, kind, current_phase, phases)
