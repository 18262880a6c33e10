"""Find the vehicles that entered a junction path in the last step, and remember each one's paths."""

from typing import NamedTuple

from ..basics.arrays import Objects
from ..engine.fleet import Column
from ..engine.parts import Part
from ..engine.world import World
from ..road.network import Path

_TOLERANCE_M = 1.0


class Entry(NamedTuple):
    """A vehicle's entry into one path across a junction."""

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
        world = self._world
        rows = world.changed_lane
        if not len(rows):
            return []
        lane_starts = world.odometer[rows] - world.ask.lane_positions(rows)
        entries = []
        for row, lane_start in zip(rows.tolist(), lane_starts.tolist(), strict=True):
            entries += self._entries_of(row, lane_start)
        for entry in entries:
            self.trail(entry.row).append(entry.path)
        return entries

    def _entries_of(self, row: int, lane_start: float) -> list[Entry]:
        """The entries of a vehicle that is on a new lane, at whose start its odometer read `lane_start`."""
        world, within = self._world, self._world.network.within
        lane_before = world.last_lane.item(row)
        lane = world.lane.item(row)
        odometer_before = world.last_odometer.item(row)
        driven = world.odometer.item(row) - odometer_before

        entries = []
        current_path = None
        if lane_before in within:
            current_path, _ = within[lane_before]
        for path, metres_back in self._paths_between(lane_before, lane, driven):
            origin = lane_start - metres_back
            # A vehicle that overtakes on the oncoming lane has not driven the U-turn that leads there.
            if origin >= odometer_before - _TOLERANCE_M:
                entries.append(Entry(row, path, origin, sideways=False))
                current_path = path
        if lane in within:
            path, offset = within[lane]
            if path is not current_path:
                entries.append(Entry(row, path, lane_start - offset, sideways=True))
        return entries

    def _paths_between(self, before: int, lane: int, driven: float) -> list[tuple[Path, float]]:
        """The paths that lead from one lane to the other, each with how far before `lane` it begins."""
        network = self._world.network
        if (before, lane) not in self._known:
            same_edge = network.edge[before] == network.edge[lane]
            found = [] if same_edge else network.paths_between(before, lane, driven + _TOLERANCE_M)
            if found is None:
                return []
            self._known[before, lane] = found
        return self._known[before, lane]
