"""Who waits to cross at the signals, as push buttons or sensors at the kerb would tell."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ..engine.world import World

SignalLink = tuple[str, int]
KerbWaits = Mapping[SignalLink, Sequence[float]]
"""For each signal and link at which anybody waits, how long each of them has (s). The longest is first."""


class _Visit(NamedTuple):
    """One person's stay on a walking area."""

    since: float
    link: SignalLink | None
    """The link that they need. It is None if they walk on without crossing at a signal."""


class Kerbs:
    """Watches the walking areas at the ends of the signalled crossings."""

    def __init__(self, world: World, signals: Collection[str]) -> None:
        self._world = world
        self._links: dict[str, dict[str, SignalLink]] = defaultdict(dict)
        """By the edge of a walking area, and then by the edge of a crossing that starts there."""
        self._visits: dict[tuple[str, str], _Visit] = {}
        """By the edge and the person."""
        edge_id = world.network.edge_id
        for crossing in world.network.crossings:
            if crossing.links and crossing.links[0][0] in signals:
                near, far = crossing.kerbs
                self._links[edge_id[near]][edge_id[crossing.lane]] = crossing.links[0]
                self._links[edge_id[far]][edge_id[crossing.lane]] = crossing.links[-1]

    def waits(self) -> KerbWaits:
        """Look who is there now."""
        world = self._world
        if not self._links:
            return {}
        earlier, self._visits = self._visits, {}
        waits = defaultdict(list)
        for kerb, links in self._links.items():
            for person in world.roads.people_on(kerb):
                visit = earlier.get((kerb, person))
                if visit is None:
                    since = world.time - world.roads.time_stood(person)
                    visit = _Visit(since, links.get(world.roads.next_edge_of(person)))
                self._visits[kerb, person] = visit
                if visit.link:
                    waits[visit.link].append(round(world.time - visit.since, 3))
        return {link: sorted(seconds, reverse=True) for link, seconds in waits.items()}
