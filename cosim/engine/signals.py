"""Follow the signals' active programs, and keep their green windows current."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Ints
from ..basics.notes import Note, NoteKind, Severity, first_few
from ..road.network import Network
from ..road.signals.colour_history import ColourHistory
from ..road.signals.colours import OPEN
from ..road.signals.phase_history import PhaseHistory
from ..road.signals.plan_watch import DISTRUST_S, Announcement, PlanWatch
from ..road.signals.programs import Kind, Program
from ..road.signals.windows import WINDOWS, Promise, Windows, green_windows
from .client import Client
from .signal_greens import ServingGreens
from .signal_programs import read_program

_MOST_NAMED = 5
_LEAST_LIKELY_GREEN_S = 1

WindowSource = Callable[[], Promise | None]
"""Gives the bounds on a signal's greens as they stand now, if there are any."""

_LEFT_PLAN = NoteKind(
    "signal_left_plan",
    Severity.DOUBT,
    "Signal {signals} left its plan. After each such change it gave no forecast for {distrust_s:g} s.",
)


class _Running(NamedTuple):
    """A program, and the place of the phase that it was seen in."""

    program: Program
    place: int


@dataclass(slots=True)
class _Followed:
    """All that the board remembers of one signal."""

    name: str
    rows: slice
    """Its rows on the board."""
    links: int
    plan: PlanWatch
    last_seen: tuple[str, int, str, float] | None = None
    """Its program, phase, colours and next switch when last read. The forecast stands until one of them changes."""
    next_look: float = -math.inf
    """When it must next be read even if no vehicle is near."""
    histories: dict[str, PhaseHistory] = field(default_factory=lambda: defaultdict(PhaseHistory))
    """What each of its programs has done so far, by the program's id."""
    source: WindowSource | None = None
    """Where its windows come from while a controller drives it."""
    asked_source_at: float | None = None
    own: _Running | None = None
    """Its own program while a controller drives it, since SUMO then names another."""


