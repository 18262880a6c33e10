"""Six lines that a turn across oncoming traffic may take (Yang, Yu and Bai 2021)."""

import math
from dataclasses import replace
from statistics import fmean

import numpy as np

from ..basics.arrays import Floats
from .lines import distances, turned_left, unit
from .network import Network, Path
from .settings import CURVED_SHARE

NAMES = ("C1", "C2", "C3", "E1", "E2", "E3")
"""C goes straight and then turns on a circle, and E is an ellipse. 1 is the outer line, 2 the middle, 3 the inner."""

_CAR_WIDTH_M = 1.8
_POINTS = 48
"""A curve is drawn with this many points."""
_PARALLEL_SINE = 1e-3
"""Two headings count as parallel if the sine of the angle between them is less than this."""
_INWARD_SHIFTS = {"1": -1, "2": 0, "3": 1}
"""How far each numbered line lies towards the inside of the turn, in units of the room beside a car in its lane."""


def turn_line(
    name: str,
    start: Floats,
    heading: Floats,
    end: Floats,
    end_heading: Floats,
    lane: float,
    share: float = CURVED_SHARE,
) -> Floats | None:
    """The points of the named line, for unit headings and a lane of that width.

    It is None if the two headings do not meet ahead. A C line turns over `share` of the distance to the corner where
    they meet, and is straight before that.
    """
    form, number = tuple(name)  # As in "C1": see `NAMES`.
    sine = heading[0] * end_heading[1] - heading[1] * end_heading[0]
    if abs(sine) < _PARALLEL_SINE:
        return None
    inward = np.sign(sine) * turned_left(heading)
    end_inward = np.sign(sine) * turned_left(end_heading)
    shift = _INWARD_SHIFTS[number] * max(lane - _CAR_WIDTH_M, 0) / 2
    first = start + shift * inward
    last = end + shift * end_inward
    to_corner, from_corner = np.linalg.solve(np.column_stack([heading, end_heading]), last - first)
    if min(to_corner, from_corner) <= 0:
        return None
    if form == "E":
        turned = np.linspace(0, np.pi / 2, _POINTS)[:, None]
        ahead = to_corner * heading * np.sin(turned)
        return np.asarray(first + ahead + from_corner * end_heading * (1 - np.cos(turned)))
    angle = math.atan2(abs(sine), heading @ end_heading)
    curved = share * min(to_corner, from_corner)
    radius = curved / math.tan(angle / 2)
    turned = np.linspace(0, angle, _POINTS)[:, None]
    ahead = (to_corner - curved + radius * np.sin(turned)) * heading
    arc = first + ahead + radius * (1 - np.cos(turned)) * inward
    return np.vstack([first, arc, last])


class Turns:
    """Redraws a network's turns across oncoming traffic along any of the six lines."""

    def __init__(self, network: Network, curved_share: float = CURVED_SHARE) -> None:
        self._network = network
        self._share = curved_share
        self._known: dict[tuple[Path, str], Path] = {}
        # The far-side turns are the longer ones, whichever side the traffic keeps to.
        keeps_left = 0 < _mean_length(network, "l") < _mean_length(network, "r")
        self._across = "rR" if keeps_left else "lL"
        """The values of `Path.turn` that cross oncoming traffic."""

    def variant(self, path: Path, name: str) -> Path:
        """Redraw a path along the named line. It stays as it is for "sumo", and if it is no turn that the line fits."""
        if name not in NAMES or path.turn not in self._across or not path.via:
            return path
        if (path, name) not in self._known:
            self._known[path, name] = self._redrawn(path, name)
        return self._known[path, name]

    def _redrawn(self, path: Path, name: str) -> Path:
        source, target = self._network.lanes[path.source], self._network.lanes[path.target]
        before, start = np.array(source.shape)[-2:, :2]
        end, after = np.array(target.shape)[:2, :2]
        heading, end_heading = unit(start - before), unit(after - end)
        line = turn_line(name, start, heading, end, end_heading, lane=source.width, share=self._share)
        if line is None:
            return path
        return replace(path, length=float(distances(line)[-1]), drawn=tuple(map(tuple, line)))


def _mean_length(network: Network, turn: str) -> float:
    lengths = [path.length for path in network.paths if path.turn == turn]
    return fmean(lengths) if lengths else 0
