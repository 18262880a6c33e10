"""The first minutes of a run around one junction, for the report to play back."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..basics.arrays import Floats, Ints, rows_where
from ..engine.client import Client
from ..engine.fleet import Column
from ..engine.world import World
from ..store import runs, tables
from .scenery import Scenery

_LONGEST_S = 600.0
_MOST_SAMPLES = 200_000
_FRAME_S, _CROWDED_FRAME_S = 0.5, 1.0
_CROWD = 100
_WALKER_M = 0.6
_COLUMNS = {"x": 10, "y": 10, "angle": 1, "speed": 10, "slot": 1}
"""Each is stored in whole numbers, after it is multiplied by this."""


class Replay:
    """It begins with the first vehicle after the warm-up, and ends when its time or its samples are used up."""

    _actor = Column[Ints](-1)

    def __init__(self, client: Client, world: World, junction: str) -> None:
        self._world = world
        self._scenery = Scenery(world.roads, world.network, junction)
        self._actors: list[dict[str, Any]] = []
        self._walkers: dict[str, int] = {}
        self._times: list[float] = []
        self._frames: list[Floats] = []
        self._states: list[list[tuple[float, str]]] = [[] for _ in self._scenery.signals]
        self._crashes: set[tuple[str, str]] = set()
        self._samples = 0
        self._due, self._end = world.period[0], math.inf

    def record(self) -> None:
        world = self._world
        if world.time > self._end or self._samples >= _MOST_SAMPLES:
            return
        if not self._times:
            if world.time < self._due or not self._scenery.lanes[world.lane].any():
                return
            self._end = world.time + _LONGEST_S
        self._note_signals()
        crashes = {(hit.collider, hit.victim) for hit in world.collisions} - self._crashes
        self._crashes |= crashes
        if world.time >= self._due - 1e-6 or crashes:
            frame = np.concatenate([self._vehicles(), self._pedestrians()])
            self._frames.append(frame := frame[self._scenery.holds(frame[:, 1:3])])
            self._times.append(round(world.time, 3))
            self._samples += len(frame)
            self._due = world.time + (_FRAME_S if len(frame) <= _CROWD else _CROWDED_FRAME_S)

    def write(self, folder: Path) -> None:
        if self._samples:
            content = {"format": runs.FORMAT, "times": self._times, "signals": self._states}
            tables.write_packed(folder / runs.REPLAY, content | self._scenery.drawing | self._tracks())

    def _note_signals(self) -> None:
        world = self._world
        for signal, seen in zip(self._scenery.signals, self._states, strict=True):
            state = world.signals.state(signal)
            if not seen or seen[-1][1] != state:
                seen.append((round(world.time - world.step, 3), state))

    def _vehicles(self) -> Floats:
        world, traits = self._world, self._world.traits
        rows = rows_where(self._scenery.lanes[world.lane])
        for row in rows[self._actor[rows] < 0].tolist():
            kind = "cav" if world.is_cav[row] else "human"
            self._actor[row] = self._cast(world.ids[row], kind, traits.length.item(row), traits.width.item(row))
        motion = world.positions(rows), world.ask.bearings(rows), world.speed[rows]
        return np.column_stack([self._actor[rows], *motion, world.reserved[rows]])

    def _pedestrians(self) -> Floats:
        people, found = self._world.people, []
        for person in people.outside_vehicles():
            name = people.ids[person]
            if name not in self._walkers:
                self._walkers[name] = self._cast(name, "pedestrian", _WALKER_M, _WALKER_M)
            found.append((self._walkers[name], *people.positions[person], 0, 0, 0))
        return np.array(found, float).reshape(-1, 1 + len(_COLUMNS))

    def _cast(self, name: str, kind: str, length: float, width: float) -> int:
        self._actors.append({"id": name, "kind": kind, "length": round(length, 1), "width": round(width, 1)})
        return len(self._actors) - 1

    def _tracks(self) -> dict[str, Any]:
        """A track is one actor in consecutive frames. The columns hold track after track, as differences."""
        frames = np.repeat(np.arange(len(self._frames)), [len(frame) for frame in self._frames])
        samples = np.concatenate(self._frames)
        order = np.argsort(samples[:, 0], kind="stable")
        actors, frames = samples[order, 0].astype(int), frames[order]
        starts = rows_where((np.diff(actors, prepend=-1) != 0) | (np.diff(frames, prepend=-1) != 1))
        counts = np.diff(starts, append=len(order))
        tracks = [
            self._actors[actors[start]] | {"first": frames[start], "frames": count}
            for start, count in zip(starts, counts, strict=True)
        ]
        whole = np.rint(samples[order, 1:] * list(_COLUMNS.values())).astype(np.int64)
        columns = dict(zip(_COLUMNS, np.diff(whole, axis=0, prepend=0).T, strict=True))
        return {"tracks": tracks, "top_speed_m_s": round(np.percentile(samples[:, 4], 99), 1), **columns}
