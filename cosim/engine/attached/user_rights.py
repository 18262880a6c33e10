"""Under `attach`, what the user's own loop tells a vehicle or a signal outranks the controller."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...basics.errors import RunError
from ..commands.actuator import Actuator
from ..commands.automation import Automation
from ..commands.following import IGNORE_LIST
from ..lights.control import SignalControl
from ..world import World
from .user_calls import TRAIT_SETTERS

_SPEED_COMMANDS = ("setSpeed", "slowDown", "setAcceleration", "moveToXY")


class UserRights:
    def __init__(self, world: World, actuator: Actuator, automation: Automation, lights: SignalControl | None) -> None:
        self._lights = lights
        self._world = world
        self._actuator = actuator
        self._automation = automation
        self._commanded_until: dict[str, float] = {}
        """By id, since a vehicle takes commands before it departs."""
        self._steered_until: dict[str, float] = {}
        self._is_own_call = False
        world.on_leaving(lambda rows: [self._commanded_until.pop(name, None) for name in self._gone(rows)])

    @contextmanager
    def own_calls(self) -> Iterator[None]:
        before, self._is_own_call = self._is_own_call, True
        try:
            yield
        finally:
            self._is_own_call = before

    def update(self) -> None:
        """Call in each step, before the controllers."""
        world = self._world
        for until, column in ((self._commanded_until, world.user_driven), (self._steered_until, world.user_steered)):
            for name in [name for name, end in until.items() if end <= world.time]:
                del until[name]
            column[:] = False
            column[[world.row_of[name] for name in until.keys() & world.row_of.keys()]] = True
        world.user_in_charge[:] = world.user_driven

    @contextmanager
    def around(self, call: str, name: str, values: tuple[Any, ...]) -> Iterator[None]:
        """A `user_calls.Watcher`."""
        if self._is_own_call:
            yield
            return
        domain, _, method = call.partition(".")
        if domain == "simulation":
            raise RunError(
                f"simulation.{method} would replace the state that cosim is recording. Close the attachment first,"
                " and attach again afterwards."
            )
        if domain == "trafficlight":
            with self.own_calls():
                if self._lights:
                    self._lights.leave_to_user(name)
                yield
            return
        with self.own_calls():
            row = self._world.present_row(name) if domain == "vehicle" else None
            if row is not None:
                self._make_way(row, method, values)
            yield
            if domain == "vehicletype":
                rows = self._world.present_rows(self._world.traits.type == name)
                self._automation.follow_type(rows)
                self._world.read_traits(rows)
            else:
                self._take_in(name, row, method, values)

    def _make_way(self, row: int, method: str, values: tuple[Any, ...]) -> None:
        if method in _SPEED_COMMANDS:
            self._actuator.release(row)
        elif method == "setSpeedMode":
            self._actuator.speed_mode.release(row)
        elif method == "setLaneChangeMode" or method.startswith("changeLane"):
            self._actuator.lane_change_mode.release(row)
        elif method == "setParameter" and values[-2] == IGNORE_LIST:
            self._actuator.ignore_lists.release(row)

    def _take_in(self, name: str, row: int | None, method: str, values: tuple[Any, ...]) -> None:
        world = self._world
        if method in _SPEED_COMMANDS:
            self._commanded_until[name] = world.time + self._duration(method, values[-1])
            if row is not None:
                world.user_in_charge[row] = self._commanded_until[name] > world.time
        elif method.startswith("changeLane"):
            # Over a socket the values are a count, the lane, the duration and, for a relative change, a flag.
            self._steered_until[name] = world.time + self._duration(method, values[min(len(values) - 1, 2)])
        elif method == "setParameter" and str(values[-2]).endswith(".ignoreTypes"):
            self._automation.keep_names(str(values[-1]).split())
        elif method == "remove":
            self._commanded_until.pop(name, None)
            world.note_removal(name)
        elif row is not None and method == "moveTo":
            world.relocated[row] = True
        elif row is not None and (method == "setType" or method in TRAIT_SETTERS):
            world.read_traits(np.array([row]))
            if method == "setType":
                self._automation.take_over(np.array([row]))
            elif method != "setSpeedFactor":
                self._automation.renamed[row] = False

    def _duration(self, method: str, last_argument: Any) -> float:
        """SUMO holds a timed command for one step more than it is asked to."""
        if method == "setSpeed":
            return math.inf if float(last_argument) >= 0 else 0.0
        return 1.5 * self._world.step + (0.0 if method == "moveToXY" else float(last_argument))

    def _gone(self, rows: Any) -> list[str]:
        """Without those that the user removed, whose ids may already stand for new vehicles."""
        return [name for name in self._world.names(rows) if self._world.present_row(name) is not None]
