"""How the links of one signal lie on the map: which are pedestrian crossings, and which meet."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..network import Network


class Walk(NamedTuple):
    """One link's way over a pedestrian crossing."""

    link: int
    seconds: float
    """How long a slow walker takes."""
    foes: Collection[int]
    """The links for vehicles that pass over it."""


@dataclass(frozen=True)
class Links:
    """The links of one signal. Those that control no path for vehicles are pedestrian crossings."""

    foes: Mapping[int, Collection[int]]
    """For each link for vehicles, the links from other lanes whose paths it crosses or joins."""
    by_lane: Sequence[set[int]] = ()
    """For each lane that ends at the signal, the links that leave it."""
    walks: Sequence[Walk] = ()

    @classmethod
    def of(cls, network: Network, signal: str, walk_speed: float) -> "Links":
        paths_by_link = network.at_signal[signal]
        paths = [path for controlled in paths_by_link.values() for path in controlled]
        foes: dict[int, set[int]] = {link: set() for link in paths_by_link}
        by_lane = defaultdict(set)
        for path in paths:
            by_lane[path.source].add(path.link)
            for other in paths:
                if path.source != other.source and not path.foe_lanes.isdisjoint(other.via):
                    foes[path.link].add(other.link)
                    foes[other.link].add(path.link)
        walks = []
        for crossing in network.crossings:
            for link in (link for name, link in crossing.links if name == signal):
                passing = {path.link for path in paths if crossing.lane in path.foe_lanes}
                walks.append(Walk(link, network.lanes[crossing.lane].length / walk_speed, passing))
        return cls(foes, list(by_lane.values()), walks)

    @property
    def for_vehicles(self) -> Collection[int]:
        return self.foes.keys()

    def is_crossing(self, link: int) -> bool:
        return link not in self.foes

    def are_foes(self, link: int, other: int) -> bool:
        return other in self.foes.get(link, ())
