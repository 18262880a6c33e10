"""The roadside sensor's reports to the signals under control."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Ints, rows_where
from ..control.signals import GreenPhase, IncomingVehicle, PedestrianCrossing, Signal
from ..engine.stops import StopFinder
from ..engine.world import World
from ..road.network import Network
from ..road.signals.colours import lets_go
from ..sensing.miscounts import Miscounts
from ..sensing.queues import STANDING_M_S
from ..sensing.radio.channel import Channel
from ..sensing.radio.reports import Reports
from ..sensing.settings import SensingSettings
from .control import SignalControl
from .driven import DrivenLight
from .incoming import IncomingVehicles, Sightings, sight
from .kerbs import Kerbs, KerbWaits

_LEAST_RANGE_M = 30.0
"""A sensor with less may miss a vehicle that waits at a stop line that is set back."""

_Columns = dict[str, int]
"""Maps the id of each of some lanes to its column in a report."""


class _ServedLanes(NamedTuple):
    """The lanes from which a green lets traffic go, and those that the traffic goes to."""

    incoming: _Columns
    outgoing: _Columns


class _Report(NamedTuple):
    """What the sensors of all signals see in one step. The counts have a column for each watched lane."""

    vehicles_in: Ints
    """How many vehicles head for the lane's stop line."""
    queue_in: Ints
    """How many of the vehicles that head for the stop line stand."""
    vehicles_out: Ints
    """How many vehicles are on the first part of the lane."""
    queue_out: Ints
    """How many of the vehicles on the first part of the lane stand."""
    sightings: Sightings | None
    """It is None in the report that stands for silence."""
    walkers: KerbWaits


class SignalSensing:
    """Gives each signal under control the newest report that has reached it."""

    def __init__(self, world: World, settings: SensingSettings, channel: Channel, control: SignalControl) -> None:
        self._world = world
        self._settings = settings
        self._control = control
        self._miscounts = Miscounts(world, settings.queue_error)
        self._stops = StopFinder(world)
        self._reports: Reports[_Report] = channel.reports()
        watched = _lanes_at_signals(world.network)
        self._watched_count = len(watched)
        self._column = np.full(len(world.network.lanes) + 1, -1)
        """For each lane of the network, its column in a report, or -1 if no sensor watches it."""
        self._column[watched] = np.arange(len(watched))
        nobody = np.zeros(len(watched), dtype=np.int64)
        self._silence = _Report(nobody, nobody, nobody, nobody, sightings=None, walkers={})
        self._kerbs = Kerbs(world, control.names)
        self._served: dict[tuple[str, str], _ServedLanes] = {}

    def advance(self) -> None:
        """Call this once in each step, since reports are under way whether or not a controller looks."""
        self._reports.send(self._count)

    def signals(self) -> tuple[Signal, ...]:
        """Return the signals as their controller knows them in this step."""
        lights = self._control.driven
        reports = self._reports.receive([light.name for light in lights])
        return tuple(
            self._signal(light, report or self._silence) for light, report in zip(lights, reports, strict=True)
        )

    def _count(self) -> _Report:
        world = self._world
        reach = self._settings.roadside_range
        ahead = world.next_signal
        coming = rows_where(world.on_road & (ahead.distance <= reach) & (ahead.lane >= 0))
        on_watched_lanes = rows_where(self._column[world.lane] >= 0)
        going = on_watched_lanes[world.ask.lane_positions(on_watched_lanes) <= reach]
        coming, going = self._miscounts.as_counted(coming), self._miscounts.as_counted(going)
        stands = world.speed < STANDING_M_S
        return _Report(
            vehicles_in=self._tally(ahead.lane[coming]),
            queue_in=self._tally(ahead.lane[coming[stands[coming]]]),
            vehicles_out=self._tally(world.lane[going]),
            queue_out=self._tally(world.lane[going[stands[going]]]),
            sightings=sight(world, reach, self._miscounts, self._stops),
            walkers=self._kerbs.waits(),
        )

    def _tally(self, lanes: Ints) -> Ints:
        """Count how often each watched lane occurs among `lanes`."""
        columns = self._column[lanes]
        return np.bincount(columns[columns >= 0], minlength=self._watched_count)

    def _signal(self, light: DrivenLight, report: _Report) -> Signal:
        greens = range(len(light.stages.states))
        status = light.status()
        is_resting = status.green == light.stages.rest
        return Signal(
            id=light.name,
            phases=tuple(self._green_phase(light, green, report) for green in greens),
            phase=light.last_green if is_resting else status.green,
            age=status.age,
            ready=status.may_end,
            heard=report is not self._silence,
            resting=is_resting,
            state=light.state,
            incoming=self._incoming(light.name, report),
            unwatched=self._unwatched(light),
            crossings=tuple(_with_waits(crossing, light.name, report) for crossing in light.crossings),
            plan=light.planned_green(status),
        )

    def _green_phase(self, light: DrivenLight, green: int, report: _Report) -> GreenPhase:
        state = light.stages.states[green]
        lanes = self._served_lanes(light.name, state)
        return GreenPhase(
            state=state,
            vehicles_in=_by_lane(report.vehicles_in, lanes.incoming),
            queue_in=_by_lane(report.queue_in, lanes.incoming),
            vehicles_out=_by_lane(report.vehicles_out, lanes.outgoing),
            queue_out=_by_lane(report.queue_out, lanes.outgoing),
            duration=light.stages.duration(green),
            change=light.change_to(green),
            min_green=light.min_green(green),
        )

    def _unwatched(self, light: DrivenLight) -> frozenset[int]:
        """The links at which the sensor would miss someone who waits."""
        links = frozenset(range(len(light.stages.states[0])))
        if self._settings.roadside_range < _LEAST_RANGE_M:
            return links
        return links.difference(light.stages.links.for_vehicles)

    def _incoming(self, signal: str, report: _Report) -> Iterable[IncomingVehicle]:
        if report.sightings is None:
            return ()
        return IncomingVehicles(report.sightings, self._world.network, signal, self._world.signals.first_row[signal])

    def _served_lanes(self, signal: str, state: str) -> _ServedLanes:
        if (signal, state) not in self._served:
            paths = []
            for link, controlled in sorted(self._world.network.at_signal[signal].items()):
                if lets_go(state[link]):
                    paths += controlled
            self._served[signal, state] = _ServedLanes(
                incoming=self._columns_of(path.source for path in paths),
                outgoing=self._columns_of(path.target for path in paths),
            )
        return self._served[signal, state]

    def _columns_of(self, lanes: Iterable[int]) -> _Columns:
        return {self._world.network.lanes[lane].id: int(self._column[lane]) for lane in lanes}


def _with_waits(crossing: PedestrianCrossing, signal: str, report: _Report) -> PedestrianCrossing:
    waits = report.walkers.get((signal, crossing.link))
    return replace(crossing, waits=tuple(waits)) if waits else crossing


def _lanes_at_signals(network: Network) -> list[int]:
    """The lanes that end at a signal, and those that its links lead to."""
    controlled = [path for path in network.paths if path.signal is not None]
    return sorted({path.source for path in controlled} | {path.target for path in controlled})


def _by_lane(counts: Ints, columns: _Columns) -> dict[str, int]:
    return {lane: counts.item(column) for lane, column in columns.items()}
