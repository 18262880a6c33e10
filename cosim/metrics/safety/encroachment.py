"""The least time between two bodies covering the same spot.

Each body is sampled along its track. Of all pairs of samples at which the two overlap, the pair
that is nearest in time gives the PET. The search then zooms in on that pair with finer samples.
"""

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

CLOSE_PET_S = 1.0
"""A PET under this is a near miss."""
_SPACING_M = 0.25
_MOST_SAMPLES = 400
_FINEST_M = 0.01
_ZOOM = 26
"""Each zoom makes the samples this many times denser."""
_AROUND = 1.5
"""How many samples to either side of the best one a zoom takes in."""
_SWINGING_M = 6.0
"""The tail of a longer section can swing over the roads outside the junction."""
_ALL_BUT_TOGETHER_S = 0.1


class Encroachment(NamedTuple):
    time: float
    """When the second vehicle reached the spot."""
    first: Party
    second: Party
    pet: float
    fronts: Mapping[Party, float]
    """How far along its path each one's front was at the spot. Empty for a collision that SUMO reported."""


class Sideways(NamedTuple):
    """How far to the left of its track a vehicle drove, at some positions along it."""

    positions: Floats
    left: Floats


class Sweep:
    """A passage laid on a track, and made `earlier` by so many seconds."""

    def __init__(self, passage: Passage, track: Track, sideways: Sideways | None, earlier: float) -> None:
        self.passage = passage
        self.track = track
        self.earlier = earlier
        self.source = track.path.source
        self.until = passage.ended_at
        self._sideways = sideways
        furthest_aside = float(np.abs(sideways.left).max()) if sideways else 0
        self.envelope = track.envelope(passage.body, furthest_aside)

    def ends(self) -> Floats:
        """The points at which it entered and left the junction."""
        positions = np.array([0, self.track.path.length])
        return self.track.line.at(positions, self._left_at(positions))

    def outlines(self, fronts: Floats) -> tuple[Ints, Outlines]:
        """The outline of each section of the body at each of `fronts`, and for each the index of its front."""
        return self.track.outlines(self.passage.body, fronts, self._left_at(fronts))

    def _left_at(self, positions: Floats) -> Floats | None:
        if self._sideways is None:
            return None
        return np.interp(positions, self._sideways.positions, self._sideways.left)


class _Search:
    """One vehicle's side of the search: samples of its position within a window, and when it was at each."""

    def __init__(self, sweep: Sweep, stretch: Stretch) -> None:
        """`stretch` is the part of its track on which it can touch the other vehicle."""
        self.sweep = sweep
        start, end = stretch
        first_seen, last_seen = sweep.passage.seen
        tail_out = sweep.track.path.length + sweep.passage.body.length
        self._first = max(start, first_seen, 0)
        self._last = min(end, last_seen, tail_out)
        self.start, self.end = self._first, self._last
        """The window, which each zoom narrows."""
        self.spacing = max(_SPACING_M, (self._last - self._first) / _MOST_SAMPLES)
        self._best = self._first
        self.arrived = math.inf
        """When it first came onto ground that the other covers."""
        since, until = sweep.passage.period((self.start, self.end))
        self.since, self.until = since - sweep.earlier, until - sweep.earlier
        """It was in the window at no other time."""

    def sample(self) -> None:
        """Place the vehicle at even steps across the window, at the best place so far, and wherever it was slow."""
        timing = self.sweep.passage.timing
        evenly = np.arange(self.start, self.end, self.spacing)
        slow = timing.slow_places((self.start, self.end), self.spacing)
        self.fronts: Floats = np.concatenate([evenly, [self._best, self.end], slow])
        reached, left = timing.at(self.fronts)
        self.reached = reached - self.sweep.earlier
        self.left = left - self.sweep.earlier
        self.sample_of_outline, self.outlines = self.sweep.outlines(self.fronts)

    def zoom(self, overlapping: Ints, best: int) -> None:
        """Narrow the window to around the sample `best`, which is one of those `overlapping` the other vehicle."""
        self.arrived = min(self.arrived, self.reached[overlapping].min())
        self._best = float(self.fronts[best])
        around = _AROUND * self.spacing
        self.start = max(self._best - around, self._first)
        self.end = min(self._best + around, self._last)
        is_near = np.abs(self.fronts - self._best) <= around + self.spacing
        self.since = self.reached[is_near].min()
        self.until = self.left[is_near].max()
        self.spacing /= _ZOOM


class _Sample(NamedTuple):
    """One vehicle at one of its sampled positions."""

    passage: Passage
    front: float
    reached: float
    left: float


def encroachment(one: Sweep, other: Sweep, conflicts: ConflictMap, horizon: float) -> Encroachment | None:
    """The two vehicles' PET. None if they cover no common ground, and possibly if it is longer than `horizon`."""
    stretches = one.envelope.meeting(other.envelope)
    if not stretches:
        return None
    own_stretch, foe_stretch = stretches
    own, foe = _Search(one, own_stretch), _Search(other, foe_stretch)
    if not _may_be_within(horizon, own, foe):
        return None
    if not conflicts.meet(one.track.path, other.track.path) and _drawn_too_close(one, other, conflicts):
        return None
    overlaps = _closest(own, foe, horizon, within=None)
    # A tail that swings over the roads outside is rare, and costly to rule out beforehand.
    may_swing = max(one.passage.body.sections + other.passage.body.sections) > _SWINGING_M
    if overlaps and may_swing:
        ground = conflicts.ground(one.track.path.junction)
        if not overlaps.best_is_on(ground):
            overlaps = _closest(_Search(one, own_stretch), _Search(other, foe_stretch), horizon, within=ground)
    return overlaps.encroachment() if overlaps else None


