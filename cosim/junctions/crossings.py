"""What happened at the managed junctions: planned and actual entries, modes, and contact between outlines."""

from collections import Counter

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
from .approaches import Approaches, Zone
from .contacts import ContactFinder
from .routing import Approach

COLUMNS = (
    *("junction", "id", "is_cav", "entry_lane", "exit_lane"),
    *("first_planned_s", "planned_s", "time_s", "planned_speed_m_s", "speed_m_s"),
)
_MODES = ("reserved", "clearing", "fallback")
_COUNTS = (
    *("crossings", "crossings_reserved", "junction_holds"),
    *("junction_collisions", "junction_contacts", "slot_contacts"),
)
JUNCTION_COLUMNS = ("junction", "signal", "nodes", "zone_m", *(f"{mode}_share" for mode in _MODES), *_COUNTS)
_NEAR_LINE_M = 3.0

_FIRST_SLOT_CONTACT = NoteKind(
    "first_slot_contact",
    Severity.DOUBT,
    "The first of slot_contacts is between '{first}' and '{second}', at junction '{junction}' at {time_s:g} s.",
)
_VEHICLES_HELD = NoteKind(
    "vehicles_held",
    Severity.DOUBT,
    "cosim held vehicles without a slot at the line (junction_holds), which may have prevented crashes. "
    "To see whether the controller is safe without that, set junctions.interlock=false.",
)


class CrossingRecorder(Part):
    _first_slot = Column[Floats](np.nan)
    _slot = Column[Floats](np.nan)
    _slot_speed = Column[Floats](np.nan)
    _held_at = Column[Floats](np.nan)

    def __init__(self, world: World, approaches: Approaches, entries: EntryFinder, tables: Tables) -> None:
        self._world = world
        self._approaches = approaches
        self._crossings = tables.open("crossings.csv", COLUMNS)
        self._junctions = tables.open("junctions.csv", JUNCTION_COLUMNS)
        self._counts: dict[ManagedArea, Counter[str]] = {area: Counter() for area in approaches.areas}
        self._pairs: set[tuple[str, frozenset[Party]]] = set()
        self._parties = Parties(world)
        self._contacts = ContactFinder(world, entries)
        self._total_error = self._max_error = 0.0
        self._first_slot_contact: Note | None = None

    def update(self) -> None:
        world = self._world
        for row, approach in self._approaches.entered:
            self._record_crossing(row, approach)
        for hit, *pair in self._parties.collisions():
            if area := self._approaches.area_of(world.network.index.get(hit.lane, -1)):
                self._count_once(area, "junction_collisions", pair)
            driver = world.row_of.get(hit.collider) if len(hit.vehicles) == 1 else None
            if driver is not None and world.reserved[driver] and (approach := self._approaches.approach[driver]):
                self._count_slot_contact(approach.area, pair)
        # SUMO looks for overlap only between lanes that it holds to be foes.
        for rows in self._contacts.among(rows_where(self._approaches.line - world.odometer < _NEAR_LINE_M)):
            area = self._approaches.approach[rows[0]].area
            pair = [self._parties.at(row) for row in rows]
            self._count_once(area, "junction_contacts", pair)
            if any(world.reserved[row] for row in rows):
                self._count_slot_contact(area, pair)

    def apply(self, orders: Orders) -> None:
        world = self._world
        first, planned, speed = self._first_slot, self._slot, self._slot_speed
        planned[:], speed[:] = orders.entry_time, orders.entry_speed
        first[:] = np.where(np.isnan(first) & (world.odometer <= self._approaches.line), planned, first)
        reserved, waits = orders.reserved.tolist(), orders.waits.tolist()
        measured = world.measured.tolist()
        for area, zone in self._approaches.zones.items():
            if any(measured[row] for _, row, _ in zone.cavs + zone.unconnected):
                self._counts[area][_mode(zone, reserved, waits)] += 1
        held_at = self._held_at
        for row in rows_where(world.interlocked & ~(np.abs(held_at - self._approaches.line) < 1)).tolist():
            held_at[row] = self._approaches.line[row]
            if world.is_past_warm_up:
                self._counts[self._approaches.approach[row].area]["junction_holds"] += 1

    def summary(self) -> Summary:
        for area, counts in self._counts.items():
            names = " ".join(area.signals), " ".join(sorted(area.nodes))
            self._junctions.add((area.id, *names, area.zone, *_shares(counts), *(counts[name] for name in _COUNTS)))
        total = sum(self._counts.values(), Counter[str]())
        reserved = total["crossings_reserved"]
        summary: Summary = {"junctions_managed": len(self._counts)}
        summary |= {f"{mode}_share": share for mode, share in zip(_MODES, _shares(total), strict=True)}
        summary |= {name: total[name] for name in _COUNTS}
        if reserved:
            summary["entry_error_s"] = float(self._total_error / reserved)
            summary["max_entry_error_s"] = self._max_error
        return summary

    def notes(self) -> list[Note]:
        notes = [self._first_slot_contact] if self._first_slot_contact else []
        if any(counts["junction_holds"] for counts in self._counts.values()):
            notes.append(_VEHICLES_HELD())
        return notes

    def _record_crossing(self, row: int, approach: Approach) -> None:
        world = self._world
        driven = world.odometer[row] - world.last_odometer[row]
        time = world.time - world.step * (world.odometer[row] - approach.line) / driven
        first, planned, speed = (plan.item(row) for plan in (self._first_slot, self._slot, self._slot_speed))
        world.entry_error[row] = time - planned
        self._first_slot[row] = np.nan
        if not world.measured[row]:
            return
        counts = self._counts[approach.area]
        counts["crossings"] += 1
        if world.reserved[row]:
            counts["crossings_reserved"] += 1
            self._total_error += abs(time - planned)
            self._max_error = max(self._max_error, float(abs(time - planned)))
        lanes = (approach.way.entry_lane, approach.way.exit_lane) if approach.way else (None, None)
        numbers = (round(float(value), 3) for value in (first, planned, time, speed, world.speed[row]))
        self._crossings.add((approach.area.id, world.ids[row], bool(world.is_cav[row]), *lanes, *numbers))

    def _count_once(self, area: ManagedArea, what: str, pair: list[Party]) -> None:
        if (key := (what, frozenset(pair))) not in self._pairs:
            self._pairs.add(key)
            if self._world.is_past_warm_up:
                self._counts[area][what] += 1

    def _count_slot_contact(self, area: ManagedArea, pair: list[Party]) -> None:
        self._count_once(area, "slot_contacts", pair)
        if self._counts[area]["slot_contacts"] and not self._first_slot_contact:
            first, second = pair
            self._first_slot_contact = _FIRST_SLOT_CONTACT(
                first=Example(first.id), second=Example(second.id), junction=Example(area.id), time_s=self._world.time
            )


def _mode(zone: Zone, reserved: list[bool], waits: list[bool]) -> str:
    """By what the CAVs there do."""
    managed = sum(reserved[row] or waits[row] for _, row, _ in zone.cavs)
    if not managed:
        return "fallback"
    return "reserved" if managed == len(zone.cavs) and not zone.unconnected else "clearing"


def _shares(counts: Counter[str]) -> list[float | None]:
    steps = sum(counts[mode] for mode in _MODES)
    return [counts[mode] / steps if steps else None for mode in _MODES]
