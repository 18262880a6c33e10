"""The managed junctions as the CAVs and the roadside units perceive them."""

import math
from dataclasses import replace

import numpy as np

from ..basics.arrays import Ints
from ..basics.notes import Note, NoteKind, Severity
from ..control.scene import Scene
from ..engine.parts import Part
from ..engine.world import World
from ..sensing.miscounts import Miscounts
from ..sensing.perception import Sensing
from ..sensing.radio.channel import Channel
from ..sensing.settings import SensingSettings
from .approaches import Approaches
from .arrivals import ArrivalMaker
from .hearing import Hearing
from .radio import JunctionRadio
from .scene import JunctionScene
from .sweeps import SweptPlaces
from .zones import Zone

_NOT_OBSERVED = -1

_RADIO_UNUSED = NoteKind(
    "junction_radio_unused",
    Severity.DOUBT,
    "The junction protocol sent no messages, so it knew every CAV at once despite the radio's delay or loss.",
)


class JunctionSensing(Part):
    """Call `advance` once in every step. Ask for `scenes` after it, in the steps in which somebody looks."""

    def __init__(
        self, world: World, settings: SensingSettings, channel: Channel, sensing: Sensing, approaches: Approaches
    ) -> None:
        self._world = world
        self._settings = settings
        self._channel = channel
        self._own = sensing.own
        self._occlusion = sensing.occlusion
        self._approaches = approaches
        self._radios = {area: JunctionRadio(world, channel, area) for area in approaches.areas}
        self._miscounts = Miscounts(world, settings.queue_error)
        self._swept_places = SweptPlaces(world, approaches)
        self._had_arrivals = False
        self._looked_at = -math.inf
        self._observation_row: list[int] = []
        self._occupied_zones: list[Zone] = []

    def advance(self, cav_rows: Ints) -> None:
        """Move each junction's messages on by one step. `cav_rows` are the vehicles of the observation."""
        self._cav_rows = cav_rows
        has_messages = not self._channel.is_instant or self._radio_was_used
        if has_messages or self._approaches.is_reviewed:
            self._look_at_zones()

    def visits(self, rows: Ints) -> Ints:
        """Return for each of `rows` a number that changes when it is done with a junction, or finds the next."""
        return self._approaches.visit[rows]

    def scenes(self) -> list[Scene]:
        """Return this step's scene for each junction that has anybody in its zone."""
        world, settings = self._world, self._settings
        if self._looked_at != world.time:
            self._look_at_zones()
        obstructed = self._swept_places.clear(self._occupied_zones)
        rows = self._observation_row
        maker = ArrivalMaker(world, self._own, self._approaches, rows, settings.sensor_range, obstructed)
        scenes: list[Scene] = []
        for zone in self._occupied_zones:
            radio = self._radios[zone.area]
            arrivals = maker.arrivals(zone, radio.in_contact)
            hearing = Hearing(world, settings, self._own, zone, radio, self._occlusion)
            scenes.append(
                JunctionScene(world, settings, self._approaches, zone, arrivals, radio, hearing, self._miscounts)
            )
        return scenes

    def notes(self) -> list[Note]:
        if self._channel.is_instant or self._radio_was_used or not self._had_arrivals:
            return []
        return [_RADIO_UNUSED()]

    @property
    def _radio_was_used(self) -> bool:
        return any(radio.was_used for radio in self._radios.values())

    def _look_at_zones(self) -> None:
        cav_rows = self._cav_rows
        self._looked_at = self._world.time
        self._approaches.review()
        observation_row = np.full(len(self._world), _NOT_OBSERVED)
        observation_row[cav_rows] = np.arange(len(cav_rows))
        self._observation_row = observation_row.tolist()
        self._occupied_zones = []
        for area, true_zone in self._approaches.zones.items():
            zone = self._with_observed_cavs_only(true_zone)
            self._radios[area].advance(zone.cavs)
            if zone.cavs:
                self._had_arrivals = True
            if zone.cavs or zone.has_strangers:
                self._occupied_zones.append(zone)

    def _with_observed_cavs_only(self, zone: Zone) -> Zone:
        """A CAV that is missing from the observation cannot be given a slot, so it counts as unconnected."""
        observation_row = self._observation_row
        missing = [cav for cav in zone.cavs if observation_row[cav.row] == _NOT_OBSERVED]
        if not missing:
            return zone
        observed = [cav for cav in zone.cavs if observation_row[cav.row] != _NOT_OBSERVED]
        return replace(zone, cavs=observed, unconnected=zone.unconnected + missing)
