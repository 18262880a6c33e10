"""Find the lane on which a controller changed most, from the tracks that its run sampled."""

from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Floats
from ..metrics.driving import CRAWLING_M_S

_SHOWN_S = 180.0

Sketch = dict[str, Any]


class Approach(NamedTuple):
    lane: str
    junction: str
    window: tuple[float, float]
    slow_s: list[float]
    """For each run, the vehicle-seconds at a crawl or a standstill."""


def most_changed(sketches: list[Sketch]) -> Approach | None:
    """By the time spent at a crawl, and among equals the busiest. None if no vehicle came near any lane."""
    if not all(sketches):
        return None
    end = min(sketch["window_s"][1] for sketch in sketches)
    window = max(end - _SHOWN_S, *(sketch["window_s"][0] for sketch in sketches)), end
    ranked = []
    for lane, found in sketches[0]["lanes"].items():
        pieces = [segments(sketch, lane, window) for sketch in sketches]
        if all(map(len, pieces)):
            slow = [_slow_time(own, window) for own in pieces]
            change = np.ptp(slow) if len(slow) > 1 else slow[0]
            junction = found.get("junction", sketches[0]["junction"])
            ranked.append((round(change), len(pieces[0]), Approach(lane, junction, window, slow)))
    return max(ranked)[2] if ranked else None


def segments(sketch: Sketch, lane: str, window: tuple[float, float]) -> Floats:
    """A row for each straight piece of a track within the window: time and place at both ends, and 1 for a CAV."""
    rows = [
        (*start, *stop, track["is_cav"])
        for track in sketch["lanes"].get(lane, {"tracks": []})["tracks"]
        for start, stop in zip(track["points"], track["points"][1:], strict=False)
        if stop[0] > max(window[0], start[0]) and start[0] < window[1]
    ]
    return np.array(rows, float).reshape(-1, 5)


def speeds(pieces: Floats) -> Floats:
    return np.asarray((pieces[:, 3] - pieces[:, 1]) / (pieces[:, 2] - pieces[:, 0]))


def _slow_time(pieces: Floats, window: tuple[float, float]) -> float:
    slow = pieces[speeds(pieces) < CRAWLING_M_S]
    return float(np.sum(np.clip(slow[:, 2], *window) - np.clip(slow[:, 0], *window)))
