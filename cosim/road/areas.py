"""An area: the junctions that reservations manage as one, and how far their control reaches.

A vehicle cannot wait between two junctions that are a few metres apart, so they are managed as one area. The area's
line is where the lanes that enter it end. `area_search` finds the areas of a network.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..basics.arrays import Floats
from ..basics.errors import InputError
from ..basics.notes import Note, NoteKind, Severity
from .nearby import JOIN_M
from .network import Network, Path

_ZONE_M = 120.0
_ZONE_S = 8.5
"""By default control begins this far before the line, or this long before it at the speed limit if that is further."""
_LONGEST_RUN_UP_M = 30.0
_SHORTEST_RUN_UP_M = 2.0
_RUN_UP_SHARE = 0.3
"""A run-up takes at most this share of the zone, and of the road that leads only to its lane."""

_SOME_UNMANAGED = NoteKind(
    "junctions_unmanaged",
    Severity.DOUBT,
    "{refused} of {junctions} junctions cannot be managed and keep their own rules. See cosim inspect.",
    gist="{refused} of {junctions} junctions cannot be managed and keep their own rules.",
)


@dataclass(eq=False)
class ManagedArea:
    """One or more of SUMO's junctions, with the short roads between them."""

    network: Network
    id: str
    nodes: frozenset[str]
    """The ids of its junctions."""
    asked_zone: float | None
    """The setting `junctions.zone` (m), if it is given."""
    refusal: str | None = None
    """Why it cannot be managed, and what to change."""

    @cached_property
    def paths(self) -> list[Path]:
        return [path for node in sorted(self.nodes) for path in self.network.at_junction[node]]

    @cached_property
    def signals(self) -> list[str]:
        return sorted({path.signal for path in self.paths if path.signal is not None})

    @cached_property
    def inner(self) -> frozenset[int]:
        """The lanes within it: the internal ones, and those of the short roads between its junctions."""
        network = self.network
        exit_edges = {network.edge[path.target] for path in self.paths}
        between = [path.source for path in self.paths if network.edge[path.source] in exit_edges]
        short = [lane for lane in between if network.lanes[lane].length < JOIN_M]
        return frozenset(short).union(*(path.via for path in self.paths))

    @cached_property
    def entries(self) -> list[int]:
        """The lanes that end at its line."""
        return sorted({path.source for path in self.paths} - self.inner)

    @cached_property
    def motor_entries(self) -> list[int]:
        """The lanes by which motor traffic reaches its line."""
        return sorted({path.source for path in self.paths if self.network.is_for_motors(path)} - self.inner)

    @cached_property
    def zone(self) -> float:
        """How far before the line control begins."""
        fastest = max((self.network.lanes[lane].speed_limit for lane in self.motor_entries), default=0)
        return self.asked_zone or max(_ZONE_M, _ZONE_S * fastest)

    @cached_property
    def points(self) -> Floats:
        """The points of the centre lines of its inner lanes."""
        return np.array([point[:2] for lane in sorted(self.inner) for point in self.network.lanes[lane].shape])

    @cached_property
    def centre(self) -> Floats:
        return np.asarray((self.points.min(axis=0) + self.points.max(axis=0)) / 2)

    @cached_property
    def width(self) -> float:
        """The longer side of the upright box around its inner lanes (m)."""
        return float(np.ptp(self.points, axis=0).max())

    def run_up(self, lane: int) -> float:
        """How far before the line a vehicle waits, so that it crosses at speed and still blocks nobody behind."""
        fitting = max(_RUN_UP_SHARE * self._own_road(lane), _SHORTEST_RUN_UP_M)
        return min(fitting, _LONGEST_RUN_UP_M, _RUN_UP_SHARE * self.zone)

    def _own_road(self, lane: int) -> float:
        """The length of road that leads only to the end of this lane, counted as far as any run-up can use it."""
        network = self.network
        length = network.lanes[lane].length
        while length < _LONGEST_RUN_UP_M / _RUN_UP_SHARE and not network.after_crossroads[lane]:
            feeders = network.arriving.get(lane, [])
            if len(feeders) != 1:
                break
            (feeder,) = feeders
            if not feeder.major or len(network.leaving[feeder.source]) > 1:
                break
            lane = feeder.source
            length += feeder.length + network.lanes[lane].length
        return length


def manageable(areas: list[ManagedArea], named: bool) -> tuple[list[ManagedArea], list[Note]]:
    """The areas to manage, and a note on the rest. One that was asked for by name must not be left out."""
    good = [area for area in areas if not area.refusal]
    refused = [area for area in areas if area.refusal]
    if refused and (named or not good):
        others = "" if named else " The network has no other junction that can be."
        raise InputError(f"Junction {refused[0].id} cannot be managed: {refused[0].refusal}.{others}")
    if not good:
        raise InputError("There is no junction to manage: the network has no signal, and nobody gives way in it.")
    if not refused:
        return good, []
    return good, [_SOME_UNMANAGED(refused=len(refused), junctions=len(areas))]
