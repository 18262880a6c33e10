"""Every vehicle's place and speed at every step."""

import numpy as np

from ..basics.arrays import Bools, rows_where
from ..engine.world import World
from ..store.tables import TableWriter

COLUMNS = (
    *("time_s", "id", "is_cav", "lane", "lane_position_m", "distance_m"),
    *("x_m", "y_m", "speed_m_s", "acceleration_m_s2", "advised"),
)


def record_trajectories(world: World, advised: Bools, table: TableWriter) -> None:
    rows = rows_where(world.on_road)
    numbers = np.column_stack(
        [
            world.read("getLanePosition", rows),
            world.odometer[rows],
            world.positions(rows),
            world.speed[rows],
            world.acceleration[rows],
        ]
    )
    for row, values in zip(rows.tolist(), numbers.round(3).tolist(), strict=True):
        lane = world.network.lanes[world.lane[row]].id
        table.add((world.time, world.ids[row], bool(world.is_cav[row]), lane, *values, bool(advised[row])))
