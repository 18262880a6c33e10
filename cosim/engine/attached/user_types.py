"""Pass on what the user's own loop changes in a vehicle's type, to the CAVs and to what cosim knows of them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..client import Client
from ..commands.automation import Automation
from ..world import World
from .user_calls import Call


class UserTypes:
    """Each value is read before and after the call, since following a change that is none could disturb a vehicle."""

    def __init__(self, client: Client, world: World, automation: Automation) -> None:
        self._client = client
        self._world = world
        self._automation = automation

    def set_type(self, call: Call, row: int) -> Any:
        """Carry out `vehicle.setType`."""
        before = self._client.vehicle.getTypeID(call.target)
        answer = call.proceed()
        if self._client.vehicle.getTypeID(call.target) != before:
            self._world.read_traits(np.array([row]))
            self._automation.take_over(np.array([row]))
        return answer

    def edit_vehicle(self, call: Call, row: int) -> Any:
        """Carry out a call that sets one value of the type for this vehicle alone."""
        read = self._getter(call)
        before = read()
        answer = call.proceed()
        self._automation.keep_vehicle_automated(row)
        if read() != before:
            self._world.read_traits(np.array([row]))
        if call.domain == "vehicle" and call.method != "setSpeedFactor":
            self._automation.renamed[row] = False  # Plain SUMO would have cut it off from its type too.
        return answer

    def edit_type(self, call: Call) -> Any:
        """Carry out a call of the vehicletype domain."""
        world = self._world
        _, is_renamed, owner = call.target.partition("@")
        if is_renamed and (row := world.present_row(owner)) is not None:
            return self.edit_vehicle(call, row)
        read = self._getter(call)
        before = read()
        answer = call.proceed()
        self._automation.keep_type_automated(call.target)
        if read() != before:
            rows = world.present_rows(world.traits.type == call.target)
            self._automation.follow_type(rows)
            world.read_traits(rows)
        return answer

    def _getter(self, call: Call) -> Callable[[], Any]:
        """The function that reads the value which `call` sets."""
        getter = getattr(getattr(self._client, call.domain), "get" + call.method.removeprefix("set"))
        if call.method == "setParameter":
            key, _ = call.arguments
            return partial(getter, call.target, key)
        return partial(getter, call.target)
