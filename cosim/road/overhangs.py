"""Where a body that crosses a junction swings or cuts over the roads beside it, on which others may stand.

Front and tail follow the lane. So in a tight bend the middle of a long body cuts the corner, and its rear sticks out.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats
from .bodies import Body, Size
from .courses import Course, Sweep, possible_bodies
from .lines import Line
from .network import Network
from .outlines import Outlines

_SAMPLE_M = 0.4
_COARSE_SAMPLE_M = 3.0
_REACH_M = 30.0
"""No body reaches further than this along another road."""
_LEAST_REACH_M = 4.0
"""A vehicle this near the junction counts as on its lane, however short that is."""
_LEAST_GAP_M = 1.0
"""Nobody stands nearer than this behind another vehicle."""
_WIDEST_M = 2.6
_SHORT_M = 4.0
_MOTOR_LENGTHS_M = (_SHORT_M, 12.0, 19.0)
"""The ground that rigid bodies so long cover on a lane, keeping to its bends or cutting them, stands for anyone's."""


class LaneEnd(NamedTuple):
    """The end of a lane that meets a junction. Positions on it are measured from there, in the direction of travel."""

    lane: str
    leads_in: bool


class Overhang(NamedTuple):
    """The positions of the fronts between which a body on a way would touch one on the road beside it."""

    begins: float
    ends: float
    other_begins: float
    other_ends: float
    """The other's positions are negative on a lane that leads in."""


class Surroundings:
    """The lanes into and out of one junction, as far as a vehicle is wholly outside it."""

    def __init__(self, network: Network, junction: str) -> None:
        self._network = network
        paths = network.at_junction[junction]
        ends = [(path.source, True) for path in paths] + [(path.target, False) for path in paths]
        self._courses: dict[LaneEnd, Course] = {}
        self._end_of_outline: list[LaneEnd] = []
        ground = []
        for index, leads_in in dict.fromkeys(ends):
            lane = network.lanes[index]
            end = LaneEnd(lane.id, leads_in)
            start = -lane.length if leads_in else 0.0
            self._courses[end] = Course(network, index, index, [Line.of_lane(lane)], start)
            for length in _MOTOR_LENGTHS_M if lane.for_motors else (_SHORT_M,):
                body = Body((length,), min(_WIDEST_M, lane.width))
                fronts, outlines = self._placed(end, [body], _COARSE_SAMPLE_M)
                ground.append(outlines)
                self._end_of_outline += [end] * len(fronts)
        self._ground = Outlines.joined(ground)

    def reached_by(self, swept: Outlines) -> Iterable[LaneEnd]:
        """The lanes on which a large enough vehicle would be touched."""
        _, touched = swept.touching(self._ground)
        return dict.fromkeys(self._end_of_outline[outline] for outline in np.unique(touched).tolist())

    def overhang(self, sweep: Sweep, end: LaneEnd, size: Size) -> Overhang | None:
        """Where a vehicle of this size on one lane would be touched."""
        fronts, outlines = self._placed(end, possible_bodies(size), _SAMPLE_M)
        own, other = sweep.outlines.touching(outlines)
        return _spanning(sweep.positions[own], fronts[other])

    def overhang_behind(self, sweep: Sweep, length: float, entry: LaneEnd) -> Overhang | None:
        """Where a body of that length would touch a vehicle that has closed up behind it in its own lane."""
        nearest = sweep.positions - length - _LEAST_GAP_M
        follower = Body((_SHORT_M,), _WIDEST_M)
        fronts, outlines = self._courses[entry].sweep([follower], np.unique(nearest[nearest <= 0]))
        own, other = sweep.outlines.touching(outlines, among=fronts <= nearest[:, None])
        return _spanning(sweep.positions[own], fronts[other])

    def _placed(self, end: LaneEnd, bodies: Sequence[Body], spacing: float) -> Sweep:
        """Bodies of one length at one place after another, while their end next to the junction is on the lane."""
        lane = self._network.lanes[self._network.index[end.lane]]
        reach = min(max(lane.length, _LEAST_REACH_M), _REACH_M)
        distances = np.arange(0, reach + spacing, spacing)
        fronts = -distances[::-1] if end.leads_in else bodies[0].length + distances
        return self._courses[end].sweep(bodies, fronts)


def _spanning(own: Floats, other: Floats) -> Overhang | None:
    """The overhang that holds all these pairs of positions, with what lies between the samples."""
    if not len(own):
        return None
    return Overhang(
        begins=float(own.min()) - _SAMPLE_M,
        ends=float(own.max()) + _SAMPLE_M,
        other_begins=float(other.min()) - _SAMPLE_M,
        other_ends=float(other.max()) + _SAMPLE_M,
    )
