"""Signal messages: the green windows of a vehicle's link, and the roadside sensor's view of its lane."""

from functools import cached_property

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..engine.fleet import Column
from ..engine.world import World
from ..road.signals.windows import WINDOWS
from . import queues
from .radio import History, Radio
from .settings import SensingSettings

_NEW_STOP_LINE_M = 5.0
"""A change of lane moves the stop line by less than this."""
_UNHEARD = [np.nan] * 4 * WINDOWS + [0] + [np.nan] * 2 * WINDOWS + [np.inf] + [0] * len(queues.COLUMNS)
"""`timing`, `second` and `queue` without a message."""


class Messages:
    """What the vehicles in `rows` are told in this step. Windows are in simulation time."""

    def __init__(self, world: World, rows: Ints, heard: Bools, roadside_range: float, relayed: Bools) -> None:
        """`relayed` marks the rows of the signal board whose windows the signal before them passes on."""
        self._world = world
        self._rows = rows
        self._roadside_range = roadside_range
        self._relayed = relayed
        self.heard = heard

    @cached_property
    def timing(self) -> Floats:
        """The windows' starts and their ends, the same for the likely ones, and whether they are exact."""
        board = self._world.signals
        link = np.where(self.heard, self._world.next_signal[0][self._rows], -1)
        board.refresh_rows(link, self._world.time)
        return board.table[link]

    @cached_property
    def second(self) -> Floats:
        """Of the signal after: its likely windows' starts and ends, and how far on it is."""
        board, (link, spacing) = self._world.signals, self._world.second_signal
        link = np.where(self.heard & self._relayed[link[self._rows]], link[self._rows], -1)
        board.refresh_rows(link, self._world.time)
        return np.column_stack([board.table[link, 2 * WINDOWS : -1], np.where(link >= 0, spacing[self._rows], np.inf)])

    @cached_property
    def queue(self) -> Floats:
        """The `queues.COLUMNS`."""
        world = self._world
        _, distance, lane = world.next_signal
        seen = rows_where(distance <= self._roadside_range)
        length, min_gap = world.traits.length, world.traits.min_gap
        columns = queues.count(lane[seen], distance[seen], world.speed[seen], length[seen], min_gap[seen])
        table = np.zeros((len(world), len(columns)))
        table[seen] = np.column_stack(list(columns.values()))
        return table[self._rows] * self.heard[:, None]

    @cached_property
    def windows(self) -> tuple[Floats, Floats]:
        return self._from_now(self.timing[:, : 2 * WINDOWS])

    @cached_property
    def likely_windows(self) -> tuple[Floats, Floats]:
        return self._from_now(self.timing[:, 2 * WINDOWS : -1])

    @cached_property
    def second_windows(self) -> tuple[Floats, Floats]:
        return self._from_now(self.second[:, :-1])

    def _from_now(self, windows: Floats) -> tuple[Floats, Floats]:
        times = windows - self._world.time
        # At the instant of a switch SUMO still shows the old phase, and an old message may begin with a past green.
        if len(over := rows_where(times[:, WINDOWS] <= 1e-9)):
            times[over, :-1] = times[over, 1:]
        return np.maximum(times[:, : WINDOWS - 1], 0), times[:, WINDOWS:-1]


class V2I:
    _since = Column[Floats](0.0)
    """When it came into range of the stop line at `_line` on its odometer."""
    _line = Column[Floats](np.nan)

    def __init__(self, world: World, settings: SensingSettings, radio: Radio, signals: set[str]) -> None:
        self._world = world
        self._settings = settings
        self._radio = radio
        board = world.signals
        self._broadcasts = np.array([name in signals for name in board.names] + [False])[board.signal_of_row]

    def sight(self, rows: Ints) -> Messages:
        """A human driver has no radio, and knows a signal's timing from as far as it can be seen."""
        in_sight = self._within(rows, self._settings.visual_range)
        return Messages(self._world, rows, in_sight, roadside_range=-1, relayed=np.zeros_like(self._broadcasts))

    def receive(self, rows: Ints) -> Messages:
        """With delay or loss, call this once in every step."""
        world, settings = self._world, self._settings
        in_range = self._within(rows, settings.v2i_range) & self._radio.works(world.key[rows])
        messages = Messages(world, rows, in_range, settings.roadside_range, self._broadcasts)
        if settings.radio_is_instant:
            return messages

        sent = np.full((len(world), len(_UNHEARD)), np.nan)
        sent[rows] = np.hstack([messages.timing, messages.second, messages.queue])
        self._history.push(sent)
        since = self._in_range_since(rows, in_range)
        age = np.where(in_range, self._radio.age(world.key[rows], world.time, since), np.inf)
        messages.heard = heard = np.isfinite(age)
        # The step nearest to the sending, but none from before the vehicle was in range.
        steps = np.minimum(np.round(age / world.step), (world.time - since) / world.step + 1e-9)
        held = self._history.steps_ago(rows, np.where(heard, steps, 0).astype(np.int64))
        held[~heard] = _UNHEARD
        messages.timing, messages.second, messages.queue = np.hsplit(held, [4 * WINDOWS + 1, 6 * WINDOWS + 2])
        return messages

    @cached_property
    def _history(self) -> History:
        return History(self._world, len(_UNHEARD), self._radio.memory_span)

    def _within(self, rows: Ints, reach: float) -> Bools:
        link, distance, _ = self._world.next_signal
        return np.asarray(self._broadcasts[link[rows]] & (distance[rows] <= reach))

    def _in_range_since(self, rows: Ints, in_range: Bools) -> Floats:
        world = self._world
        since, last_line = self._since, self._line
        distance = world.next_signal[1][rows]
        line = np.where(in_range, world.odometer[rows] + distance, np.nan)
        new = in_range & ~(np.abs(line - last_line[rows]) < _NEW_STOP_LINE_M)
        inside = (self._settings.v2i_range - distance[new]) / np.maximum(world.speed[rows[new]], 1e-3)
        since[rows[new]] = world.time - np.minimum(inside, world.step * (1 - 1e-6))
        last_line[:] = np.nan
        last_line[rows] = line
        return since[rows]
