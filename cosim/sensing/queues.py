"""The roadside queue sensor: what stands and moves in each lane before a stop line, human drivers included."""

import numpy as np

from ..basics.arrays import Floats, Ints, rows_where

STANDING_M_S = 1.0
COLUMNS = ("vehicles_ahead", "space_ahead", "vehicles_behind", "space_behind", "queue_count", "queue_length")


def count(lane: Ints, distance: Floats, speed: Floats, length: Floats, min_gap: Floats) -> dict[str, Floats]:
    """The `COLUMNS` for vehicles whose fronts are `distance` before the stop line of `lane`."""
    if not len(lane):
        return {name: np.empty(0) for name in COLUMNS}
    order = np.lexsort((distance, lane))
    place = np.arange(len(order))
    heads = np.diff(lane[order], prepend=-2) != 0
    head = np.maximum.accumulate(np.where(heads, place, 0))
    last = np.append(rows_where(heads)[1:], len(order))[np.cumsum(heads) - 1] - 1
    room = (length + min_gap)[order]
    room_through = np.cumsum(room)

    stands = speed[order] < STANDING_M_S
    standing_before: Ints = np.cumsum(stands) - stands
    tail = np.maximum.accumulate(np.append(-1, np.where(stands, place, -1)))[:-1]
    columns = (
        place - head,
        (room_through - room) - (room_through - room)[head],
        last - place,
        room_through[last] - room_through,
        standing_before - standing_before[head],
        np.where(tail >= head, (distance + length)[order][tail], 0.0),
    )
    unsort = np.argsort(order)
    return {name: column[unsort].astype(float) for name, column in zip(COLUMNS, columns, strict=True)}
