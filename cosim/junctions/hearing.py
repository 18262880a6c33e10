"""Which of the CAVs at a managed junction hear each other in one step, and which see someone that they do not hear."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..basics.arrays import Bools, Floats, Ints
from ..basics.noise import Keys
from ..engine.world import World
from ..sensing.occlusion import Occlusion
from ..sensing.own_state import OwnState
from ..sensing.settings import SensingSettings
from .radio import JunctionRadio
from .zones import Zone

_ACROSS_IN_WIDTHS = 1.5
"""No two places in a junction are further apart than this many times its width."""


class Hearing:
    """Its lists follow the order of the zone's CAVs. Their positions are fetched only if range may matter."""

    def __init__(
        self,
        world: World,
        settings: SensingSettings,
        own: OwnState,
        zone: Zone,
        radio: JunctionRadio,
        occlusion: Occlusion | None,
    ) -> None:
        self._world = world
        self._settings = settings
        self._own = own
        self._zone = zone
        self._occlusion = occlusion
        self._channel = radio.channel
        self._broadcast = radio.broadcast
        self._surely_all_hear_all = _greatest_separation(zone) <= radio.channel.sure_v2v_range
        self.nobody_is_unheard = self._surely_all_hear_all and not zone.has_strangers and not settings.match_tolerance
        """If this is true, no CAV can see anyone whose messages it does not hear. If false, one may."""

    @cached_property
    def all_hear_all(self) -> bool:
        """Whether every CAV holds the newest message of every other, and of those that have just left."""
        if self._surely_all_hear_all:
            return True
        furthest = max(self._between_cavs.max(initial=0), self._to_centre.max(initial=0))
        return bool(furthest <= self._channel.sure_v2v_range)

    @cached_property
    def inboxes(self) -> list[Mapping[str, Any]]:
        """For each CAV, the newest message that it holds from each sender."""
        names = self._world.names(self._rows)
        return self._broadcast.inboxes(
            names, self._keys, self._between_cavs, self._to_centre, self._load, self._world.time
        )

    @cached_property
    def witnesses(self) -> set[str]:
        """The ids of the CAVs whose own sensors see someone in the zone whose messages they do not hear."""
        is_witness = np.zeros(len(self._rows), dtype=bool)
        if self._zone.has_strangers:
            is_witness |= self._sees_stranger()
        if not self.all_hear_all or self._settings.match_tolerance is not None:
            is_witness |= self._sees_unmatched_cav()
        return set(self._world.names(self._rows[is_witness]))

    @cached_property
    def has_incident_in_view(self) -> Bools:
        """For each CAV, whether it has a line of sight to a vehicle in an incident, at any range.

        If SUMO has taken them all off the road, there is nothing to hide, and every CAV has.
        """
        world = self._world
        rows = np.array([world.row_of[name] for name in self._zone.in_incident if name in world.row_of], dtype=np.int64)
        rows = rows[world.on_road[rows]]
        if not len(rows):
            return np.ones(len(self._rows), dtype=bool)
        return self._sees_any(rows, np.ones((len(self._rows), len(rows)), dtype=bool))

    def _sees_stranger(self) -> Bools:
        zone, reach = self._zone, self._settings.sensor_range
        strangers = [vehicle.row for vehicle in zone.unconnected] + [vehicle.row for vehicle in zone.coming]
        rows = np.array(strangers, dtype=np.int64)
        sees = self._sees_any(rows, _distances(self._positions, self._world.positions(rows)) <= reach)
        if zone.walkers:
            walkers = np.array(zone.walkers)
            is_seen = _distances(self._positions, walkers) <= reach
            if self._occlusion:
                is_seen[sees] = False  # Those CAVs need look no further.
                cav, walker = is_seen.nonzero()
                is_seen[cav, walker] = self._occlusion.sees_people(self._rows[cav], walkers[walker])
            sees |= is_seen.any(axis=1)
        return sees

    def _sees_unmatched_cav(self) -> Bools:
        """A CAV is matched by another if that one hears it, and the position that it gives is near enough."""
        distances = self._between_cavs
        is_matched = np.isfinite(self._broadcast.ages(self._keys, self._keys, distances, self._load, self._world.time))
        is_matched &= np.abs(self._own.position_error[self._rows]) <= (self._settings.match_tolerance or np.inf)
        np.fill_diagonal(is_matched, True)
        return self._sees_any(self._rows, ~is_matched & (distances <= self._settings.sensor_range))

    def _sees_any(self, others: Ints, is_candidate: Bools) -> Bools:
        """Whether each CAV sees one of its candidates. `is_candidate` has a column for each of the rows `others`."""
        if self._occlusion:
            return self._occlusion.sees_any(self._rows, others, is_candidate)
        return np.asarray(is_candidate.any(axis=1))

    @cached_property
    def _rows(self) -> Ints:
        return np.array([cav.row for cav in self._zone.cavs], dtype=np.int64)

    @cached_property
    def _keys(self) -> Keys:
        return self._world.key[self._rows]

    @cached_property
    def _load(self) -> Floats:
        return self._channel.load.at_vehicles(self._rows)

    @cached_property
    def _positions(self) -> Floats:
        return self._world.positions(self._rows)

    @cached_property
    def _between_cavs(self) -> Floats:
        return _distances(self._positions, self._positions)

    @cached_property
    def _to_centre(self) -> Floats:
        """The junction's centre stands for the place of the vehicles that have just left it."""
        return _distances(self._positions, self._zone.area.centre[None])[:, 0]


def _greatest_separation(zone: Zone) -> float:
    """Return a bound on the distance between any two of the zone's CAVs."""
    if not zone.cavs:
        return 0.0
    return 2 * max(zone.cavs[-1].distance, 0) + _ACROSS_IN_WIDTHS * zone.area.width


def _distances(these: Floats, those: Floats) -> Floats:
    """Return the straight distances, with a row for each of `these` points and a column for each of `those`."""
    return np.asarray(np.linalg.norm(these[:, None] - those[None], axis=2))
