"""All of a run's recorders, writing into its folder."""

import operator
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ..basics.notes import Note, NoteKind, Severity
from ..control.orders import Orders
from ..engine.accounts import Account, LiveAccounts
from ..engine.commands.actuator import Actuator
from ..engine.parts import Part
from ..engine.statistics import Statistics
from ..engine.waiting import WaitingList
from ..engine.world import World
from ..road.settings import JunctionSettings
from ..sensing.cav_view import CavView
from ..sensing.settings import SensingSettings
from ..store.runs import Summary
from ..store.tables import Tables
from . import audit, trajectories, trips
from .area import Area
from .driving import DrivingRecorder
from .entries import EntryFinder
from .estimates import EstimateRecorder
from .ledger import Ledger
from .safety import closing, pet, warnings
from .safety.incidents import COLLISION_COLUMNS, IncidentRecorder, StopLineRecorder
from .safety.overlaps import MapOverlaps
from .settings import MetricSettings
from .speeds import SpeedRecorder
from .summary import JUNCTION_METRICS, by_class, summarise

_FEW = 0.1

NO_INTERNAL_LANES = NoteKind(
    "no_internal_lanes",
    Severity.DOUBT,
    "The network has no internal lanes, so PET and collisions in junctions cannot be measured.",
)
_ONLY_SOME_EDGES = NoteKind(
    "only_some_edges",
    Severity.DOUBT,
    "The figures cover only metrics.edges. Delay or fuel that a controller moves to other edges is not seen.",
)
_INCIDENTS_ELSEWHERE = NoteKind(
    "incidents_elsewhere",
    Severity.DOUBT,
    "Outside metrics.edges there were {collisions} collisions and {teleports} teleports.",
)
_NO_TRIP_ON_EDGES = NoteKind(
    "no_trip_on_edges",
    Severity.DOUBT,
    "No trip that is measured came onto the edges of metrics.edges.",
)
_NO_VEHICLE_DUE = NoteKind("no_vehicle_due", Severity.DOUBT, "No vehicle was due to depart {period}.")
_SPEEDS_WITHOUT_TRIPS = NoteKind(
    "speeds_without_trips",
    Severity.DOUBT,
    "Mean speed and its spread cover all vehicles after the warm-up. The figures for trips are empty.",
)
_ALL_UNFINISHED = NoteKind(
    "all_trips_unfinished",
    Severity.DOUBT,
    "All trips were unfinished at the end, so travel time says nothing. See metrics.drain.",
)
_SOME_UNFINISHED = NoteKind(
    "trips_unfinished",
    Severity.DOUBT,
    "{percent:.0f} % of the trips were unfinished at the end. They count with what they had done, so travel time "
    "reads too low and hardly reacts, and coasting is not paid back. Run for longer, or set metrics.drain.",
)
_VEHICLES_REMOVED = NoteKind(
    "vehicles_removed",
    Severity.DOUBT,
    "{percent:.0f} % of the vehicles were removed on the way, and count with what they had done.",
)
_NO_FUEL_BURNT = NoteKind(
    "no_fuel_burnt",
    Severity.DOUBT,
    "No road vehicle has an emission class that burns fuel, so there are no fuel figures.",
)
_UNDER_WAY_AT_START = NoteKind(
    "under_way_at_start",
    Severity.DOUBT,
    "Some vehicles were under way at the start. Their distance, fuel and slow stops count from then on.",
)
_UNREADABLE_TYPES = NoteKind(
    "unreadable_types",
    Severity.DOUBT,
    "cosim cannot read {file}, and takes its vehicle types to be plain ones.",
)


class Scope(NamedTuple):
    """What there is to record in a run."""

    metrics: MetricSettings
    junctions: JunctionSettings
    sensing: SensingSettings
    signals: set[str]
    """Those under control."""
    trajectories: bool
    warnings: bool


