"""Roadside counters: when each vehicle passed the start of an edge."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..basics.arrays import Bools, Floats, Ints, Objects, rows_where
from ..basics.errors import InputError
from ..engine.fleet import Column
from ..engine.world import World
from ..store import runs, tables

_REACH_MARGIN_M = 1.0


@dataclass(kw_only=True)
class Passings:
    """What the counters of one run saw. Times are in seconds, and each edge's are in order."""

    began: float
    ended: float
    began_empty: bool
    """Whether the roads were empty at first, as they are unless a saved state fills them."""
    last_departure: float
    motors: dict[str, list[float]] = field(default_factory=dict)
    """For each edge, when a road motor vehicle passed."""
    others: dict[str, list[float]] = field(default_factory=dict)
    """The same for bicycles, trams and trains."""
    time_to_reach: float = 0.0
    """How long the motor vehicles had been under way when they passed, added up."""

    @classmethod
    def read(cls, folder: Path) -> "Passings":
        try:
            return cls(**tables.read_packed(folder / runs.PASSINGS))
        except TypeError:
            raise InputError(f"Cannot read {folder / runs.PASSINGS}. Delete that run's folder to redo it.") from None


class Counters:
    """A vehicle passes when its front comes onto the edge, or when its trip starts there.

    Its progress is read from its route. So an edge that it crosses within a step counts, and neither a lane change nor
    overtaking on the other side of the road does.
    """

    _edge = Column[Objects](None, object)
    """The edge of its route that it is on, or has just left for a junction."""
    _ahead = Column[Objects](None, object)
    """The edges of its route after that one."""
    _lane_end = Column[Floats](0.0)
    """What its odometer will show at the end of its lane (m)."""
    _is_teleporting = Column[Bools](False)

    def __init__(self, world: World, edges: Iterable[str]) -> None:
        self._world = world
        self._edges = frozenset(edges)
        self._lengths = {lane.edge: lane.length for lane in world.network.lanes}
        self._seen = Passings(began=world.time, ended=world.time, began_empty=not world.ids, last_departure=world.time)
        for row in range(len(world)):
            self._locate(row)
        self._is_teleporting[:] = ~world.on_road & ~world.at_stop
        world.on_leaving(self._count_last_steps)

    def record(self) -> None:
        world = self._world
        for name in world.teleported:
            if name in world.row_of:
                self._is_teleporting[world.row_of[name]] = True
        for row in world.entered.tolist():
            self._count(row, world.ask.edges_driven(row)[-1:])
            self._locate(row)
            self._seen.last_departure = self._now
        for row in rows_where((world.lane != world.last_lane) | world.displaced).tolist():
            if not self._is_teleporting[row]:
                self._count(row, self._newly_reached(row))
            self._locate(row)
        self._is_teleporting &= ~world.on_road
        self._seen.ended = world.time

    def write(self, folder: Path) -> None:
        tables.write_packed(folder / runs.PASSINGS, vars(self._seen))

    @property
    def _now(self) -> float:
        """The time that SUMO's own outputs give to the step that was just made."""
        return round(self._world.time - self._world.step, 3)

    def _newly_reached(self, row: int) -> Sequence[str]:
        """The edges that the vehicle has come onto since it was last located."""
        driven = self._world.ask.edges_driven(row)
        for place in reversed(range(len(driven))):
            if driven[place] == self._edge[row]:
                return driven[place + 1 :]
        return driven[-1:]  # It has been given a route that begins here.

    def _locate(self, row: int) -> None:
        world = self._world
        self._edge[row], *self._ahead[row] = world.ask.edges_ahead(row)
        if world.on_road[row]:
            lane = world.network.lanes[world.lane[row]]
            self._lane_end[row] = world.odometer[row] + lane.length - world.ask.lane_position(row)

    def _count_last_steps(self, rows: Ints) -> None:
        """Count the edges that a vehicle came onto in the step in which it arrived, when SUMO tells no more of it."""
        world = self._world
        crashed = {name for collision in world.collisions for name in collision.vehicles}
        for row in rows.tolist():
            name, ahead = world.ids[row], self._ahead[row]
            was_taken_away = world.was_removed(name) or name in world.leapt or name in crashed
            if ahead and not was_taken_away and self._could_reach_last_edge(row):
                self._count(row, ahead)

    def _could_reach_last_edge(self, row: int) -> bool:
        """If it could not, something took it off the road, such as a calibrator."""
        world = self._world
        between = sum(self._lengths[edge] for edge in self._ahead[row][:-1])
        distance = self._lane_end[row] - world.odometer[row] + between
        reach = (world.speed[row] + world.traits.accel[row] * world.step) * world.step
        return bool(world.on_road[row] and distance <= reach + _REACH_MARGIN_M)

    def _count(self, row: int, edges: Sequence[str]) -> None:
        world, seen = self._world, self._seen
        for edge in edges:
            if edge not in self._edges:
                continue
            if world.traits.is_road_motor[row]:
                seen.motors.setdefault(edge, []).append(self._now)
                seen.time_to_reach += self._now - world.depart.item(row)
            else:
                seen.others.setdefault(edge, []).append(self._now)