def _may_be_within(horizon: float, own: _Search, foe: _Search) -> bool:
    both_were_there = own.start <= own.end and foe.start <= foe.end
    return both_were_there and max(own.since - foe.until, foe.since - own.until) <= horizon


def _drawn_too_close(one: Sweep, other: Sweep, conflicts: ConflictMap) -> bool:
    """Lanes may be drawn closer than their vehicles are wide, and a tram track on top of a lane."""
    east, north = (one.ends()[:, None] - other.ends()).T
    at_the_ends = np.hypot(east, north).min()
    apart = min(at_the_ends, conflicts.narrowest(one.passage.path, other.passage.path))
    return bool(apart < (one.passage.body.width + other.passage.body.width) / 2)


def _closest(own: _Search, foe: _Search, horizon: float, within: shapely.Geometry | None) -> "_Overlaps | None":
    """Of all pairs of positions at which the bodies overlap, find that which is nearest in time, and zoom in on it."""
    overlaps = _Overlaps(own, foe, within)
    while overlaps and max(own.spacing, foe.spacing) > _FINEST_M:
        overlaps.zoom()
        if not _may_be_within(horizon, own, foe):
            return None
        most_apart_s = max(overlaps.least_lead(), _ALL_BUT_TOGETHER_S) + 1e-9
        overlaps = _Overlaps(own, foe, within, most_apart_s)
    return overlaps or None


class _Overlaps:
    """The pairs of samples at which two bodies overlap. It is false if there are none.

    If they are given, only overlaps `within` an area and at most `most_apart_s` apart in time count.
    """

    def __init__(
        self, own: _Search, foe: _Search, within: shapely.Geometry | None, most_apart_s: float | None = None
    ) -> None:
        self._own = own
        self._foe = foe
        own.sample()
        foe.sample()
        candidates = None if most_apart_s is None else self._at_most(most_apart_s)
        own_outlines, foe_outlines = own.outlines.touching(foe.outlines, candidates)
        if within and len(own_outlines):
            is_inside = self._overlap_on(within, own_outlines, foe_outlines)
            own_outlines, foe_outlines = own_outlines[is_inside], foe_outlines[is_inside]
        # Each of the following has an entry for every overlapping pair.
        self._own_outlines = own_outlines
        self._foe_outlines = foe_outlines
        self._own_samples = own.sample_of_outline[own_outlines]
        self._foe_samples = foe.sample_of_outline[foe_outlines]
        self._own_lead = foe.reached[self._foe_samples] - own.left[self._own_samples]
        self._foe_lead = own.reached[self._own_samples] - foe.left[self._foe_samples]
        self._best = int(np.maximum(self._own_lead, self._foe_lead).argmin()) if len(own_outlines) else -1

    def __bool__(self) -> bool:
        return self._best >= 0

    def least_lead(self) -> float:
        """The time from one vehicle leaving to the other arriving, at the pair that is nearest in time."""
        return float(max(self._own_lead[self._best], self._foe_lead[self._best]))

    def best_is_on(self, ground: shapely.Geometry) -> bool:
        own = self._own.outlines.polygon(self._own_outlines[self._best])
        foe = self._foe.outlines.polygon(self._foe_outlines[self._best])
        return bool(own.intersection(foe).intersects(ground))

    def zoom(self) -> None:
        self._own.zoom(self._own_samples, self._own_samples[self._best])
        self._foe.zoom(self._foe_samples, self._foe_samples[self._best])

    def encroachment(self) -> Encroachment | None:
        """The result of the search, once it has zoomed in."""
        own = _sample_of(self._own, self._own_samples[self._best])
        foe = _sample_of(self._foe, self._foe_samples[self._best])
        # If neither is the first at all of these positions, they are at one of them together.
        together = max(self._own_lead.min(), self._foe_lead.min()) <= 0
        own_is_first = self._own.arrived <= self._foe.arrived if together else self._own_lead[self._best] > 0
        first, second = (own, foe) if own_is_first else (foe, own)
        if not together and first.front >= first.passage.last_position:
            return None  # The first one arrived or teleported on the spot, so it never drove off it.
        time = max(first.reached, second.reached)
        return Encroachment(
            time=time,
            first=first.passage.party,
            second=second.passage.party,
            pet=0.0 if together else time - first.left,
            fronts={first.passage.party: first.front, second.passage.party: second.front},
        )

    def _at_most(self, apart_s: float) -> Bools:
        """For each of the one's outlines and each of the other's, whether they are that close in time."""
        own, foe = self._own, self._foe
        own_reached = own.reached[own.sample_of_outline][:, None]
        own_left = own.left[own.sample_of_outline][:, None]
        foe_reached = foe.reached[foe.sample_of_outline]
        foe_left = foe.left[foe.sample_of_outline]
        return np.asarray((foe_reached <= own_left + apart_s) & (foe_left >= own_reached - apart_s))

    def _overlap_on(self, ground: shapely.Geometry, own_outlines: Ints, foe_outlines: Ints) -> Bools:
        """For each pair of outlines, whether they overlap somewhere on the `ground`."""
        owns, foes = own_outlines.tolist(), foe_outlines.tolist()
        own_on_ground = {own: self._own.outlines.polygon(own).intersection(ground) for own in set(owns)}
        foe_polygons = {foe: self._foe.outlines.polygon(foe) for foe in set(foes)}
        return np.asarray(shapely.intersects([own_on_ground[own] for own in owns], [foe_polygons[foe] for foe in foes]))


def _sample_of(search: _Search, index: int) -> _Sample:
    return _Sample(
        passage=search.sweep.passage,
        front=float(search.fronts[index]),
        reached=float(search.reached[index]),
        left=float(search.left[index]),
    )
