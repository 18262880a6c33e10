"""The line that a vehicle drives through a junction, with the lanes before and after it that its body reaches."""

import math
from collections.abc import Sequence

import numpy as np

from ..basics.arrays import Floats, Ints, rows_where
from .bodies import Body
from .conflicts import Line, Stretch
from .network import Lane, Network, Path
from .outlines import Outlines

_LENGTH_GRAIN_M = 2.0
_WIDTH_GRAIN_M = 0.2
_SIDE_MARGIN_M = 0.15
_SPACING_M = 0.7
_MOST_SAMPLES = 200
_BEYOND_PATH_M = 5.0
"""A section that is further than this from its path, along the line, is out of the junction."""


class Track:
    """Positions on `line` are in metres from the start of `path`."""

    def __init__(self, path: Path, line: Line) -> None:
        self.path, self.line = path, line
        self._envelopes: dict[tuple[tuple[float, ...], int, int], Envelope] = {}

    def outlines(self, body: Body, fronts: Floats, left: Floats | None = None) -> tuple[Ints, Outlines]:
        """The body's sections at the junction, each with its index into `fronts`."""
        outlines = body.outlines(self.line, fronts, left)
        if len(body.sections) == 1:
            return np.arange(len(fronts)), outlines
        joints = fronts[:, None] - body.joints
        there = (joints[:, :-1] >= -_BEYOND_PATH_M) & (joints[:, 1:] <= self.path.length + _BEYOND_PATH_M)
        sections = rows_where(there.ravel())
        return sections // len(body.sections), outlines.chosen(sections)

    def envelope(self, body: Body, aside: float) -> "Envelope":
        """For a body that drives up to `aside` from the line."""
        key = (
            body.shares,
            math.ceil(body.length / _LENGTH_GRAIN_M),
            math.ceil((body.width + 2 * aside) / _WIDTH_GRAIN_M),
        )
        if key not in self._envelopes:
            self._envelopes[key] = Envelope(self, key[0], key[1] * _LENGTH_GRAIN_M, key[2] * _WIDTH_GRAIN_M)
        return self._envelopes[key]


class Envelope:
    """A little more than all bodies of about one size cover on a track. It rules out most pairs at no cost."""

    def __init__(self, track: Track, shares: tuple[float, ...], length: float, width: float) -> None:
        span = track.path.length + length
        self._spacing = max(_SPACING_M, span / _MOST_SAMPLES)
        fronts = np.arange(0, span + self._spacing, self._spacing)
        lengths = max(length - _LENGTH_GRAIN_M, _SPACING_M), length
        bodies = [Body(tuple(share * each for share in shares), width + 2 * _SIDE_MARGIN_M) for each in lengths]
        samples, groups = zip(*(track.outlines(body, fronts) for body in bodies), strict=True)
        outlines = Outlines.joined(groups)
        self._fronts = fronts[np.concatenate(samples)]
        self._outlines = outlines._replace(half_length=outlines.half_length + self._spacing / 2)
        self._meetings: dict[Envelope, tuple[Stretch, Stretch] | None] = {}

    def meeting(self, other: "Envelope") -> tuple[Stretch, Stretch] | None:
        """The positions of the two fronts outside which the bodies cannot touch."""
        if other not in self._meetings:
            i, j = self._outlines.touching(other._outlines)
            found = (self._span(i), other._span(j)) if len(i) else None
            self._meetings[other], other._meetings[self] = found, found and found[::-1]
        return self._meetings[other]

    def _span(self, touching: Ints) -> Stretch:
        fronts = self._fronts[touching]
        return float(fronts.min()) - self._spacing, float(fronts.max()) + self._spacing


class Tracks:
    def __init__(self, network: Network, lanes: Sequence[Lane]) -> None:
        """`lanes` are the network's, each with its shape."""
        self._network, self._lanes = network, lanes
        self._lines: dict[int, Line] = {}
        self._known: dict[tuple[tuple[int, ...], Path, tuple[int, ...]], Track] = {}

    def through(self, path: Path, trail: Sequence[Path], place: int, length: float) -> Track:
        """For a vehicle of that length with `path` at that place in its trail, which counts as far as it connects."""
        key = self._behind(path, trail, place, length), path, self._ahead(path, trail, place, length)
        if key not in self._known:
            behind, ahead = ([self._line(lane) for lane in lanes] for lanes in (key[0], key[2]))
            inside = [Line.of_path(self._network, path)] if path.drawn else map(self._line, path.via)
            line = Line.joined([*behind, *inside, *ahead], -sum(line.length for line in behind))
            self._known[key] = Track(path, line.extended())
        return self._known[key]

    def along(self, lane: int) -> Line:
        return self._line(lane).extended()

    def _behind(self, path: Path, trail: Sequence[Path], place: int, length: float) -> tuple[int, ...]:
        length -= self._lanes[path.source].length
        if length <= 0 or place < 1 or (earlier := trail[place - 1]).target != path.source:
            return (path.source,)
        return (*self._behind(earlier, trail, place - 1, length - earlier.length), *earlier.via, path.source)

    def _ahead(self, path: Path, trail: Sequence[Path], place: int, length: float) -> tuple[int, ...]:
        length -= self._lanes[path.target].length
        if length <= 0 or place + 1 >= len(trail) or (later := trail[place + 1]).source != path.target:
            return (path.target,)
        return (path.target, *later.via, *self._ahead(later, trail, place + 1, length - later.length))

    def _line(self, lane: int) -> Line:
        if lane not in self._lines:
            self._lines[lane] = Line.of_lane(self._lanes[lane])
        return self._lines[lane]
