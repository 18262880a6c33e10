"""Follow each vehicle through the junctions in which it can meet another, or a person."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...basics import noise
from ...basics.arrays import Bools, Ints, Objects, rows_where
from ...engine.fleet import Column
from ...engine.shapes import Shapes
from ...engine.world import World
from ...road.network import Path
from ...road.settings import JunctionSettings
from ...road.turns import NAMES, Turns
from ..entries import Entry, EntryFinder
from .parties import Parties
from .passages import Passage

_LONGER_LINE_M = 8.0
"""The most by which another line through a turn is longer than SUMO's."""


class PassageTracker:
    _passages = Column[Objects](None, object)
    """A list of the passages under way, for a vehicle that is `_busy`."""
    _busy = Column[Bools](False)

    def __init__(
        self,
        world: World,
        entries: EntryFinder,
        parties: Parties,
        is_watched: Callable[[str], bool],
        settings: JunctionSettings,
    ) -> None:
        """`is_watched` tells by its id whether vehicles are to be followed through a junction."""
        self._world = world
        self._entries = entries
        self._parties = parties
        self._is_watched = is_watched
        self._settings = settings
        self._turns = Turns(world.network, settings.curved_share) if settings.varies_paths else None
        self._margin_m = _LONGER_LINE_M if self._turns else 1e-6
        self._shapes = Shapes(world)
        self._has_lateral_movement = self._shapes.has_lateral_movement()
        self._ended: list[Passage] = []
        world.on_leaving(self._break_off)

    def record(self) -> None:
        jumped = self._busy & ~self._world.drove
        if jumped.any():
            self._break_off(rows_where(jumped))
        for entry in self._entries.latest:
            self._begin(entry)
        self._follow()

    def end_all(self) -> None:
        self._break_off(np.arange(len(self._world)))

    def take_ended(self) -> list[Passage]:
        """The passages that have ended since the last call, in that order."""
        ended, self._ended = self._ended, []
        return ended

    def under_way(self) -> Iterator[Passage]:
        for passages in self._passages[self._busy]:
            yield from passages

    def on_nominal_line(self, path: Path) -> Path:
        """The path on the line that a plan expects a vehicle to take."""
        return self._turns.variant(path, self._settings.nominal_path) if self._turns else path

    def _begin(self, entry: Entry) -> None:
        world, row, path = self._world, entry.row, entry.path
        if not self._busy[row]:
            self._passages[row] = []
        if entry.sideways:
            self._leave_other_paths(row, path.junction)
        if not path.via or not self._is_watched(path.junction):
            return
        trail = self._entries.trail(row)
        passage = Passage(
            party=self._parties.at(row),
            body=self._shapes.body(row),
            path=path,
            driven=self._turns.variant(path, self._driven_line(row, path)) if self._turns else path,
            trail=trail,
            place=_last_place_of(path, trail),
            origin=entry.origin,
            late_by=world.entry_error.item(row) if world.reserved[row] else math.nan,
        )
        if not entry.sideways:
            passage.add_sample(world.last_odometer.item(row), world.time - world.step, world.last_speed.item(row))
        self._passages[row].append(passage)
        self._busy[row] = True

    def _leave_other_paths(self, row: int, junction: str) -> None:
        """A vehicle that changes lane inside a junction is no longer on the paths that it took before."""
        for passage in self._passages[row]:
            if passage.path.junction == junction:
                passage.left_at = min(passage.left_at, float(self._world.odometer[row]) - passage.origin)

    def _driven_line(self, row: int, path: Path) -> str:
        """The name of the line that the vehicle takes through its turn."""
        line = self._settings.driven_path
        if line == "random":
            chance = noise.uniform(self._world.key[[row]], noise.Draw.TURN_PATH, path.source)[0]
            return NAMES[int(chance * len(NAMES))]
        return self._settings.nominal_path if line == "nominal" else line

    def _follow(self) -> None:
        """Add the last step to every passage under way, and end those whose vehicle is out."""
        world, time = self._world, self._world.time
        rows = rows_where(self._busy)
        if self._has_lateral_movement:
            self._note_points(rows)
        odometers = world.odometer[rows].tolist()
        speeds = world.speed[rows].tolist()
        for row, odometer, speed in zip(rows.tolist(), odometers, speeds, strict=True):
            passages = self._passages[row]
            for passage in tuple(passages):
                passage.add_sample(odometer, time, speed)
                if odometer > passage.out_at + self._margin_m:
                    passages.remove(passage)
                    self._ended.append(passage)
            if not passages:
                self._busy[row] = False

    def _note_points(self, rows: Ints) -> None:
        points = self._world.positions(rows).tolist()
        for passages, point in zip(self._passages[rows], points, strict=True):
            for passage in passages:
                passage.points.append(point)

    def _break_off(self, rows: Ints) -> None:
        """End the passages of vehicles that have left or jumped, wherever they were."""
        for row in rows[self._busy[rows]].tolist():
            self._ended += self._passages[row]
            self._passages[row] = None
            self._busy[row] = False


def _last_place_of(path: Path, trail: list[Path]) -> int:
    place = len(trail) - 1
    while trail[place] is not path:
        place -= 1
    return place
