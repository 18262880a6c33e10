"""Where pedestrians may step into the ways through a managed junction."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import shapely

from .areas import ManagedArea
from .network import Crossing, Network
from .ways import StopLine, Way

_HALF_A_VEHICLE_M = 1.3
"""A way passes over a crossing if its centre line comes this near to the crossing's edge."""


class Crosswalk(NamedTuple):
    """A pedestrian crossing, or the parts of the road that pedestrians share."""

    ways: Collection[Way]
    """The ways that pass over it."""
    stop_lines: tuple[StopLine, ...] = ()
    """The links of the signals that let pedestrians onto it. Without any, someone may step onto it at any time."""
    in_use: bool = False


def find_crosswalks(area: ManagedArea, ways: Iterable[Way]) -> dict[int | None, Crosswalk]:
    """Find an area's marked crossings, each under its lane, and under None the road that pedestrians share.

    Where no crossing is marked, pedestrians may cross anywhere.
    """
    network = area.network
    lines = {way: _line_within_area(network, way) for way in ways}
    found: dict[int | None, Crosswalk] = {}
    for crossing in network.crossings:
        if crossing.junction in area.nodes:
            found[crossing.lane] = _marked(network, crossing, lines)
    shared = [way for way in lines if not found or _admits_walkers(network, way)]
    found[None] = Crosswalk(frozenset(shared))
    return found


def _line_within_area(network: Network, way: Way) -> shapely.MultiLineString:
    *inner, _exit_lane = way.starts
    return shapely.MultiLineString([network.lanes[lane].shape for lane in inner])


def _marked(network: Network, crossing: Crossing, lines: Mapping[Way, shapely.MultiLineString]) -> Crosswalk:
    lane = network.lanes[crossing.lane]
    ground = shapely.LineString(lane.shape).buffer(lane.width / 2 + _HALF_A_VEHICLE_M, cap_style="flat")
    return Crosswalk(
        ways=frozenset(way for way, line in lines.items() if line.intersects(ground)),
        stop_lines=tuple(StopLine(0.0, lane.id, signal, link) for signal, link in crossing.links),
    )


def _admits_walkers(network: Network, way: Way) -> bool:
    """Whether pedestrians may walk on any road of a way, with those by which it enters and leaves."""
    lanes = [network.lanes[lane] for lane in (network.index[way.entry_lane], *way.starts)]
    return any(lane.for_walkers for lane in lanes if not lane.internal)
