"""Each vehicle's position fixes, and the Kalman filter that it runs on them.

A position is measured along the route, on the scale of the odometer.
"""

from typing import NamedTuple

import numpy as np

from ..basics import noise
from ..basics.arrays import Floats, Ints
from ..engine.fleet import Column
from ..engine.world import World
from .kalman import FleetFilter, predict
from .settings import SensingSettings

_ROUNDING_FIXES = 1e-7


class Fixes:
    """Fixes come on each vehicle's own clock, which starts when it comes onto the road, and not on the step's."""

    steps_on_road = Column[Ints](0)
    """How many steps the vehicle has driven since it last came onto the road."""
    _earlier_fixes = Column[Ints](0)
    """How many fixes it had before that, so that a vehicle that comes back does not meet the same errors again."""

    def __init__(self, world: World, settings: SensingSettings) -> None:
        self._world = world
        self._settings = settings
        self.rate = settings.fix_rate

    def advance(self) -> None:
        """Move every vehicle's clock on by one step."""
        drove, steps = self._world.drove, self.steps_on_road
        fixes_had = np.where(steps > 0, self.last_number_after(steps) + 1, 0)
        self._earlier_fixes[:] += np.where(drove, 0, fixes_had)
        steps[:] = np.where(drove, steps + 1, 0)
        self.number = self.last_number_after(steps)
        """The number of each vehicle's newest fix."""
        self.error = self.error_of(self.number)
        """That fix less the true position (m)."""

    def last_number_after(self, steps: Ints) -> Ints:
        """Return the number of the newest fix of a vehicle that has been on the road for so many steps."""
        return (steps * self._world.step * self.rate + _ROUNDING_FIXES).astype(np.int64)

    def error_of(self, number: Ints) -> Floats:
        draw_number = 0 if self._settings.position_hold else number + self._earlier_fixes
        return self._settings.position_error * noise.normal(self._world.key, noise.Draw.POSITION, draw_number)


class Filtered(NamedTuple):
    """What each vehicle's Kalman filter makes of its fixes."""

    position_error: Floats
    speed: Floats
    position_variance: Floats
    speed_variance: Floats


class Tracker:
    """Runs each vehicle's filter on its fixes, with the acceleration that the vehicle senses as the input."""

    _position = Column[Floats](0.0)
    _speed = Column[Floats](0.0)

    def __init__(self, world: World, settings: SensingSettings, fixes: Fixes) -> None:
        self._world = world
        self._fixes = fixes
        self._filter = FleetFilter(1 / settings.fix_rate, settings.position_error)

    def advance(self, sensed_speed: Floats, sensed_acceleration: Floats) -> Filtered:
        """Move the filters on by one step. That of a vehicle that has just come onto the road starts afresh."""
        world, fixes = self._world, self._fixes
        position, speed = self._through_step(sensed_acceleration)
        self._position[:] = np.where(world.drove, position, world.odometer + fixes.error)
        self._speed[:] = np.where(world.drove, speed, sensed_speed)

        since_fix = np.maximum(fixes.steps_on_road * world.step - fixes.number / fixes.rate, 0)
        position_variance, speed_variance = self._filter.variances(fixes.number, since_fix)
        return Filtered(self._position - world.odometer, self._speed, position_variance, speed_variance)

    def _through_step(self, acceleration: Floats) -> tuple[Floats, Floats]:
        """Predict up to each fix within the step, take it in, and predict on to the step's end."""
        world, fixes = self._world, self._fixes
        position, speed = self._position, self._speed
        steps_before = fixes.steps_on_road - 1
        number = fixes.last_number_after(np.maximum(steps_before, 0))
        seconds_done = np.zeros(len(world))
        while (is_due := number < fixes.number).any():
            number = np.where(is_due, number + 1, number)
            seconds_at_fix = np.where(is_due, number / fixes.rate - steps_before * world.step, seconds_done)
            position, speed = predict(position, speed, acceleration, seconds_at_fix - seconds_done)
            truth = world.last_odometer + (world.odometer - world.last_odometer) * seconds_at_fix / world.step
            fix = truth + fixes.error_of(number)
            # Fix number 0 has no gain, which leaves the vehicles that are not due as they are.
            position, speed = self._filter.update(position, speed, fix, np.where(is_due, number, 0))
            seconds_done = seconds_at_fix
        return predict(position, speed, acceleration, world.step - seconds_done)
