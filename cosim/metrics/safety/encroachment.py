"""The least time between two bodies covering the same spot."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from ...basics.arrays import Bools, Floats, Ints
from ...road.conflicts import ConflictMap, Stretch
from ...road.outlines import Outlines
from ...road.tracks import Track
from .parties import Party
from .passages import Passage

_SPACING_M = 0.25
_MOST_SAMPLES = 400
_FINEST_M = 0.01
_ZOOM = 26
_AROUND = 1.5
"""How many samples to either side of the best one a zoom takes in."""
_SWINGING_M = 6.0
_ALL_BUT_TOGETHER_S = 0.1


class Encroachment(NamedTuple):
    time: float
    """When the second vehicle reached the spot."""
    first: Party
    second: Party
    pet: float
    fronts: Mapping[Party, float]
    """How far along its path each one's front was at the spot. Empty for a collision that SUMO reported."""


class Sweep:
    """A passage laid on a track, and made `earlier` by so many seconds."""

    def __init__(self, passage: Passage, track: Track, left: tuple[Floats, Floats] | None, earlier: float) -> None:
        """`left` has positions, and how far to the left of the track the vehicle drove at each."""
        self.passage, self.track, self.earlier = passage, track, earlier
        self.source, self.until = track.path.source, passage.trace[-1][1]
        self._left = left
        self.envelope = track.envelope(passage.body, float(np.abs(left[1]).max()) if left else 0)

    def ends(self) -> Floats:
        """The points at which it entered and left the junction."""
        positions = np.array([0, self.track.path.length])
        return self.track.line.at(positions, self._left_at(positions))

    def outlines(self, fronts: Floats) -> tuple[Ints, Outlines]:
        return self.track.outlines(self.passage.body, fronts, self._left_at(fronts))

    def _left_at(self, positions: Floats) -> Floats | None:
        return np.interp(positions, *self._left) if self._left else None


class _Search:
    """One vehicle's side of the search: samples of its position within a window, and when it was at each."""

    def __init__(self, sweep: Sweep, stretch: Stretch) -> None:
        self.sweep = sweep
        (start, end), out = sweep.passage.seen, sweep.track.path.length + sweep.passage.body.length
        self.window = self._span = max(stretch[0], start, 0), min(stretch[1], end, out)
        self.spacing = max(_SPACING_M, (self._span[1] - self._span[0]) / _MOST_SAMPLES)
        self._best = self._span[0]
        self.arrived = math.inf
        """When it first came onto ground that the other covers."""
        self.period = [time - sweep.earlier for time in sweep.passage.period(self.window)]
        """It was in the window at no other time."""

    def zoom(self, overlapping: Ints, best: int) -> None:
        self.arrived = min(self.arrived, self.reached[overlapping].min())
        self._best, around = float(self.fronts[overlapping[best]]), _AROUND * self.spacing
        self.window = max(self._best - around, self._span[0]), min(self._best + around, self._span[1])
        about = np.abs(self.fronts - self._best) <= around + self.spacing
        self.period = [self.reached[about].min(), self.left[about].max()]
        self.spacing /= _ZOOM

    def sample(self) -> None:
        timing = self.sweep.passage.timing
        special = [self._best, self.window[1]], timing.slow_places(self.window, self.spacing)
        self.fronts: Floats = np.concatenate([np.arange(*self.window, self.spacing), *special])
        self.reached, self.left = (times - self.sweep.earlier for times in timing.at(self.fronts))
        self.samples, self.outlines = self.sweep.outlines(self.fronts)


def encroachment(one: Sweep, other: Sweep, conflicts: ConflictMap, horizon: float) -> Encroachment | None:
    """None if the two cover no common ground. It may also be None if their PET is longer than `horizon`."""
    if not (stretches := one.envelope.meeting(other.envelope)):
        return None
    own, foe = map(_Search, (one, other), stretches)
    if not _may_be_within(horizon, own, foe):
        return None
    if not conflicts.meet(one.track.path, other.track.path) and _drawn_too_close(one, other, conflicts):
        return None
    overlaps = _closest(own, foe, horizon, None)
    # The tail of a long section can swing over the roads outside. That is rare, and costly to rule out beforehand.
    swings = max(one.passage.body.sections + other.passage.body.sections) > _SWINGING_M
    if overlaps and swings and not overlaps.best_is_on(ground := conflicts.ground(one.track.path.junction)):
        own, foe = map(_Search, (one, other), stretches)
        overlaps = _closest(own, foe, horizon, ground)
    return overlaps.encroachment() if overlaps else None


