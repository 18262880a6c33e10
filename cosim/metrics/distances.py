"""How far each vehicle has really driven. SUMO's odometer also counts teleports, and can run backwards."""

import math

import numpy as np

from ..basics.arrays import Bools, Floats, rows_where
from ..engine.fleet import Column
from ..engine.vehicles import Energy
from ..engine.world import World

ROUNDING_M = 0.02
_MOST_ODOMETER_ERROR_M = 1.0


class DistanceMeter:
    driven = Column[Floats](0.0)
    speed = Column[Floats](0.0)
    """Its speed when it was last on the road."""
    in_transit = Column[Bools](True)
    """Whether what the odometer has gained by its next reading was not driven, or not seen to be."""
    _odometer = Column[Floats](0.0)
    _odometer_error = Column[Floats](0.0)
    """The odometer runs backwards on an oncoming lane, and is put right when the vehicle is back in its own."""
    _on_fuel = Column[Floats](0.0)
    _on_electricity = Column[Floats](0.0)

    def __init__(self, world: World) -> None:
        self._world = world

    def record(self) -> Floats:
        """Add the last step, and return the metres that each vehicle drove in it."""
        world = self._world
        self.in_transit |= world.displaced
        gained = np.where(world.on_road & ~self.in_transit, world.odometer - self._odometer, 0.0)
        most = np.maximum(world.speed, world.last_speed) * world.step + ROUNDING_M
        is_impossible = (gained < -ROUNDING_M) | (gained > most)
        if len(rows := rows_where(world.drove & is_impossible)):
            by_speed = world.speed[rows] * world.step
            self._odometer_error[rows] += gained[rows] - by_speed
            gained[rows] = by_speed
        self.driven += gained
        self._on_fuel += np.where(world.traits.energy == Energy.FUEL.value, gained, 0.0)
        self._on_electricity += np.where(world.traits.energy == Energy.ELECTRICITY.value, gained, 0.0)
        np.copyto(self.speed, world.speed, where=world.on_road)
        np.copyto(self._odometer, world.odometer, where=world.on_road)
        self._odometer_error[self.in_transit] = 0
        self.in_transit &= ~world.on_road
        return gained

    def corrected_odometer(self, row: int) -> float:
        """The last reading on the road. NaN on an oncoming lane, where SUMO loses count if the trip ends."""
        if abs(self._odometer_error[row]) > _MOST_ODOMETER_ERROR_M:
            return math.nan
        return float(self._odometer[row] - self._odometer_error[row])

    def share_on(self, energy: Energy, row: int) -> float:
        """The share of a vehicle's way that it drove on fuel, or on electricity. A change of type can change which."""
        if self.driven[row] > 0:
            distance = self._on_fuel if energy is Energy.FUEL else self._on_electricity
            return float(distance[row] / self.driven[row])
        return 1.0 if self._world.traits.energy[row] == energy else 0.0
