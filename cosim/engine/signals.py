"""Follow the signals' active programs, and keep their green windows current."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Floats, Ints
from ..basics.values import is_true
from ..road.network import Network
from ..road.signals.colour_history import ColourHistory
from ..road.signals.phase_history import PhaseHistory
from ..road.signals.windows import (
    OPEN,
    WINDOWS,
    Phase,
    Program,
    green_windows,
    is_fixed_time,
    may_have_come_round,
    may_run,
)
from .session import Client

KINDS = {0: "static", 1: "rail signal", 2: "rail crossing", 3: "actuated", 4: "NEMA", 5: "delay-based", 13: "off"}
SET_BY_HAND = "online"
"""The program that setRedYellowGreenState installs."""
_DISTRUST_S = 300.0

WindowSource = Callable[[], tuple[Floats, Floats] | None]
"""Gives the bounds on a signal's greens as they stand now, if there are any."""


def read_program(client: Client, signal: str) -> tuple[str, Program]:
    """The kind of the active program, and its phases. It has none if they say nothing about the future."""
    active = client.trafficlight.getProgram(signal)
    logics = [logic for logic in client.trafficlight.getAllProgramLogics(signal) if logic.programID == active]
    kind = KINDS.get(logics[0].type, "other") if logics else "other"
    if kind not in ("static", "actuated", "delay-based") or active == SET_BY_HAND:
        return kind, ()
    phases = logics[0].phases
    program = tuple(_phase(phase, (n + 1) % len(phases), kind == "static") for n, phase in enumerate(phases))
    if _may_outlast_max_dur(kind, dict(logics[0].subParameter)):
        program = tuple(replace(phase, longest=math.inf) if phase.is_green else phase for phase in program)
    return kind, program


def _may_outlast_max_dur(kind: str, parameters: Mapping[str, str]) -> bool:
    if kind == "delay-based":
        return is_true(parameters.get("extendMaxDur", ""))
    return kind == "actuated" and any(key.startswith("linkMinDur:") for key in parameters)


def _phase(phase: Any, following: int, static: bool) -> Phase:
    successors = [number for number in phase.next if number >= 0] or [following]
    if static:
        return Phase(phase.state, phase.duration, phase.duration, successors[0])
    # A negative bound stands for one that the program computes as it runs.
    longest = max(phase.maxDur, phase.minDur) if phase.maxDur >= 0 else math.inf
    return Phase(phase.state, max(phase.minDur, 0), longest, successors[0] if len(successors) == 1 else None)


class _Announced(NamedTuple):
    program_id: str
    program: Program
    phase: int
    earliest: float
    latest: float
    """The bounds on the end of that phase."""


