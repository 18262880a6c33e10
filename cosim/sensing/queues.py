"""The roadside queue sensor: what stands and moves in each lane before a stop line, human drivers included."""

import numpy as np

from ..basics.arrays import Floats, Ints
from .messages import Queue

STANDING_M_S = 1.0
"""A vehicle that is slower than this counts as standing."""
_NOBODY = -1


def count_queues(lane: Ints, distance: Floats, speed: Floats, length: Floats, min_gap: Floats) -> Queue:
    """Return the queue as seen from each vehicle, whose front is `distance` before the stop line of `lane`."""
    if not len(lane):
        return Queue._make(np.empty(0) for _ in Queue._fields)

    # All lanes are laid end to end in one line, each from its stop line backwards. A place is an index into that line.
    order = np.lexsort((distance, lane))
    place = np.arange(len(order))
    first_in_lane, last_in_lane = _ends_of_lanes(lane[order])

    space = (length + min_gap)[order]
    space_through = np.cumsum(space)
    space_before = space_through - space

    stands = speed[order] < STANDING_M_S
    standing_before: Ints = np.cumsum(stands) - stands
    last_standing_before = np.maximum.accumulate(np.append(_NOBODY, np.where(stands, place, _NOBODY)))[:-1]
    tail_distance = (distance + length)[order]

    by_place = Queue(
        vehicles_ahead=(place - first_in_lane).astype(float),
        space_ahead=space_before - space_before[first_in_lane],
        vehicles_behind=(last_in_lane - place).astype(float),
        space_behind=space_through[last_in_lane] - space_through,
        standing_ahead=(standing_before - standing_before[first_in_lane]).astype(float),
        length=np.where(last_standing_before >= first_in_lane, tail_distance[last_standing_before], 0.0),
    )
    place_of_vehicle = np.argsort(order)
    return Queue._make(column[place_of_vehicle] for column in by_place)


def _ends_of_lanes(sorted_lanes: Ints) -> tuple[Ints, Ints]:
    """Return for each place the first and the last place that has the same lane."""
    return sorted_lanes.searchsorted(sorted_lanes), sorted_lanes.searchsorted(sorted_lanes, side="right") - 1
