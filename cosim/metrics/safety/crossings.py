"""What happened at the managed junctions: planned and actual entries, modes, and contact between outlines."""

from collections import Counter

import numpy as np

from ...basics.arrays import Bools, rows_where
from ...control.orders import Orders
from ...engine.junctions.approaches import Approaches, Zone
from ...engine.junctions.routing import Approach
from ...engine.world import World
from ...road.areas import Box
from ...store.runs import Summary
from ...store.tables import TableWriter
from .contacts import ContactFinder
from .parties import Parties, Party

COLUMNS = (
    *("junction", "id", "is_cav", "entry_lane", "exit_lane"),
    *("first_planned_s", "planned_s", "time_s", "planned_speed_m_s", "speed_m_s"),
)
_MODES = ("reserved", "clearing", "fallback")
_COUNTS = ("crossings", "crossings_reserved", "junction_holds", "junction_collisions", "junction_contacts")
JUNCTION_COLUMNS = ("junction", "signal", "nodes", "zone_m", *(f"{mode}_share" for mode in _MODES), *_COUNTS)
METRICS = ("junctions_managed", *(f"{mode}_share" for mode in _MODES), *_COUNTS, "entry_error_s", "max_entry_error_s")
_NEAR_LINE_M = 3.0


class CrossingRecorder:
    def __init__(self, world: World, approaches: Approaches, crossings: TableWriter, junctions: TableWriter) -> None:
        self._world = world
        self._approaches = approaches
        self._crossings, self._junctions = crossings, junctions
        self._counts: dict[Box, Counter[str]] = {box: Counter() for box in approaches.boxes}
        self._pairs: set[tuple[str, frozenset[Party]]] = set()
        self._parties = Parties(world)
        self._contacts = ContactFinder(world)
        self._total_error = self._max_error = 0.0

    def record(self) -> None:
        """Take in the step that SUMO has made."""
        world = self._world
        for row, approach in self._approaches.entered:
            self._record_crossing(row, approach)
        for hit, *pair in self._parties.collisions():
            if box := self._approaches.box_of(world.network.index.get(hit.lane, -1)):
                self._count_once(box, "junction_collisions", pair)
        # SUMO looks for overlap only between lanes that it holds to be foes.
        for rows in self._contacts.among(rows_where(world.state("line") - world.odometer < _NEAR_LINE_M)):
            box = world.state("approach")[rows[0]].box
            self._count_once(box, "junction_contacts", [self._parties.at(row) for row in rows])

    def record_orders(self, orders: Orders, held: Bools) -> None:
        world = self._world
        first, planned, speed = (world.state(name, np.nan) for name in _PLAN)
        planned[:], speed[:] = orders.entry_time, orders.entry_speed
        first[:] = np.where(np.isnan(first) & (world.odometer <= world.state("line")), planned, first)
        reserved, waits = orders.reserved.tolist(), orders.waits.tolist()
        measured = world.measured.tolist()
        for box, zone in self._approaches.zones.items():
            if any(measured[row] for _, row, _ in zone.cavs + zone.strangers):
                self._counts[box][_mode(zone, reserved, waits)] += 1
        held_at = world.state("held_at", np.nan)
        for row in rows_where(held & ~(np.abs(held_at - world.state("line")) < 1)).tolist():
            held_at[row] = world.state("line")[row]
            self._counts[world.state("approach")[row].box]["junction_holds"] += 1

    def finish(self) -> Summary:
        for box, counts in self._counts.items():
            names = " ".join(box.signals), " ".join(sorted(box.nodes))
            self._junctions.add((box.id, *names, box.zone, *_shares(counts), *(counts[name] for name in _COUNTS)))
        total = sum(self._counts.values(), Counter[str]())
        reserved = total["crossings_reserved"]
        errors = (float(self._total_error / reserved), self._max_error) if reserved else (None, None)
        values = len(self._counts), *_shares(total), *(total[name] for name in _COUNTS), *errors
        return dict(zip(METRICS, values, strict=True))

    def notes(self) -> list[str]:
        if not any(counts["junction_holds"] for counts in self._counts.values()):
            return []
        return [
            "cosim held vehicles without a slot at the line (junction_holds), which may have prevented crashes. "
            "To see whether the controller is safe without that, set junctions.interlock=false."
        ]

    def _record_crossing(self, row: int, approach: Approach) -> None:
        world = self._world
        driven = world.odometer[row] - world.last_odometer[row]
        time = world.time - world.step * (world.odometer[row] - approach.line) / driven
        first, planned, speed = (float(world.state(name, np.nan)[row]) for name in _PLAN)
        world.state("entry_error", np.nan)[row] = time - planned
        world.state(_PLAN[0])[row] = np.nan
        if not world.measured[row]:
            return
        counts = self._counts[approach.box]
        counts["crossings"] += 1
        if world.reserved[row]:
            counts["crossings_reserved"] += 1
            self._total_error += abs(time - planned)
            self._max_error = max(self._max_error, float(abs(time - planned)))
        lanes = (approach.way.entry_lane, approach.way.exit_lane) if approach.way else (None, None)
        numbers = (round(float(value), 3) for value in (first, planned, time, speed, world.speed[row]))
        self._crossings.add((approach.box.id, world.ids[row], bool(world.is_cav[row]), *lanes, *numbers))

    def _count_once(self, box: Box, what: str, pair: list[Party]) -> None:
        if any(party.measured for party in pair) and (key := (what, frozenset(pair))) not in self._pairs:
            self._pairs.add(key)
            self._counts[box][what] += 1


_PLAN = ("first_planned_entry", "planned_entry", "planned_entry_speed")


def _mode(zone: Zone, reserved: list[bool], waits: list[bool]) -> str:
    """By what the CAVs there do."""
    managed = sum(reserved[row] or waits[row] for _, row, _ in zone.cavs)
    if not managed:
        return "fallback"
    return "reserved" if managed == len(zone.cavs) and not zone.strangers else "clearing"


def _shares(counts: Counter[str]) -> list[float | None]:
    steps = sum(counts[mode] for mode in _MODES)
    return [counts[mode] / steps if steps else None for mode in _MODES]
