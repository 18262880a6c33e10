"""Find the vehicles that entered a junction path in the last step, and remember each one's paths."""

from typing import NamedTuple

from ..engine.world import World
from ..road.network import Path

_TOLERANCE_M = 1.0


class Entry(NamedTuple):
    row: int
    path: Path
    origin: float
    """The odometer reading at the start of the path."""
    sideways: bool
    """Whether it came by changing lane inside the junction, and not over the line."""


def trail(world: World, row: int) -> list[Path]:
    """The paths that a vehicle has entered. The list grows as it drives on."""
    trails = world.state("trail", None, object)
    if trails[row] is None:
        trails[row] = []
    return trails[row]  # type: ignore[no-any-return]


class EntryFinder:
    def __init__(self, world: World) -> None:
        self._world = world
        self._known: dict[tuple[int, int], list[tuple[Path, float]]] = {}

    def find(self) -> list[Entry]:
        world, network = self._world, self._world.network
        if not len(rows := world.changed_lane):
            return []
        lane_starts = world.odometer[rows] - world.read("getLanePosition", rows)
        entries = []
        for row, lane_start in zip(rows.tolist(), lane_starts.tolist(), strict=True):
            before, lane = int(world.last_lane[row]), int(world.lane[row])
            on = network.within[before][0] if before in network.within else None
            for path, back in self._paths(before, lane, float(world.odometer[row] - world.last_odometer[row])):
                # A vehicle that overtakes on the oncoming lane has not driven the U-turn that leads there.
                if lane_start - back >= world.last_odometer[row] - _TOLERANCE_M:
                    entries.append(Entry(row, path, lane_start - back, False))
                    on = path
            if lane in network.within and network.within[lane][0] is not on:
                path, offset = network.within[lane]
                entries.append(Entry(row, path, lane_start - offset, True))
        for entry in entries:
            trail(world, entry.row).append(entry.path)
        return entries

    def _paths(self, before: int, lane: int, driven: float) -> list[tuple[Path, float]]:
        network = self._world.network
        if network.edge[before] == network.edge[lane]:
            return []
        if (before, lane) not in self._known:
            found = network.paths_between(before, lane, driven + _TOLERANCE_M)
            if found is None:
                return []
            self._known[before, lane] = found
        return self._known[before, lane]