def _may_be_within(horizon: float, own: _Search, foe: _Search) -> bool:
    (start, end), (foe_start, foe_end) = own.period, foe.period
    were_there = own.window[0] <= own.window[1] and foe.window[0] <= foe.window[1]
    return were_there and max(start - foe_end, foe_start - end) <= horizon


def _drawn_too_close(one: Sweep, other: Sweep, conflicts: ConflictMap) -> bool:
    """Lanes may be drawn closer than their vehicles are wide, and a tram track on top of a lane."""
    at_the_ends = np.hypot(*(one.ends()[:, None] - other.ends()).T).min()
    apart = min(at_the_ends, conflicts.narrowest(one.passage.path, other.passage.path))
    return bool(apart < (one.passage.body.width + other.passage.body.width) / 2)


def _closest(own: _Search, foe: _Search, horizon: float, within: shapely.Geometry | None) -> "_Overlaps | None":
    """Of all pairs of positions at which the bodies overlap, find that which is nearest in time, and zoom in on it."""
    overlaps = _Overlaps(own, foe, within)
    while overlaps and max(own.spacing, foe.spacing) > _FINEST_M:
        overlaps.zoom()
        if not _may_be_within(horizon, own, foe):
            return None
        overlaps = _Overlaps(own, foe, within, max(overlaps.least_lead(), _ALL_BUT_TOGETHER_S) + 1e-9)
    return overlaps or None


class _Overlaps:
    """The pairs of samples at which two bodies overlap, `within` an area and at most `apart` seconds if given."""

    def __init__(self, own: _Search, foe: _Search, within: shapely.Geometry | None, apart: float | None = None) -> None:
        self._own, self._foe = own, foe
        own.sample()
        foe.sample()
        i, j = own.outlines.touching(foe.outlines, None if apart is None else self._at_most(apart))
        if within and len(i):
            inside = self._are_on(within, i, j)
            i, j = i[inside], j[inside]
        self._sections, self._i, self._j = (i, j), own.samples[i], foe.samples[j]
        self._leads = foe.reached[self._j] - own.left[self._i], own.reached[self._i] - foe.left[self._j]
        self._best = int(np.maximum(*self._leads).argmin()) if len(i) else -1

    def __bool__(self) -> bool:
        return self._best >= 0

    def least_lead(self) -> float:
        return float(max(lead[self._best] for lead in self._leads))

    def best_is_on(self, ground: shapely.Geometry) -> bool:
        i, j = (sections[self._best] for sections in self._sections)
        return bool(self._own.outlines.polygon(i).intersection(self._foe.outlines.polygon(j)).intersects(ground))

    def zoom(self) -> None:
        self._own.zoom(self._i, self._best)
        self._foe.zoom(self._j, self._best)

    def meet(self) -> bool:
        """Once zoomed in: if neither is the first at all of these positions, they are at one of them together."""
        return bool(max(lead.min() for lead in self._leads) <= 0)

    def encroachment(self) -> Encroachment | None:
        own, foe = (self._own, self._i[self._best]), (self._foe, self._j[self._best])
        if together := self.meet():
            own_first = self._own.arrived <= self._foe.arrived
        else:
            own_first = self._leads[0][self._best] > 0
        (first, left), (second, reached) = (own, foe) if own_first else (foe, own)
        passage, time = first.sweep.passage, float(max(first.reached[left], second.reached[reached]))
        if not together and first.fronts[left] >= passage.trace[-1][0] - passage.origin:
            return None  # The first one arrived or teleported on the spot, so it never drove off it.
        pet = 0.0 if together else time - float(first.left[left])
        other = second.sweep.passage
        fronts = {passage.party: float(first.fronts[left]), other.party: float(second.fronts[reached])}
        return Encroachment(time, passage.party, other.party, pet, fronts)

    def _at_most(self, apart: float) -> Bools:
        (reached, left), (foe_reached, foe_left) = (
            (side.reached[side.samples], side.left[side.samples]) for side in (self._own, self._foe)
        )
        return np.asarray((foe_reached <= left[:, None] + apart) & (foe_left >= reached[:, None] - apart))

    def _are_on(self, ground: shapely.Geometry, i: Ints, j: Ints) -> Bools:
        inside = {n: self._own.outlines.polygon(n).intersection(ground) for n in set(i.tolist())}
        foes = {n: self._foe.outlines.polygon(n) for n in set(j.tolist())}
        return np.asarray(shapely.intersects([inside[n] for n in i.tolist()], [foes[n] for n in j.tolist()]))
