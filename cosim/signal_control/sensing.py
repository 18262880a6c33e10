"""The roadside sensor's reports to the signals under control."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Ints, rows_where
from ..control.signals import GreenPhase, IncomingVehicle, Signal
from ..engine.world import World
from ..road.signals.colours import lets_go
from ..sensing.queues import STANDING_M_S
from ..sensing.radio.channel import Channel
from ..sensing.radio.reports import Reports
from ..sensing.settings import SensingSettings
from .control import SignalControl
from .driven import DrivenLight
from .incoming import IncomingVehicles, Sightings, sight

_LEAST_RANGE_M = 30.0
"""A sensor with less may miss a vehicle that waits at a stop line that is set back."""

_Lanes = dict[str, int]
"""From a lane's id to its column in a report."""


class _Report(NamedTuple):
    """What the sensors of all signals see in one step."""

    counts: Ints
    """Its rows are the vehicles heading in, those of them that stand, and the same two on the way out."""
    sightings: Sightings | None
    """None in the report that stands for silence."""


class SignalSensing:
    """Gives each signal under control the newest report that has reached it."""

    def __init__(self, world: World, settings: SensingSettings, channel: Channel, control: SignalControl) -> None:
        self._world = world
        self._settings = settings
        self._control = control
        self._reports: Reports[_Report] = channel.reports()
        paths = [path for links in world.network.at_signal.values() for paths in links.values() for path in paths]
        watched = sorted({lane for path in paths for lane in (path.source, path.target)})
        self._blank = _Report(np.zeros((4, len(watched)), dtype=np.int64), None)
        self._column = np.full(len(world.network.lanes) + 1, -1)
        self._column[watched] = np.arange(len(watched))
        self._lanes: dict[tuple[str, str], tuple[_Lanes, _Lanes]] = {}

    def advance(self) -> None:
        """Call this once in each step, since reports are under way whether or not a controller looks."""
        self._reports.send(self._count)

    def signals(self) -> tuple[Signal, ...]:
        """Return the signals as their controller knows them in this step."""
        lights = self._control.driven
        reports = self._reports.receive([light.name for light in lights])
        return tuple(self._signal(light, report or self._blank) for light, report in zip(lights, reports, strict=True))

    def _count(self) -> _Report:
        world, reach = self._world, self._settings.roadside_range
        _, distance, stop_lane = world.next_signal
        coming = rows_where(world.on_road & (distance <= reach) & (stop_lane >= 0))
        going = rows_where(self._column[world.lane] >= 0)
        going = going[world.ask.lane_positions(going) <= reach]
        stands = world.speed < STANDING_M_S
        groups = (
            stop_lane[coming],
            stop_lane[coming[stands[coming]]],
            world.lane[going],
            world.lane[going[stands[going]]],
        )
        columns = (self._column[lanes] for lanes in groups)
        counts = [np.bincount(found[found >= 0], minlength=self._blank.counts.shape[1]) for found in columns]
        return _Report(np.array(counts), sight(world, reach))

    def _signal(self, light: DrivenLight, report: _Report) -> Signal:
        phases = []
        for number, state in enumerate(light.stages.states):
            incoming, outgoing = self._lanes_of(light.name, state)
            vehicles_in, queue_in, vehicles_out, queue_out = (
                {lane: report.counts.item(row, column) for lane, column in lanes.items()}
                for row, lanes in enumerate((incoming, incoming, outgoing, outgoing))
            )
            phases.append(
                GreenPhase(
                    state=state,
                    vehicles_in=vehicles_in,
                    queue_in=queue_in,
                    vehicles_out=vehicles_out,
                    queue_out=queue_out,
                    duration=light.stages.duration(number),
                    change=light.change_to(number),
                )
            )
        green, age, ready = light.status()
        resting, heard = green == light.stages.rest, report is not self._blank
        green = light.last_green if resting else green
        vehicles, unwatched = self._incoming(light.name, report), self._unwatched(light)
        return Signal(light.name, tuple(phases), green, age, ready, heard, resting, light.state, vehicles, unwatched)

    def _unwatched(self, light: DrivenLight) -> frozenset[int]:
        links = frozenset(range(len(light.stages.states[0])))
        if self._settings.roadside_range < _LEAST_RANGE_M:
            return links
        return links.difference(self._world.network.at_signal[light.name])

    def _incoming(self, signal: str, report: _Report) -> Iterable[IncomingVehicle]:
        if report.sightings is None:
            return ()
        return IncomingVehicles(report.sightings, self._world.network, signal, self._world.signals.first_row[signal])

    def _lanes_of(self, signal: str, state: str) -> tuple[_Lanes, _Lanes]:
        if (signal, state) not in self._lanes:
            network = self._world.network
            links = sorted(network.at_signal[signal].items())
            served = [path for link, paths in links if lets_go(state[link]) for path in paths]
            self._lanes[signal, state] = (
                {network.lanes[path.source].id: int(self._column[path.source]) for path in served},
                {network.lanes[path.target].id: int(self._column[path.target]) for path in served},
            )
        return self._lanes[signal, state]
