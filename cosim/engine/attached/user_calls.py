"""See the TraCI calls with which the user's own loop changes the simulation. SUMO has no getter for most of them."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..client import Client
from . import watched_calls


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
        before = self._is_own_call
        self._is_own_call = True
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
        """A replacement for each watched function of libsumo's library, by the function's name."""

        def wrap(domain: str, method: str) -> Callable[..., Any]:
            function = getattr(self._channel, f"{domain}_{method}")

            def watched(*values: Any, **named: Any) -> Any:
                if self._is_own_call:
                    return function(*values, **named)
                if domain == "simulation":
                    target, arguments = "", values
                else:
                    target = values[0] if values else named.get("vehID", named.get("typeID", ""))
                    arguments = values[1:]
                with self.own():
                    return watcher(Call(domain, method, str(target), arguments, partial(function, *values, **named)))

            return watched

        return {f"{domain}_{method}": wrap(domain, method) for domain, method in watched_calls.in_library()}

    def _for_socket(self, watcher: Watcher) -> dict[str, Callable[..., Any]]:
        """A replacement for the one method through which traci sends every command, by that method's name."""
        methods = watched_calls.on_socket()
        send = self._channel._sendCmd

        def watched(command: int, variable: Any, target: Any, form: str = "", *values: Any) -> Any:
            if self._is_own_call or (command, variable) not in methods:
                return send(command, variable, target, form, *values)
            domain, method = methods[command, variable]
            # Several arguments travel as a compound, which begins with their number.
            arguments = values[1:] if form.startswith("t") else values
            if method == "setProgramLogic":
                arguments = (watched_calls.unpack_logic(iter(arguments)),)
            name = "" if target is None else str(target)
            proceed = partial(send, command, variable, target, form, *values)
            with self.own():
                return watcher(Call(domain, method, name, arguments, proceed))

        return {"_sendCmd": watched}
