"""The commands that a controller may give."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Floats, column_of
from ..road.signals.stages import Request
from .observation import Observation
from .signals import Signal


@dataclass(frozen=True)
class Commands:
    """A controller's answer for one step. Build it with `advise`, `drive`, `cross`, `change_lane` or `set_phase`."""

    _value: ArrayLike
    _where: ArrayLike
    _drives: bool = False
    _speeding: ArrayLike = False
    _keep_lane: ArrayLike = False
    _entry: tuple[ArrayLike, ArrayLike] | None = None
    _lane: tuple[ArrayLike, ArrayLike] | None = None
    _phase: tuple[str, SupportsIndex | Literal["plan"] | None] | None = None

    def speeds(self, obs: Observation) -> Floats:
        """The speed asked of each row of `obs` for the coming step, with NaN where there is no command."""
        value = np.asarray(self._value, dtype=float)
        speed = obs.speed + value * obs.step if self._drives else value
        return np.where(column_of(self._where, len(obs)), speed, np.nan)

    def lanes(self, obs: Observation) -> Floats:
        """The lane asked of each row of `obs`, with NaN where there is no command."""
        lane, where = self._lane or (np.nan, False)
        return np.where(column_of(where, len(obs)), np.asarray(lane, dtype=float), np.nan)

    def phases(self) -> dict[str, Request]:
        """The green phase asked of each signal, by its id. None asks it to rest, and "plan" for its own program."""
        if not self._phase:
            return {}
        signal, phase = self._phase
        return {signal: phase if phase is None or isinstance(phase, str) else int(phase)}


Answer = Commands | Sequence[Commands | None] | None


def advise(speed: ArrayLike, where: ArrayLike = True) -> Commands:
    """Ask for `speed` (m/s) in the coming step, for the observation's rows that `where` selects.

    SUMO keeps every safety rule, so a vehicle still brakes for its leader, for red and for the speed limit.
    """
    return Commands(speed, where)


def drive(
    acceleration: ArrayLike, where: ArrayLike = True, *, speeding: ArrayLike = False, keep_lane: ArrayLike = False
) -> Commands:
    """Apply `acceleration` (m/s²) in the coming step, and answer for the gap to the leader: the vehicle can crash.

    SUMO still enforces signals, right of way, lane ends, stops and, unless `speeding`, the speed limits. It changes
    lanes as it likes, unless `keep_lane`.
    """
    return Commands(acceleration, where, True, speeding, keep_lane)


def cross(speed: ArrayLike, where: ArrayLike, *, entry_time: ArrayLike, entry_speed: ArrayLike = np.nan) -> Commands:
    """Take CAVs through a managed junction under reservation. `entry_time` is each one's slot at the line.

    With a slot a vehicle drives at `speed` in its lane, and ignores the signal, right of way and the other holders of
    slots: it can crash. With NaN for a slot, `speed` is a ceiling and it stops at the line. `entry_speed` is logged.
    """
    return Commands(speed, where, _entry=(entry_time, entry_speed))


def change_lane(lane: ArrayLike, where: ArrayLike = True) -> Commands:
    """Move towards the lane with index `lane` in the coming step if that is safe, or stay in it. 0 is the kerb side.

    While a vehicle has this command it makes no lane change of its own, not even one that its route needs.
    """
    return Commands(np.nan, False, _lane=(lane, where))


def set_phase(signal: Signal | str, phase: SupportsIndex | Literal["plan"] | None) -> Commands:
    """Serve `signal.phases[phase]` next, and keep it until another is asked for. `signal` may be an id.

    The green that shows first lasts its minimum, and cosim inserts yellow, all-red and pedestrian clearance. With
    None the signal rests in red, from which any green can follow without yellow. With "plan" it goes back to its own
    program until the next request.
    """
    return Commands(np.nan, False, _phase=(signal.id if isinstance(signal, Signal) else signal, phase))
