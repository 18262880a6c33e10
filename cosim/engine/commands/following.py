"""Switch off SUMO's rear-end safety, and nothing else.

Clearing the speed mode's safety bit would also switch off red lights, turn speeds, lane ends, stops and right of way.
So the bit stays set, and SUMO is told to ignore the one vehicle that the controller is following.
"""

import numpy as np

from ...basics.arrays import Bools, Floats, rows_where
from ..session import Client
from ..world import World

IGNORE_LIST = "carFollowModel.ignoreIDs"
_FAIR_DECEL_M_S2 = 3.0
_FAIR_TIME_GAP_S = 0.5


def is_fair_gap(gap: Floats, speed: Floats, leader_speed: Floats) -> Bools:
    """Whether gentle braking is enough to stay behind the leader."""
    return gap > _FAIR_TIME_GAP_S * speed + np.maximum(speed**2 - leader_speed**2, 0) / (2 * _FAIR_DECEL_M_S2)


def hand_over_following(client: Client, world: World, driven: Bools) -> None:
    """Make the `driven` vehicles, and only those, answer for their own gaps.

    SUMO inserts, merges and changes lanes into gaps that only its own emergency braking can save. It stays in charge of
    a new leader until the gap is fair, so that a crash is the controller's doing.
    """
    ignoring = world.state("ignoring", 0, np.uint64)
    wanted = np.zeros(len(world), dtype=np.uint64)
    rows = rows_where(driven)
    ahead, gap = world.leaders(rows)
    network, lane, leader_lane = world.network, world.lane[rows], world.lane[ahead]
    merging = network.internal[leader_lane] & (network.origin[leader_lane] != network.origin[lane])
    fair = ~merging & is_fair_gap(gap, world.speed[rows], world.speed[ahead])
    leader = np.full(len(world), -1)
    leader[rows] = np.where((world.key[ahead] == ignoring[rows]) | fair, ahead, -1)
    wanted[leader >= 0] = world.key[leader[leader >= 0]]
    for row in rows_where(wanted != ignoring).tolist():
        ignore(client, world, row, world.ids[leader[row]] if leader[row] >= 0 else "")
    ignoring[:] = wanted


def ignore(client: Client, world: World, row: int, names: str) -> None:
    """Have a vehicle ignore `names`, and those that the user has listed. Its following is handed over anew."""
    own = world.state("own_ignore_list", None, object)
    if own[row] is None:
        own[row] = client.vehicle.getParameter(world.ids[row], IGNORE_LIST)
    client.vehicle.setParameter(world.ids[row], IGNORE_LIST, f"{own[row]} {names}".strip())
    world.state("ignoring", 0, np.uint64)[row] = 0


def take_back_following(client: Client, world: World, row: int) -> None:
    own = world.state("own_ignore_list", None, object)
    if own[row] is not None:
        ignore(client, world, row, "")
        own[row], world.state("ignored_foes", "", object)[row] = None, ""
