"""Switch off SUMO's rear-end safety, and nothing else.

Clearing the speed mode's safety bit would also switch off red lights, turn speeds, lane ends, stops and right of way.
So the bit stays set, and SUMO is told to ignore the one vehicle that the controller is following.
"""

import numpy as np

from ...basics.arrays import Bools, Floats, Objects, rows_where
from ...basics.noise import Keys
from ..fleet import Column
from ..session import Client
from ..world import World

IGNORE_LIST = "carFollowModel.ignoreIDs"
_FAIR_DECEL_M_S2 = 3.0
_FAIR_TIME_GAP_S = 0.5


def is_fair_gap(gap: Floats, speed: Floats, leader_speed: Floats) -> Bools:
    """Whether gentle braking is enough to stay behind the leader."""
    return gap > _FAIR_TIME_GAP_S * speed + np.maximum(speed**2 - leader_speed**2, 0) / (2 * _FAIR_DECEL_M_S2)


class IgnoreLists:
    """The vehicles that SUMO does not brake for: a driven one's leader, or the foes of one with a slot."""

    _leader = Column[Keys](0, np.uint64)
    _foes = Column[Objects]("", object)
    _users_own = Column[Objects](None, object)

    def __init__(self, client: Client, world: World) -> None:
        self._client = client
        self._world = world

    def hand_over_following(self, driven: Bools) -> None:
        """Make the `driven` vehicles, and only those, answer for their own gaps.

        SUMO inserts, merges and changes lanes into gaps that only its own emergency braking can save. It stays in
        charge of a new leader until the gap is fair, so that a crash is the controller's doing.
        """
        world, rows = self._world, rows_where(driven)
        ahead, gap = world.neighbours.leaders(rows)
        network, lane, leader_lane = world.network, world.lane[rows], world.lane[ahead]
        merging = network.internal[leader_lane] & (network.origin[leader_lane] != network.origin[lane])
        fair = ~merging & is_fair_gap(gap, world.speed[rows], world.speed[ahead])
        leader = np.full(len(world), -1)
        leader[rows] = np.where((world.key[ahead] == self._leader[rows]) | fair, ahead, -1)
        wanted = np.where(leader >= 0, world.key[leader], np.uint64(0))
        for row in rows_where(wanted != self._leader).tolist():
            self._ignore(row, world.ids[leader[row]] if leader[row] >= 0 else "")
        self._leader[:] = wanted

    def ignore_foes(self, foes: Objects) -> None:
        """`foes` has each vehicle's, as ids with spaces between."""
        for row in rows_where(foes != self._foes).tolist():
            self._ignore(row, foes[row])
        self._foes[:] = foes

    def own_value(self, row: int) -> str | None:
        """The list that the user gave the vehicle, or None if cosim has not touched it."""
        own: str | None = self._users_own[row]
        return own

    def release(self, row: int) -> None:
        if self._users_own[row] is not None:
            self._ignore(row, "")
            self._users_own[row], self._foes[row] = None, ""

    def _ignore(self, row: int, names: str) -> None:
        """Those that the user has listed stay. The vehicle's following is handed over anew."""
        vehicle, name = self._client.vehicle, self._world.ids[row]
        if self._users_own[row] is None:
            self._users_own[row] = vehicle.getParameter(name, IGNORE_LIST)
        vehicle.setParameter(name, IGNORE_LIST, f"{self._users_own[row]} {names}".strip())
        self._leader[row] = 0
