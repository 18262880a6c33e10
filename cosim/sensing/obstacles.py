"""Lines of sight among boxes that stand on flat ground."""

from typing import NamedTuple

import numpy as np
import shapely

from ..basics.arrays import Bools, Floats, Ints, Objects
from ..road.outlines import Outlines

SENSOR_HEIGHT_M = 1.0


class Looks(NamedTuple):
    """Each row is one sensor that looks at one target."""

    sensor: Floats
    """Its x and y."""
    marks: Floats
    """Some points on the top of the target. The axes are look, point, coordinate."""
    height: Floats
    """The target's height."""
    looker: Ints
    target: Ints
    """Who looks, and at whom. Their own boxes are not in the way."""


class Obstacles:
    def __init__(self, outlines: Outlines, heights: Floats, owners: Ints) -> None:
        """Each box is an outline with a height. `owners` says whose it is, in the numbers that `Looks` has."""
        self._outlines = outlines
        self._heights = heights
        self._owners = owners
        slant = np.abs(outlines.heading)
        reach = slant * outlines.half_length[:, None] + slant[:, ::-1] * outlines.half_width[:, None]
        self._index = shapely.STRtree(_rectangles(outlines.centre - reach, outlines.centre + reach))

    def leave_in_view(self, looks: Looks) -> Bools:
        """Return for each look whether the straight line to at least one of its marks is clear."""
        look, box = self._nearby(looks)
        is_hidden = np.zeros(looks.marks.shape[:2], dtype=bool)
        if len(look):
            pair, mark = self._blocks(looks, look, box).nonzero()
            is_hidden[look[pair], mark] = True
        return np.asarray(~is_hidden.all(axis=1))

    def _nearby(self, looks: Looks) -> tuple[Ints, Ints]:
        """Find the pairs of a look and a box that may be in its way, as indices into each."""
        lowest = np.minimum(looks.sensor, looks.marks.min(axis=1))
        highest = np.maximum(looks.sensor, looks.marks.max(axis=1))
        look, box = self._index.query(_rectangles(lowest, highest))
        owner = self._owners[box]
        is_third_party = (owner != looks.looker[look]) & (owner != looks.target[look])
        return look[is_third_party], box[is_third_party]

    def _blocks(self, looks: Looks, look: Ints, box: Ints) -> Bools:
        """Return for each pair of a look and a box, and for each mark, whether the line runs through the box.

        A box that the sensor is in blocks nothing. Vehicles overlap where a map is badly drawn, and neither is blind.
        """
        outlines = self._outlines.chosen(box)
        cos, sin = outlines.heading.T[..., None]
        x, y = (looks.sensor[look] - outlines.centre).T[..., None]
        dx, dy = (looks.marks - looks.sensor[:, None])[look].transpose(2, 0, 1)
        lengthways = _passage(x * cos + y * sin, dx * cos + dy * sin, outlines.half_length[:, None])
        sideways = _passage(y * cos - x * sin, dy * cos - dx * sin, outlines.half_width[:, None])
        enters = np.maximum(lengthways.enters, sideways.enters)
        leaves = np.minimum(lengthways.leaves, sideways.leaves)

        rise = looks.height[look, None] - SENSOR_HEIGHT_M
        lowest = SENSOR_HEIGHT_M + rise * np.where(rise >= 0, enters, leaves)
        return np.asarray((enters > 0) & (enters < leaves) & (lowest < self._heights[box, None]))


class _Passage(NamedTuple):
    """A part of a line of sight, from 0 at the sensor to 1 at the mark."""

    enters: Floats
    leaves: Floats


def _passage(start: Floats, travel: Floats, half: Floats) -> _Passage:
    """Return the part of each line that is within `half` of 0 on one axis. It goes `travel` from `start` on that."""
    with np.errstate(divide="ignore", invalid="ignore"):  # A line that keeps its distance is within for ever, or never.
        one, other = (-half - start) / travel, (half - start) / travel
    return _Passage(np.minimum(one, other).clip(0, 1), np.maximum(one, other).clip(0, 1))


def _rectangles(lowest: Floats, highest: Floats) -> Objects:
    return np.asarray(shapely.box(lowest[:, 0], lowest[:, 1], highest[:, 0], highest[:, 1]))
