"""Every vehicle's place and speed at every step, what it was told, and why it did otherwise."""

import math

import numpy as np

from ..basics.arrays import Bools, Floats, rows_where
from ..control.orders import Orders
from ..engine.commands.actuator import OVERRULED_BY_M_S, Actuator
from ..engine.fleet import Column
from ..engine.world import World
from ..store.tables import TableWriter
from .reasons import why_slow

COLUMNS = (
    *("time_s", "id", "is_cav", "lane", "lane_position_m", "distance_m"),
    *("x_m", "y_m", "speed_m_s", "acceleration_m_s2", "advised"),
    *("commanded_speed_m_s", "overruled_by", "braked_for"),
)
_BRAKING_M_S2 = 0.1


class TrajectoryRecorder:
    _commanded = Column[Floats](np.nan)
    _asked = Column[Floats](np.nan)
    """What was left of the command after the vehicle's limits and the holds."""
    _interlocked = Column[Bools](False)
    _waits = Column[Bools](False)
    _was_placed = Column[Bools](False)

    def __init__(self, world: World, table: TableWriter) -> None:
        self._world = world
        self._table = table

    def note_orders(self, orders: Orders, actuator: Actuator) -> None:
        """Call once the actuator has applied them."""
        self._commanded[:] = np.where(np.isfinite(orders.speed), orders.speed, np.nan)
        self._asked[:], self._waits[:] = actuator.asked, orders.waits
        self._interlocked[:] = self._world.interlocked
        self._was_placed[:] = ~self._world.drove & ~orders.reserved

    def record(self, advised: Bools) -> None:
        world = self._world
        rows = rows_where(world.on_road)
        numbers = np.column_stack(
            [
                world.ask.lane_positions(rows),
                world.odometer[rows],
                world.positions(rows),
                world.speed[rows],
                world.acceleration[rows],
            ]
        )
        overruled = np.abs(world.speed - self._commanded) > OVERRULED_BY_M_S
        braked = world.acceleration < -_BRAKING_M_S2
        for row, values in zip(rows.tolist(), numbers.round(3).tolist(), strict=True):
            lane, by, why = world.network.lanes[world.lane[row]].id, None, None
            if overruled[row] or braked[row]:
                why = self._who_decided(row)
                by = "vehicle limits" if why == "command" else why
            reasons = by if overruled[row] else None, why if braked[row] else None
            head = world.time, world.ids[row], bool(world.is_cav[row]), lane
            self._table.add((*head, *values, bool(advised[row]), round(self._commanded.item(row), 3), *reasons))

    def _who_decided(self, row: int) -> str:
        """On the speed of the last step."""
        world = self._world
        speed, commanded, asked = world.speed.item(row), self._commanded.item(row), self._asked.item(row)
        if world.wrecked[row]:
            return "crash"
        if not world.drove[row]:
            return "user" if world.user_in_charge[row] else "insertion"
        if world.user_in_charge[row]:
            return why_slow(world, row, otherwise="user") if math.isnan(commanded) else "user"
        if abs(speed - asked) <= OVERRULED_BY_M_S:
            is_held = not commanded <= asked + OVERRULED_BY_M_S
            if is_held and (self._interlocked[row] or self._waits[row]):
                return "interlock" if self._interlocked[row] else "no slot"
            return "command" if speed <= world.last_speed[row] or commanded < speed else why_slow(world, row)
        if speed > commanded:
            return "insertion" if self._was_placed[row] else "unknown"
        return why_slow(world, row)
