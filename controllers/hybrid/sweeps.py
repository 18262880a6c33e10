"""The dangers to a slot from a long body that sweeps over the end of a lane, where someone may wait for green.

A foreseen claim does not cover that wait: it begins when the driver may cross the line.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from cosim import Arrival, Detection, Overhang, Size, Way
from cosim.reservation import Claim, Rules

from .._drivers import DRIVERS
from .exposure import bound_at
from .foresight import CAR
from .travel import time_to_cover


class Sweeps:
    """Who drives by the signal at one junction, as of the last review."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._now = -math.inf
        self._drivers: Sequence[Detection] = ()
        self._long_drivers: list[Detection] = []
        self._foreseen: Sequence[Claim] = ()
        self._sight: Mapping[Way, float] = {}

    def update(
        self, drivers: Sequence[Detection], foreseen: Sequence[Claim], sight: Mapping[Way, float], now: float
    ) -> None:
        """`foreseen` are the claims of these `drivers`, and `now` is the time less the margin that they are given."""
        self._now = now
        self._drivers = drivers
        self._long_drivers = [driver for driver in drivers if driver.size.is_long]
        self._foreseen = foreseen
        self._sight = sight

    def may_matter(self, size: Size) -> bool:
        """Whether a CAV of this size is long, or some driver is."""
        return size.is_long or bool(self._long_drivers)

    def endangers(self, slot: Claim, car: Arrival, radio_delay: float) -> bool:
        """Whether the CAV could sweep over a driver, or be swept over while it waits for this slot."""
        if not self.may_matter(car.size):
            return False
        if car.size.is_long and self._meets_unseen(slot, radio_delay):
            return True
        if any(self.meets(slot, driver) for driver in (self._drivers if car.size.is_long else self._long_drivers)):
            return True
        return any(self._is_swept(slot, car, other) for other in self._foreseen)

    def meets(self, slot: Claim, driver: Detection) -> bool:
        """Whether a driver could be where the CAV sweeps a lane. Even one on green may yet have to stop there."""
        if driver.distance < 0 or driver.cav == slot.car.id:
            return False
        top = DRIVERS.fast_speed_factor * driver.ways[0].road_limit
        for overhang in _overhangs_on(driver, slot.way, slot.car.size):
            to_place = driver.distance + overhang.other_begins
            arrives = self._now + time_to_cover(to_place, driver.speed, DRIVERS.brisk_accel, top)
            if arrives < self._left_at(slot, overhang.ends):
                return True
        return False

    def _meets_unseen(self, slot: Claim, radio_delay: float) -> bool:
        """Whether a driver could be there who is just out of sight when the CAV can no longer stop."""
        bound = bound_at(slot, 2 * radio_delay)
        for way, distance in self._sight.items():
            if overhang := slot.way.overhang_before(way, slot.car.size, CAR):
                arrives = bound + (distance + overhang.other_begins) / (DRIVERS.fast_speed_factor * way.road_limit)
                if arrives < self._left_at(slot, overhang.ends):
                    return True
        return False

    def _is_swept(self, slot: Claim, car: Arrival, other: Claim) -> bool:
        """Whether the CAV waits for its slot in a place that a driver could sweep over before it has gone."""
        overhang = other.way.overhang_before(slot.way, other.car.size, car.size)
        if overhang is None or min(car.distance, car.run_up) > -overhang.other_begins:
            return False
        return other.plan.time_at(overhang.begins) < self._left_at(slot, overhang.other_ends)

    def _left_at(self, slot: Claim, position: float) -> float:
        """When the CAV has passed a position, and the clearance after it is over."""
        return slot.plan.time_at(position) + self._rules.clearance


def _overhangs_on(driver: Detection, way: Way, size: Size) -> Iterator[Overhang]:
    """Yield where a body on `way` sweeps over each lane that a driver may come to the line in."""
    by_lane = {option.entry_lane: option for option in (*driver.ways, *driver.other_ways)}
    for option in by_lane.values():
        if overhang := way.overhang_before(option, size, driver.size):
            yield overhang
    # One who follows in the lane keeps a moving gap. One who stands beside it may change lane right behind the tail.
    may_cut_in = way.entry_lane in by_lane and any(option.entry_lane != way.entry_lane for option in driver.ways)
    if may_cut_in and (overhang := way.overhang_behind(size)):
        yield overhang
