"""What other vehicles hide from a vehicle's own sensors, with `sensing.occlusion`.

The sensors look all round from the middle of the front. A vehicle is seen if they have a clear line to one of its four
top corners or to the middle of its roof, and a person if they have one to the top of the head.
"""

from dataclasses import replace

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..engine.shapes import Shapes
from ..engine.world import World
from ..road.bodies import LONGEST_CAR_M, Body
from ..road.lines import Line, turned_left
from ..road.outlines import Outlines
from .obstacles import Looks, Obstacles

_PERSON_HEIGHT_M = 1.7
_NO_VEHICLE = -1


class Occlusion:
    """It does not mind the range. The vehicles are placed only in the steps in which somebody looks."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._shapes = Shapes(world)
        self._lines: dict[tuple[int, ...], Line] = {}
        self._placed_for = -1
        """The generation of the world that `_fronts`, `_marks`, `_heights` and `_obstacles` are of."""

    def sees(self, rows: Ints, others: Ints) -> Bools:
        """Return whether each vehicle in `rows` has a line of sight to the one at the same place in `others`."""
        if not len(rows):
            return np.zeros(0, dtype=bool)
        self._place_vehicles()
        looks = Looks(self._fronts[rows], self._marks[others], self._heights[others], looker=rows, target=others)
        return self._obstacles.leave_in_view(looks)

    def sees_any(self, rows: Ints, others: Ints, is_candidate: Bools) -> Bools:
        """Return whether each vehicle in `rows` has a line of sight to any of its candidates among the `others`.

        `is_candidate` has a row for each of the first and a column for each of the second.
        """
        sees = np.zeros(len(rows), dtype=bool)
        looking = rows_where(np.asarray(is_candidate.any(axis=1)))
        if not len(looking):
            return sees
        # Most see their nearest candidate, and then need not look at the rest.
        self._place_vehicles()
        distances = np.linalg.norm(self._fronts[rows[looking], None] - self._fronts[others], axis=2)
        nearest = np.where(is_candidate[looking], distances, np.inf).argmin(axis=1)
        sees[looking] = self.sees(rows[looking], others[nearest])

        is_untried = is_candidate & ~sees[:, None]
        is_untried[looking, nearest] = False
        looker, other = is_untried.nonzero()
        sees[looker[self.sees(rows[looker], others[other])]] = True
        return sees

    def sees_people(self, rows: Ints, positions: Floats) -> Bools:
        """Return whether each vehicle in `rows` has a line of sight to a person at the same place in `positions`."""
        if not len(rows):
            return np.zeros(0, dtype=bool)
        self._place_vehicles()
        heights, nobody = np.full(len(rows), _PERSON_HEIGHT_M), np.full(len(rows), _NO_VEHICLE)
        looks = Looks(self._fronts[rows], positions[:, None], heights, looker=rows, target=nobody)
        return self._obstacles.leave_in_view(looks)

    def _place_vehicles(self) -> None:
        world = self._world
        if self._placed_for == world.generation:
            return
        self._placed_for = world.generation
        rows = np.arange(len(world))
        self._fronts = world.positions(rows)
        self._heights = world.ask.heights(rows)
        angle = np.radians(world.ask.bearings(rows))
        headings = np.column_stack([np.sin(angle), np.cos(angle)])
        straight = Outlines.behind(self._fronts, headings, world.traits.length, world.traits.width)
        self._marks = _marks(straight)

        is_one_box = world.on_road | world.at_stop  # A parked vehicle is in the way too, and one that teleports is not.
        parts, owners = [], []
        for row in rows_where(world.on_road & (world.traits.length > LONGEST_CAR_M)).tolist():
            body = self._shapes.body(row)
            if len(body.sections) > 1:
                sections = self._sections(row, body)
                is_one_box[row] = False
                self._marks[row] = _marks_of_chain(sections)
                parts.append(sections)
                owners.append(np.full(len(body.sections), row))
        owner = np.concatenate([rows[is_one_box], *owners])
        outlines = Outlines.joined([straight.chosen(rows[is_one_box]), *parts])
        self._obstacles = Obstacles(outlines, self._heights[owner], owner)

    def _sections(self, row: int, body: Body) -> Outlines:
        """Lay a vehicle that bends along the lanes that it has come by. SUMO's heading is that of its first section."""
        world = self._world
        position = world.ask.lane_position(row)
        lanes = world.neighbours.lanes_behind(row, body.length - position)
        if lanes not in self._lines:
            lines = [self._line(lane) for lane in lanes]
            self._lines[lanes] = Line.joined(lines, start=-sum(line.length for line in lines[:-1])).extended()
        line, front = self._lines[lanes], np.array([position])
        return body.outlines(line, front, line.left_of(front, self._fronts[row, None]))

    def _line(self, lane: int) -> Line:
        world = self._world
        return Line.of_lane(replace(world.network.lanes[lane], shape=world.roads.lane_shape(lane)))


def _marks(outlines: Outlines) -> Floats:
    """Return for each outline its two front corners, its middle and its two rear corners."""
    forward = outlines.heading * outlines.half_length[:, None]
    left = turned_left(outlines.heading) * outlines.half_width[:, None]
    front, rear = outlines.centre + forward, outlines.centre - forward
    return np.stack([front + left, front - left, outlines.centre, rear + left, rear - left], axis=1)


def _marks_of_chain(sections: Outlines) -> Floats:
    """Return the same five points for one vehicle of several sections."""
    marks = _marks(sections)
    first, middle, last = 0, len(marks) // 2, len(marks) - 1
    return marks[[first, first, middle, last, last], np.arange(marks.shape[1])]
