"""Six lines that a turn across oncoming traffic may take (Yang, Yu and Bai 2021)."""

import math
from dataclasses import replace
from statistics import fmean

import numpy as np

from ..basics.arrays import Floats
from .conflicts import distances, unit
from .network import Network, Path
from .settings import CURVED_SHARE

NAMES = ("C1", "C2", "C3", "E1", "E2", "E3")
"""C goes straight and then turns on a circle, and E is an ellipse. 1 is the outer line, 2 the middle, 3 the inner."""

_CAR_WIDTH_M = 1.8
_POINTS = 48


def turn_line(
    name: str,
    start: Floats,
    heading: Floats,
    end: Floats,
    end_heading: Floats,
    lane: float,
    share: float = CURVED_SHARE,
) -> Floats | None:
    """The line's points, for unit headings and a lane of that width. None if the two headings do not meet ahead.

    A C line turns over `share` of the way to the corner where the headings meet, and is straight before that.
    """
    sine = heading[0] * end_heading[1] - heading[1] * end_heading[0]
    if abs(sine) < 1e-3:
        return None
    inward, end_inward = (np.sign(sine) * np.array([-h[1], h[0]]) for h in (heading, end_heading))
    shift = (int(name[1]) - 2) * max(lane - _CAR_WIDTH_M, 0) / 2
    start, end = start + shift * inward, end + shift * end_inward
    before, after = np.linalg.solve(np.column_stack([heading, end_heading]), end - start)
    if min(before, after) <= 0:
        return None
    if name[0] == "E":
        u = np.linspace(0, np.pi / 2, _POINTS)[:, None]
        return np.asarray(start + before * heading * np.sin(u) + after * end_heading * (1 - np.cos(u)))
    angle, curved = math.atan2(abs(sine), heading @ end_heading), share * min(before, after)
    radius, u = curved / math.tan(angle / 2), np.linspace(0, angle, _POINTS)[:, None]
    arc = start + (before - curved + radius * np.sin(u)) * heading + radius * (1 - np.cos(u)) * inward
    return np.vstack([start, arc, end])


class Turns:
    def __init__(self, network: Network, curved_share: float = CURVED_SHARE) -> None:
        self._network = network
        self._share = curved_share
        self._known: dict[tuple[Path, str], Path] = {}
        # The far-side turns are the longer ones, whichever side the traffic keeps to.
        left, right = (fmean([p.length for p in network.paths if p.turn == side] or [0]) for side in "lr")
        self._across = "rR" if 0 < left < right else "lL"

    def variant(self, path: Path, name: str) -> Path:
        """`path` along the named line. It stays as it is for "sumo", and if it is no turn that the line fits."""
        if name not in NAMES or path.turn not in self._across or not path.via:
            return path
        if (path, name) not in self._known:
            source, target = self._network.lanes[path.source], self._network.lanes[path.target]
            (before, start), (end, after) = np.array(source.shape)[-2:, :2], np.array(target.shape)[:2, :2]
            line = turn_line(name, start, unit(start - before), end, unit(after - end), source.width, self._share)
            self._known[path, name] = path if line is None else _along(path, line)
        return self._known[path, name]


def _along(path: Path, line: Floats) -> Path:
    return replace(path, length=float(distances(line)[-1]), drawn=tuple(map(tuple, line)))
