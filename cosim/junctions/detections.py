"""The vehicles at a managed junction as its roadside sensors see them."""

from collections.abc import Mapping
from operator import attrgetter

import numpy as np

from ..control.scene import Detection
from ..engine.world import World
from ..road.ways import Size
from .approaches import Approaches, Zone


def detect(world: World, approaches: Approaches, zone: Zone, heard: Mapping[int, str], reach: float) -> list[Detection]:
    """`heard` gives the ids of the CAVs in contact, by row."""
    present = [(distance, row, approach.way) for distance, row, approach in (*zone.cavs, *zone.unconnected)]
    present += [(max(distance, 0), row, None) for distance, row in zone.coming]
    rows = np.array([row for _, row, _ in present], dtype=np.int64)
    columns = world.lane, world.speed, world.traits.length, world.traits.width, approaches.last_moved
    options, found = approaches.options(zone.area), []
    for (distance, row, way), lane, speed, length, width, moved in zip(
        present, *(column[rows].tolist() for column in columns), strict=True
    ):
        if distance > reach or lane < 0:
            continue
        ways, others, start = options.before(lane) if distance >= 0 else options.inside(lane, way)
        if way and -distance > way.length:
            ways, others = (way,), ()
        elif distance < 0 and way not in ways:  # It has changed lane or set out inside.
            distance = -start - world.ask.lane_position(row)
        if ways:
            found.append(
                Detection(heard.get(row), distance, speed, Size(length, width), ways, others, world.time - moved)
            )
    return sorted(found, key=attrgetter("distance"))
