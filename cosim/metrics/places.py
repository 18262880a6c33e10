"""Where things happened: fuel on each edge, and a sample of the tracks that lead up to one junction."""

from pathlib import Path
from typing import Any

import numpy as np

from ..basics.arrays import rows_where
from ..engine.roads import read_map
from ..engine.session import Client
from ..engine.world import World
from ..road.network import Network
from ..store import runs, tables
from .driving import DrivingRecorder

_BATCH_STEPS = 64
_WARM_UP_S = 120.0
_WINDOW_S = 180.0
_SAMPLE_S = 1.0
_BEFORE_LINE_M, _AFTER_LINE_M = 300.0, 60.0


class EdgeFuel:
    """By Akcelik's model. A way across a junction counts towards the edge that leads in."""

    def __init__(self, world: World, driving: DrivingRecorder) -> None:
        self._world = world
        self._driving = driving
        self._batch: list[tuple[Any, ...]] = []
        self._by_lane = np.zeros((2, len(world.network.lanes)))

    def record(self) -> None:
        world, driving = self._world, self._driving
        self._batch.append((world.lane, driving.akcelik_rate, world.speed, driving.burning & world.measured))
        if len(self._batch) == _BATCH_STEPS:
            self._add_up()

    def write(self, folder: Path) -> None:
        self._add_up()
        totals: dict[str, Any] = {}
        for lane in rows_where(self._by_lane[0] > 0).tolist():
            edge = self._world.network.lanes[lane].edge
            totals[edge] = totals.get(edge, 0.0) + self._by_lane[:, lane]
        rows = ((edge, *totals[edge].tolist()) for edge in sorted(totals))
        tables.write_table(folder / runs.EDGES, ("edge", "akcelik_ml", "distance_m"), rows)

    def _add_up(self) -> None:
        if self._batch:
            lane, *rates, counts = map(np.concatenate, zip(*self._batch, strict=True))
            lane = self._world.network.origin[lane[counts]]
            for total, rate in zip(self._by_lane, rates, strict=True):
                total += np.bincount(lane, rate[counts] * self._world.step, len(total))
            self._batch.clear()


class Sketch:
    """The map, and a few minutes at the largest junction under control. Every arm of a study picks the same ones."""

    def __init__(self, client: Client, world: World, named: tuple[str, ...] | None, end: float | None) -> None:
        self._world = world
        self._map = read_map(client, world.network)
        self._junction = _largest_junction(world.network, named)
        paths = world.network.at_junction.get(self._junction, [])
        # The last entry for a lane stands, so a lane shows the colour of its straight path if it has one.
        self._paths = {path.source: path for path in sorted(paths, key=lambda path: path.turn == "s")}
        self._watched = np.isin(world.network.origin, list(self._paths))
        spare = _WARM_UP_S if end is None else max(0.0, end - world.time - _WINDOW_S)
        self._begin = self._due = world.time + min(_WARM_UP_S, spare)
        self._samples: dict[int, list[tuple[float, float]]] = {}
        self._lines: dict[int, tuple[int, float, bool]] = {}
        self._colours: dict[int, list[tuple[float, str]]] = {lane: [] for lane in self._paths}

    def record(self) -> None:
        world = self._world
        if world.time < self._begin + 2 * _WINDOW_S:  # Those seen late in the window reach the junction after it.
            self._find_stop_lines()
        if self._begin <= world.time <= self._begin + _WINDOW_S:
            self._note_colours()
            if world.time >= self._due - 1e-6:
                self._due += _SAMPLE_S
                for row in rows_where(world.on_road).tolist():
                    self._samples.setdefault(world.serial[row], []).append((world.time, float(world.odometer[row])))

    def write(self, folder: Path) -> None:
        lanes: dict[int, Any] = {lane: {"colours": colours, "tracks": []} for lane, colours in self._colours.items()}
        for serial, (lane, line, is_cav) in self._lines.items():
            track = [(time, round(odometer - line, 1)) for time, odometer in self._samples.get(serial, ())]
            if track := [point for point in track if -_BEFORE_LINE_M <= point[1] <= _AFTER_LINE_M]:
                lanes[lane]["tracks"].append({"is_cav": is_cav, "points": track})
        content = self._map | {
            "junction": self._junction,
            "window_s": (self._begin, min(self._begin + _WINDOW_S, self._world.time)),
            "lanes": {self._world.network.lanes[lane].id: found for lane, found in lanes.items()},
        }
        tables.write_json(folder / runs.SKETCH, content, indent=None)

    def _find_stop_lines(self) -> None:
        world, network = self._world, self._world.network
        rows = rows_where(self._watched[world.lane] & (world.lane != world.last_lane))
        for row, position in zip(rows.tolist(), world.read("getLanePosition", rows).tolist(), strict=True):
            lane = int(world.lane[row])
            past = position + (network.within[lane][1] if lane in network.within else -network.lanes[lane].length)
            line = float(world.odometer[row]) - past
            self._lines[world.serial[row]] = int(network.origin[lane]), line, bool(world.is_cav[row])

    def _note_colours(self) -> None:
        world = self._world
        for lane, path in self._paths.items():
            if path.signal is not None:
                colour, seen = world.signals.state(path.signal)[path.link], self._colours[lane]
                if not seen or seen[-1][1] != colour:
                    seen.append((round(world.time - world.step, 3), colour))


def _largest_junction(network: Network, named: tuple[str, ...] | None) -> str:
    def rank(junction: str) -> tuple[bool, bool, int]:
        paths = network.at_junction[junction]
        signals = {path.signal for path in paths if path.signal is not None}
        return not {junction, *signals}.isdisjoint(named or ()), bool(signals), len(paths)

    return max(sorted(network.at_junction), key=rank, default="")
