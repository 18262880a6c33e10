"""Tell a rear-end collision from the other contacts that SUMO reports."""

import numpy as np

from .roster import Collision
from .traffic import Traffic

_REAR_END_DEGREES = 45.0
"""SUMO's own limit between a rear-end and a side impact."""
_LONGEST_VEHICLE_M = 25.0


def is_rear_end(world: Traffic, hit: Collision) -> bool:
    """Whether the collider ran into the back of its victim.

    SUMO gives every contact inside a junction the kind `junction`, even that of a follower with its leader.
    """
    if hit.kind != "junction":
        return hit.kind == "collision"
    network = world.network
    lane, victims_lane = network.index[hit.lane], world.lane_at_collision(hit.victim)
    if victims_lane < 0:
        return False
    if network.origin[lane] == network.origin[victims_lane]:
        return True
    # The leader's front may be out of the junction already. But so may that of one that merged from the side.
    path, _ = network.within[lane]
    if network.edge[victims_lane] == network.edge[path.target]:
        is_ahead = victims_lane == path.target
    else:
        is_ahead = network.paths_between(lane, victims_lane, _LONGEST_VEHICLE_M) is not None
    return is_ahead and not _meet_at_an_angle(world, hit)


def _meet_at_an_angle(world: Traffic, hit: Collision) -> bool:
    """Whether the two point different ways. False if SUMO has taken one of them away, so that nobody can tell."""
    rows = np.array([world.row_of[name] for name in hit.vehicles if world.is_where_it_collided(name)])
    if len(rows) < 2:
        return False
    own, other = world.ask.bearings(rows)
    return bool(abs((own - other + 180) % 360 - 180) > _REAR_END_DEGREES)
