"""Find the vehicles that entered a junction path in the last step, and remember each one's paths."""

from typing import NamedTuple

from ..basics.arrays import Objects
from ..engine.fleet import Column
from ..engine.parts import Part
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


class EntryFinder(Part):
    _trails = Column[Objects](None, object)

    def __init__(self, world: World) -> None:
        self._world = world
        self._known: dict[tuple[int, int], list[tuple[Path, float]]] = {}
        self.latest: list[Entry] = []
        """The entries of the last step."""

    def update(self) -> None:
        self.latest = self._find()

    def trail(self, row: int) -> list[Path]:
        """The paths that a vehicle has entered. The list grows as it drives on."""
        if self._trails[row] is None:
            self._trails[row] = []
        trail: list[Path] = self._trails[row]
        return trail

    def _find(self) -> list[Entry]:
        world, network = self._world, self._world.network
        if not len(rows := world.changed_lane):
            return []
        lane_starts = world.odometer[rows] - world.ask.lane_positions(rows)
        entries = []
        columns = (
            column[rows].tolist() for column in (world.last_lane, world.lane, world.last_odometer, world.odometer)
        )
        for row, lane_start, before, lane, start, end in zip(
            rows.tolist(), lane_starts.tolist(), *columns, strict=True
        ):
            on = network.within[before][0] if before in network.within else None
            for path, back in self._paths(before, lane, end - start):
                # A vehicle that overtakes on the oncoming lane has not driven the U-turn that leads there.
                if lane_start - back >= start - _TOLERANCE_M:
                    entries.append(Entry(row, path, lane_start - back, False))
                    on = path
            if lane in network.within and network.within[lane][0] is not on:
                path, offset = network.within[lane]
                entries.append(Entry(row, path, lane_start - offset, True))
        for entry in entries:
            self.trail(entry.row).append(entry.path)
        return entries

    def _paths(self, before: int, lane: int, driven: float) -> list[tuple[Path, float]]:
        network = self._world.network
        if (before, lane) not in self._known:
            same_edge = network.edge[before] == network.edge[lane]
            found = [] if same_edge else network.paths_between(before, lane, driven + _TOLERANCE_M)
            if found is None:
                return []
            self._known[before, lane] = found
        return self._known[before, lane]
