"""Which junctions can be run by reservation, and how far each of them reaches.

A vehicle cannot wait between two junctions that are a few metres apart, so they are managed as one area.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..basics.arrays import Floats
from ..basics.errors import InputError
from ..basics.notes import Note, NoteKind, Severity
from .network import Network, Path

_JOIN_M = 30.0
"""Managed junctions nearer than this form one area."""
_ABSORB_AFTER_M, _ABSORB_BEFORE_M = 20.0, 8.0
"""An area takes in any other junction this near at which its traffic may have to wait."""
_WIDEST_M = 150.0
_LONGEST_RING_M = 600.0
_ZONE_M, _ZONE_S = 120.0, 8.5
_DECEL_M_S2, _REACTION_S, _CAR_M = 4.5, 0.2, 7.5
_RUN_UP_M, _RUN_UP_SHARE, _LEAST_RUN_UP_M = 30.0, 0.3, 2.0

NO_INTERNAL_LANES = "the network has no internal lanes. Rebuild it with netconvert --no-internal-links false"

_SOME_UNMANAGED = NoteKind(
    "junctions_unmanaged",
    Severity.DOUBT,
    "{refused} of {junctions} junctions cannot be managed and keep their own rules. See cosim inspect.",
)


@dataclass(eq=False)
class ManagedArea:
    """One or more of SUMO's junctions, with the short roads between them."""

    network: Network
    id: str
    nodes: frozenset[str]
    asked_zone: float | None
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
        """Its lanes: the internal ones, and those of the roads that lie wholly inside."""
        network = self.network
        reached = {network.edge[path.target] for path in self.paths}
        roads = [p.source for p in self.paths if network.edge[p.source] in reached]
        short = [lane for lane in roads if network.lanes[lane].length < _JOIN_M]
        return frozenset(short).union(*(path.via for path in self.paths))

    @cached_property
    def entries(self) -> list[int]:
        """The lanes that end at its line."""
        return sorted({path.source for path in self.paths} - self.inner)

    @cached_property
    def motor_entries(self) -> list[int]:
        return sorted({path.source for path in self.paths if _for_motors(self.network, path)} - self.inner)

    @cached_property
    def zone(self) -> float:
        """How far before the line control begins."""
        fastest = max((self.network.lanes[lane].speed_limit for lane in self.motor_entries), default=0)
        return self.asked_zone or max(_ZONE_M, _ZONE_S * fastest)

    @cached_property
    def points(self) -> Floats:
        return np.array([point[:2] for lane in sorted(self.inner) for point in self.network.lanes[lane].shape])

    @cached_property
    def centre(self) -> Floats:
        return np.asarray((self.points.min(axis=0) + self.points.max(axis=0)) / 2)

    @cached_property
    def width(self) -> float:
        return float(np.ptp(self.points, axis=0).max())

    def run_up(self, lane: int) -> float:
        """How far before the line a vehicle waits, so that it crosses at speed and still blocks nobody behind."""
        network, own_road = self.network, self.network.lanes[lane].length
        while own_road < _RUN_UP_M / _RUN_UP_SHARE and not network.after_crossroads[lane]:
            feeders = network.arriving.get(lane, [])
            if len(feeders) != 1 or not feeders[0].major or len(network.leaving[feeders[0].source]) > 1:
                break
            lane = feeders[0].source
            own_road += feeders[0].length + network.lanes[lane].length
        return min(max(_RUN_UP_SHARE * own_road, _LEAST_RUN_UP_M), _RUN_UP_M, _RUN_UP_SHARE * self.zone)


def find_areas(
    network: Network, names: Collection[str] | None, zone: float | None, unsignalised: bool, railway: Collection[str]
) -> list[ManagedArea]:
    """The areas of the named signals and junctions, or of all. `railway` lists rail signals and level crossings."""
    if names is not None:
        signals = network.signals_named(names)
        tiers = [_nodes_of(network, signals) | {name for name in names if name in network.at_junction}]
    else:
        signalised = _nodes_of(network, network.at_signal)
        others = {path.junction for path in network.paths if not path.major and _for_motors(network, path)}
        tiers = [signalised, others - signalised if unsignalised else set()]
    areas: list[ManagedArea] = []
    rails = _nodes_of(network, railway)
    for seeds in tiers:
        taken = {node: area for area in areas if not area.refusal for node in area.nodes}
        for nodes in _clusters(network, seeds - {node for area in areas for node in area.nodes}):
            area = ManagedArea(network, min(nodes & seeds), nodes, zone)
            area.refusal = _refusal(area, taken, rails, named=names is not None)
            areas.append(area)
    return areas


def manageable(areas: list[ManagedArea], named: bool) -> tuple[list[ManagedArea], list[Note]]:
    """The areas to manage, and a note on the rest. One that was asked for by name must not be left out."""
    good, refused = [area for area in areas if not area.refusal], [area for area in areas if area.refusal]
    if refused and (named or not good):
        others = "" if named else " The network has no other junction that can be."
        raise InputError(f"Junction {refused[0].id} cannot be managed: {refused[0].refusal}.{others}")
    if not good:
        raise InputError("There is no junction to manage: the network has no signal, and nobody gives way in it.")
    note = _SOME_UNMANAGED(refused=len(refused), junctions=len(areas))
    return good, [note] if refused else []


def stopping_distance(speed: float) -> float:
    """The road that a car needs from appearing on it to standing at the line."""
    return speed**2 / (2 * _DECEL_M_S2) + speed * _REACTION_S + _CAR_M


