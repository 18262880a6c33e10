"""Tracks: the lines on which vehicles are placed to tell whether they touch in a junction.

A track is the centre line of one path, together with as much of the lanes before and after it as a vehicle's body
reaches.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from ..basics.arrays import Floats, Ints, rows_where
from .bodies import Body
from .conflicts import Stretch
from .lines import Line
from .network import Lane, Network, Path
from .outlines import Outlines

_LENGTH_GRAIN_M = 2.0
_WIDTH_GRAIN_M = 0.2
"""Bodies whose lengths and widths round up to the same multiples of these share an envelope."""
_SIDE_MARGIN_M = 0.15
_SPACING_M = 0.7
_MOST_SAMPLES = 200
"""An envelope places a body at positions that far apart, or further where it would take more than so many."""
_BEYOND_PATH_M = 5.0
"""A section that is further than this from its path, along the line, is out of the junction."""


class Track:
    """One path with the line through it. Positions on `line` are in metres from the start of `path`."""

    def __init__(self, path: Path, line: Line) -> None:
        self.path = path
        self.line = line
        self._envelopes: dict[tuple[tuple[float, ...], int, int], Envelope] = {}

    def outlines(self, body: Body, fronts: Floats, left: Floats | None = None) -> tuple[Ints, Outlines]:
        """Place a body at each of `fronts`, and give its sections in the junction, each with its index into those."""
        outlines = body.outlines(self.line, fronts, left)
        if len(body.sections) == 1:
            return np.arange(len(fronts)), outlines
        joints = fronts[:, None] - body.joints
        has_arrived = joints[:, :-1] >= -_BEYOND_PATH_M
        has_not_left = joints[:, 1:] <= self.path.length + _BEYOND_PATH_M
        sections = rows_where((has_arrived & has_not_left).ravel())
        return sections // len(body.sections), outlines.chosen(sections)

    def envelope(self, body: Body, aside: float) -> "Envelope":
        """The envelope of a body that drives up to `aside` metres beside the line."""
        length_grains = math.ceil(body.length / _LENGTH_GRAIN_M)
        width_grains = math.ceil((body.width + 2 * aside) / _WIDTH_GRAIN_M)
        key = body.shares, length_grains, width_grains
        if key not in self._envelopes:
            length, width = length_grains * _LENGTH_GRAIN_M, width_grains * _WIDTH_GRAIN_M
            self._envelopes[key] = Envelope(self, body.shares, length, width)
        return self._envelopes[key]


class Envelope:
    """A little more ground than all bodies of about one size cover on a track.

    Comparing two envelopes rules out most pairs of vehicles at no cost.
    """

    def __init__(self, track: Track, shares: tuple[float, ...], length: float, width: float) -> None:
        """`shares` are those that the body's sections have of its length."""
        span = track.path.length + length
        self._spacing = max(_SPACING_M, span / _MOST_SAMPLES)
        fronts = np.arange(0, span + self._spacing, self._spacing)
        shortest = max(length - _LENGTH_GRAIN_M, _SPACING_M)
        bodies = []
        for body_length in (shortest, length):
            sections = tuple(share * body_length for share in shares)
            bodies.append(Body(sections, width + 2 * _SIDE_MARGIN_M))
        samples, groups = zip(*(track.outlines(body, fronts) for body in bodies), strict=True)
        outlines = Outlines.joined(groups)
        self._fronts = fronts[np.concatenate(samples)]
        self._outlines = outlines._replace(half_length=outlines.half_length + self._spacing / 2)
        self._meetings: dict[Envelope, tuple[Stretch, Stretch] | None] = {}

    def meeting(self, other: "Envelope") -> tuple[Stretch, Stretch] | None:
        """For each of two bodies, the stretch outside which it cannot touch the other. None if they never can."""
        if other not in self._meetings:
            own_samples, other_samples = self._outlines.touching(other._outlines)
            if len(own_samples):
                own_stretch, other_stretch = self._span(own_samples), other._span(other_samples)
                self._meetings[other] = own_stretch, other_stretch
                other._meetings[self] = other_stretch, own_stretch
            else:
                self._meetings[other] = other._meetings[self] = None
        return self._meetings[other]

    def over(self, ground: shapely.Geometry, reach: float) -> tuple[Stretch, shapely.Geometry] | None:
        """The stretch on which a body can come within `reach` of `ground`, and the part of that which it can."""
        polygons = self._outlines.polygons()
        near = rows_where(shapely.dwithin(polygons, ground, reach))
        if not len(near):
            return None
        covered = shapely.MultiPolygon(list(polygons[near])).convex_hull
        return self._span(near), covered.buffer(reach, join_style="mitre").intersection(ground)

    def _span(self, touching: Ints) -> Stretch:
        fronts = self._fronts[touching]
        return float(fronts.min()) - self._spacing, float(fronts.max()) + self._spacing


class Tracks:
    """The tracks of a network, each made when it is first needed."""

    def __init__(self, network: Network, lanes: Sequence[Lane]) -> None:
        """`lanes` are the network's, each with its shape."""
        self._network = network
        self._lanes = lanes
        self._lines: dict[int, Line] = {}
        self._known: dict[tuple[tuple[int, ...], Path, tuple[int, ...]], Track] = {}

    def through(self, path: Path, trail: Sequence[Path], place: int, length: float) -> Track:
        """The track on `path` of a vehicle of that length.

        `trail` lists the paths that the vehicle takes, and `place` is the index of this one there. The trail counts
        only as far as its paths connect without a change of lane.
        """
        behind = self._lanes_behind(path, trail, place, length)
        ahead = self._lanes_ahead(path, trail, place, length)
        key = behind, path, ahead
        if key not in self._known:
            self._known[key] = self._make(behind, path, ahead)
        return self._known[key]

    def alone(self, path: Path) -> Track:
        """The track of a path with only its own source and target lanes."""
        return self.through(path, trail=(), place=0, length=0)

    def along(self, lane: int) -> Line:
        """The centre line of one lane, continued straight on at both ends."""
        return self._line(lane).extended()

    def _make(self, behind: Sequence[int], path: Path, ahead: Sequence[int]) -> Track:
        before = [self._line(lane) for lane in behind]
        inside = [Line.of_path(self._network, path)] if path.drawn else [self._line(lane) for lane in path.via]
        after = [self._line(lane) for lane in ahead]
        start = -sum(line.length for line in before)
        return Track(path, Line.joined([*before, *inside, *after], start).extended())

    def _lanes_behind(self, path: Path, trail: Sequence[Path], place: int, length: float) -> tuple[int, ...]:
        """The lanes that cover `length` metres of the trail up to the start of `path`, in the order of driving."""
        length -= self._lanes[path.source].length
        if length <= 0 or place < 1 or trail[place - 1].target != path.source:
            return (path.source,)
        earlier = trail[place - 1]
        further = self._lanes_behind(earlier, trail, place - 1, length - earlier.length)
        return (*further, *earlier.via, path.source)

    def _lanes_ahead(self, path: Path, trail: Sequence[Path], place: int, length: float) -> tuple[int, ...]:
        """The lanes that cover `length` metres of the trail from the end of `path`, in the order of driving."""
        length -= self._lanes[path.target].length
        if length <= 0 or place + 1 >= len(trail) or trail[place + 1].source != path.target:
            return (path.target,)
        later = trail[place + 1]
        further = self._lanes_ahead(later, trail, place + 1, length - later.length)
        return (path.target, *later.via, *further)

    def _line(self, lane: int) -> Line:
        if lane not in self._lines:
            self._lines[lane] = Line.of_lane(self._lanes[lane])
        return self._lines[lane]
