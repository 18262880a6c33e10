"""The last few steps of what each vehicle sent or was sent, so that a late message says what was so when it left."""

import math
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ...basics.arrays import Bools, Floats, Ints
from ...engine.world import World

Record = TypeVar("Record", bound=NamedTuple)


def steps_to_keep(span: float, step: float) -> int:
    """Return how many steps cover the last `span` seconds, with one to spare at each end."""
    return math.ceil(span / step) + 2


class History:
    """Keeps `width` numbers for each vehicle over the last `span` seconds. They are NaN from before it departed."""

    _values: Floats

    def __init__(self, world: World, width: int, span: float) -> None:
        self._step = world.step
        self._depth = steps_to_keep(span, world.step)
        self._newest = 0
        world.keep(vars(self), "_values", np.full((1, self._depth, width), np.nan))

    def push(self, values: Floats, rows: Ints | slice = slice(None)) -> None:
        """Add this step's values. Call it once in each step. For a vehicle outside `rows` the step must not be read."""
        self._newest = (self._newest + 1) % self._depth
        self._values[rows, self._newest] = values

    def steps_ago(self, rows: Ints, steps: Ints) -> Floats:
        return self._values[rows, (self._newest - steps) % self._depth]

    def at_nearest_step(self, rows: Ints, seconds_ago: Floats) -> Floats:
        return self.steps_ago(rows, np.rint(seconds_ago / self._step).astype(np.int64))

    def interpolated(self, rows: Ints, seconds_ago: Floats) -> Floats:
        steps = np.round(seconds_ago / self._step, 6)
        later = self.steps_ago(rows, np.floor(steps).astype(np.int64))
        earlier = self.steps_ago(rows, np.ceil(steps).astype(np.int64))
        return later + (earlier - later) * (steps % 1)[:, None]


class RecordHistory(Generic[Record]):
    """A history of records, whose fields are arrays with a row for each vehicle. It stores the fields side by side."""

    def __init__(self, world: World, span: float, silence: Record) -> None:
        """`silence` is the record of a single vehicle that has heard nothing."""
        self._silence = silence
        self._silent_row = np.column_stack(silence)
        self._columns: list[int | slice] = []
        width = 0
        for field in silence:
            self._columns.append(width if field.ndim == 1 else slice(width, width + field.size))
            width += field.size
        self._history = History(world, width, span)

    def push(self, record: Record, rows: Ints) -> None:
        values = np.empty((len(rows), self._silent_row.size))
        for columns, field in zip(self._columns, record, strict=True):
            values[:, columns] = field
        self._history.push(values, rows)

    def steps_ago(self, rows: Ints, steps: Ints, heard: Bools) -> Record:
        """Return what each vehicle was sent that many steps ago, or silence if it has not `heard` it."""
        values = self._history.steps_ago(rows, steps)
        values[~heard] = self._silent_row
        return self._silence._make(
            np.asarray(values[:, columns], field.dtype)
            for columns, field in zip(self._columns, self._silence, strict=True)
        )
