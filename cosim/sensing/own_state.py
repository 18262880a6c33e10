"""What each vehicle believes about itself: its misjudgements, its position fixes and its filter."""

import numpy as np

from ..basics import noise
from ..basics.arrays import Floats, Ints
from ..engine.fleet import Column
from ..engine.world import World
from . import misjudgement
from .kalman import FleetFilter, predict
from .memory import Memory
from .settings import SensingSettings


class OwnState:
    """Columns over the whole fleet. Position is along the route, on the scale of the odometer."""

    _misjudgement = Column[Floats](np.ones(3))
    _misjudged_steps = Column[Ints](0)
    _located_steps = Column[Ints](0)
    _earlier_fixes = Column[Ints](0)
    _filter_position = Column[Floats](0.0)
    _filter_speed = Column[Floats](0.0)
    left_junction = Column[Floats](-np.inf)
    """The odometer reading at which it last left a junction that others cross."""

    def __init__(self, world: World, settings: SensingSettings) -> None:
        self._world = world
        self._settings = settings
        self.memory = Memory(world)
        self._filter = FleetFilter(1 / settings.fix_rate, settings.position_error) if settings.fusion else None
        self.relative_variance = misjudgement.variance(settings.error, settings.error_time)

    def update(self) -> None:
        world, settings = self._world, self._settings
        self._track_junctions()
        self.factors: Floats = np.ones((len(world), 3))
        if settings.error:
            self._misjudge()
        self.sensed_speed: Floats = world.speed * self.factors[:, misjudgement.OWN_SPEED]
        self.fix_error: Floats = np.zeros(len(world))
        self.speed, self.position_error = self.sensed_speed, self.fix_error
        if settings.position_error or self._filter:
            self._locate()

    def _misjudge(self) -> None:
        world, settings = self._world, self._settings
        factors, steps = self._misjudgement, self._misjudged_steps
        shocks = noise.normal(world.key[:, None], noise.Draw.MISJUDGEMENT, 3 * steps[:, None] + np.arange(3))
        moved_on = misjudgement.next_factor(factors, shocks, settings.error, settings.error_time, world.step)
        factors[:] = np.where(steps[:, None] > 0, moved_on, 1.0)
        steps += 1
        self.factors = np.maximum(factors, 0)

    def _locate(self) -> None:
        """Fixes come on each vehicle's own clock, which starts when it comes onto the road, and not on the step's."""
        world, rate = self._world, self._settings.fix_rate
        steps, earlier_fixes = self._located_steps, self._earlier_fixes
        earlier_fixes += np.where(world.drove, 0, self._last_fix(steps) + (steps > 0))
        steps[:] = np.where(world.drove, steps + 1, 0)
        number = self._last_fix(steps)
        self.position_error = self.fix_error = self._error_of(number)
        if self._filter:
            self._run_filter(self._filter, steps, number)
            position, speed = self._filter_position, self._filter_speed
            self.variances = self._filter.variances(number, np.maximum(steps * world.step - number / rate, 0))
            self.filter_speed, self.position_error = speed, position - world.odometer
            sensor_variance = self.relative_variance * speed**2
            self.speed = np.maximum(misjudgement.blend(self.sensed_speed, speed, self.variances[1], sensor_variance), 0)

    def _last_fix(self, steps: Ints) -> Ints:
        return (steps * self._world.step * self._settings.fix_rate + 1e-7).astype(np.int64)

    def _error_of(self, number: Ints) -> Floats:
        count = 0 if self._settings.position_hold else number + self._earlier_fixes
        return self._settings.position_error * noise.normal(self._world.key, noise.Draw.POSITION, count)

    def _run_filter(self, fleet: FleetFilter, steps: Ints, last: Ints) -> None:
        """Predict up to each fix within the step, take it in, and predict on to the step's end."""
        world = self._world
        position, speed = self._filter_position, self._filter_speed
        acceleration = world.acceleration * self.factors[:, misjudgement.OWN_SPEED]
        number, done = self._last_fix(np.maximum(steps - 1, 0)), np.zeros(len(world))
        x, v = position, speed
        while (due := number < last).any():
            number = number + due
            at = np.where(due, number / self._settings.fix_rate - (steps - 1) * world.step, done)
            x, v = predict(x, v, acceleration, at - done)
            truth = world.last_odometer + (world.odometer - world.last_odometer) * at / world.step
            # Fix number 0 has no gain, which leaves the vehicles that are not due as they are.
            x, v = fleet.update(x, v, truth + self._error_of(number), number * due)
            done = at
        x, v = predict(x, v, acceleration, world.step - done)
        position[:] = np.where(world.drove, x, world.odometer + self.fix_error)
        speed[:] = np.where(world.drove, v, self.sensed_speed)

    def _track_junctions(self) -> None:
        world, network = self._world, self._world.network
        lane, before = world.lane[world.changed_lane], world.last_lane[world.changed_lane]
        rows = world.changed_lane[(network.edge[lane] != network.edge[before]) & network.after_crossroads[lane]]
        self.left_junction[rows] = world.odometer[rows] - world.ask.lane_positions(rows)
