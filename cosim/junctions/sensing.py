"""The managed junctions as the CAVs and the roadside units perceive them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..basics import noise
from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..basics.notes import Note, NoteKind, Severity
from ..control.scene import Arrival, Detection, Scene
from ..engine.parts import Part
from ..engine.world import World
from ..road.crosswalks import Crosswalk
from ..road.ways import Way
from ..sensing.moment import Moment
from ..sensing.own_state import OwnState
from ..sensing.radio import Radio
from ..sensing.settings import SensingSettings
from .approaches import Approaches, Zone
from .broadcast import Channel
from .detections import detect
from .roadside import RoadsideLink
from .routing import Approach

_SLOW_M_S = 2.0
_BLOCKED_M = 12.0
_LAST_CHANGE_S = 1.5
"""A lane change that is only desirable is given up this long before the vehicle would wait."""

_RADIO_UNUSED = NoteKind(
    "junction_radio_unused",
    Severity.DOUBT,
    "The junction protocol sent no messages, so it knew every CAV at once despite the radio's delay or loss.",
)


class JunctionSensing(Part):
    def __init__(self, world: World, settings: SensingSettings, radio: Radio, own: OwnState, approaches: Approaches):
        self.world, self.settings, self.radio, self.own, self.approaches = world, settings, radio, own, approaches
        self._channels = {area: Channel(radio, world.step) for area in approaches.areas}
        self._links = {area: RoadsideLink(radio, area.id) for area in approaches.areas}
        self.radio_was_used = self._had_arrivals = False

    def scenes(self, rows: Ints) -> list[Scene]:
        """Call once in each step. `rows` are those of the observation."""
        world = self.world
        place = np.full(len(world), -1)
        place[rows] = np.arange(len(rows))
        columns = (
            place,
            self.own.position_error,
            self.own.speed,
            world.speed,
            world.odometer,
            world.reserved,
            world.serial,
        )
        fleet = [column.tolist() for column in columns]
        scenes: list[Scene] = []
        for area, zone in self.approaches.zones.items():
            if any(fleet[0][row] < 0 for _, row, _ in zone.cavs):
                zone = _without_absent_cavs(zone, fleet[0])
            arrivals, channel = self._arrivals(zone, *fleet) if zone.cavs else {}, self._channels[area]
            self._had_arrivals |= bool(arrivals)
            if not channel.is_silent:
                channel.next_step(arrivals.values(), world.time)
            if not self._links[area].is_idle:
                self.link(zone)
            if arrivals or zone.unconnected or zone.coming or zone.walkers:
                scenes.append(_Scene(self, zone, channel, arrivals))
        return scenes

    def link(self, zone: Zone) -> RoadsideLink:
        """Brought up to this step. With an instant radio nobody may ever ask for it."""
        world, link, reach = self.world, self._links[zone.area], self.settings.v2i_range
        if link.now != world.time:
            trips, keys = world.serial, world.key
            present = {int(trips[row]): (world.ids[row], int(keys[row]), at <= reach) for at, row, _ in zone.cavs}
            link.next_step(present, world.time)
        return link

    def notes(self) -> list[Note]:
        if self.settings.radio_is_instant or self.radio_was_used or not self._had_arrivals:
            return []
        return [_RADIO_UNUSED()]

    def _arrivals(
        self,
        zone: Zone,
        place: list[int],
        error: list[float],
        sensed: list[float],
        speed: list[float],
        at: list[float],
        reserved: list[bool],
        trip: list[int],
    ) -> dict[int, Arrival]:
        world, arrivals = self.world, {}
        last_in_lane: dict[int, int] = {}
        cutting_in: dict[int, float] = {}
        for (distance, row, approach), heard in zip(zone.cavs, self._in_contact(zone), strict=True):
            leader, ready = None, False
            if distance >= 0 and approach.lanes:
                leader = next((last_in_lane[lane] for lane in approach.lanes if lane in last_in_lane), None)
                last_in_lane[approach.lanes[0]] = row
                ready = approach.way is not None and not approach.stops_first and at[row] >= approach.free_from
                if ready and not reserved[row]:
                    # A vehicle with a slot does not make room, so one that must be let in has to get there first.
                    ready = distance < cutting_in.get(approach.lanes[0], np.inf)
                    ready = ready and _is_settled(approach, distance - error[row], sensed[row])
                if approach.way is None and speed[row] < _SLOW_M_S and leader is None:
                    cutting_in[approach.wanted_lane] = distance + world.traits.length[row] + world.traits.min_gap[row]
                if ready and speed[row] < _SLOW_M_S and (leader is None or reserved[leader]):
                    ready = not self._is_blocked(row, distance, approach)
            ahead = None if leader is None else world.ids[leader]
            state = world.ids[row], place[row], distance - error[row], distance < 0, sensed[row], ahead, ready, heard
            arrivals[row] = Arrival._make((*state, *approach.details, trip[row], approach.set_back))
        return arrivals

    def _in_contact(self, zone: Zone) -> list[bool]:
        if self.settings.radio_is_instant:
            return [distance <= self.settings.v2i_range for distance, _, _ in zone.cavs]
        link, trips = self.link(zone), self.world.serial
        return [link.in_contact(int(trips[row])) for _, row, _ in zone.cavs]

    def _is_blocked(self, row: int, distance: float, approach: Approach) -> bool:
        """By a standing vehicle that is not bound for this junction."""
        world = self.world
        leader, gap = world.neighbours.leader_of(row, _BLOCKED_M)
        if gap > min(distance, _BLOCKED_M, self.settings.sensor_range) or world.speed[leader] > _SLOW_M_S:
            return False
        its = self.approaches.approach[leader]
        return its is None or its.area is not approach.area


def _without_absent_cavs(zone: Zone, place: list[int]) -> Zone:
    """A CAV that is missing from the observation cannot be given a slot."""
    absent = [cav for cav in zone.cavs if place[cav[1]] < 0]
    return replace(zone, cavs=[cav for cav in zone.cavs if place[cav[1]] >= 0], unconnected=zone.unconnected + absent)


def _is_settled(approach: Approach, distance: float, speed: float) -> bool:
    braking = speed * speed / 6
    return (
        approach.wanted_lane < 0 or speed < _SLOW_M_S or distance < approach.run_up + braking + _LAST_CHANGE_S * speed
    )


class _Scene:
    def __init__(self, sensing: JunctionSensing, zone: Zone, channel: Channel, arrivals: dict[int, Arrival]) -> None:
        self.junction = zone.area.id
        self.entry_lanes = len(zone.area.motor_entries)
        self.arrivals: Sequence[Arrival] = list(arrivals.values())
        self._rows = list(arrivals)
        self._sensing, self._world, self._settings = sensing, sensing.world, sensing.settings
        self._moment = Moment(sensing.world)
        self._zone = zone
        self._channel = channel
        self.instant_radio = self._settings.radio_is_instant
        widest = 2 * max(zone.cavs[-1][0], 0) + 1.5 * zone.area.width if zone.cavs else 0
        self._surely_heard = self._settings.radio_is_instant and widest <= self._settings.v2v_range
        strangers = zone.unconnected or zone.coming or zone.walkers or self._settings.match_tolerance
        self._nothing_to_see = self._surely_heard and not strangers

    @property
    def sight(self) -> Mapping[Way, float]:
        return self._sensing.approaches.options(self._zone.area).sight(self._settings.roadside_range)

    def detections(self) -> Sequence[Detection]:
        self._moment.require("scene.detections()")
        heard = {row: car.id for row, car in zip(self._rows, self.arrivals, strict=True) if car.in_contact}
        return detect(self._world, self._sensing.approaches, self._zone, heard, self._settings.roadside_range)

    def pedestrian_near(self) -> bool:
        self._moment.require("scene.pedestrian_near()")
        return bool(self._zone.walkers)

    def crosswalks(self) -> Sequence[Crosswalk]:
        self._moment.require("scene.crosswalks()")
        zone = self._zone
        found = self._sensing.approaches.options(zone.area).crosswalks if zone.walkers else {}
        return [crosswalk._replace(in_use=lane in zone.walked_on) for lane, crosswalk in found.items()]

    def exit_room(self, way: Way) -> float:
        self._moment.require("scene.exit_room()")
        return self._sensing.approaches.exit_room(way)

    def stranger_near(self) -> bool:
        self._moment.require("scene.stranger_near()")
        zone, reach = self._zone, self._settings.roadside_range
        if self._nothing_to_see and zone.area.zone <= self._settings.v2i_range:
            return False
        seen = (stranger[0] <= reach for group in (zone.unconnected, zone.coming) for stranger in group)
        unheard = (not cav.in_contact and cav.distance <= min(reach, zone.area.zone / 2) for cav in self.arrivals)
        return bool(zone.walkers) or any(seen) or any(unheard)

    def sees_stranger(self, arrival: Arrival) -> bool:
        self._moment.require("scene.sees_stranger()")
        return not self._nothing_to_see and arrival.id in self._witnesses

    def sees_incident(self, arrival: Arrival) -> bool:
        self._moment.require("scene.sees_incident()")
        return self._zone.incident and self._zone.cavs[self._place[arrival.id]][0] <= self._settings.sensor_range

    def send(self, arrival: Arrival, message: Any) -> None:
        self._moment.require("scene.send()")
        key = int(self._world.key[self._rows[self._place[arrival.id]]])
        self._channel.send(arrival, key, message)
        self._sensing.radio_was_used = True

    def inbox(self, arrival: Arrival) -> Mapping[str, Any]:
        self._moment.require("scene.inbox()")
        return (
            self._channel.newest if self._surely_heard or self._all_hear_all else self._inboxes[self._place[arrival.id]]
        )

    def request(self, arrival: Arrival, message: Any) -> None:
        self._moment.require("scene.request()")
        self._link.request(arrival.trip, message)
        self._sensing.radio_was_used = True

    def requests(self) -> Mapping[str, Any]:
        self._moment.require("scene.requests()")
        return self._link.requests()

    def announce(self, message: Any) -> None:
        self._moment.require("scene.announce()")
        self._link.announce(message)
        self._sensing.radio_was_used = True

    def announcement(self, arrival: Arrival) -> Any:
        self._moment.require("scene.announcement()")
        return self._link.announcement(arrival.trip)

    @cached_property
    def _link(self) -> RoadsideLink:
        return self._sensing.link(self._zone)

    @cached_property
    def _place(self) -> dict[str, int]:
        return {arrival.id: place for place, arrival in enumerate(self.arrivals)}

    @cached_property
    def _keys(self) -> noise.Keys:
        return self._world.key[self._rows]

    @cached_property
    def _positions(self) -> Floats:
        return self._world.positions(np.array(self._rows, dtype=np.int64))

    @cached_property
    def _in_range(self) -> Bools:
        return _distances(self._positions, self._positions) <= self._settings.v2v_range

    @cached_property
    def _near_centre(self) -> Bools:
        """Whether each is in range of those that have just left the junction."""
        return _distances(self._positions, self._zone.area.centre[None])[:, 0] <= self._settings.v2v_range

    @cached_property
    def _all_hear_all(self) -> bool:
        return self._surely_heard or (self.instant_radio and bool(self._in_range.all() and self._near_centre.all()))

    @cached_property
    def _inboxes(self) -> list[dict[str, Any]]:
        return self._channel.inboxes(list(self._place), self._keys, self._in_range, self._near_centre, self._world.time)

    @cached_property
    def _witnesses(self) -> set[str]:
        world, zone, settings = self._world, self._zone, self._settings
        sees = np.zeros(len(self._rows), dtype=bool)
        if zone.unconnected or zone.coming or zone.walkers:
            rows = np.array([stranger[1] for stranger in (*zone.unconnected, *zone.coming)], dtype=np.int64)
            places = np.vstack([world.positions(rows), np.reshape(zone.walkers, (-1, 2))])
            sees |= (_distances(self._positions, places) <= settings.sensor_range).any(axis=1)
        if not self._all_hear_all or settings.match_tolerance is not None:
            matched = self._in_range & np.isfinite(self._channel.ages(self._keys, self._keys, world.time))
            matched &= np.abs(self._sensing.own.position_error[self._rows]) <= (settings.match_tolerance or np.inf)
            np.fill_diagonal(matched, True)
            sees |= (~matched & (_distances(self._positions, self._positions) <= settings.sensor_range)).any(axis=1)
        return {self.arrivals[place].id for place in rows_where(sees).tolist()}


def _distances(these: Floats, those: Floats) -> Floats:
    return np.asarray(np.linalg.norm(these[:, None] - those[None], axis=2))