class SignalBoard:
    """The green windows of all signals, with one row for each link and a last row for "no signal".

    `start` and `end` bound a link's greens, and `likely_start` and `likely_end` are the best guess within those
    bounds. NaN means that there is no forecast. A signal's rows are current only once it has been refreshed.
    """

    def __init__(self, client: Client, network: Network) -> None:
        self._client = client
        self._step = client.simulation.getDeltaT()
        self.names = list(network.at_signal)
        self.first_row: dict[str, int] = {}
        self._signals: dict[str, _Followed] = {}
        rows = 0
        for name in self.names:
            links = max(network.at_signal[name]) + 1
            self.first_row[name] = rows
            self._signals[name] = _Followed(name, slice(rows, rows + links), links, PlanWatch(self._step))
            rows += links
        sizes = [signal.links for signal in self._signals.values()]
        self.signal_of_row = np.append(np.repeat(np.arange(len(sizes)), sizes), -1)
        """For each row, the index of its signal in `names`."""
        self.start = np.full((rows + 1, WINDOWS), np.nan)
        self.end = self.start.copy()
        self.likely_start = self.start.copy()
        self.likely_end = self.start.copy()
        self.exact = np.zeros(rows + 1, dtype=bool)
        self.closed = np.zeros(rows + 1, dtype=bool)
        self.programs: dict[tuple[str, str], Program] = {}
        """The programs read so far, by signal and id. Clear it if anybody else may have rewritten one."""
        self._colours: dict[str, ColourHistory] = {}
        """The colours seen at the signals whose programs tell nothing: NEMA ones, and those that are driven."""
        self._serving_greens = ServingGreens(network)

    def set_source(self, name: str, source: WindowSource | None) -> None:
        """Take a signal's windows from `source`, or with None from its program again.

        While a controller may change a signal, its program says nothing about the future.
        """
        signal = self._signals[name]
        signal.source = source
        signal.own = self._running(name) if source else None
        signal.asked_source_at = None
        signal.last_seen = None
        signal.plan.forget_announcement()
        self._colours.pop(name, None)
        if source:
            signal.next_look = math.inf
            self._colours[name] = ColourHistory(signal.links)
        else:
            signal.next_look = -math.inf

    def distrust(self, name: str, now: float) -> None:
        """Note that somebody has taken a signal off its plan."""
        signal = self._signals[name]
        signal.plan.distrust(now)
        signal.last_seen = None

    def notes(self) -> list[Note]:
        strayed = sorted(name for name, signal in self._signals.items() if signal.plan.has_strayed)
        if not strayed:
            return []
        return [_LEFT_PLAN(signals=first_few(strayed, _MOST_NAMED), distrust_s=DISTRUST_S)]

    def state(self, name: str) -> str:
        """The colours under which the last step moved."""
        return self._client.trafficlight.getRedYellowGreenState(name)

    def greens_serving(self, row: int) -> tuple[int, ...]:
        """The numbers of the greens of its signal's own program that serve a row. There are none for "no signal"."""
        if self.signal_of_row[row] < 0:
            return ()
        name = self.names[self.signal_of_row[row]]
        own = self._signals[name].own or self._running(name)
        return self._serving_greens.of(name, own.program, own.place, link=row - self.first_row[name])

    def is_exact(self, name: str, now: float) -> bool:
        """Whether a signal's windows are its very greens, and not only bounds on them."""
        self.refresh([name], now)
        return bool(self.exact[self.first_row[name]])

    def learn(self, now: float) -> None:
        """Call in each step, so that no phase of an actuated signal goes unseen while no vehicle is near."""
        self.refresh([signal.name for signal in self._signals.values() if signal.next_look <= now], now)
        for name, history in self._colours.items():
            history.note(self.state(name), now - self._step)

    def refresh_rows(self, rows: Ints, now: float) -> None:
        """Refresh the signals that these rows belong to."""
        indices = set(self.signal_of_row[rows].tolist())
        self.refresh([self.names[index] for index in indices if index >= 0], now)

    def refresh(self, names: Iterable[str], now: float) -> None:
        """Bring the rows of these signals up to date."""
        lights = self._client.trafficlight
        for name in names:
            signal = self._signals[name]
            if signal.source:
                self._ask_source(signal, signal.source, now)
                continue
            # A program switch gives no notice, so all of this is read at every step.
            program_id = lights.getProgram(name)
            place = lights.getPhase(name)
            next_switch = lights.getNextSwitch(name)
            seen = program_id, place, self.state(name), next_switch
            if seen != signal.last_seen:
                signal.last_seen = seen
                self._follow_program(signal, self._program(name, program_id), place, next_switch, now)
            if name in self._colours:
                self._guess_from_colours(signal, now)

    def _program(self, name: str, program_id: str) -> Program:
        if (name, program_id) not in self.programs:
            self.programs[name, program_id] = read_program(self._client, name)
        return self.programs[name, program_id]

    def _running(self, name: str) -> _Running:
        lights = self._client.trafficlight
        return _Running(self._program(name, lights.getProgram(name)), lights.getPhase(name))

    def _read_closed_links(self, signal: _Followed) -> None:
        self.closed[signal.rows] = [colour not in OPEN for colour in self.state(signal.name)[: signal.links]]

    def _withdraw_forecast(self, signal: _Followed) -> None:
        for times in (self.start, self.end, self.likely_start, self.likely_end):
            times[signal.rows] = np.nan
        self.exact[signal.rows] = False

    def _set_bounds(self, signal: _Followed, windows: Windows) -> None:
        # A state may go on past the board's rows, with the links of pedestrian crossings.
        self.start[signal.rows] = windows.start[: signal.links]
        self.end[signal.rows] = windows.end[: signal.links]

    def _set_likely(self, signal: _Followed, windows: Windows) -> None:
        self.likely_start[signal.rows] = windows.start[: signal.links]
        self.likely_end[signal.rows] = windows.end[: signal.links]

    def _guess_from_colours(self, signal: _Followed, now: float) -> None:
        self._set_likely(signal, self._colours[signal.name].windows(now))

    def _ask_source(self, signal: _Followed, source: WindowSource, now: float) -> None:
        if signal.asked_source_at == now:
            return
        signal.asked_source_at = now
        self._read_closed_links(signal)
        self._withdraw_forecast(signal)
        promise = source()
        if promise is None:
            return
        self._set_bounds(signal, promise.bounds)
        self._guess_from_colours(signal, now)
        rows = signal.rows
        _fit_to_promise(Windows(self.likely_start[rows], self.likely_end[rows]), promise, now)

    def _follow_program(self, signal: _Followed, program: Program, place: int, next_switch: float, now: float) -> None:
        """Take in that a signal has reached the phase at `place`, or has moved the end of that phase."""
        self._read_closed_links(signal)
        if program.kind is Kind.NEMA:
            self._colours.setdefault(signal.name, ColourHistory(signal.links))
        else:
            self._colours.pop(signal.name, None)
        is_adaptive = bool(program.phases) and not program.is_fixed_time
        signal.next_look = next_switch if is_adaptive else math.inf

        latest = next_switch
        if is_adaptive:
            phase = program.phases[place]
            if phase.longest > phase.shortest:
                spent = self._client.trafficlight.getSpentDuration(signal.name)
                latest = max(next_switch, now + phase.longest - spent)
        announced = Announcement(program, place, earliest=next_switch, latest=latest)
        signal.plan.note(announced, now)
        if program.phases and signal.plan.is_trusted(now):
            self._forecast(signal, announced, now)
        else:
            self._withdraw_forecast(signal)

    def _forecast(self, signal: _Followed, announced: Announcement, now: float) -> None:
        program, place = announced.program, announced.place
        bounds = green_windows(program, place, announced.earliest, announced.latest)
        self._set_bounds(signal, bounds)
        self.exact[signal.rows] = program.is_fixed_time
        if program.is_fixed_time:
            self._set_likely(signal, bounds)
            return
        history = signal.histories[program.id]
        history.note(place, now)
        likely_end = min(history.likely_end(announced.earliest), announced.latest)
        self._set_likely(signal, green_windows(history.likely(program), place, likely_end, likely_end))


def _fit_to_promise(likely: Windows, promise: Promise, now: float) -> None:
    """Correct the likely greens in place. They come from colours that are a step old, and the promise is not."""
    links = len(likely.start)
    start, end = promise.bounds.start[:links], promise.bounds.end[:links]
    np.maximum(likely.start, start[:, :1], out=likely.start)
    if promise.settled_until <= now:
        np.maximum(likely.end, likely.start + _LEAST_LIKELY_GREEN_S, out=likely.end)
        return
    is_guessed = ~np.isnan(likely.start[:, 0])
    opens = is_guessed & (start[:, 0] <= promise.settled_until)
    closes = is_guessed & (end[:, 0] <= promise.settled_until)
    likely.start[opens, 0] = start[opens, 0]
    likely.start[closes, 1:] = np.maximum(likely.start[closes, 1:], start[closes, 1:2])
    np.maximum(likely.end, likely.start + _LEAST_LIKELY_GREEN_S, out=likely.end)
    likely.end[closes, 0] = end[closes, 0]
