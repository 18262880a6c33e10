"""Group a network's junctions into the areas that reservations could manage."""

from collections.abc import Collection, Iterable

from .areas import ManagedArea
from .nearby import paths_near
from .network import Network
from .refusals import refusal


def find_areas(
    network: Network, names: Collection[str] | None, zone: float | None, unsignalised: bool, railway: Collection[str]
) -> list[ManagedArea]:
    """Find the areas of the named signals and junctions, or of all, with those that must be refused.

    `railway` lists the rail signals and level crossings.
    """
    rails = _junctions_of(network, railway)
    areas: list[ManagedArea] = []
    for seeds in _seeds_by_precedence(network, names, unsignalised):
        taken = {node: area for area in areas if not area.refusal for node in area.nodes}
        already_grouped = {node for area in areas for node in area.nodes}
        for nodes in _clusters(network, seeds - already_grouped):
            area = ManagedArea(network, id=min(nodes & seeds), nodes=nodes, asked_zone=zone)
            area.refusal = refusal(area, taken, rails, named=names is not None)
            areas.append(area)
    return areas


def _seeds_by_precedence(network: Network, names: Collection[str] | None, unsignalised: bool) -> list[set[str]]:
    """The junctions from which areas grow. Those with a signal come first, and others may not crowd them."""
    if names is not None:
        named_junctions = {name for name in names if name in network.at_junction}
        return [_junctions_of(network, network.signals_named(names)) | named_junctions]
    signalised = _junctions_of(network, network.at_signal)
    if not unsignalised:
        return [signalised]
    giving_way = {path.junction for path in network.paths if not path.major and network.is_for_motors(path)}
    return [signalised, giving_way - signalised]


def _junctions_of(network: Network, signals: Iterable[str]) -> set[str]:
    junctions: set[str] = set()
    for signal in signals:
        for paths in network.at_signal[signal].values():
            junctions.update(path.junction for path in paths)
    return junctions


def _clusters(network: Network, seeds: set[str]) -> list[frozenset[str]]:
    """Grow a cluster of junctions from each seed, and merge those that overlap."""
    clusters: list[frozenset[str]] = []
    for seed in sorted(seeds):
        if any(seed in cluster for cluster in clusters):
            continue
        nodes = _grown_from(network, seed, seeds)
        overlapping = [cluster for cluster in clusters if cluster & nodes]
        clusters = [cluster for cluster in clusters if cluster not in overlapping]
        clusters.append(nodes.union(*overlapping))
    return clusters


def _grown_from(network: Network, seed: str, seeds: set[str]) -> frozenset[str]:
    """Take in the seeds nearby, and any other junction at which traffic may have to wait but has no room to."""
    nodes = {seed}
    pending = [seed]
    while pending:
        for near in paths_near(network, pending.pop()):
            junction = near.path.junction
            may_block = near.leaves_no_room and not near.path.major
            if junction in seeds or junction in nodes or may_block:
                pending += sorted({junction, *near.passed} - nodes)
                nodes.update(pending)
    return frozenset(nodes)
