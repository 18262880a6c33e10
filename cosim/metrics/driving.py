"""What each vehicle's speeds add up to: modelled fuel, slow stops, acceleration noise and hidden time loss."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..engine.accounts import HALTING_M_S
from ..engine.fleet import Column
from ..engine.vehicles import Energy
from ..engine.world import World
from .area import Area
from .fuel import akcelik, vt_micro

CRAWLING_M_S = 2.2
"""5 mph, below which traffic surveys count a vehicle as stopped."""


class Driving(NamedTuple):
    is_road_motor: bool
    fuel_ml: tuple[float, float]
    """By VT-Micro and by Akcelik."""
    last_ml_per_m: tuple[float, float]
    acceleration_noise: float | None
    slow_stops: int
    hidden_time_loss: float
    hidden_waiting_time: float
    hidden_stops: int
    """These three are what SUMO's own account of the trip leaves out."""

    def fuel_with(self, more_metres: float) -> tuple[float, float]:
        """The step in which a vehicle arrives cannot be seen, and is taken to be like the one before."""
        vt, ak = (fuel + rate * more_metres for fuel, rate in zip(self.fuel_ml, self.last_ml_per_m, strict=True))
        return vt, ak


class DrivingRecorder:
    _vt_micro = Column[Floats](0.0)
    _akcelik = Column[Floats](0.0)
    _slow_stops = Column[Ints](0)
    _running_steps = Column[Ints](0)
    _acceleration_sum = Column[Floats](0.0)
    _acceleration_squares = Column[Floats](0.0)
    _hidden_time_loss = Column[Floats](0.0)
    _hidden_waiting_time = Column[Floats](0.0)
    _hidden_stops = Column[Ints](0)
    _reported_time_loss = Column[Floats](0.0)
    _factor_changed = Column[Bools](False)

    def __init__(self, world: World, area: Area) -> None:
        self._world = world
        self._area = area
        self.samples = 0
        self.clamped = 0
        self.hard_stops = 0

    def record(self) -> None:
        world, inside = self._world, self._area.inside
        # The impact of a crash is not driving.
        speed, acceleration = world.speed, world.acceleration * (inside & ~world.wrecked)
        self._burn(speed, acceleration)
        if world.is_past_warm_up:
            self.hard_stops += len(rows_where(acceleration < -world.traits.emergency_decel - 1e-3))
        self._slow_stops += (speed < CRAWLING_M_S) & (world.last_speed >= CRAWLING_M_S) & ~world.displaced & inside

        running = world.drove & inside & (np.maximum(speed, world.last_speed) >= HALTING_M_S)
        self._running_steps += running
        self._acceleration_sum += acceleration * running
        self._acceleration_squares += acceleration**2 * running
        if world.at_waypoint.any():
            self._watch_waypoints(rows_where(world.at_waypoint & world.drove & inside))

    def of(self, row: int) -> Driving:
        world, noise = self._world, None
        if steps := self._running_steps[row]:
            noise = math.sqrt(
                max(self._acceleration_squares[row] / steps - (self._acceleration_sum[row] / steps) ** 2, 0)
            )
        speed = max(float(world.speed[row]), CRAWLING_M_S)
        return Driving(
            bool(world.traits.is_road_motor[row]),
            (float(self._vt_micro[row] * world.step), float(self._akcelik[row] * world.step)),
            (float(self._vt_micro_rate[row]) / speed, float(self.akcelik_rate[row]) / speed),
            noise,
            int(self._slow_stops[row]),
            float(self._hidden_time_loss[row]),
            float(self._hidden_waiting_time[row]),
            int(self._hidden_stops[row]),
        )

    def watch_speed_factors(self) -> Bools:
        """Count the time loss that SUMO leaves out while its GLOSA device changes a speed factor, and say where."""
        world = self._world
        if not world.has_glosa.any():
            return world.has_glosa
        rows = rows_where(world.has_glosa & world.on_road)
        changed = np.zeros(len(world), dtype=bool)
        changed[rows] = world.ask.speed_factors(rows) != world.traits.speed_factor[rows]
        counted = np.zeros(len(world))
        counted[rows] = world.ask.time_losses(rows) - self._reported_time_loss[rows]
        self._reported_time_loss += counted

        at_a_stop = (world.speed == 0) & (counted == 0)
        rows = rows_where(
            (changed | self._factor_changed) & world.drove & ~at_a_stop & ~world.at_waypoint & self._area.inside
        )
        free = np.minimum(world.speed_limit[rows] * world.traits.speed_factor[rows], world.ask.max_speeds(rows))
        self._hidden_time_loss[rows] += world.step * (1 - world.speed[rows] / free) - counted[rows]
        self._factor_changed[:] = changed
        return changed

    def _watch_waypoints(self, rows: Ints) -> None:
        """SUMO counts no time loss, waiting or stop while a vehicle passes a waypoint, though it may queue there."""
        world, speed = self._world, self._world.speed[rows]
        free = np.minimum(world.ask.allowed_speeds(rows), world.ask.waypoint_speeds(rows))
        self._hidden_time_loss[rows] += world.step * np.maximum(1 - speed / free, 0)
        waits = speed <= HALTING_M_S
        self._hidden_waiting_time[rows] += world.step * waits
        self._hidden_stops[rows] += waits & (world.last_speed[rows] > HALTING_M_S)

    def _burn(self, speed: Floats, acceleration: Floats) -> None:
        world = self._world
        running = (world.drove | world.idling) & self._area.inside
        self.burning = burning = running & world.traits.is_road_motor & (world.traits.energy == Energy.FUEL.value)
        may_be_off = True if world.declared.mentions("shutOffAutoDuration") else world.at_stop
        if len(rows := rows_where(burning & may_be_off & (speed == 0))):
            burning[rows] = world.ask.fuel_rates(rows) > 0
        grade = np.sin(np.radians(world.ask.slopes() * burning)) if world.declared.has_slopes else 0.0
        rate, clamped = vt_micro(speed, acceleration, grade)
        self._vt_micro_rate, self.akcelik_rate = rate * burning, akcelik(speed, acceleration, grade) * burning
        self._vt_micro += self._vt_micro_rate
        self._akcelik += self.akcelik_rate
        counted = burning & world.measured
        self.samples += len(rows_where(counted))
        self.clamped += len(rows_where(clamped & counted))