class SignalBoard:
    """One row for each link of each signal, and a last row for "no signal". NaN means that there is no forecast."""

    def __init__(self, client: Client, network: Network) -> None:
        self._client = client
        self.names = list(network.at_signal)
        sizes = [max(network.at_signal[name]) + 1 for name in self.names]
        self.first_row = dict(zip(self.names, np.cumsum([0, *sizes]).tolist(), strict=False))
        self._sizes = dict(zip(self.names, sizes, strict=True))
        self.signal_of_row = np.append(np.repeat(np.arange(len(sizes)), sizes), -1)
        self.table = np.full((sum(sizes) + 1, 4 * WINDOWS + 1), np.nan)
        self.start, self.end, self.likely_start, self.likely_end = np.hsplit(self.table[:, :-1], 4)
        self.exact = self.table[:, -1]
        self.exact[:] = 0
        self.closed = np.zeros(len(self.table), dtype=bool)
        self._seen: dict[str, tuple[str, int, str, float]] = {}
        self.programs: dict[tuple[str, str], Program] = {}
        """Clear it if anybody else may have rewritten one."""
        self._nema: set[tuple[str, str]] = set()
        self._histories: dict[tuple[str, str], PhaseHistory] = defaultdict(PhaseHistory)
        self._next_look = dict.fromkeys(self.names, -math.inf)
        self._step = float(client.simulation.getDeltaT())
        self._announced: dict[str, _Announced] = {}
        self._switched: dict[str, float] = {}
        self._strayed: dict[str, float] = {}
        """When each signal was last seen off the plan that it had announced."""
        self._sources: dict[str, WindowSource] = {}
        self._asked_source: dict[str, float] = {}
        self._colours: dict[str, ColourHistory] = {}
        """Of the NEMA signals, and of those that a controller drives."""

    def set_source(self, signal: str, source: WindowSource | None) -> None:
        """While a controller may change a signal, its program says nothing about the future."""
        for known in (self._seen, self._announced, self._sources, self._asked_source, self._colours):
            known.pop(signal, None)
        self._next_look[signal] = math.inf if source else -math.inf
        if source:
            self._sources[signal] = source
            self._colours[signal] = ColourHistory(self._sizes[signal])

    def distrust(self, signal: str, now: float) -> None:
        """Somebody has taken the signal off its plan."""
        self._strayed[signal] = now
        self._seen.pop(signal, None)

    def notes(self) -> list[str]:
        if not self._strayed:
            return []
        names = ", ".join(sorted(self._strayed)[:5]) + ", ..." * (len(self._strayed) > 5)
        return [f"Signal {names} left its plan. After each such change it gave no forecast for {_DISTRUST_S:g} s."]

    def state(self, signal: str) -> str:
        """The colours under which the last step moved."""
        return str(self._client.trafficlight.getRedYellowGreenState(signal))

    def is_exact(self, signal: str, now: float) -> bool:
        self.refresh([signal], now)
        return bool(self.exact[self.first_row[signal]])

    def learn(self, now: float) -> None:
        """Call in each step, so that no phase of an actuated signal goes unseen while no vehicle is near."""
        self.refresh([signal for signal, time in self._next_look.items() if time <= now], now)
        for signal, history in self._colours.items():
            history.note(self.state(signal), now - self._step)

    def refresh_rows(self, rows: Ints, now: float) -> None:
        self.refresh([self.names[n] for n in set(self.signal_of_row[rows].tolist()) if n >= 0], now)

    def refresh(self, signals: Iterable[str], now: float) -> None:
        lights = self._client.trafficlight
        for signal in signals:
            if signal in self._sources:
                self._ask_source(signal, now)
                continue
            # A program switch gives no notice, so all of this is read at every step.
            seen = (
                lights.getProgram(signal),
                lights.getPhase(signal),
                self.state(signal),
                lights.getNextSwitch(signal),
            )
            if seen != self._seen.get(signal):
                self._seen[signal] = seen
                self._forecast(signal, seen[0], seen[1], seen[3], now)
            if signal in self._colours:
                self._estimate(signal, now)

    def _read_colours(self, signal: str) -> tuple[slice, int]:
        """Returns the signal's rows, and how many they are."""
        size = self._sizes[signal]
        rows = slice(self.first_row[signal], self.first_row[signal] + size)
        self.closed[rows] = [colour not in OPEN for colour in self.state(signal)[:size]]
        return rows, size

    def _ask_source(self, signal: str, now: float) -> None:
        if self._asked_source.get(signal) != now:
            self._asked_source[signal] = now
            rows, size = self._read_colours(signal)
            self.table[rows], self.exact[rows] = np.nan, 0
            if windows := self._sources[signal]():
                self.start[rows], self.end[rows] = windows[0][:size], windows[1][:size]
                self._estimate(signal, now)
                # The colours that were seen are a step old, and the bounds are not.
                self.likely_start[rows] = np.maximum(self.likely_start[rows], self.start[rows, :1])
                self.likely_end[rows] = np.maximum(self.likely_end[rows], self.likely_start[rows] + 1)

    def _estimate(self, signal: str, now: float) -> None:
        rows = slice(self.first_row[signal], self.first_row[signal] + self._sizes[signal])
        self.likely_start[rows], self.likely_end[rows] = self._colours[signal].windows(now)

    def _forecast(self, signal: str, name: str, current: int, next_switch: float, now: float) -> None:
        rows, size = self._read_colours(signal)
        if (signal, name) not in self.programs:
            kind, self.programs[signal, name] = read_program(self._client, signal)
            if kind == "NEMA":
                self._nema.add((signal, name))
        if (signal, name) in self._nema:
            self._colours.setdefault(signal, ColourHistory(size))
        else:
            self._colours.pop(signal, None)
        program, history = self.programs[signal, name], self._histories[signal, name]
        latest = next_switch
        if program and (phase := program[current]).longest > phase.shortest:
            latest = max(latest, now + phase.longest - self._client.trafficlight.getSpentDuration(signal))
        self._check_plan(signal, _Announced(name, program, current, next_switch, latest), now)
        self._next_look[signal] = next_switch if program and not is_fixed_time(program) else math.inf
        trusted = bool(program) and now >= self._strayed.get(signal, -math.inf) + _DISTRUST_S
        self.exact[rows] = exact = trusted and is_fixed_time(program)
        if not trusted:
            self.start[rows] = self.end[rows] = self.likely_start[rows] = self.likely_end[rows] = np.nan
            return
        start, end = green_windows(program, current, next_switch, latest)
        self.start[rows], self.end[rows] = start[:size], end[:size]
        if not exact:
            history.note(current, now)
            ends = min(history.likely_end(next_switch), latest)
            start, end = green_windows(history.likely(program), current, ends, ends)
        self.likely_start[rows], self.likely_end[rows] = start[:size], end[:size]

    def _check_plan(self, signal: str, new: _Announced, now: float) -> None:
        """One switch of programs is a new plan. Switching again and again is someone's way of running the signal."""
        old, self._announced[signal] = self._announced.get(signal), new
        if old is None:
            return
        if old.program_id != new.program_id:
            strays = new.program_id == SET_BY_HAND or now < self._switched.get(signal, -math.inf) + _DISTRUST_S
            self._switched[signal] = now
        else:
            slack = self._step + 1e-6
            ends = old.earliest - slack, old.latest + slack
            strays = bool(old.program) and not may_run(old.program, old.phase, ends, new.phase, new.earliest, now)
            is_same_phase = bool(old.program) and new.phase == old.phase and new.earliest <= ends[1]
            # The first bound stands, or a phase could creep on by a step at a time. But a signal that no vehicle is
            # near is not looked at, and may be showing that phase in a later cycle.
            if is_same_phase and not may_have_come_round(old.program, old.phase, old.earliest, now):
                self._announced[signal] = new._replace(latest=old.latest)
        if strays:
            self._strayed[signal] = now
