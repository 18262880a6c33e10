"""The time loss, waiting and stops that SUMO's own account of a trip leaves out."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..engine.accounts import HALTING_M_S
from ..engine.fleet import Column
from ..engine.parts import Part
from ..engine.world import World
from .area import Area


class HiddenLoss(NamedTuple):
    time_loss: float
    waiting_time: float
    stops: int


class HiddenLossRecorder(Part):
    _time_loss = Column[Floats](0.0)
    _waiting_time = Column[Floats](0.0)
    _stops = Column[Ints](0)
    _sumos_time_loss = Column[Floats](0.0)
    _had_other_factor = Column[Bools](False)

    def __init__(self, world: World, area: Area) -> None:
        self._world = world
        self._area = area
        self.has_other_factor: Bools = np.zeros(0, dtype=bool)
        """The vehicles whose speed factor SUMO's GLOSA device had changed in the last step."""

    def update(self) -> None:
        world = self._world
        if world.has_glosa.any():
            self._watch_speed_factors()
        else:
            self.has_other_factor = world.has_glosa
        if world.at_waypoint.any():
            self._watch_waypoints()

    def of(self, row: int) -> HiddenLoss:
        return HiddenLoss(float(self._time_loss[row]), float(self._waiting_time[row]), int(self._stops[row]))

    def _watch_speed_factors(self) -> None:
        """SUMO's GLOSA device slows a vehicle by lowering its speed factor, which SUMO does not count as a loss."""
        world = self._world
        equipped = rows_where(world.has_glosa & world.on_road)
        has_other_factor = np.zeros(len(world), dtype=bool)
        has_other_factor[equipped] = world.ask.speed_factors(equipped) != world.traits.speed_factor[equipped]
        counted_by_sumo = np.zeros(len(world))
        counted_by_sumo[equipped] = world.ask.time_losses(equipped) - self._sumos_time_loss[equipped]
        self._sumos_time_loss += counted_by_sumo

        at_a_stop = (world.speed == 0) & (counted_by_sumo == 0)
        is_affected = (has_other_factor | self._had_other_factor) & world.drove
        rows = rows_where(is_affected & ~at_a_stop & ~world.at_waypoint & self._area.inside)
        free_speed = np.minimum(world.speed_limit[rows] * world.traits.speed_factor[rows], world.ask.max_speeds(rows))
        self._time_loss[rows] += world.step * (1 - world.speed[rows] / free_speed) - counted_by_sumo[rows]
        self._had_other_factor[:] = has_other_factor
        self.has_other_factor = has_other_factor

    def _watch_waypoints(self) -> None:
        """SUMO counts no time loss, waiting or stop while a vehicle passes a waypoint, though it may queue there."""
        world = self._world
        rows = rows_where(world.at_waypoint & world.drove & self._area.inside)
        speed = world.speed[rows]
        free_speed = np.minimum(world.ask.allowed_speeds(rows), world.ask.waypoint_speeds(rows))
        self._time_loss[rows] += world.step * np.maximum(1 - speed / free_speed, 0)
        waits = speed <= HALTING_M_S
        self._waiting_time[rows[waits]] += world.step
        self._stops[rows[waits & (world.last_speed[rows] > HALTING_M_S)]] += 1
