"""Where pedestrians may step into the ways through a managed junction."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import shapely

from .areas import ManagedArea
from .ways import StopLine, Way

_HALF_A_VEHICLE_M = 1.3


class Crosswalk(NamedTuple):
    """A pedestrian crossing, or the parts of the road that pedestrians share."""

    ways: Collection[Way]
    """Those that pass over it."""
    stop_lines: tuple[StopLine, ...] = ()
    """Its signal's links. Without any, someone may step onto it at any time."""
    in_use: bool = False


def find_crosswalks(area: ManagedArea, ways: Iterable[Way]) -> dict[int | None, Crosswalk]:
    """By lane, and under None the shared road. Where no crossing is marked, pedestrians may cross anywhere."""
    network = area.network
    lanes = network.lanes
    driven = {way: [network.index[way.entry_lane], *way.starts] for way in ways}
    lines = {way: shapely.MultiLineString([lanes[lane].shape for lane in own[1:-1]]) for way, own in driven.items()}
    found: dict[int | None, Crosswalk] = {}
    for crossing in (crossing for crossing in network.crossings if crossing.junction in area.nodes):
        lane = lanes[crossing.lane]
        middle, reach = shapely.LineString(lane.shape), lane.width / 2 + _HALF_A_VEHICLE_M
        over = frozenset(way for way, line in lines.items() if line.intersects(middle.buffer(reach, cap_style="flat")))
        found[crossing.lane] = Crosswalk(over, tuple(StopLine(0.0, lane.id, *link) for link in crossing.links))
    shared = (
        way
        for way, own in driven.items()
        if not found or any(lanes[n].for_walkers for n in own if not lanes[n].internal)
    )
    return found | {None: Crosswalk(frozenset(shared))}
