"""Where things happened: fuel on each edge, and a sample of the tracks that lead up to the signals."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..basics.arrays import Floats, rows_where
from ..engine.client import Client
from ..engine.roads import read_map
from ..engine.world import World
from ..road.network import Network
from ..store import runs, tables
from .driving import DrivingRecorder

_BATCH_STEPS = 64
_WINDOW_S = 300.0
_LATECOMERS_S = 180.0
_MOST_JUNCTIONS = 30
_SAMPLE_S = 1.0
_BEFORE_LINE_M, _AFTER_LINE_M = 300.0, 60.0
_SAME_LINE_M = 25.0
_STRAIGHT_ENOUGH = 0.1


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


class _Approach(NamedTuple):
    lane: int
    line: float
    """What the vehicle's odometer reads at the stop line."""
    vehicle: str
    is_cav: bool


class Sketch:
    """The map, and the first minutes on the lanes into `junctions`. Every arm of a study picks the same ones."""

    def __init__(self, client: Client, world: World, junctions: list[str]) -> None:
        self._world = world
        self._map = read_map(client, world.network) | {"junction": next(iter(junctions), "")}
        paths = [path for junction in junctions for path in world.network.at_junction[junction]]
        # The last entry for a lane stands, so a lane shows the colour of its straight path if it has one.
        self._paths = {path.source: path for path in sorted(paths, key=lambda path: path.turn == "s")}
        self._signals = {path.signal for path in paths if path.signal is not None}
        self._watched = np.isin(world.network.origin, list(self._paths))
        self._ring = _ring_length(world.network)
        self._begin = self._due = math.inf
        self._samples: list[Floats] = [np.empty((0, 3))]
        self._approaches: dict[tuple[int, str], list[_Approach]] = defaultdict(list)
        self._states: dict[str, list[tuple[float, str]]] = defaultdict(list)
        self.vehicles_by_lane: dict[str, list[str]] = defaultdict(list)
        """Once the sketch is written, the id of the vehicle behind each of its tracks."""

    def record(self) -> None:
        world = self._world
        if math.isinf(self._begin) and world.time >= world.period[0] and world.on_road.any():
            self._begin = self._due = world.time
        if not self._begin <= world.time < self._begin + _WINDOW_S + _LATECOMERS_S:
            return
        self._find_stop_lines()  # Those seen late in the window reach their junction after it.
        if world.time <= self._begin + _WINDOW_S:
            self._note_states()
            if world.time >= self._due - 1e-6:
                self._due += _SAMPLE_S
                sample = world.serial, np.full(len(world), world.time), world.odometer
                self._samples.append(np.column_stack(sample)[world.on_road])

    def write(self, folder: Path) -> None:
        world, tracks = self._world, self._tracks()
        lanes = {
            world.network.lanes[lane].id: {
                "junction": path.junction,
                "colours": self._colours(path.signal, path.link),
                "tracks": tracks[lane],
            }
            for lane, path in self._paths.items()
        }
        window = min(self._begin, world.time), min(self._begin + _WINDOW_S, world.time)
        content = self._map | {"window_s": window, "lanes": lanes, "ring_m": self._ring}
        tables.write_json(folder / runs.SKETCH, content, indent=None)

    def _find_stop_lines(self) -> None:
        world, network = self._world, self._world.network
        rows = rows_where(self._watched[world.lane] & ((world.lane != world.last_lane) | (world.time == self._begin)))
        for row, position in zip(rows.tolist(), world.ask.lane_positions(rows).tolist(), strict=True):
            lane = int(world.lane[row])
            past = position + (network.within[lane][1] if lane in network.within else -network.lanes[lane].length)
            line = float(world.odometer[row]) - past
            found = _Approach(int(network.origin[lane]), line, world.ids[row], bool(world.is_cav[row]))
            earlier = self._approaches[int(world.serial[row]), self._paths[found.lane].junction]
            if earlier and abs(earlier[-1].line - found.line) < _SAME_LINE_M:  # Otherwise it has come round again.
                earlier.pop()
            earlier.append(found)

    def _note_states(self) -> None:
        world = self._world
        for signal in self._signals:
            state, seen = world.signals.state(signal), self._states[signal]
            if not seen or seen[-1][1] != state:
                seen.append((round(world.time - world.step, 3), state))

    def _colours(self, signal: str | None, link: int) -> list[tuple[float, str]]:
        colours = [(time, state[link]) for time, state in self._states.get(signal or "", ())]
        return [entry for n, entry in enumerate(colours) if not n or entry[1] != colours[n - 1][1]]

    def _tracks(self) -> dict[int, list[dict[str, Any]]]:
        samples = np.concatenate(self._samples)
        samples = samples[np.argsort(samples[:, 0], kind="stable")]
        serials, tracks = samples[:, 0].copy(), defaultdict(list)
        for (serial, _), approaches in self._approaches.items():
            own = samples[slice(*np.searchsorted(serials, [serial, serial + 1])), 1:]
            last = approaches[-1]
            next_lap = [last._replace(line=last.line + self._ring)] if self._ring else []
            for lane, line, vehicle, is_cav in (*approaches, *next_lap):
                near = own[(line - _BEFORE_LINE_M <= own[:, 1]) & (own[:, 1] <= line + _AFTER_LINE_M)] - (0, line)
                if len(near) > 1:
                    bends = shapely.simplify(shapely.linestrings(near), _STRAIGHT_ENOUGH, preserve_topology=False)
                    tracks[lane].append({"is_cav": is_cav, "points": shapely.get_coordinates(bends).round(1)})
                    self.vehicles_by_lane[self._world.network.lanes[lane].id].append(vehicle)
        return tracks


def main_junctions(network: Network, named: tuple[str, ...] | None) -> list[str]:
    """The largest under control, largest first. Only that first one may be neither named nor signalised."""

    def rank(junction: str) -> tuple[bool, bool, int]:
        paths = network.at_junction[junction]
        signals = {path.signal for path in paths if path.signal is not None}
        return not {junction, *signals}.isdisjoint(named or ()), bool(signals), len(paths)

    ranked = sorted(sorted(network.at_junction), key=rank, reverse=True)[:_MOST_JUNCTIONS]
    return ranked[:1] + [junction for junction in ranked[1:] if rank(junction)[0 if named else 1]]


def _ring_length(network: Network) -> float | None:
    """Once around, if the network is one lane that leads into itself."""
    lane, length = next((path.source for path in network.paths), -1), 0.0
    for count, _ in enumerate(network.paths, 1):
        if len(paths := network.leaving.get(lane, [])) != 1:
            break
        lane, length = paths[0].target, length + network.lanes[lane].length + paths[0].length
        if lane == network.paths[0].source:
            return round(length, 1) if count == len(network.paths) else None
    return None
