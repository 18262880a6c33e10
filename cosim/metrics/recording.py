"""All of a run's recorders, writing into its folder."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from ..arrays import Bools
from ..engine.approaches import Approaches
from ..engine.world import World
from ..sensing.view import CavView
from ..settings import Settings
from ..store import tables
from ..store.runs import Summary
from . import crossings, pet, trajectories, trips, warnings
from .driving import DrivingRecorder
from .entries import EntryFinder
from .estimates import EstimateRecorder
from .incidents import COLLISION_COLUMNS, IncidentRecorder, StopLineRecorder
from .summary import summarise

NO_INTERNAL_LANES = "The network has no internal lanes, so PET and collisions in junctions cannot be measured."


class Recording:
    """The tables stream to disk, and take their names when `files` closes without an error."""

    def __init__(
        self,
        world: World,
        folder: Path,
        files: ExitStack,
        signals: set[str],
        settings: Settings,
        with_trajectories: bool,
        with_warnings: bool,
        approaches: Approaches | None,
    ) -> None:
        def table(name: str, columns: tuple[str, ...]) -> tables.TableWriter:
            return tables.TableWriter(files.enter_context(tables.replacing(folder / name)), columns)

        self._world = world
        self._entries = EntryFinder(world)
        self.driving = DrivingRecorder(world)
        self._stop_lines = StopLineRecorder(world, signals)
        self._trips = table("trips.csv", trips.COLUMNS)
        self._pet = pet.PetRecorder(world, settings, table("conflicts.csv", pet.COLUMNS))
        self._incidents = IncidentRecorder(world, table("collisions.csv", COLLISION_COLUMNS))
        self._trajectories = table("trajectories.csv", trajectories.COLUMNS) if with_trajectories else None
        self._sensing = settings.sensing
        self._estimates = EstimateRecorder(settings.sensing.fusion)
        self._with_warnings = with_warnings
        if with_warnings:
            tolerance = settings.metrics.warning_tolerance
            self.warnings = warnings.WarningRecorder(world, tolerance, table("warnings.csv", warnings.COLUMNS))
        self.crossings = approaches and crossings.CrossingRecorder(
            world,
            approaches,
            table("crossings.csv", crossings.COLUMNS),
            table("junctions.csv", crossings.JUNCTION_COLUMNS),
        )
        self._begin = world.time

    @property
    def teleports(self) -> int:
        return self._incidents.teleports.total()

    def record_estimates(self, view: CavView) -> None:
        if self._sensing.error or self._sensing.position_error:
            self._estimates.record(view.errors())

    def record(self, advised: Bools) -> None:
        """`advised` marks the vehicles that made the last step under a command."""
        entries = self._entries.find()
        advised = advised | self.driving.watch_speed_factors()
        self.driving.record()
        if self.crossings:
            self.crossings.record()
        self._pet.record(entries)
        self._stop_lines.record(entries, advised)
        self._incidents.record()
        if self._trajectories:
            trajectories.record_trajectories(self._world, advised, self._trajectories)

    def finish(self, accounts: Iterable[trips.Trip]) -> tuple[Summary, list[str]]:
        """Write the trips. Returns the summary, and notes on what could not be measured."""
        self.driving.finish()
        self._pet.finish()
        crashed = set().union(*self._incidents.pairs)
        rows = sorted(accounts, key=lambda trip: trip.id)
        for trip in rows:
            if trip.id in self.driving.by_vehicle:
                trip.add_driving(self.driving.by_vehicle[trip.id])
            trip.teleports, trip.collided = self._incidents.teleports[trip.id], trip.id in crashed
            self._trips.add(getattr(trip, column) for column in trips.COLUMNS)

        measurable, counts, driving = self._world.network.has_internal_lanes, self._pet.counts, self.driving
        summary = summarise(rows, self._world.time - self._begin) | {
            "vt_micro_clamped_share": driving.clamped / driving.samples if driving.samples else None,
            "collisions": len(self._incidents.pairs),
            "rear_end_collisions": self._incidents.rear_end,
            "teleports": self.teleports,
            "instant_stops": driving.hard_stops,
            "conflicts": counts.conflicts if measurable else None,
            "conflicts_under_1_s": counts.close if measurable else None,
            "min_pet_s": counts.smallest,
            **self._stop_lines.counts,
            **self._estimates.summary(),
            **(self.warnings.summary() if self._with_warnings else dict.fromkeys(warnings.METRICS)),
            **(self.crossings.finish() if self.crossings else dict.fromkeys(crossings.METRICS)),
        }
        return summary, self._notes(rows) + (self.crossings.notes() if self.crossings else [])

    def _notes(self, rows: list[trips.Trip]) -> list[str]:
        notes = []
        if not rows:
            notes.append("No vehicle was due to depart in the simulated time.")
        if not self._world.network.has_internal_lanes:
            notes.append(NO_INTERNAL_LANES)
        if self.driving.by_vehicle.keys() - {trip.id for trip in rows}:
            notes.append("The scenario keeps SUMO from recording some vehicles' trips. The averages leave those out.")
        if any(trip.fuel_g is None and trip.status != "undeparted" for trip in rows):
            notes.append("The scenario denies some vehicles the emissions device. The fuel figures leave those out.")
        if any(trip.distance_m for trip in rows) and not any(trip.akcelik_ml for trip in rows):
            notes.append("No road vehicle has an emission class that burns fuel, so there are no fuel figures.")
        if any(driving.distance_seen is not None for driving in self.driving.by_vehicle.values()):
            notes.append("Some vehicles were under way at the start. Their distance and fuel count from then on.")
        return notes
