"""Find the junctions that lie only a few metres before or after another."""

from collections.abc import Iterator
from typing import NamedTuple

from .network import Network, Path

JOIN_M = 30.0
"""Managed junctions nearer than this form one area."""
_WAITING_ROOM_AFTER_M = 20.0
_WAITING_ROOM_BEFORE_M = 8.0
"""A junction nearer than these, after or before another, leaves no room to wait between the two."""


class NearbyPath(NamedTuple):
    """A path for motor traffic that is within `JOIN_M` of a junction."""

    path: Path
    leaves_no_room: bool
    """Whether it is too near for a vehicle to wait between the two."""
    passed: tuple[str, ...]
    """The junctions between the two, at which traffic has priority."""


class _Reached(NamedTuple):
    """A lane that the search has come to, how far that is from where it began (m), and the junctions on the way."""

    lane: int
    distance: float
    passed: tuple[str, ...]


def paths_near(network: Network, junction: str) -> Iterator[NearbyPath]:
    """Yield the paths that traffic meets soon after a junction, and then those that it meets just before."""
    yield from _search(network, junction, downstream=True)
    yield from _search(network, junction, downstream=False)


def _search(network: Network, junction: str, downstream: bool) -> Iterator[NearbyPath]:
    paths_from = network.leaving if downstream else network.arriving
    waiting_room = _WAITING_ROOM_AFTER_M if downstream else _WAITING_ROOM_BEFORE_M

    def far_end(path: Path) -> int:
        return path.target if downstream else path.source

    first_lanes = {far_end(path) for path in network.at_junction[junction] if network.is_for_motors(path)}
    pending = [_Reached(lane, 0, ()) for lane in first_lanes]
    while pending:
        reached = pending.pop()
        distance = reached.distance + network.lanes[reached.lane].length
        if distance >= JOIN_M:
            continue
        for path in paths_from.get(reached.lane, ()):
            if path.is_u_turn or path.junction in reached.passed or not network.is_for_motors(path):
                continue
            yield NearbyPath(path, leaves_no_room=distance < waiting_room, passed=reached.passed)
            if path.major:
                pending.append(_Reached(far_end(path), distance + path.length, (*reached.passed, path.junction)))
