"""Switch off SUMO's rear-end safety, and nothing else.

Clearing the speed mode's safety bit would also switch off red lights, turn speeds, lane ends, stops and right of way.
So the bit stays set, and SUMO is told to ignore the one vehicle that the controller is following.
"""

import numpy as np

from ...basics.arrays import Bools, Floats, Ints, Objects, rows_where
from ...basics.noise import Keys
from ..client import Client
from ..fleet import Column
from ..world import World

IGNORE_LIST = "carFollowModel.ignoreIDs"
_FAIR_DECEL_M_S2 = 3.0
_FAIR_TIME_GAP_S = 0.5


def is_fair_gap(gap: Floats, speed: Floats, leader_speed: Floats) -> Bools:
    """Whether gentle braking is enough to stay behind the leader."""
    braking_distance = np.maximum(speed**2 - leader_speed**2, 0) / (2 * _FAIR_DECEL_M_S2)
    return gap > _FAIR_TIME_GAP_S * speed + braking_distance


class IgnoreLists:
    """The vehicles that SUMO does not brake for: a driven one's leader, or the foes of one with a slot."""

    _leader = Column[Keys](0, np.uint64)
    """The key of the leader that each vehicle ignores, or 0."""
    _foes = Column[Objects]("", object)
    _listed = Column[Objects]("", object)
    """The ids that cosim has put on each vehicle's list."""

    def __init__(self, client: Client, world: World) -> None:
        self._client = client
        self._world = world
        self._users_own: dict[str, str] = {}
        """What the user's loop has put on the lists, by vehicle id. SUMO's getter always gives an empty list."""
        world.on_leaving(self._forget)

    def hand_over_following(self, driven: Bools) -> None:
        """Make the `driven` vehicles, and only those, answer for their own gaps.

        SUMO inserts, merges and changes lanes into gaps that only its own emergency braking can save. It stays in
        charge of a new leader until the gap is fair, so that a crash is the controller's doing.
        """
        world, rows = self._world, rows_where(driven)
        ahead, gap = world.neighbours.leaders(rows)
        network = world.network
        lane, leader_lane = world.lane[rows], world.lane[ahead]
        merging = network.internal[leader_lane] & (network.origin[leader_lane] != network.origin[lane])
        fair = ~merging & is_fair_gap(gap, world.speed[rows], world.speed[ahead])
        is_ignored_already = world.key[ahead] == self._leader[rows]
        leader = np.full(len(world), -1)
        leader[rows] = np.where(is_ignored_already | fair, ahead, -1)
        wanted = np.where(leader >= 0, world.key[leader], np.uint64(0))
        for row in rows_where(wanted != self._leader).tolist():
            self._ignore(row, world.ids[leader[row]] if leader[row] >= 0 else "")
        self._leader[:] = wanted

    def ignore_foes(self, foes: Objects) -> None:
        """Have each vehicle ignore its `foes`, which are given as ids with spaces between."""
        for row in rows_where(foes != self._foes).tolist():
            self._ignore(row, foes[row])
        self._foes[:] = foes

    def add_users_own(self, name: str, listed: str) -> None:
        """Call after the user's loop has set a vehicle's list, which wipes what cosim has put on it."""
        self._users_own[name] = listed
        if (row := self._world.present_row(name)) is not None and self._listed[row]:
            self._write(row)

    def release(self, row: int) -> None:
        if self._listed[row]:
            self._ignore(row, "")
            self._foes[row] = ""

    def _ignore(self, row: int, names: str) -> None:
        """Replace cosim's part of a vehicle's list, and keep the user's. Its following is handed over anew."""
        self._listed[row] = names
        self._leader[row] = 0
        self._write(row)

    def _write(self, row: int) -> None:
        name = self._world.ids[row]
        both = f"{self._users_own.get(name, '')} {self._listed[row]}"
        self._client.vehicle.setParameter(name, IGNORE_LIST, both.strip())

    def _forget(self, rows: Ints) -> None:
        if self._users_own:
            for name in self._world.names(rows):
                self._users_own.pop(name, None)
