"""What a stack of controllers has settled on for one step."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints
from ..road.signals.stages import Request

_FLAGS = ("driven", "speeding", "keep_lane", "waits")


class Orders(NamedTuple):
    speed: Floats
    """NaN where SUMO drives."""
    driven: Bools
    """Whether the controller, and not SUMO, answers for the gap to the leader."""
    speeding: Bools
    keep_lane: Bools
    waits: Bools
    """Whether it must not pass the line of the managed junction ahead."""
    entry_time: Floats
    """Its slot there. NaN if it has none."""
    entry_speed: Floats
    lane: Floats
    """NaN where SUMO chooses."""
    phases: dict[str, Request]
    """The green asked of each signal, or None for rest. It alone is not a column."""

    @classmethod
    def none(cls, size: int) -> "Orders":
        speed, entry_time, entry_speed, lane = np.full((4, size), np.nan)
        driven, speeding, keep_lane, waits = np.zeros((4, size), dtype=bool)
        return cls(speed, driven, speeding, keep_lane, waits, entry_time, entry_speed, lane, {})

    @property
    def columns(self) -> tuple[Floats | Bools, ...]:
        return self[:-1]

    def with_rows_of(self, other: "Orders", rows: Ints) -> "Orders":
        """These orders, with those of `other` in their place for `rows` and for the signals that it names."""
        merged = Orders._make([*(column.copy() for column in self.columns), self.phases | other.phases])
        for column, values in zip(merged.columns, other.columns, strict=True):
            column[rows] = values[rows]
        return merged

    @property
    def reserved(self) -> Bools:
        return ~np.isnan(self.entry_time)

    @property
    def is_advice(self) -> Bools:
        """The rows whose speed, if they have one, is mere advice."""
        return ~(self.driven | self.waits | self.reserved)


def overlaid(under: Orders, equals: Sequence[Orders]) -> Orders:
    """`equals` outrank `under`. Among them the lowest speed wins, and the first lane or phase that is named."""
    speed, lane = np.fmin.reduce([orders.speed for orders in equals]), under.lane
    phases = dict(under.phases)
    for orders in reversed(equals):
        phases |= orders.phases
        lane = np.where(np.isnan(orders.lane), lane, orders.lane)
    flags = {name: np.logical_or.reduce([getattr(orders, name) for orders in (under, *equals)]) for name in _FLAGS}
    return under._replace(speed=np.where(np.isnan(speed), under.speed, speed), lane=lane, phases=phases, **flags)


def keep_slots(merged: Orders, parts: Iterable[Orders]) -> None:
    """A slot is only safe if it is kept, so nothing else steers its holder."""
    for part in parts:
        if (reserved := part.reserved).any():
            for column, own in zip(merged.columns, part.columns, strict=True):
                column[reserved] = own[reserved]
