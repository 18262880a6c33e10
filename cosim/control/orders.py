"""What a stack of controllers has settled on for one step."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints
from ..road.signals.stages import Order


class Advised(NamedTuple):
    """Advice as it was given, which is what a person gets to see. It has a row for each vehicle."""

    speed: Floats
    """What it comes to in the coming step. NaN where there is no advice."""
    target: Floats
    accel: Floats
    decel: Floats
    """The rates at which to approach the target. Infinite where none was given."""

    @classmethod
    def none(cls, size: int) -> "Advised":
        return cls(*np.full((len(cls._fields), size), np.nan))

    def replaced(self, where: Bools, other: "Advised") -> "Advised":
        return Advised(*np.where(where, other, self))


class Orders(NamedTuple):
    """A row for each vehicle, and the requests to signals."""

    speed: Floats
    """The speed for the coming step. NaN where SUMO drives."""
    driven: Bools
    """Whether the controller, and not SUMO, answers for the gap to the leader."""
    speeding: Bools
    """Whether the vehicle may pass the speed limit."""
    keep_lane: Bools
    """Whether it must make no lane change of its own."""
    waits: Bools
    """Whether it must not pass the line of the managed junction ahead."""
    entry_time: Floats
    """Its slot at that line. NaN if it has none."""
    entry_speed: Floats
    """The speed at which it plans to pass that line."""
    lane: Floats
    """The lane that it is sent to. NaN where SUMO chooses."""
    phases: dict[str, Order]
    """What is asked of each signal."""
    advice: Advised | None = None
    """The advice to human drivers, which is then no part of `speed`."""

    @classmethod
    def none(cls, size: int) -> "Orders":
        speed, entry_time, entry_speed, lane = np.full((4, size), np.nan)
        driven, speeding, keep_lane, waits = np.zeros((4, size), dtype=bool)
        return cls(speed, driven, speeding, keep_lane, waits, entry_time, entry_speed, lane, phases={})

    @property
    def reserved(self) -> Bools:
        """The rows that have a slot."""
        return ~np.isnan(self.entry_time)

    @property
    def is_advice(self) -> Bools:
        """The rows whose speed, if they have one, is mere advice."""
        return ~(self.driven | self.waits | self.reserved)

    def fill(self, rows: Ints | Bools, other: "Orders", its_rows: Ints | Bools | slice = slice(None)) -> None:
        """Overwrite the orders for `rows` with those that `other` has for `its_rows`."""
        for name in _COLUMNS:
            getattr(self, name)[rows] = getattr(other, name)[its_rows]

    def with_rows_of(self, other: "Orders", rows: Ints) -> "Orders":
        """These orders, with those of `other` in their place for `rows` and for the signals that it names."""
        columns = {name: getattr(self, name).copy() for name in _COLUMNS}
        merged = Orders(**columns, phases=self.phases | other.phases)
        merged.fill(rows, other, rows)
        if not (self.advice or other.advice):
            return merged
        size = len(self.speed)
        own, others = self.advice or Advised.none(size), other.advice or Advised.none(size)
        return merged._replace(advice=own.replaced(np.isin(np.arange(size), rows), others))

    @property
    def told_speed(self) -> Floats:
        """The speed that each vehicle or its driver is told for the coming step. NaN if there is none."""
        return np.fmin(self.speed, self.advice.speed) if self.advice else self.speed


_COLUMNS = [name for name in Orders._fields if name not in ("phases", "advice")]


def overlaid(under: Orders, equals: Sequence[Orders]) -> Orders:
    """Lay `equals` over `under`. Among them the lowest speed wins, and the first lane or phase that is named."""
    speed = np.fmin.reduce([orders.speed for orders in equals])
    lane, phases = under.lane, dict(under.phases)
    for orders in reversed(equals):
        phases |= orders.phases
        lane = np.where(np.isnan(orders.lane), lane, orders.lane)
    everyone = [under, *equals]
    return under._replace(
        speed=np.where(np.isnan(speed), under.speed, speed),
        driven=np.logical_or.reduce([orders.driven for orders in everyone]),
        speeding=np.logical_or.reduce([orders.speeding for orders in everyone]),
        keep_lane=np.logical_or.reduce([orders.keep_lane for orders in everyone]),
        waits=np.logical_or.reduce([orders.waits for orders in everyone]),
        lane=lane,
        phases=phases,
        advice=_overlaid_advice(under.advice, [orders.advice for orders in equals if orders.advice]),
    )


def _overlaid_advice(under: Advised | None, equals: Sequence[Advised]) -> Advised | None:
    if not equals:
        return under
    lowest = equals[0]
    for advice in equals[1:]:
        lowest = lowest.replaced(np.isnan(lowest.speed) | (advice.speed < lowest.speed), advice)
    return lowest.replaced(np.isnan(lowest.speed), under) if under else lowest


def keep_slots(merged: Orders, parts: Iterable[Orders]) -> None:
    """Give each holder of a slot its own orders back. A slot is only safe if nothing else steers its holder."""
    for part in parts:
        if (reserved := part.reserved).any():
            merged.fill(reserved, part, reserved)
