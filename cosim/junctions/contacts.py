"""Find the vehicles whose bodies overlap now."""

import numpy as np

from ..basics.arrays import Ints
from ..engine.shapes import Shapes
from ..engine.world import World
from ..metrics.entries import EntryFinder
from ..road.bodies import Body
from ..road.lines import Line
from ..road.outlines import Outlines
from ..road.tracks import Tracks


class ContactFinder:
    def __init__(self, world: World, entries: EntryFinder) -> None:
        self._entries = entries
        self._world = world
        self._shapes = Shapes(world)
        self._tracks = Tracks(world.network, self._shapes.lanes())

    def among(self, rows: Ints) -> list[tuple[int, int]]:
        """Return the pairs of these rows whose outlines overlap, each with the lower row first."""
        if len(rows) < 2:
            return []
        bodies = {row: self._shapes.body(row) for row in rows.tolist()}
        bending = {row: body for row, body in bodies.items() if len(body.sections) > 1}
        rigid = np.array([row for row in bodies if row not in bending], dtype=np.int64)
        parts = [self._rigid(rigid)]
        owners: list[int] = rigid.tolist()  # The row that each outline belongs to.
        for row, body in bending.items():
            parts.append(self._articulated(row, body))
            owners += [row] * len(body.sections)
        outlines = Outlines.joined(parts)
        firsts, seconds = outlines.touching(outlines)
        touching = zip(firsts.tolist(), seconds.tolist(), strict=True)
        return sorted({(owners[one], owners[other]) for one, other in touching if owners[one] < owners[other]})

    def _rigid(self, rows: Ints) -> Outlines:
        """Return the outlines of vehicles of one section. SUMO's heading runs from tail to front, so it suffices."""
        world = self._world
        angle = np.radians(world.ask.bearings(rows))
        headings = np.column_stack([np.sin(angle), np.cos(angle)])
        return Outlines.behind(world.positions(rows), headings, world.traits.length[rows], world.traits.width[rows])

    def _articulated(self, row: int, body: Body) -> Outlines:
        """Return an outline for each section of a vehicle that bends, laid along the line that it has driven."""
        line, position = self._line_behind(row, body)
        front = np.array([position])
        return body.outlines(line, front, line.left_of(front, self._world.positions(np.array([row]))))

    def _line_behind(self, row: int, body: Body) -> tuple[Line, float]:
        """Return the line that the vehicle has come along, and the position of its front on it."""
        world, network = self._world, self._world.network
        lane, position = int(world.lane[row]), world.ask.lane_position(row)
        paths = self._entries.trail(row)
        if lane in network.within:
            path, start = network.within[lane]
        elif paths and position < body.length and network.edge[paths[-1].target] == network.edge[lane]:
            path, start = paths[-1], paths[-1].length
        else:
            return self._tracks.along(lane), position
        return self._tracks.through(path, paths, len(paths) - 1, body.length).line, start + position
