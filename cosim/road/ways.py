"""Ways through a managed junction, and what a vehicle on one must leave free for a vehicle on another.

A position is that of the front bumper, in metres past the junction's line.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats
from .bodies import Body
from .conflicts import Line, are_rivals
from .network import Network, Path
from .outlines import Outlines
from .turns import Turns

_SAMPLE_M = 0.4
_SIDE_MARGIN_M = 0.15
_BEFORE_LINE_M = 4.0
"""A long vehicle that turns can sweep over the end of another lane."""
_TILE_M = 2.0
_DIVERGED_M = 3.2
"""SUMO keeps following a leader that has turned off until their lines are about a lane apart."""
_BEFORE_MERGE_M = 30.0
_FOLLOW_EVERY_M = 8.0
_RIGID_UP_TO_M = 8.0
_SECTION_M = 6.0
_GRID_SPAN = 1 << 16

Pairs = tuple[tuple[float, float], ...]


class Size(NamedTuple):
    """A vehicle's outline, in metres."""

    length: float
    width: float

    def rounded_up(self) -> "Size":
        """Few enough sizes that the geometry of each pair is worth keeping."""
        grain = 0.5 if self.length <= 5 else 1.0
        return Size(math.ceil(self.length / grain - 1e-6) * grain, math.ceil(self.width * 5 - 1e-6) / 5)


class StopLine(NamedTuple):
    """A place on a way at which a signal may hold traffic."""

    position: float
    lane: str
    """The lane that ends at it."""
    signal: str
    link: int
    """Its place in the signal's `state`."""


@dataclass(frozen=True)
class Conflict:
    """What it takes for one vehicle to go first and another second."""

    zones: Pairs
    """The first must have passed each pair's first position before the second reaches its second."""
    following: Pairs
    """Where they share a lane: the first's position if it stood bumper to bumper with the second, and the second's."""
    joins_at: float
    """The position from which the first is in the second's lane. Minus infinity if they enter by the same one."""


class Ways:
    """The ways through one junction, each made once. Its grid of cells has a corner at `centre`."""

    def __init__(self, network: Network, turns: Turns, centre: Floats) -> None:
        self.network = network
        self.turns = turns
        self.centre = centre
        self._known: dict[tuple[tuple[Path, ...], str], Way] = {}

    def over(self, paths: Sequence[Path], turn_path: str) -> "Way":
        key = tuple(paths), turn_path
        if key not in self._known:
            self._known[key] = Way(self, *key)
        return self._known[key]


