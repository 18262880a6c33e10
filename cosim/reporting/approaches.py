"""Find the lane on which a controller changed most, from the tracks that its run sampled."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats
from ..metrics.driving import CRAWLING_M_S

_SHOWN_S = 180.0

Sketch = dict[str, Any]
"""The content of a run's sketch.json."""


class Window(NamedTuple):
    """A period of simulated time, in seconds."""

    begin: float
    end: float


class Approach(NamedTuple):
    """A lane into a junction, over the period that a time-space diagram shows."""

    lane: str
    junction: str
    window: Window
    slow_s: list[float]
    """For each run, the vehicle-seconds at a crawl or a standstill."""


class _Candidate(NamedTuple):
    """An approach with what it is ranked by, the weightiest first."""

    change_s: int
    traffic: int
    approach: Approach


@dataclass(frozen=True)
class Segments:
    """The straight pieces of the vehicles' tracks on one lane. Places are metres past the stop line."""

    start_s: Floats
    start_m: Floats
    end_s: Floats
    end_m: Floats
    is_cav: Bools

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def speeds(self) -> Floats:
        return (self.end_m - self.start_m) / (self.end_s - self.start_s)

    def lines(self) -> list[Floats]:
        """Each piece as its two points of time and place."""
        ends = np.column_stack([self.start_s, self.start_m, self.end_s, self.end_m])
        return list(ends.reshape(-1, 2, 2))

    def slow_time(self, window: Window) -> float:
        """The vehicle-seconds at a crawl or a standstill within the window."""
        is_slow = self.speeds < CRAWLING_M_S
        start = np.clip(self.start_s[is_slow], window.begin, window.end)
        end = np.clip(self.end_s[is_slow], window.begin, window.end)
        return float(np.sum(end - start))


def most_changed(sketches: list[Sketch]) -> Approach | None:
    """The approach whose time at a crawl differs most between the runs, and among equals the busiest.

    For a single run it is the approach with the most such time. None if no vehicle came near any lane.
    """
    if not all(sketches):
        return None
    window = _shared_window(sketches)
    candidates = []
    for lane, found in sketches[0]["lanes"].items():
        of_runs = [segments(sketch, lane, window) for sketch in sketches]
        if not all(len(pieces) for pieces in of_runs):
            continue
        slow_s = [pieces.slow_time(window) for pieces in of_runs]
        change_s = max(slow_s) - min(slow_s) if len(slow_s) > 1 else slow_s[0]
        junction = found.get("junction", sketches[0]["junction"])
        approach = Approach(lane, junction, window, slow_s)
        candidates.append(_Candidate(round(change_s), len(of_runs[0]), approach))
    return max(candidates).approach if candidates else None


def segments(sketch: Sketch, lane: str, window: Window) -> Segments:
    """The pieces of the tracks on a lane that reach into the window."""
    tracks = sketch["lanes"][lane]["tracks"] if lane in sketch["lanes"] else []
    rows = []
    for track in tracks:
        for (start_s, start_m), (end_s, end_m) in pairwise(track["points"]):
            if end_s > max(window.begin, start_s) and start_s < window.end:
                rows.append((start_s, start_m, end_s, end_m, track["is_cav"]))
    start_s, start_m, end_s, end_m, is_cav = np.array(rows, float).reshape(-1, 5).T
    return Segments(start_s, start_m, end_s, end_m, is_cav.astype(bool))


def _shared_window(sketches: list[Sketch]) -> Window:
    """The last minutes that all of the runs have sampled."""
    windows = [Window(*sketch["window_s"]) for sketch in sketches]
    end = min(window.end for window in windows)
    latest_begin = max(window.begin for window in windows)
    return Window(max(end - _SHOWN_S, latest_begin), end)
