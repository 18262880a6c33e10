"""What happened at the managed junctions: planned and actual entries, modes, and contact between outlines."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats, rows_where
from ..basics.notes import Example, Note, NoteKind, Severity
from ..control.orders import Orders
from ..engine.fleet import Column
from ..engine.parts import Part
from ..engine.world import World
from ..metrics.entries import EntryFinder
from ..metrics.safety.parties import Parties, Party
from ..road.areas import ManagedArea
from ..store.runs import Summary
from ..store.tables import Tables
from .approach import Approach
from .approaches import Approaches
from .contacts import ContactFinder
from .zones import Zone

_MODES = ("reserved", "clearing", "fallback")
_COUNTS = (
    "crossings",
    "crossings_reserved",
    "junction_holds",
    "junction_collisions",
    "junction_contacts",
    "slot_contacts",
)
_JUNCTION_COLUMNS = ("junction", "signal", "nodes", "zone_m", *(f"{mode}_share" for mode in _MODES), *_COUNTS)
_NEAR_LINE_M = 3.0
"""Contact is looked for among the vehicles that are nearer to a line than this, or past it."""
_SAME_LINE_M = 1.0
_DECIMALS = 3

_FIRST_SLOT_CONTACT = NoteKind(
    "first_slot_contact",
    Severity.DOUBT,
    "The first of slot_contacts is between '{first}' and '{second}', at junction '{junction}' at {time_s:g} s.",
    gist="A vehicle with a reservation touched another at junction '{junction}'.",
)
_VEHICLES_HELD = NoteKind(
    "vehicles_held",
    Severity.DOUBT,
    "cosim held vehicles without a slot at the line (junction_holds), which may have prevented crashes. "
    "To see whether the controller is safe without that, set junctions.interlock=false.",
    gist="The simulation itself held some vehicles at a junction, which may have prevented crashes.",
)


class _Crossing(NamedTuple):
    """One row of `crossings.csv`. The plans are NaN for a vehicle that had no slot."""

    junction: str
    id: str
    is_cav: bool
    entry_lane: str | None
    exit_lane: str | None
    first_planned_s: float
    planned_s: float
    time_s: float
    planned_speed_m_s: float
    speed_m_s: float


class CrossingRecorder(Part):
    """Writes a row for each vehicle that passes a managed junction's line, and one for each junction."""

    _first_slot_time = Column[Floats](np.nan)
    _slot_time = Column[Floats](np.nan)
    _slot_speed = Column[Floats](np.nan)
    _held_at = Column[Floats](np.nan)
    """The odometer reading at the last line at which the interlock held the vehicle."""

    def __init__(self, world: World, approaches: Approaches, entries: EntryFinder, tables: Tables) -> None:
        self._world = world
        self._approaches = approaches
        self._crossings = tables.open("crossings.csv", _Crossing._fields)
        self._junctions = tables.open("junctions.csv", _JUNCTION_COLUMNS)
        self._counts: dict[ManagedArea, Counter[str]] = {area: Counter() for area in approaches.areas}
        """For each junction the `_COUNTS`, and the steps that it spent in each of the `_MODES`."""
        self._modes: dict[ManagedArea, str] = {}
        self._counted_pairs: set[tuple[str, frozenset[Party]]] = set()
        self._parties = Parties(world)
        self._contacts = ContactFinder(world, entries)
        self._total_entry_error = 0.0
        self._max_entry_error = 0.0
        self._first_slot_contact: Note | None = None

    def update(self) -> None:
        for row, approach in self._approaches.crossed_line:
            self._record_crossing(row, approach)
        self._count_collisions()
        self._count_contacts()

    def apply(self, orders: Orders) -> None:
        self._slot_time[:] = orders.entry_time
        self._slot_speed[:] = orders.entry_speed
        awaits_first_slot = np.isnan(self._first_slot_time) & (self._world.odometer <= self._approaches.line)
        self._first_slot_time[:] = np.where(awaits_first_slot, self._slot_time, self._first_slot_time)
        self._count_modes(orders)
        self._count_holds()

    def summary(self) -> Summary:
        for area, counts in self._counts.items():
            names = area.id, " ".join(area.signals), " ".join(sorted(area.nodes))
            self._junctions.add((*names, area.zone, *_figures(counts).values()))
        total = sum(self._counts.values(), Counter[str]())
        summary: Summary = {"junctions_managed": len(self._counts), **_figures(total)}
        if total["crossings_reserved"]:
            summary["entry_error_s"] = self._total_entry_error / total["crossings_reserved"]
            summary["max_entry_error_s"] = self._max_entry_error
        return summary

    def notes(self) -> list[Note]:
        notes = [self._first_slot_contact] if self._first_slot_contact else []
        if any(counts["junction_holds"] for counts in self._counts.values()):
            notes.append(_VEHICLES_HELD())
        return notes

    def _record_crossing(self, row: int, approach: Approach) -> None:
        """The time of the crossing is interpolated within the step."""
        world, way = self._world, approach.way
        driven = world.odometer[row] - world.last_odometer[row]
        time = float(world.time - world.step * (world.odometer[row] - approach.line) / driven)
        first_planned, planned = self._first_slot_time.item(row), self._slot_time.item(row)
        world.entry_error[row] = time - planned
        self._first_slot_time[row] = np.nan
        if not world.measured[row]:
            return
        counts = self._counts[approach.area]
        counts["crossings"] += 1
        if world.reserved[row]:
            counts["crossings_reserved"] += 1
            self._total_entry_error += abs(time - planned)
            self._max_entry_error = max(self._max_entry_error, abs(time - planned))
        crossing = _Crossing(
            junction=approach.area.id,
            id=world.ids[row],
            is_cav=bool(world.is_cav[row]),
            entry_lane=way.entry_lane if way else None,
            exit_lane=way.exit_lane if way else None,
            first_planned_s=round(first_planned, _DECIMALS),
            planned_s=round(planned, _DECIMALS),
            time_s=round(time, _DECIMALS),
            planned_speed_m_s=round(self._slot_speed.item(row), _DECIMALS),
            speed_m_s=round(world.speed.item(row), _DECIMALS),
        )
        self._crossings.add(crossing)

    def _count_collisions(self) -> None:
        """Count those that SUMO reports. One between a vehicle with a slot and a person is a slot contact too."""
        world = self._world
        for hit, *pair in self._parties.collisions():
            if area := self._approaches.area_of(world.network.index.get(hit.lane, -1)):
                self._count_once(area, "junction_collisions", pair)
            hit_a_person = len(hit.vehicles) == 1
            driver = world.row_of.get(hit.collider)
            if hit_a_person and driver is not None and world.reserved[driver]:
                approach = self._approaches.approach[driver]
                if approach:
                    self._count_slot_contact(approach.area, pair)

    def _count_contacts(self) -> None:
        """Count the outlines that overlap, since SUMO looks only between lanes that it holds to be foes."""
        world = self._world
        near = rows_where(self._approaches.line - world.odometer < _NEAR_LINE_M)
        for one, other in self._contacts.among(near):
            area = self._approaches.approach[one].area
            pair = [self._parties.at(one), self._parties.at(other)]
            self._count_once(area, "junction_contacts", pair)
            if world.reserved[one] or world.reserved[other]:
                self._count_slot_contact(area, pair)

    def _count_modes(self, orders: Orders) -> None:
        """A junction's mode holds until the next decision. It counts only if a measured vehicle is in its zone."""
        if self._approaches.is_decision_step:
            is_managed = (orders.reserved | orders.waits).tolist()
            is_measured = self._world.measured.tolist()
            self._modes = {
                area: _mode(zone, is_managed)
                for area, zone in self._approaches.zones.items()
                if any(is_measured[vehicle.row] for vehicle in zone.cavs + zone.unconnected)
            }
        for area, mode in self._modes.items():
            self._counts[area][mode] += 1

    def _count_holds(self) -> None:
        """Count each vehicle once for each line at which the interlock holds it."""
        world, line = self._world, self._approaches.line
        was_held_here = np.abs(self._held_at - line) < _SAME_LINE_M
        for row in rows_where(world.interlocked & ~was_held_here).tolist():
            self._held_at[row] = line[row]
            if world.is_past_warm_up:
                self._counts[self._approaches.approach[row].area]["junction_holds"] += 1

    def _count_once(self, area: ManagedArea, what: str, pair: Sequence[Party]) -> None:
        event = what, frozenset(pair)
        if event not in self._counted_pairs:
            self._counted_pairs.add(event)
            if self._world.is_past_warm_up:
                self._counts[area][what] += 1

    def _count_slot_contact(self, area: ManagedArea, pair: Sequence[Party]) -> None:
        self._count_once(area, "slot_contacts", pair)
        if self._counts[area]["slot_contacts"] and not self._first_slot_contact:
            first, second = pair
            self._first_slot_contact = _FIRST_SLOT_CONTACT(
                first=Example(first.id), second=Example(second.id), junction=Example(area.id), time_s=self._world.time
            )


def _mode(zone: Zone, is_managed: Sequence[bool]) -> str:
    """Name a junction's mode by how many of the vehicles there have a slot or wait for one: none, all or some."""
    managed = [cav for cav in zone.cavs if is_managed[cav.row]]
    if not managed:
        return "fallback"
    return "reserved" if len(managed) == len(zone.cavs) and not zone.unconnected else "clearing"


def _figures(counts: Counter[str]) -> Summary:
    """Return the share of each mode and then the counts, in the order of the columns of `junctions.csv`."""
    steps = sum(counts[mode] for mode in _MODES)
    shares: Summary = {f"{mode}_share": counts[mode] / steps if steps else None for mode in _MODES}
    return shares | {name: counts[name] for name in _COUNTS}
