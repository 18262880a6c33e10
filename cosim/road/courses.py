"""Place a body all along a row of lanes. Where it reaches past an end, it lies on the roads that are really there."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats
from .bodies import Body, Size
from .lines import Line
from .network import Network
from .outlines import Outlines

_RIGID_UP_TO_M = 8.0
"""A vehicle that is longer than this may bend."""
_SECTION_M = 6.0
"""The longest section of a vehicle that is taken to bend."""

_Road = tuple[int, ...]
"""Lanes in the order of driving."""


class Sweep(NamedTuple):
    """The outlines of a body, each with the position of the body's front, in the order of those."""

    positions: Floats
    outlines: Outlines


class Course:
    """The lines from the start of lane `first`, which is at the position `start`, to the end of lane `last`."""

    def __init__(self, network: Network, first: int, last: int, lines: Sequence[Line], start: float) -> None:
        self._network = network
        self._first = first
        self._last = last
        self._lines = lines
        self._start = start
        self._end = start + sum(line.length for line in lines)

    def sweep(self, bodies: Sequence[Body], fronts: Floats) -> Sweep:
        """Place bodies at each of the rising `fronts`. Past an end they lie on every road, except in a U-turn."""
        positions, groups = [], []
        for line, places in self._placements(max(body.length for body in bodies), fronts):
            for body in bodies:
                positions.append(places.repeat(len(body.sections)))
                groups.append(body.outlines(line, places))
        every_position = np.concatenate(positions)
        order = every_position.argsort(kind="stable")
        return Sweep(every_position[order], Outlines.joined(groups).chosen(order))

    def _placements(self, length: float, fronts: Floats) -> Iterator[tuple[Line, Floats]]:
        """Yield one line with all the `fronts`, and each further one with those at which it makes a difference."""
        tails = fronts - length
        before, *others_before = self._roads_before(self._first, self._start - tails[0])
        after, *others_after = self._roads_after(self._last, fronts[-1] - self._end)
        yield self._line(before, after), fronts
        for road in others_before:
            yield self._line(road, after), fronts[tails < self._start]
        for road in others_after:
            yield self._line(before, road), fronts[fronts > self._end]

    def _roads_before(self, lane: int, metres: float) -> list[_Road]:
        """Each road that covers so many metres up to the start of a lane, or as many as there are."""
        if metres <= 0:
            return [()]
        roads = []
        for path in self._network.arriving.get(lane, ()):
            if not path.is_u_turn:
                left = metres - path.length - self._network.lanes[path.source].length
                roads += [(*earlier, path.source, *path.via) for earlier in self._roads_before(path.source, left)]
        return roads or [()]

    def _roads_after(self, lane: int, metres: float) -> list[_Road]:
        """Each road that covers so many metres from the end of a lane, or as many as there are."""
        if metres <= 0:
            return [()]
        roads = []
        for path in self._network.leaving.get(lane, ()):
            if not path.is_u_turn:
                left = metres - path.length - self._network.lanes[path.target].length
                roads += [(*path.lanes, *later) for later in self._roads_after(path.target, left)]
        return roads or [()]

    def _line(self, before: _Road, after: _Road) -> Line:
        lanes = self._network.lanes
        behind = [Line.of_lane(lanes[lane]) for lane in before]
        ahead = [Line.of_lane(lanes[lane]) for lane in after]
        start = self._start - sum(line.length for line in behind)
        return Line.joined([*behind, *self._lines, *ahead], start).extended()


def possible_bodies(size: Size) -> list[Body]:
    """A size does not tell whether a long vehicle cuts the corner or bends round it, so there is room for both."""
    section_counts = [1]
    if size.length > _RIGID_UP_TO_M:
        section_counts.append(math.ceil(size.length / _SECTION_M))
    return [Body((size.length / count,) * count, size.width) for count in section_counts]
