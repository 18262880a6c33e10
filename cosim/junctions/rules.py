"""What the managed junctions ask of the actuator, beyond the controller's own speeds."""

import numpy as np

from ..basics.arrays import Bools, Floats, Objects
from ..basics.errors import RunError
from ..control.orders import Orders
from ..engine.world import World
from .approaches import Approaches
from .holds import StopLineHolds
from .priority import Priority


class ReservationRules:
    """A vehicle without a slot is held at the line, and one with a slot has the right of way."""

    def __init__(self, world: World, approaches: Approaches, interlock: bool, controller: str) -> None:
        self._world = world
        self._approaches = approaches
        self._controller = controller
        self._holds = StopLineHolds(world, approaches, interlock)
        self._priority = Priority(world, approaches)

    def check(self, orders: Orders) -> None:
        """Refuse a slot for a vehicle that is in no lane that leads through a managed junction."""
        stray = orders.reserved & np.isinf(self._approaches.clear)
        if stray.any():
            name = self._world.ids[int(stray.argmax())]
            raise RunError(f"Controller {self._controller} gave a slot to '{name}', which has no way.")

    def speed_limits(self, orders: Orders) -> Floats:
        return self._holds.hold(orders)

    def has_right_of_way(self, reserved: Bools) -> Bools:
        return self._priority.may_ignore_red(reserved)

    def foes_to_ignore(self, reserved: Bools) -> Objects:
        return self._priority.foes(reserved)
