"""What each vehicle believes about itself, from its misjudged senses, its position fixes and its filter."""

import numpy as np

from ..basics.arrays import Floats
from ..engine.fleet import Column
from ..engine.world import World
from .memory import Memory
from .misjudgement import Factors, Misjudgement, blend, variance
from .positioning import Filtered, Fixes, Tracker
from .settings import SensingSettings


class OwnState:
    """Holds columns over the whole fleet, which `advance` replaces in each step."""

    factors: Factors
    sensed_speed: Floats
    """The speed by the vehicle's own sensor alone."""
    speed: Floats
    """The speed that a CAV believes: the sensed one, which fusion blends with that of the filter."""
    fix_error: Floats
    """The newest position fix less the true position."""
    position_error: Floats
    """The position that a CAV believes less the true one: that of the fix, or with fusion that of the filter."""
    filtered: Filtered
    """The filter's own estimates. They are 0 without fusion."""
    left_junction = Column[Floats](-np.inf)
    """The odometer reading at which the vehicle last left a junction that others cross."""

    def __init__(self, world: World, settings: SensingSettings) -> None:
        self._world = world
        self.memory = Memory(world)
        self.relative_variance = variance(settings.error, settings.error_time)
        """The variance of a sensed speed or gap, divided by the square of its value."""
        self._misjudgement = Misjudgement(world, settings)
        self._fixes = Fixes(world, settings) if settings.position_error or settings.fusion else None
        self._tracker = Tracker(world, settings, self._fixes) if self._fixes and settings.fusion else None

    def advance(self) -> None:
        """Call this once in each step."""
        world = self._world
        self._note_junctions_left()
        self.factors = self._misjudgement.advance()
        self.speed = self.sensed_speed = world.speed * self.factors.own_speed
        zeros = np.zeros(len(world))
        self.position_error = self.fix_error = zeros
        self.filtered = Filtered(zeros, zeros, zeros, zeros)
        if self._fixes:
            self._fixes.advance()
            self.position_error = self.fix_error = self._fixes.error
        if self._tracker:
            self._fuse(self._tracker)

    def _fuse(self, tracker: Tracker) -> None:
        sensed_acceleration = self._world.acceleration * self.factors.own_speed
        self.filtered = filtered = tracker.advance(self.sensed_speed, sensed_acceleration)
        self.position_error = filtered.position_error
        sensor_variance = self.relative_variance * filtered.speed**2
        self.speed = np.maximum(blend(self.sensed_speed, filtered.speed, filtered.speed_variance, sensor_variance), 0)

    def _note_junctions_left(self) -> None:
        world, network = self._world, self._world.network
        lane, last_lane = world.lane[world.changed_lane], world.last_lane[world.changed_lane]
        is_on_new_edge = network.edge[lane] != network.edge[last_lane]
        rows = world.changed_lane[is_on_new_edge & network.after_crossroads[lane]]
        self.left_junction[rows] = world.odometer[rows] - world.ask.lane_positions(rows)
