"""The map, and a sample of the tracks that lead up to its main junctions, for the report's figures."""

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
from .signal_log import SignalLog

_WINDOW_S = 300.0
_LATECOMERS_S = 180.0
"""Vehicles that are seen late in the window reach their stop line after it."""
_MOST_JUNCTIONS = 30
_SAMPLE_S = 1.0
_BEFORE_LINE_M = 300.0
_AFTER_LINE_M = 60.0
_SAME_LINE_M = 25.0
"""A vehicle that finds a junction's line further on than this has come round again."""
_STRAIGHT_ENOUGH = 0.1
"""A track keeps only the points that lie further than this from a straight line, in seconds and metres."""


class _Samples(NamedTuple):
    """An entry for each vehicle at each moment that was sampled."""

    serial: Floats
    time: Floats
    odometer: Floats


class _Rank(NamedTuple):
    """What makes a junction a main one, the weightiest first."""

    is_named: bool
    is_signalised: bool
    paths: int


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
        self._signals = SignalLog(world, {path.signal for path in paths if path.signal is not None})
        self._watched = np.isin(world.network.origin, list(self._paths))
        self._ring = _ring_length(world.network)
        self._begin = math.inf
        """The window opens with the first vehicle after the warm-up."""
        self._next_sample = math.inf
        self._samples: list[Floats] = [np.empty((0, len(_Samples._fields)))]
        self._approaches: dict[tuple[int, str], list[_Approach]] = defaultdict(list)
        """Each trip's approaches to each junction, by the trip's serial number and the junction."""
        self.vehicles_by_lane: dict[str, list[str]] = defaultdict(list)
        """Once the sketch is written, the id of the vehicle behind each of its tracks."""

    def record(self) -> None:
        world = self._world
        warm_up_end, _ = world.period
        if math.isinf(self._begin) and world.time >= warm_up_end and world.on_road.any():
            self._begin = self._next_sample = world.time
        if not self._begin <= world.time < self._begin + _WINDOW_S + _LATECOMERS_S:
            return
        self._find_stop_lines()
        if world.time > self._begin + _WINDOW_S:
            return
        self._signals.record()
        if world.time >= self._next_sample - 1e-6:
            self._next_sample += _SAMPLE_S
            everyone = np.column_stack([world.serial, np.full(len(world), world.time), world.odometer])
            self._samples.append(everyone[world.on_road])

    def write(self, folder: Path) -> None:
        world = self._world
        tracks = self._tracks()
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
        """For each vehicle that is new on a watched lane, note what its odometer reads at that lane's line."""
        world, network = self._world, self._world.network
        is_new = (world.lane != world.last_lane) | (world.time == self._begin)
        rows = rows_where(self._watched[world.lane] & is_new)
        for row, position in zip(rows.tolist(), world.ask.lane_positions(rows).tolist(), strict=True):
            lane = int(world.lane[row])
            if lane in network.within:
                _, lane_start = network.within[lane]
                past_line = position + lane_start
            else:
                past_line = position - network.lanes[lane].length
            found = _Approach(
                lane=int(network.origin[lane]),
                line=float(world.odometer[row]) - past_line,
                vehicle=world.ids[row],
                is_cav=bool(world.is_cav[row]),
            )
            earlier = self._approaches[int(world.serial[row]), self._paths[found.lane].junction]
            if earlier and abs(earlier[-1].line - found.line) < _SAME_LINE_M:
                earlier.pop()
            earlier.append(found)

    def _colours(self, signal: str | None, link: int) -> list[tuple[float, str]]:
        """Each colour that one link of a signal showed, with the time at which it began."""
        if signal is None:
            return []
        colours = []
        shown = None
        for change in self._signals.changes[signal]:
            if change.state[link] != shown:
                shown = change.state[link]
                colours.append((change.time, shown))
        return colours

    def _tracks(self) -> dict[int, list[dict[str, Any]]]:
        """The tracks on each lane, as points of time and metres past the stop line."""
        samples = self._samples_by_trip()
        tracks = defaultdict(list)
        for (serial, _), approaches in self._approaches.items():
            first, end = np.searchsorted(samples.serial, [serial, serial + 1])
            times = samples.time[first:end]
            odometer = samples.odometer[first:end]
            for approach in self._with_next_lap(approaches):
                is_near = (approach.line - _BEFORE_LINE_M <= odometer) & (odometer <= approach.line + _AFTER_LINE_M)
                if np.count_nonzero(is_near) < 2:
                    continue
                points = _bends(times[is_near], odometer[is_near] - approach.line)
                tracks[approach.lane].append({"is_cav": approach.is_cav, "points": points})
                self.vehicles_by_lane[self._world.network.lanes[approach.lane].id].append(approach.vehicle)
        return tracks

    def _samples_by_trip(self) -> _Samples:
        serial, time, odometer = np.concatenate(self._samples).T
        order = np.argsort(serial, kind="stable")
        return _Samples(serial[order], time[order], odometer[order])

    def _with_next_lap(self, approaches: list[_Approach]) -> list[_Approach]:
        """On a ring, a vehicle that has passed the line is already on its way to it again."""
        if not self._ring:
            return approaches
        last = approaches[-1]
        return [*approaches, last._replace(line=last.line + self._ring)]


def main_junctions(network: Network, named: tuple[str, ...] | None) -> list[str]:
    """The largest junctions under control, largest first. Only the first may be neither named nor signalised."""

    def rank(junction: str) -> _Rank:
        paths = network.at_junction[junction]
        signals = {path.signal for path in paths if path.signal is not None}
        is_named = not {junction, *signals}.isdisjoint(named or ())
        return _Rank(is_named, is_signalised=bool(signals), paths=len(paths))

    def is_under_control(junction: str) -> bool:
        return rank(junction).is_named if named else rank(junction).is_signalised

    by_name = sorted(network.at_junction)
    ranked = sorted(by_name, key=rank, reverse=True)[:_MOST_JUNCTIONS]
    return ranked[:1] + list(filter(is_under_control, ranked[1:]))


def _bends(times: Floats, places: Floats) -> Floats:
    """The points at which a track bends, which are all that is needed to draw it."""
    track = shapely.linestrings(np.column_stack([times, places]))
    simplified = shapely.simplify(track, _STRAIGHT_ENOUGH, preserve_topology=False)
    return np.asarray(shapely.get_coordinates(simplified).round(1))


def _ring_length(network: Network) -> float | None:
    """The length once around, if the network is one lane that leads into itself."""
    if not network.paths:
        return None
    start = lane = network.paths[0].source
    length = 0.0
    for count in range(1, len(network.paths) + 1):
        ways_on = network.leaving.get(lane, [])
        if len(ways_on) != 1:
            return None
        [path] = ways_on
        length = length + network.lanes[lane].length + path.length
        lane = path.target
        if lane == start:
            return round(length, 1) if count == len(network.paths) else None
    return None
