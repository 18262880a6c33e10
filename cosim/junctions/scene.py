"""The `Scene` that a controller is given in a run. `control/scene.py` says what each of its members means."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from ..control.scene import Arrival, Detection
from ..engine.world import World
from ..road.crosswalks import Crosswalk
from ..road.ways import Way
from ..sensing.miscounts import Miscounts
from ..sensing.moment import Moment
from ..sensing.settings import SensingSettings
from .approaches import Approaches
from .broadcast import Sender
from .detections import detect
from .hearing import Hearing
from .radio import JunctionRadio
from .roadside import RoadsideLink
from .zones import Presence, Zone


class JunctionScene:
    """One managed junction in one step. Its answers are worked out on request, and refused once the step is over."""

    def __init__(
        self,
        world: World,
        settings: SensingSettings,
        approaches: Approaches,
        zone: Zone,
        arrivals: Sequence[Arrival],
        radio: JunctionRadio,
        hearing: Hearing,
        miscounts: Miscounts,
    ) -> None:
        """`arrivals` has one for each of the zone's CAVs, in the same order."""
        self.junction = zone.area.id
        self.entry_lanes = len(zone.area.motor_entries)
        self.arrivals = arrivals
        self.instant_radio = radio.channel.is_instant
        self._world = world
        self._settings = settings
        self._approaches = approaches
        self._zone = zone
        self._radio = radio
        self._hearing = hearing
        self._miscounts = miscounts
        self._moment = Moment(world)

    # What the roadside sensors see.

    @property
    def sight(self) -> Mapping[Way, float]:
        return self._approaches.options(self._zone.area).sight(self._settings.roadside_range)

    def detections(self) -> Sequence[Detection]:
        self._moment.require("scene.detections()")
        cavs = zip(self._zone.cavs, self.arrivals, strict=True)
        heard = {cav.row: arrival.id for cav, arrival in cavs if arrival.in_contact}
        return detect(self._world, self._approaches, self._zone, heard, self._settings.roadside_range, self._miscounts)

    def pedestrian_near(self) -> bool:
        self._moment.require("scene.pedestrian_near()")
        return bool(self._zone.walkers)

    def crosswalks(self) -> Sequence[Crosswalk]:
        self._moment.require("scene.crosswalks()")
        zone = self._zone
        if not zone.walkers:
            return []
        crosswalks = self._approaches.options(zone.area).crosswalks
        return [crosswalk._replace(in_use=lane in zone.walked_on) for lane, crosswalk in crosswalks.items()]

    def exit_room(self, way: Way) -> float:
        self._moment.require("scene.exit_room()")
        return self._approaches.exit_room(way)

    def stranger_near(self) -> bool:
        self._moment.require("scene.stranger_near()")
        zone, reach = self._zone, self._settings.roadside_range
        if self._hearing.nobody_is_unheard and zone.area.zone <= self._radio.channel.v2i_range:
            return False
        # A CAV has the outer half of the zone to make contact in, before it is taken for a stranger.
        contact_due = min(reach, zone.area.zone / 2)
        return (
            bool(zone.walkers)
            or any(vehicle.distance <= reach for vehicle in zone.unconnected)
            or any(vehicle.distance <= reach for vehicle in zone.coming)
            or any(not cav.in_contact and cav.distance <= contact_due for cav in self.arrivals)
        )

    # What a CAV's own sensors see.

    def sees_stranger(self, arrival: Arrival) -> bool:
        self._moment.require("scene.sees_stranger()")
        return not self._hearing.nobody_is_unheard and arrival.id in self._hearing.witnesses

    def sees_incident(self, arrival: Arrival) -> bool:
        self._moment.require("scene.sees_incident()")
        if not self._zone.in_incident or self._truth_of(arrival).distance > self._settings.sensor_range:
            return False
        return self._hearing.has_incident_in_view.item(self._place[arrival.id])

    # Messages among the CAVs.

    def send(self, arrival: Arrival, message: Any) -> None:
        self._moment.require("scene.send()")
        key = self._world.key.item(self._truth_of(arrival).row)
        self._radio.broadcast.send(Sender(arrival.id, arrival.trip, arrival.inside), key, message)
        self._radio.was_used = True

    def inbox(self, arrival: Arrival) -> Mapping[str, Any]:
        self._moment.require("scene.inbox()")
        if self._hearing.all_hear_all:
            return self._radio.broadcast.newest
        return self._hearing.inboxes[self._place[arrival.id]]

    # Messages between the CAVs and the roadside unit.

    def request(self, arrival: Arrival, message: Any) -> None:
        self._moment.require("scene.request()")
        self._link.request(arrival.trip, message)
        self._radio.was_used = True

    def requests(self) -> Mapping[str, Any]:
        self._moment.require("scene.requests()")
        return self._link.requests()

    def announce(self, message: Any) -> None:
        self._moment.require("scene.announce()")
        self._link.announce(message)
        self._radio.was_used = True

    def announcement(self, arrival: Arrival) -> Any:
        self._moment.require("scene.announcement()")
        return self._link.announcement(arrival.trip)

    def _truth_of(self, arrival: Arrival) -> Presence:
        return self._zone.cavs[self._place[arrival.id]]

    @cached_property
    def _place(self) -> dict[str, int]:
        """Each CAV's place among the arrivals, by its id."""
        return {arrival.id: place for place, arrival in enumerate(self.arrivals)}

    @cached_property
    def _link(self) -> RoadsideLink:
        return self._radio.roadside_link()
