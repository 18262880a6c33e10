"""The dangers to a slot that the sensors cannot list one by one: pedestrians, and drivers who are out of sight."""

import math
from collections.abc import Iterable, Sequence

from cosim import Crosswalk, Scene, Way
from cosim.reservation import Claim, Rules

from .._drivers import DRIVERS
from .foresight import CAR
from .lights import Lights

_BRAKING_SHARE = 0.8
"""The share of its comfortable braking that a CAV counts on when it judges whether it can still stop."""
_DECIDES_EARLIER_S = 0.7
"""A CAV is bound to its slot this long before it would have to begin that braking."""


class Exposure:
    """What could come into one junction unannounced, as of the last review."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self.crosswalks: Sequence[Crosswalk] = ()
        """The crosswalks that have a pedestrian near."""
        self._earliest_pedestrian: dict[Way, float] = {}
        """The earliest time at which a pedestrian could be on each way, by the clock of the simulation."""
        self._open_sight: dict[Way, float] = {}
        """How far the sensors see up each way that is open or about to open (m)."""

    def update(self, scene: Scene, lights: Lights, walk_from: float) -> None:
        """Look again. `walk_from` is the present time less the margin that pedestrians are given."""
        self._open_sight = {way: reach for way, reach in scene.sight.items() if lights.opens_at_line(way) < math.inf}
        self.crosswalks = scene.crosswalks()
        self._earliest_pedestrian = _earliest_pedestrian(self.crosswalks, lights, walk_from)

    @property
    def is_empty(self) -> bool:
        """Whether every way is closed and no pedestrian is near."""
        return not self._open_sight and not self._earliest_pedestrian

    def endangers(self, slot: Claim, radio_delay: float) -> bool:
        """Whether a pedestrian or an unseen driver could meet a slot. Messages take `radio_delay` seconds each way."""
        return self.meets_pedestrians(slot) or self._meets_unseen_driver(slot, round_trip=2 * radio_delay)

    def meets_pedestrians(self, slot: Claim) -> bool:
        """Whether a pedestrian may step on a slot's way before its CAV is clear of the junction."""
        return slot.way in self._earliest_pedestrian and self._earliest_pedestrian[slot.way] < self._cleared_at(slot)

    def _meets_unseen_driver(self, slot: Claim, round_trip: float) -> bool:
        """Whether a driver who is just out of sight when the CAV can no longer stop could meet it."""
        bound = bound_at(slot, round_trip)
        cleared_at = self._cleared_at(slot)
        for way, distance in self._open_sight.items():
            speed = DRIVERS.fast_speed_factor * way.road_limit
            if bound + distance / speed >= cleared_at or way.entry_lane == slot.way.entry_lane:
                continue
            conflict = slot.way.conflict(way, slot.car.size, CAR)
            if conflict is None:
                continue
            for leave, enter in conflict.zones:
                if bound + (distance + enter) / speed < slot.plan.time_at(leave) + self._rules.clearance:
                    return True
        return False

    def _cleared_at(self, slot: Claim) -> float:
        """When the CAV's tail has left the junction, and the clearance after it is over."""
        return slot.forecast.time_at(slot.way.length + slot.car.size.length) + self._rules.clearance


def bound_at(slot: Claim, round_trip: float) -> float:
    """The time from which a slot cannot be taken back, since its CAV would hear of that too late to stop."""
    to_brake = slot.speed / (2 * _BRAKING_SHARE * slot.car.comfort_decel)
    return slot.time - to_brake - _DECIDES_EARLIER_S - round_trip


def _earliest_pedestrian(crosswalks: Iterable[Crosswalk], lights: Lights, now: float) -> dict[Way, float]:
    """When a pedestrian may first be on each way: at once, unless its crosswalks are empty and show red."""
    times: dict[Way, float] = {}
    for crosswalk in crosswalks:
        wait = 0.0 if crosswalk.in_use else min(map(lights.opens_in, crosswalk.stop_lines), default=0.0)
        for way in crosswalk.ways:
            times[way] = min(now + wait, times.get(way, math.inf))
    return times