class Recording(Part):
    """The recorders that every run has, and those that its settings add."""

    def __init__(
        self,
        world: World,
        tables: Tables,
        scope: Scope,
        actuator: Actuator,
        entries: EntryFinder,
        live: LiveAccounts,
        waiting: WaitingList,
    ) -> None:
        self._world = world
        self._actuator = actuator
        self._entries = entries
        self._area = area = Area(world, scope.metrics.edge_ids)
        self.driving = DrivingRecorder(world, area)
        self._closing = closing.ClosingRecorder(world, area, scope.metrics.max_ttc) if scope.metrics.max_ttc else None
        self._speeds = SpeedRecorder(world)
        self.stop_lines = StopLineRecorder(world, area, scope.signals)
        self._trips = tables.open("trips.csv", trips.COLUMNS)
        self._overlaps = overlaps = MapOverlaps(world, self._entries)
        conflicts = tables.open("conflicts.csv", pet.COLUMNS)
        self._pet = pet.PetRecorder(
            world, area, self._entries, overlaps, scope.metrics.max_pet, scope.junctions, conflicts
        )
        self._incidents = IncidentRecorder(world, area, overlaps, tables.open("collisions.csv", COLLISION_COLUMNS))
        self._ledger = Ledger(world, live, waiting, self.driving, self._incidents, area)
        self.trajectories = None
        if scope.trajectories:
            self.trajectories = trajectories.TrajectoryRecorder(
                world, tables.open("trajectories.csv", trajectories.COLUMNS)
            )
        self._sensing = scope.sensing
        self._estimates = EstimateRecorder(scope.sensing.fusion)
        self._with_warnings = scope.warnings
        if scope.warnings:
            tolerance = scope.metrics.warning_tolerance
            self.warnings = warnings.WarningRecorder(
                world, area, tolerance, tables.open("warnings.csv", warnings.COLUMNS)
            )
        self._begin = world.time
        self._warm_up = scope.metrics.warm_up

    def audit_from(self, sumos: Statistics) -> None:
        """Call after the first record, with SUMO's counts at that time."""
        world, incidents = self._world, self._incidents
        ours = len(world) + len(world.fleeting), sumos.waiting, int(incidents.teleports.sum()), incidents.all_contacts
        self._before = [theirs - own for theirs, own in zip(sumos, ours, strict=True)]

    def record_estimates(self, view: CavView) -> None:
        if self._sensing.error or self._sensing.position_error:
            self._estimates.record(view.errors())

    def update(self) -> None:
        self._area.update()
        entries = self._entries.latest
        advised = self._actuator.commanded | self.driving.watch_speed_factors()
        self.driving.record()
        self._speeds.record(self._world.on_road & self._area.inside)
        if self._closing:
            self._closing.record()
        self._pet.record(entries)
        self.stop_lines.record(entries, advised)
        self._incidents.record()
        self._ledger.record()
        if self.trajectories:
            self.trajectories.record(advised)

    def apply(self, orders: Orders) -> None:
        if self.trajectories:
            self.trajectories.note_orders(orders, self._actuator)

    def summary(self) -> Summary:
        return {name: value for name, value in self._summary.items() if name not in JUNCTION_METRICS}

    def blank_summary(self) -> Summary:
        """The metrics that every summary has, in their order, with no values."""
        return dict.fromkeys(self._summary)

    def notes(self) -> list[Note]:
        return self._findings

    def finish(self, accounts: Mapping[str, Sequence[Account]], sumos: Statistics) -> None:
        """Write the trips, and work out the summary and the notes."""
        self._pet.finish()
        everyone = self._ledger.trips(accounts)
        mismatches = list(self._audit(everyone, accounts, sumos))
        whole = [trip for trip in everyone if trip.measured]
        cav_notes = self._world.selection.notes([trip.id for trip in whole], {trip.type for trip in whole})
        area_notes = []
        if self._area.edges:
            everyone = self._ledger.trips_in_area()
            area_notes = list(self._area_notes(everyone))
        rows = [trip for trip in everyone if trip.measured]
        self.measured_trips = rows
        for trip in rows:
            self._trips.add(getattr(trip, column) for column in trips.COLUMNS)

        measurable, counts, driving = self._world.network.has_internal_lanes, self._pet.counts, self.driving
        summary = summarise(everyone, self._begin + self._warm_up, min(self._world.time, self._world.period[1])) | {
            "vt_micro_clamped_share": driving.clamped / driving.samples if driving.samples else None,
            "collisions": self._incidents.collisions,
            "rear_end_collisions": self._incidents.rear_end,
            "teleports": sum(trip.teleports for trip in rows),
            "instant_stops": driving.hard_stops,
            "conflicts": counts.conflicts if measurable else None,
            "conflicts_under_1_s": counts.close if measurable else None,
            "min_pet_s": counts.smallest,
            "crashes": self._incidents.crashes,
            "near_misses": counts.near_misses if measurable else None,
            "map_overlaps": len(self._overlaps) if measurable else None,
            **self.stop_lines.counts,
            **self._estimates.summary(),
            **(self.warnings.summary() if self._with_warnings else dict.fromkeys(warnings.METRICS)),
            **dict.fromkeys(JUNCTION_METRICS),
            "audit_mismatches": len(mismatches),
            **self._speeds.summary(),
            **(self._closing.summary() if self._closing else dict.fromkeys(closing.METRICS)),
            **by_class(rows),
        }
        notes = [*mismatches, *area_notes, *self._notes(rows), *cav_notes]
        notes += self._incidents.notes() + self._overlaps.notes()
        self._summary, self._findings = summary, notes

    def _audit(
        self, everyone: list[trips.Trip], accounts: Mapping[str, Sequence[Account]], sumos: Statistics
    ) -> Iterator[Note]:
        departed = sum(trip.depart_s is not None for trip in everyone)
        waiting = sum(trip.status == "undeparted" for trip in everyone)
        ours = Statistics(departed, waiting, sum(trip.teleports for trip in everyone), self._incidents.all_contacts)
        yield from audit.count_mismatches(ours, Statistics(*map(operator.sub, sumos, self._before)))
        yield from audit.trip_mismatches(everyone, accounts, self._ledger.unbooked, self._ledger.unexplained_m)

    def _area_notes(self, inside: list[trips.Trip]) -> Iterator[Note]:
        yield _ONLY_SOME_EDGES()
        teleports = self._incidents.all_teleports - sum(trip.teleports for trip in inside)
        if (collisions := len(set(map(frozenset, self._incidents.elsewhere)))) or teleports:
            yield _INCIDENTS_ELSEWHERE(collisions=collisions, teleports=teleports)

    def _notes(self, rows: list[trips.Trip]) -> Iterator[Note]:
        world, status = self._world, Counter(trip.status for trip in rows)
        if not rows and self._area.edges:
            yield _NO_TRIP_ON_EDGES()
        elif not rows:
            yield _NO_VEHICLE_DUE(period="after the warm-up" if self._warm_up else "in the simulated time")
        if not rows and self._speeds.samples:
            yield _SPEEDS_WITHOUT_TRIPS()
        if not world.network.has_internal_lanes:
            yield NO_INTERNAL_LANES()
        unfinished = (status["unfinished"] + status["undeparted"]) / max(len(rows), 1)
        if unfinished == 1:
            yield _ALL_UNFINISHED()
        elif unfinished > _FEW:
            yield _SOME_UNFINISHED(percent=100 * unfinished)
        if (removed := status["removed"] / max(len(rows), 1)) > _FEW:
            yield _VEHICLES_REMOVED(percent=100 * removed)
        if any(trip.distance_m for trip in rows) and all(trip.akcelik_ml is None for trip in rows):
            yield _NO_FUEL_BURNT()
        if any(trip.depart_s is not None and trip.depart_s < self._begin - 1.5 * world.step for trip in rows):
            yield _UNDER_WAY_AT_START()
        if world.declared.unreadable:
            yield _UNREADABLE_TYPES(file=str(world.declared.unreadable[0]))
