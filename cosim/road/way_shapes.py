"""The ground that a vehicle covers on a way.

A position is that of the front bumper, in metres past the line of the way's area.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats
from .bodies import Size
from .courses import Course, Sweep, possible_bodies
from .lines import Line
from .network import Network, Path
from .turns import Turns

SAMPLE_M = 0.4
"""A body is placed on the way at positions this far apart."""
_SIDE_MARGIN_M = 0.15
_BEYOND_ENDS_M = 4.0
"""A sweep runs this far past both ends, since a long vehicle that turns can swing over the end of another lane."""
_POINTS_PER_CELL_SIDE = 4
_GRID_ROWS = 1 << 16
"""More rows than any grid has, so that a cell's column and row make one number."""

Cells = dict[tuple[int, int], tuple[float, float]]
"""For each grid cell, by column and row, the positions at which a body enters and leaves it."""


class PlacedPath(NamedTuple):
    """One path of a way, with the position at which it starts."""

    path: Path
    start: float

    @property
    def end(self) -> float:
        return self.start + self.path.length


class Contact(NamedTuple):
    """The pairs of positions at which two bodies would touch, as the position of each on its own way."""

    own: Floats
    other: Floats


class WayShape:
    """The geometry of one way. Each part is worked out when it is first needed."""

    def __init__(
        self, network: Network, turns: Turns, paths: Sequence[Path], turn_path: str, length: float, corner: Floats
    ) -> None:
        """`turn_path` names the line that its turns are planned on, and the area's grid has a corner at `corner`."""
        self._network = network
        self._turns = turns
        self._paths = paths
        self._turn_path = turn_path
        self._corner = corner
        self.length = length
        self.exit_lane = paths[-1].target
        self._sweeps: dict[Size, Sweep] = {}
        self._contacts: dict[tuple[WayShape, Size, Size], Contact] = {}
        self._cells: dict[tuple[Size, float], Cells] = {}

    @cached_property
    def placed_paths(self) -> list[PlacedPath]:
        """Its paths, each on the line that it is planned on."""
        placed = []
        start = 0.0
        for path in self._paths:
            planned = self._turns.variant(path, self._turn_path)
            placed.append(PlacedPath(planned, start))
            start += planned.length + self._network.lanes[planned.target].length
        return placed

    def contact(self, size: Size, other: "WayShape", other_size: Size) -> Contact:
        """Find where a body on this way would touch one on another."""
        # A pair is asked about once in each order, so the first answer is kept only until the second.
        mirrored = other._contacts.pop((self, other_size, size), None)
        if mirrored is not None:
            return Contact(own=mirrored.other, other=mirrored.own)
        own_sweep, other_sweep = self._sweep(size), other._sweep(other_size)
        own_samples, other_samples = own_sweep.outlines.touching(other_sweep.outlines)
        contact = Contact(own_sweep.positions[own_samples], other_sweep.positions[other_samples])
        self._contacts[other, size, other_size] = contact
        return contact

    def crossing(self, size: Size) -> Sweep:
        """The outlines of a body from just before the line until its tail has left the area."""
        positions, outlines = self._sweep(size)
        samples = np.flatnonzero(positions <= self.length + size.length)
        return Sweep(positions[samples], outlines.chosen(samples))

    def cells(self, size: Size, cell: float) -> Cells:
        """The cells that a body sweeps, in order, on a grid with sides of `cell` metres."""
        if (size, cell) not in self._cells:
            self._cells[size, cell] = self._find_cells(size, cell)
        return self._cells[size, cell]

    def _find_cells(self, size: Size, cell: float) -> Cells:
        sweep = self._sweep(size)
        points = sweep.outlines.points(cell / _POINTS_PER_CELL_SIDE)
        points_per_outline = points.shape[1]
        cell_of_point = np.floor((points - self._corner) / cell).astype(int).reshape(-1, 2)
        codes = cell_of_point[:, 0] * _GRID_ROWS + cell_of_point[:, 1]
        # The points are in the order of driving, so a cell's first and last tell when the body is in it.
        _, first_point = np.unique(codes, return_index=True)
        _, last_point_from_end = np.unique(codes[::-1], return_index=True)
        enters = sweep.positions[first_point // points_per_outline] - SAMPLE_M
        leaves = sweep.positions[::-1][last_point_from_end // points_per_outline] + SAMPLE_M
        visits = sorted(zip(enters.tolist(), leaves.tolist(), cell_of_point[first_point].tolist(), strict=True))
        return {(column, row): (enter, leave) for enter, leave, (column, row) in visits}

    def _sweep(self, size: Size) -> Sweep:
        if size not in self._sweeps:
            fronts = np.arange(-_BEYOND_ENDS_M, self.length + size.length + _BEYOND_ENDS_M, SAMPLE_M)
            bodies = possible_bodies(Size(size.length, size.width + 2 * _SIDE_MARGIN_M))
            self._sweeps[size] = self._course.sweep(bodies, fronts)
        return self._sweeps[size]

    @cached_property
    def _course(self) -> Course:
        network = self._network
        entry_lane = self._paths[0].source
        entry = Line.of_lane(network.lanes[entry_lane])
        lines = [entry]
        for placed in self.placed_paths:
            if placed.path.via:
                lines.append(Line.of_path(network, placed.path))
            lines.append(Line.of_lane(network.lanes[placed.path.target]))
        return Course(network, entry_lane, self.exit_lane, lines, start=-entry.length)
