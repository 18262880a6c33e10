"""The first minutes of a run around one junction, for the report to play back."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..basics.arrays import Floats, Ints, rows_where
from ..engine.crowd import Crowd
from ..engine.fleet import Column
from ..engine.world import World
from ..store import runs, tables
from .scenery import Scenery
from .signal_log import SignalLog

_LONGEST_S = 600.0
_MOST_SAMPLES = 200_000
_FRAME_S = 0.5
_CROWDED_FRAME_S = 1.0
_CROWD = 100
_WALKER_M = 0.6
_TOP_SPEED_PERCENTILE = 99
_SCALES = {"x": 10, "y": 10, "angle": 1, "speed": 10, "slot": 1, "waits": 1}
"""Each quantity is stored in whole numbers, after it is multiplied by its scale."""

# A frame has a row for each actor, with its number and then the quantities of `_SCALES`.
_ACTOR = 0
_QUANTITIES = slice(1, None)
_PLACE = slice(1, 3)
_SPEED = 4


class Replay:
    """A replay begins with the first vehicle after the warm-up, and ends when its time or its samples are used up."""

    _actor = Column[Ints](-1)
    """The vehicle's number among the actors, or -1 until it is first seen."""

    def __init__(self, world: World, crowd: Crowd, junction: str) -> None:
        self._world = world
        self._crowd = crowd
        self._scenery = Scenery(world.roads, world.network, junction)
        self._actors: list[dict[str, Any]] = []
        self._walkers: dict[int, int] = {}
        """Each person's number among the actors, by their serial number."""
        self._times: list[float] = []
        self._frames: list[Floats] = []
        self._signals = SignalLog(world, self._scenery.signals)
        self._crashes: set[tuple[str, str]] = set()
        self._samples = 0
        self._due, _ = world.period
        """The time of the next frame."""
        self._end = math.inf

    def record(self) -> None:
        world = self._world
        if world.time > self._end or self._samples >= _MOST_SAMPLES:
            return
        if not self._times:
            if world.time < self._due or not self._scenery.lanes[world.lane].any():
                return
            self._end = world.time + _LONGEST_S
        self._signals.record()
        new_crashes = {(hit.collider, hit.victim) for hit in world.collisions} - self._crashes
        self._crashes |= new_crashes
        if world.time >= self._due - 1e-6 or new_crashes:
            self._add_frame()

    def write(self, folder: Path) -> None:
        if self._samples:
            content = {"format": runs.FORMAT, "times": self._times, "signals": list(self._signals.changes.values())}
            tables.write_packed(folder / runs.REPLAY, content | self._scenery.drawing | self._tracks())

    def _add_frame(self) -> None:
        everyone = np.concatenate([self._vehicles(), self._pedestrians()])
        frame = everyone[self._scenery.holds(everyone[:, _PLACE])]
        self._frames.append(frame)
        self._times.append(round(self._world.time, 3))
        self._samples += len(frame)
        self._due = self._world.time + (_FRAME_S if len(frame) <= _CROWD else _CROWDED_FRAME_S)

    def _vehicles(self) -> Floats:
        world, traits = self._world, self._world.traits
        rows = rows_where(self._scenery.lanes[world.lane])
        for row in rows[self._actor[rows] < 0].tolist():
            kind = "cav" if world.is_cav[row] else "human"
            self._actor[row] = self._cast(world.ids[row], kind, traits.length.item(row), traits.width.item(row))
        return np.column_stack(
            [
                self._actor[rows],
                world.positions(rows),
                world.ask.bearings(rows),
                world.speed[rows],
                world.reserved[rows],
                np.zeros(len(rows)),
            ]
        )

    def _pedestrians(self) -> Floats:
        """The rows of the people on foot. They are drawn as dots, so they need no angle or speed."""
        crowd = self._crowd
        rows = rows_where(crowd.vehicle == "")
        serials = crowd.serial[rows].tolist()
        for serial, name in zip(serials, crowd.names(rows), strict=True):
            if serial not in self._walkers:
                self._walkers[serial] = self._cast(name, "pedestrian", _WALKER_M, _WALKER_M)
        actors = [self._walkers[serial] for serial in serials]
        angle = speed = slot = np.zeros(len(rows))
        return np.column_stack([actors, crowd.positions(rows), angle, speed, slot, crowd.stands[rows]])

    def _cast(self, name: str, kind: str, length: float, width: float) -> int:
        """Add an actor, and return its number."""
        self._actors.append({"id": name, "kind": kind, "length": round(length, 1), "width": round(width, 1)})
        return len(self._actors) - 1

    def _tracks(self) -> dict[str, Any]:
        """A track is one actor in consecutive frames. The columns hold track after track, as differences."""
        samples = np.concatenate(self._frames)
        frame_of_sample = np.repeat(np.arange(len(self._frames)), [len(frame) for frame in self._frames])
        by_actor = np.argsort(samples[:, _ACTOR], kind="stable")
        actors = samples[by_actor, _ACTOR].astype(int)
        frames = frame_of_sample[by_actor]

        is_other_actor = np.diff(actors, prepend=-1) != 0
        follows_a_gap = np.diff(frames, prepend=-1) != 1
        starts = rows_where(is_other_actor | follows_a_gap)
        lengths = np.diff(starts, append=len(samples))
        tracks = [
            self._actors[actors[start]] | {"first": frames[start], "frames": length}
            for start, length in zip(starts, lengths, strict=True)
        ]

        whole_numbers = np.rint(samples[by_actor, _QUANTITIES] * list(_SCALES.values())).astype(np.int64)
        differences = np.diff(whole_numbers, axis=0, prepend=0)
        is_vehicle = ~np.isin(samples[:, _ACTOR], list(self._walkers.values()))
        speeds = samples[is_vehicle, _SPEED]
        top_speed = round(np.percentile(speeds, _TOP_SPEED_PERCENTILE), 1) if len(speeds) else 0.0
        return {"tracks": tracks, "top_speed_m_s": top_speed} | dict(zip(_SCALES, differences.T, strict=True))
