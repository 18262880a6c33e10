"""The vehicles that a signal's roadside sensor sees coming, one by one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, Objects, rows_where
from ..control.signals import IncomingVehicle
from ..engine.stops import StopFinder
from ..engine.world import World
from ..road.network import Network
from ..sensing.miscounts import Miscounts

_AT_THE_LINE_M = 0.1
"""A stop at the very end of a lane may seem this far past the line, by rounding."""


@dataclass(frozen=True)
class Sightings:
    """The vehicles that head for any stop line at one time."""

    board_row: Ints
    """The row of each one's link on the signal board."""
    lane: Ints
    """The lane in which it will reach the line, or -1 if it has another line to pass first."""
    distance: Floats
    speed: Floats
    service: Objects
    stops_first: Bools


def sight(world: World, reach: float, miscounts: Miscounts, stops: StopFinder) -> Sightings:
    """See each vehicle once for each of its next two stop lines, since a queue may reach back over a signal.

    A vehicle that is counted twice seems to have another one close behind it.
    """
    link, distance, lane = world.next_signal
    second_link, spacing = world.second_signal
    first = miscounts.as_counted(rows_where(world.on_road & ~world.at_stop & (link >= 0) & (distance <= reach)))
    to_first = distance[first]
    doubles = rows_where(first[1:] == first[:-1]) + 1
    to_first[doubles] = np.minimum(to_first[doubles] + world.traits.length[first[doubles]], reach)
    second_is_in_reach = (second_link[first] >= 0) & (to_first + spacing[first] <= reach)
    second = first[second_is_in_reach]
    rows = np.concatenate([first, second])
    service = world.traits.transit[rows]
    stops_first = np.zeros(len(rows), dtype=bool)
    has_service = world.traits.is_transit | world.is_emergency
    if has_service.any():
        service[world.is_emergency[rows]] = "emergency"
        to_line = np.concatenate([distance[first], distance[second] + spacing[second]])
        stops_first = has_service[rows] & (stops.find(among=has_service)[rows] <= to_line + _AT_THE_LINE_M)
    return Sightings(
        board_row=np.concatenate([link[first], second_link[second]]),
        lane=np.concatenate([lane[first], np.full(len(second), -1)]),
        distance=np.concatenate([to_first, to_first[second_is_in_reach] + spacing[second]]),
        speed=world.speed[rows],
        service=service,
        stops_first=stops_first,
    )


@dataclass(frozen=True, eq=False, repr=False)
class IncomingVehicles:
    """One signal's share of the sightings, nearest first. It is worked out only if a controller looks."""

    sightings: Sightings
    network: Network
    signal: str
    first_row: int
    """The row of the signal's first link on the signal board."""

    def __iter__(self) -> Iterator[IncomingVehicle]:
        seen = self.sightings
        paths = self.network.at_signal[self.signal]
        lanes = self.network.lanes
        links = seen.board_row - self.first_row
        ours = rows_where((links >= 0) & (links <= max(paths)))
        nearest_first = ours[np.argsort(seen.distance[ours], kind="stable")]
        for row in nearest_first.tolist():
            link, lane = links.item(row), seen.lane.item(row)
            # One link can stand for the movements from several lanes.
            path = next((path for path in paths[link] if path.source == lane), paths[link][0])
            yield IncomingVehicle(
                link=link,
                lane=lanes[lane if lane >= 0 else path.source].id,
                exit_lane=lanes[path.target].id,
                distance=seen.distance.item(row),
                speed=seen.speed.item(row),
                is_beyond_signal=lane < 0,
                service=seen.service[row],
                stops_first=seen.stops_first.item(row),
            )
