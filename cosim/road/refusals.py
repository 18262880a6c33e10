"""Why an area cannot be managed by reservation, and what its user can change."""

from collections import deque
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from .areas import ManagedArea
from .nearby import JOIN_M, paths_near
from .network import Network, Path

_WIDEST_AREA_M = 150.0
_LONGEST_ROUNDABOUT_M = 600.0
_CAR_DECEL_M_S2 = 4.5
_REACTION_S = 0.2
_CAR_WITH_GAP_M = 7.5


def refusal(area: ManagedArea, taken: Mapping[str, ManagedArea], rails: set[str], named: bool) -> str | None:
    """The first reason not to manage an area, or None if there is none.

    `taken` gives the area of each junction that is managed already, and `rails` are the junctions with a railway.
    `named` tells whether the user asked for the area by name.
    """
    if not all(path.via for path in area.paths):
        return "the network has no internal lanes. Rebuild it with netconvert --no-internal-links false"
    if reason := _wrong_kind(area, rails):
        return f"{reason}. Leave it out of --junctions" if named else reason
    return _too_near(area, taken) or _too_wide(area, named) or _no_room_to_stop(area)


def _wrong_kind(area: ManagedArea, rails: set[str]) -> str | None:
    if area.nodes & rails:
        return f"the railway at {min(area.nodes & rails)} cannot be reserved"
    if not area.motor_entries:
        return "no motor traffic enters it"
    if any(_is_on_a_roundabout(area.network, path) for path in area.paths if path.major):
        return "it is part of a roundabout, which flows better under its own rules"
    return None


def _too_near(area: ManagedArea, taken: Mapping[str, ManagedArea]) -> str | None:
    around = area.nodes.union(near.path.junction for node in area.nodes for near in paths_near(area.network, node))
    crowded = around & taken.keys()
    if not crowded:
        return None
    other = taken[min(crowded)].id
    return f"it is within {JOIN_M:g} m of junction {other}. To join them, give --junctions {area.id},{other}"


def _too_wide(area: ManagedArea, named: bool) -> str | None:
    if area.width <= _WIDEST_AREA_M:
        return None
    fewer = "Name fewer in --junctions" if named else "Give --junctions with a few of them"
    return (
        f"short roads tie it to {len(area.nodes) - 1} other junctions, {area.width:.0f} m across where"
        f" {_WIDEST_AREA_M:g} m is the limit. {fewer}, or join them with netconvert --junctions.join"
    )


def _no_room_to_stop(area: ManagedArea) -> str | None:
    for lane in area.motor_entries:
        road = area.network.lanes[lane]
        needed = _stopping_distance(road.speed_limit)
        stop = f"to stop from {road.speed_limit:.3g} m/s takes {needed:.0f} m"
        if area.zone < needed:
            return f"junctions.zone is {area.zone:g} m, and {stop}. Set it to {np.ceil(needed):.0f} or more"
        room = _road_before(area.network, lane, needed)
        if room < needed:
            return f"edge {road.edge} begins {room:.0f} m before it, and {stop}. Lengthen it or lower its speed limit"
    return None


def _stopping_distance(speed: float) -> float:
    """The road that a car needs from appearing on it to standing at the line."""
    return speed**2 / (2 * _CAR_DECEL_M_S2) + speed * _REACTION_S + _CAR_WITH_GAP_M


def _road_before(network: Network, lane: int, enough: float) -> float:
    """The length of road up to the end of `lane`, counted until the network ends or it is `enough`."""
    length = network.lanes[lane].length
    if length >= enough:
        return length
    upstream = 0.0
    for sibling in np.flatnonzero(network.edge == network.edge[lane]).tolist():
        for feeder in network.arriving.get(sibling, ()):
            if not feeder.is_u_turn:
                before_feeder = _road_before(network, feeder.source, enough - length - feeder.length)
                upstream = max(upstream, feeder.length + before_feeder)
    return length + upstream


def _is_on_a_roundabout(network: Network, path: Path) -> bool:
    """Whether a vehicle that takes the path can come round to it again soon, without a U-turn or giving way.

    The drive round a block of two-way streets can be like that too, and is no roundabout.
    """
    pending = deque([([path], 0.0)])
    seen = {path}
    while pending:
        ring, covered = pending.popleft()
        last = ring[-1]
        covered += last.length + network.lanes[last.target].length
        if covered > _LONGEST_ROUNDABOUT_M or last.is_u_turn:
            continue
        if last.target == path.source:
            return not _is_a_block(network, ring)
        for onward in network.leaving.get(last.target, ()):
            if onward.major and onward not in seen:
                seen.add(onward)
                pending.append(([*ring, onward], covered))
    return False


def _is_a_block(network: Network, ring: list[Path]) -> bool:
    """Whether the ring's junctions can be passed in the opposite order too. Any two can, also on a roundabout."""
    junctions = [path.junction for path in ring]
    roads = pairwise([*junctions, junctions[0]])
    return len(junctions) > 2 and all(_has_road(network, end, start) for start, end in roads)


def _has_road(network: Network, start: str, end: str) -> bool:
    leaving = {network.edge[path.target] for path in network.at_junction[start]}
    return any(network.edge[path.source] in leaving for path in network.at_junction[end])
