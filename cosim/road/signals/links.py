"""How the links of one signal lie on the map: which are pedestrian crossings, and which meet."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from ..network import Path


@dataclass(frozen=True)
class Links:
    """The links of one signal. Those that control no path for vehicles are pedestrian crossings."""

    foes: Mapping[int, Collection[int]]
    """For each link for vehicles, the links from other lanes whose paths it crosses or joins."""
    by_lane: Sequence[set[int]] = ()
    """For each lane that ends at the signal, the links that leave it."""

    @classmethod
    def of(cls, paths_by_link: Mapping[int, Sequence[Path]]) -> "Links":
        """Work them out from a signal's entry in `Network.at_signal`."""
        paths = [path for controlled in paths_by_link.values() for path in controlled]
        foes: dict[int, set[int]] = {link: set() for link in paths_by_link}
        by_lane = defaultdict(set)
        for path in paths:
            by_lane[path.source].add(path.link)
            for other in paths:
                if path.source != other.source and not path.foe_lanes.isdisjoint(other.via):
                    foes[path.link].add(other.link)
                    foes[other.link].add(path.link)
        return cls(foes, list(by_lane.values()))

    @property
    def for_vehicles(self) -> Collection[int]:
        return self.foes.keys()

    def is_crossing(self, link: int) -> bool:
        return link not in self.foes

    def are_foes(self, link: int, other: int) -> bool:
        return other in self.foes.get(link, ())
