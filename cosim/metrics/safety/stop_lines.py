"""What happened at each stop line: red-light runs, and whether the CAVs came up to it with advice."""

from typing import NamedTuple

import numpy as np

from ...basics.arrays import Bools, Objects, rows_where
from ...engine.fleet import Column
from ...engine.parts import Part
from ...engine.world import World
from ...road.network import Path
from ...road.signals.colours import REDS
from ...store.runs import Summary
from ..advice import AdviceFinder
from ..area import Area
from ..entries import EntryFinder


class PassedLine(NamedTuple):
    """A vehicle that has just passed a stop line, and whose approach counts if it is a CAV."""

    row: int
    signal: str
    had_advice: bool


class StopLineRecorder(Part):
    """An approach is one CAV's drive up to one stop line of a signal under control, unless it has a slot there."""

    _had_advice = Column[Bools](False)
    """Whether the vehicle has had any advice since its last signal."""
    _state_at_line = Column[Objects](None, object)
    """What its signal showed as it passed a stop line that is set back from the lane's end."""

    def __init__(self, world: World, area: Area, entries: EntryFinder, advice: AdviceFinder, signals: set[str]) -> None:
        self._world = world
        self._area = area
        self._entries = entries
        self._advice = advice
        self._signals = signals
        self._signal_of_set_back_lane: dict[int, str] = {}
        for lane in world.declared.stop_lines.lanes:
            for path in world.network.leaving.get(world.network.index[lane], ()):
                if path.signal is not None:
                    self._signal_of_set_back_lane[path.source] = path.signal
        self._red_light_runs = 0
        self._approaches = 0
        self._without_advice = 0
        self._uncertain = 0
        self.latest: list[PassedLine] = []
        """The vehicles that passed a line in the last step, CAVs and human drivers alike."""

    def update(self) -> None:
        self._had_advice |= self._advice.advised
        self.latest.clear()
        if self._signal_of_set_back_lane:
            self._watch_lines_set_back()
        for entry in self._entries.latest:
            if entry.path.signal is not None and not entry.sideways:
                self._pass_line(entry.row, entry.path, entry.path.signal)

    def summary(self) -> Summary:
        return {
            "red_light_runs": self._red_light_runs,
            "approaches": self._approaches,
            "approaches_no_advice": self._without_advice,
            "approaches_uncertain": self._uncertain,
        }

    def _pass_line(self, row: int, path: Path, signal: str) -> None:
        world = self._world
        state = self._state_at_line[row] or world.signals.state(signal)
        had_advice = bool(self._had_advice[row])
        self._state_at_line[row] = None
        self._had_advice[row] = False
        is_watched = world.is_past_warm_up and self._area.lanes[path.source]
        if world.reserved[row] or not is_watched:
            return
        if state[path.link] in REDS:
            self._red_light_runs += 1
        if world.measured[row] and signal in self._signals:
            self._count_approach(PassedLine(row, signal, had_advice))

    def _count_approach(self, passed: PassedLine) -> None:
        world = self._world
        self.latest.append(passed)
        if not world.is_cav[passed.row]:
            return
        self._approaches += 1
        if not passed.had_advice:
            self._without_advice += 1
        if not world.signals.is_exact(passed.signal, world.time):
            self._uncertain += 1

    def _watch_lines_set_back(self) -> None:
        world = self._world
        self._state_at_line[~world.drove] = None
        rows = rows_where(world.drove & np.isin(world.lane, list(self._signal_of_set_back_lane)))
        for row, position in zip(rows.tolist(), world.ask.lane_positions(rows).tolist(), strict=True):
            lane = int(world.lane[row])
            line = world.network.lanes[lane].length - world.line_offset(row, lane)
            if position <= line:
                self._state_at_line[row] = None
            elif self._state_at_line[row] is None:
                self._state_at_line[row] = world.signals.state(self._signal_of_set_back_lane[lane])
