"""The fuel that was burnt on each edge, for the report's map."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..engine.world import World
from ..store import runs, tables
from .consumption import FuelMeter

COLUMNS = ("edge", "akcelik_ml", "distance_m")
_BATCH_STEPS = 64


class _Step(NamedTuple):
    """The fleet in one step, kept until a batch of steps is added up."""

    lane: Ints
    fuel_rate: Floats
    speed: Floats
    counts: Bools


class EdgeFuel:
    """Fuel is by Akcelik's model. A way across a junction counts towards the edge that leads in."""

    def __init__(self, world: World, fuel: FuelMeter) -> None:
        self._world = world
        self._fuel = fuel
        self._batch: list[_Step] = []
        self._ml_by_lane = np.zeros(len(world.network.lanes))
        self._metres_by_lane = np.zeros(len(world.network.lanes))

    def record(self) -> None:
        world, fuel = self._world, self._fuel
        self._batch.append(_Step(world.lane, fuel.akcelik_rate, world.speed, fuel.burning & world.measured))
        if len(self._batch) == _BATCH_STEPS:
            self._add_up()

    def write(self, folder: Path) -> None:
        self._add_up()
        ml: dict[str, float] = defaultdict(float)
        metres: dict[str, float] = defaultdict(float)
        for lane in rows_where(self._ml_by_lane > 0).tolist():
            edge = self._world.network.lanes[lane].edge
            ml[edge] += self._ml_by_lane.item(lane)
            metres[edge] += self._metres_by_lane.item(lane)
        tables.write_table(folder / runs.EDGES, COLUMNS, ((edge, ml[edge], metres[edge]) for edge in sorted(ml)))

    def _add_up(self) -> None:
        if not self._batch:
            return
        world = self._world
        batch = _Step(*(np.concatenate(column) for column in zip(*self._batch, strict=True)))
        lanes = world.network.origin[batch.lane[batch.counts]]
        lane_count = len(world.network.lanes)
        self._ml_by_lane += np.bincount(lanes, batch.fuel_rate[batch.counts] * world.step, lane_count)
        self._metres_by_lane += np.bincount(lanes, batch.speed[batch.counts] * world.step, lane_count)
        self._batch.clear()