def _nodes_of(network: Network, signals: Iterable[str]) -> set[str]:
    return {path.junction for signal in signals for paths in network.at_signal[signal].values() for path in paths}


def _for_motors(network: Network, path: Path) -> bool:
    return all(network.lanes[lane].for_motors for lane in (path.source, *path.via, path.target))


def _clusters(network: Network, seeds: set[str]) -> list[frozenset[str]]:
    clusters: list[frozenset[str]] = []
    for seed in sorted(seeds):
        if any(seed in cluster for cluster in clusters):
            continue
        nodes, pending = {seed}, [seed]
        while pending:
            for path, too_near, passed in _neighbours(network, pending.pop()):
                if path.junction in seeds or path.junction in nodes or (too_near and not path.major):
                    pending += sorted({path.junction, *passed} - nodes)
                    nodes.update(pending)
        joined = [cluster for cluster in clusters if cluster & nodes]
        clusters = [cluster for cluster in clusters if cluster not in joined] + [frozenset(nodes).union(*joined)]
    return clusters


def _neighbours(network: Network, node: str) -> Iterator[tuple[Path, bool, tuple[str, ...]]]:
    """The paths within joining distance: whether each is too near to wait at, and what lies between."""
    for links, end, near in (
        (network.leaving, "target", _ABSORB_AFTER_M),
        (network.arriving, "source", _ABSORB_BEFORE_M),
    ):
        own = [path for path in network.at_junction[node] if _for_motors(network, path)]
        pending: list[tuple[int, float, tuple[str, ...]]] = [(lane, 0, ()) for lane in {getattr(p, end) for p in own}]
        while pending:
            lane, distance, passed = pending.pop()
            distance += network.lanes[lane].length
            for path in links.get(lane, ()) if distance < _JOIN_M else ():
                if path.turn != "t" and path.junction not in passed and _for_motors(network, path):
                    yield path, distance < near, passed
                    if path.major:
                        pending.append((getattr(path, end), distance + path.length, (*passed, path.junction)))


def _refusal(area: ManagedArea, taken: dict[str, ManagedArea], rails: set[str], named: bool) -> str | None:
    network = area.network
    leave_out = ". Leave it out of --junctions" if named else ""
    if not all(path.via for path in area.paths):
        return NO_INTERNAL_LANES
    if area.nodes & rails:
        return f"the railway at {min(area.nodes & rails)} cannot be reserved{leave_out}"
    if not area.motor_entries:
        return f"no motor traffic enters it{leave_out}"
    if any(_is_on_a_ring(network, path) for path in area.paths if path.major):
        return f"it is part of a roundabout, which flows better under its own rules{leave_out}"
    near = area.nodes.union(path.junction for node in area.nodes for path, _, _ in _neighbours(network, node))
    if crowding := near & taken.keys():
        other = taken[min(crowding)].id
        return f"it is within {_JOIN_M:g} m of junction {other}. To join them, give --junctions {area.id},{other}"
    if area.width > _WIDEST_M:
        fewer = "Name fewer in --junctions" if named else "Give --junctions with a few of them"
        return (
            f"short roads tie it to {len(area.nodes) - 1} other junctions, {area.width:.0f} m across where"
            f" {_WIDEST_M:g} m is the limit. {fewer}, or join them with netconvert --junctions.join"
        )
    for lane in area.motor_entries:
        road = network.lanes[lane]
        needed = stopping_distance(road.speed_limit)
        stop = f"to stop from {road.speed_limit:.3g} m/s takes {needed:.0f} m"
        if area.zone < needed:
            return f"junctions.zone is {area.zone:g} m, and {stop}. Set it to {np.ceil(needed):.0f} or more"
        if (room := _road_before(network, lane, needed)) < needed:
            return f"edge {road.edge} begins {room:.0f} m before it, and {stop}. Lengthen it or lower its speed limit"
    return None


def _is_on_a_ring(network: Network, path: Path) -> bool:
    """Whether a vehicle that takes it can come round to it again soon, without a U-turn and without giving way.

    The way round a block of two-way streets can be like that too, and is no roundabout.
    """
    pending, seen = [([path], 0.0)], {path}
    while pending:
        ring, covered = pending.pop(0)
        last = ring[-1]
        covered += last.length + network.lanes[last.target].length
        if covered > _LONGEST_RING_M or last.turn == "t":
            continue
        if last.target == path.source:
            return not _is_a_block(network, ring)
        onward = [after for after in network.leaving.get(last.target, ()) if after.major and after not in seen]
        seen.update(onward)
        pending += [([*ring, after], covered) for after in onward]
    return False


def _is_a_block(network: Network, ring: list[Path]) -> bool:
    """Whether the ring's junctions can be passed in the opposite order too. Any two can, also on a roundabout."""
    junctions = [path.junction for path in ring]
    roads = pairwise([*junctions, junctions[0]])
    return len(junctions) > 2 and all(_has_road(network, end, start) for start, end in roads)


def _has_road(network: Network, start: str, end: str) -> bool:
    leaving = {network.edge[path.target] for path in network.at_junction[start]}
    return any(network.edge[path.source] in leaving for path in network.at_junction[end])


def _road_before(network: Network, lane: int, enough: float) -> float:
    """The length of road up to the end of `lane`, until the network ends or it is `enough`."""
    length = network.lanes[lane].length
    if length >= enough:
        return length
    siblings = np.flatnonzero(network.edge == network.edge[lane]).tolist()
    feeders = [p for other in siblings for p in network.arriving.get(other, ()) if p.turn != "t"]
    return length + max(
        (p.length + _road_before(network, p.source, enough - length - p.length) for p in feeders), default=0
    )
