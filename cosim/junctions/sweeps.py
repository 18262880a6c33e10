"""Keep clear the places beside a junction that a CAV's body will sweep over, or else keep that CAV from a slot.

Slots keep moving vehicles apart. They say nothing of one that waits before its line, or that queues beyond the exit.
"""

from collections.abc import Collection, Iterable

import numpy as np

from ..basics.arrays import Floats, rows_where
from ..engine.fleet import Column
from ..engine.stop_lines import USUAL_GAP_M
from ..engine.world import World
from ..road.bodies import LONGEST_CAR_M, Size
from ..road.overhangs import LaneEnd, Overhang
from .approaches import Approaches
from .exits import room_from
from .zones import Presence, Zone

_BRAKING_SHARE = 0.7
_REACTION_S = 1.0
"""A CAV is asked to stop only where it can do so with that share of its comfortable braking, after this long."""
_SOONEST_SWEEP_S = 2.0
"""The least time from a CAV's point of no return until it sweeps over an exit."""
_STUCK_S = 20.0
"""A CAV that has waited this long for such a place is left to the junction's own rules, so that none waits for ever."""


class SweptPlaces:
    """Looks at the CAVs alone, and at the exits. A protocol that gives slots among strangers has to watch those."""

    _keeps_back = Column[Floats](0.0)
    """How much further from its line than usual a CAV has to wait, so as not to be swept over."""
    _obstructed_since = Column[Floats](np.inf)
    """Since when a place that a CAV would sweep over has been taken. Infinite while all are free."""

    def __init__(self, world: World, approaches: Approaches) -> None:
        self._world = world
        self._approaches = approaches
        self._had_long_cavs = False

    def clear(self, zones: Iterable[Zone]) -> set[int]:
        """Set the CAVs' waiting places back as needed, and return the rows of those for whom a place is still taken."""
        is_long = (self._world.traits.length > LONGEST_CAR_M).tolist()
        zones = [zone for zone in zones if any(is_long[cav.row] for cav in zone.cavs)]
        if not zones and not self._had_long_cavs:
            return set()
        self._had_long_cavs = bool(zones)
        keeps_back = np.zeros(len(self._world))
        is_obstructed = np.zeros(len(self._world), dtype=bool)
        for zone in zones:
            for cav in zone.cavs:
                for end in _swept_lanes(cav):
                    if end.leads_in:
                        is_obstructed[cav.row] |= not self._clear_entry(cav, end, zone, keeps_back)
                    elif cav.distance >= 0:
                        is_obstructed[cav.row] |= not self._is_exit_clear(cav, end, zone)
                if is_obstructed[cav.row] and self._is_stuck(cav, zone):
                    cav.approach.unable = True

        since = np.minimum(self._obstructed_since, self._world.time)
        self._obstructed_since[:] = np.where(is_obstructed, since, np.inf)
        for row in rows_where(keeps_back + self._keeps_back > 0).tolist():
            if approach := self._approaches.approach[row]:
                self._approaches.set_back[row] = max(approach.set_back, keeps_back[row])
        self._keeps_back[:] = keeps_back
        return set(rows_where(is_obstructed).tolist())

    def _clear_entry(self, cav: Presence, end: LaneEnd, zone: Zone, keeps_back: Floats) -> bool:
        """Have the CAVs in a lane wait short of where `cav` sweeps it, and return whether none is in the way."""
        world = self._world
        lane = world.network.index[end.lane]
        is_clear = True
        for other in zone.cavs:
            if other.distance < 0 or other.approach.lanes[-1:] != (lane,):
                continue
            overhang = self._overhang(cav, end, other.row)
            if overhang is None or cav.position > overhang.ends or other.position > overhang.other_ends:
                continue
            depth = -overhang.other_begins
            # One with a slot may have gone on into the place. It stays bound to that slot, since it cannot go back.
            was_asked = self._keeps_back[other.row] >= depth
            keeps_clear = was_asked and (other.distance >= depth or world.reserved[other.row])
            if keeps_clear or self._can_stop(other, depth + USUAL_GAP_M):
                keeps_back[other.row] = max(keeps_back[other.row], depth)
            else:
                is_clear = False
        return is_clear

    def _is_exit_clear(self, cav: Presence, end: LaneEnd, zone: Zone) -> bool:
        """Whether the queue on an exit, with those who are sure to join it, stays beyond where `cav` sweeps it."""
        world, traits = self._world, self._world.traits
        lane = world.network.index[end.lane]
        hindmost = [world.row_of[name] for name in world.roads.vehicles_on(lane)[:1]]
        joining = [other.row for other in (*zone.cavs, *zone.unconnected) if self._is_joining(other, end.lane)]
        depth = 0.0
        for row in hindmost + joining:
            if overhang := self._overhang(cav, end, row):
                depth = max(depth, overhang.other_ends - traits.length.item(row))
        if not depth:
            return True
        for row in hindmost:
            tail = world.ask.lane_position(row) - traits.length.item(row)
            if tail >= 0 and tail + world.speed.item(row) * _SOONEST_SWEEP_S < depth:
                return False
        needed = depth + sum(traits.length.item(row) + traits.min_gap.item(row) for row in joining)
        return room_from(lane, world, self._approaches.approach) >= needed

    def _is_joining(self, vehicle: Presence, exit_lane: str) -> bool:
        """Whether a vehicle is sure to come onto this exit, and is not on it yet."""
        way = vehicle.approach.way
        if way is None or way.exit_lane != exit_lane or vehicle.position > way.length:
            return False
        return vehicle.distance < 0 or (bool(self._world.reserved[vehicle.row]) and not self._can_stop(vehicle, 0.0))

    def _overhang(self, cav: Presence, end: LaneEnd, other_row: int) -> Overhang | None:
        way, abilities, traits = cav.approach.way, cav.approach.abilities, self._world.traits
        assert way and abilities
        return way.overhang(end, abilities.size, Size(traits.length.item(other_row), traits.width.item(other_row)))

    def _can_stop(self, vehicle: Presence, before_line: float) -> bool:
        speed = self._world.speed.item(vehicle.row)
        decel = _BRAKING_SHARE * self._world.traits.comfort_decel.item(vehicle.row)
        return vehicle.distance - before_line >= speed * (_REACTION_S + speed / (2 * decel))

    def _is_stuck(self, cav: Presence, zone: Zone) -> bool:
        """Whether a CAV has long stood at the front of its lane for want of a place."""
        since = max(self._obstructed_since.item(cav.row), self._approaches.last_moved.item(cav.row))
        if cav.distance < 0 or cav.approach.stops_first or self._world.time - since <= _STUCK_S:
            return False
        lane = cav.approach.lanes[-1:]
        return not any(0 <= other.distance < cav.distance and other.approach.lanes[-1:] == lane for other in zone.cavs)


def _swept_lanes(cav: Presence) -> Collection[LaneEnd]:
    way, abilities = cav.approach.way, cav.approach.abilities
    if way is None or abilities is None:
        return ()
    return way.swept_lanes(abilities.size)