class Way:
    """One chain of lanes from a managed junction's line to its exit."""

    def __init__(self, ways: Ways, paths: tuple[Path, ...], turn_path: str) -> None:
        lanes = ways.network.lanes
        self.entry_lane = lanes[paths[0].source].id
        self.exit_lane = lanes[paths[-1].target].id
        self._ways, self._paths, self._turn_path = ways, paths, turn_path
        chain = [lane for path in paths for lane in (*path.via, path.target)]
        starts = np.cumsum([0, *(lanes[lane].length for lane in chain[:-1])]).tolist()
        self.starts: dict[int, float] = dict(zip(chain, starts, strict=True))
        self.length: float = starts[-1]
        self.road_limit = lanes[paths[0].source].speed_limit
        """The speed limit before the line."""
        self.speed_limit = min(lanes[lane].speed_limit for lane in chain)
        """The lowest one from the line on."""
        self.waiting_point = max((self.starts[path.via[-1]] for path in paths if len(path.via) > 1), default=-math.inf)
        """The last place inside the junction at which a turner may wait for a gap."""
        self.stop_lines = tuple(
            StopLine(self.starts[(*path.via, path.target)[0]], lanes[path.source].id, path.signal, path.link)
            for path in paths
            if path.signal is not None
        )
        """The signals that it passes, in order."""
        self._conflicts: dict[tuple[Way, Size, Size, float | None], Conflict | None] = {}
        self._contacts: dict[tuple[Way, Size, Size], tuple[Floats, Floats]] = {}
        self._sweeps: dict[Size, tuple[Floats, Outlines]] = {}
        self._cells: dict[tuple[Size, float], dict[tuple[int, int], tuple[float, float]]] = {}

    def __repr__(self) -> str:
        return f"Way({self.entry_lane} to {self.exit_lane})"

    def along(self, turn_path: str) -> "Way":
        """This way with its turns across oncoming traffic on one of the lines C1 to E3, or on "sumo"'s own."""
        return self._ways.over(self._paths, turn_path)

    def conflict(self, second: "Way", size: Size, second_size: Size, cell: float | None = None) -> Conflict | None:
        """For a vehicle on this way that goes first. With `cell`, zones grow to whole grid cells of that side (m)."""
        key = second, size, second_size, cell
        if key not in self._conflicts:
            rounded = second, size.rounded_up(), second_size.rounded_up(), cell
            self._conflicts[key] = self._find_conflict(*key) if key == rounded else self.conflict(*rounded)
        return self._conflicts[key]

    def cells(self, size: Size, cell: float) -> dict[tuple[int, int], tuple[float, float]]:
        """The grid cells that the body sweeps, in order, each with the positions at which it is entered and left."""
        if (size, cell) not in self._cells:
            positions, outlines = self._sweep(size)
            places = np.floor((outlines.points(cell / 4) - self._ways.centre) / cell).astype(int)
            codes = (places[..., 0] * _GRID_SPAN + places[..., 1]).ravel()
            first, last = (np.unique(order, return_index=True)[1] for order in (codes, codes[::-1]))
            points = places.shape[1]
            spans = positions[first // points] - _SAMPLE_M, positions[::-1][last // points] + _SAMPLE_M
            found = sorted(zip(*(span.tolist() for span in spans), places.reshape(-1, 2)[first].tolist(), strict=True))
            self._cells[size, cell] = {(x, y): (enter, leave) for enter, leave, (x, y) in found}
        return self._cells[size, cell]

    def joins(self, other: "Way") -> tuple[float, float]:
        """The positions on each way from which they first share a lane. Infinite if they never do."""
        if self.entry_lane == other.entry_lane:
            return -math.inf, -math.inf
        shared = ((start, other.starts[lane]) for lane, start in self.starts.items() if lane in other.starts)
        return next(shared, (math.inf, math.inf))

    def _find_conflict(self, second: "Way", size: Size, second_size: Size, cell: float | None) -> Conflict | None:
        joins_at, second_joins_at = self.joins(second)
        leave, enter = self._contact(second, size, second_size)
        apart = self._inside(second, leave, enter) & (enter < second_joins_at)
        apart |= self._have_pet(second, leave, enter, size, second_size)
        zones = _tiles(leave[apart], enter[apart])
        if cell and zones:
            zones += self._shared_cells(second, size, second_size, cell, leave[apart], enter[apart])
        zones += self._merges(second, size)
        zones += [(size.length, 0.0)] if joins_at == -math.inf else []
        following = self._following(second, size, second_size) if joins_at < math.inf else ()
        return Conflict(_binding(zones), following, joins_at) if zones or following else None

    def _contact(self, second: "Way", size: Size, second_size: Size) -> tuple[Floats, Floats]:
        """The pairs of positions at which the two bodies would touch."""
        if (known := second._contacts.pop((self, second_size, size), None)) is not None:
            return known[1], known[0]
        (own, outlines), (other, other_outlines) = self._sweep(size), second._sweep(second_size)
        i, j = outlines.touching(other_outlines)
        found = self._contacts[second, size, second_size] = own[i], other[j]
        return found

    def _inside(self, second: "Way", own: Floats, other: Floats) -> Bools:
        """Neighbours on the roads outside are SUMO's business, however narrow the lanes are drawn."""
        return (np.maximum(own, other) > 0) & (np.minimum(own - self.length, other - second.length) < 0)

    def _have_pet(self, second: "Way", own: Floats, other: Floats, size: Size, second_size: Size) -> Bools:
        """The pairs of positions over which PET is measured, so that the clearance holds by that definition too."""
        measured = np.zeros(len(own), dtype=bool)
        for path, start, foe, foe_start in self._rivals(second):
            end, foe_end = start + path.length + size.length, foe_start + foe.length
            foe_end += 0 if path.target == foe.target else second_size.length
            measured |= (start < own) & (own < end) & (foe_start < other) & (other < foe_end)
        return measured

    def _merges(self, second: "Way", size: Size) -> list[tuple[float, float]]:
        """PET ends at the start of a shared lane. From there on the second only follows."""
        return [
            (start + path.length + size.length, foe_start + foe.length)
            for path, start, foe, foe_start in self._rivals(second)
            if path.target == foe.target
        ]

    def _rivals(self, second: "Way") -> list[tuple[Path, float, Path, float]]:
        return [(*own, *foe) for own in self._drawn_paths for foe in second._drawn_paths if are_rivals(own[0], foe[0])]

    def _shared_cells(
        self, second: "Way", size: Size, second_size: Size, cell: float, own: Floats, other: Floats
    ) -> list[tuple[float, float]]:
        """On a real junction a grid also puts parallel lanes in one cell, so only cells at the conflict count."""
        mine, theirs = self.cells(size, cell), second.cells(second_size, cell)
        spans = [(mine[place], theirs[place]) for place in mine if place in theirs]
        return [
            (a[1], max(b[0], min(other.min(), 0)))
            for a, b in spans
            if ((a[0] <= own) & (own <= a[1]) & (b[0] <= other) & (other <= b[1])).any()
        ]

    def _following(self, second: "Way", size: Size, second_size: Size) -> Pairs:
        own, other = self.joins(second)
        start, offset = (0.0, 0.0) if own < 0 else (other - _BEFORE_MERGE_M, own - other)
        end = second.length + second_size.length
        if self.exit_lane != second.exit_lane:
            abreast = self._contact(second, *(Size(s.length, _DIVERGED_M) for s in (size, second_size)))
            end = abreast[1][self._inside(second, *abreast)].max(initial=0)
        positions = np.linspace(start, end, int(max(end - start, 0) / _FOLLOW_EVERY_M) + 2).tolist()
        return tuple((position + offset + size.length, position) for position in positions)

    def _sweep(self, size: Size) -> tuple[Floats, Outlines]:
        """The outlines of every body of that size, in the order of their positions."""
        if size not in self._sweeps:
            fronts = np.arange(-_BEFORE_LINE_M, self.length + size.length + _BEFORE_LINE_M, _SAMPLE_M)
            bodies = _bodies(size)
            positions = np.concatenate([fronts.repeat(len(body.sections)) for body in bodies])
            outlines = Outlines.joined(body.outlines(self._line, fronts) for body in bodies)
            order = positions.argsort(kind="stable")
            self._sweeps[size] = positions[order], outlines.chosen(order)
        return self._sweeps[size]

    @cached_property
    def _drawn_paths(self) -> list[tuple[Path, float]]:
        """Each path on the line that it is planned on, with the position of its start."""
        placed, start = [], 0.0
        for path in (self._ways.turns.variant(path, self._turn_path) for path in self._paths):
            placed.append((path, start))
            start += path.length + self._ways.network.lanes[path.target].length
        return placed

    @cached_property
    def _line(self) -> Line:
        network = self._ways.network
        lines = [Line.of_lane(network.lanes[self._paths[0].source])]
        for path, _ in self._drawn_paths:
            lines += [Line.of_path(network, path)] if path.via else []
            lines.append(Line.of_lane(network.lanes[path.target]))
        return Line.joined(lines, -lines[0].length).extended()


def _bodies(size: Size) -> list[Body]:
    """A size does not tell whether a long vehicle cuts the corner or bends round it, so there is room for both."""
    counts = [1] if size.length <= _RIGID_UP_TO_M else [1, math.ceil(size.length / _SECTION_M)]
    return [Body((size.length / count,) * count, size.width + 2 * _SIDE_MARGIN_M) for count in counts]


def _tiles(leave: Floats, enter: Floats) -> list[tuple[float, float]]:
    """A right-angle crossing is one zone. A shallow one is a row of them, so that the second may follow through it."""
    if not len(enter):
        return []
    tile = ((enter - enter.min()) / _TILE_M + 1e-6).astype(int)
    return [(leave[tile == n].max() + _SAMPLE_M, enter[tile == n].min() - _SAMPLE_M) for n in np.unique(tile)]


def _binding(zones: Iterable[tuple[float, float]]) -> Pairs:
    """Without those that another zone implies, in the order in which the second vehicle meets them."""
    kept: list[tuple[float, float]] = []
    for leave, enter in sorted(zones, key=lambda zone: (zone[1], -zone[0])):
        if not kept or leave > kept[-1][0]:
            kept.append((float(leave), float(enter)))
    return tuple(kept)
