"""Check what a controller has answered, and turn it into orders."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Bools, Floats, column_of
from ..basics.errors import RunError
from .commands import Answer, Commands
from .observation import Observation
from .orders import Orders, keep_slots, overlaid


def orders_from(
    answer: Answer, obs: Observation, who: str, may_reserve: bool = False, may_signal: bool = False
) -> Orders:
    """`who` is to blame for a wrong answer."""
    checker = _Checker(obs, who, may_reserve)
    listed = answer if isinstance(answer, list | tuple) else [answer]
    given = [checker.commands(commands) for commands in listed if commands is not None]
    parts = [checker.orders(commands) for commands in given if not commands._phase]
    if for_signals := [commands for commands in given if commands._phase]:
        parts.append(checker.phase_orders(for_signals, may_signal))
    if len(parts) <= 1:
        return parts[0] if parts else Orders.none(len(obs))
    merged = overlaid(Orders.none(len(obs)), parts)
    keep_slots(merged, parts)
    return merged


class _Checker:
    def __init__(self, obs: Observation, who: str, may_reserve: bool) -> None:
        self._obs = obs
        self._who = who
        self._may_reserve = may_reserve

    def commands(self, commands: object) -> Commands:
        if not isinstance(commands, Commands):
            advice = "Return cosim.advise(), drive() or another command, a list of them, or None."
            raise self._fault(f"returned {type(commands).__name__}", advice)
        return commands

    def phase_orders(self, given: list[Commands], may_signal: bool) -> Orders:
        """Whether the signal and the phase exist is for the engine to say."""
        if not may_signal:
            raise self._fault("returned cosim.set_phase()", "That needs controls_signals = True on its class.")
        orders = Orders.none(len(self._obs))
        for commands in reversed(given):
            assert commands._phase
            signal, phase = commands._phase
            if not isinstance(signal, str):
                advice = "It takes one of obs.signals, or its id."
                raise self._fault(f"gave cosim.set_phase() {type(signal).__name__} for a signal", advice)
            if isinstance(phase, str) and phase == "plan":
                orders.phases[signal] = phase
                continue
            number = (
                np.asarray(phase).item() if isinstance(phase, np.generic | np.ndarray) and phase.size == 1 else phase
            )
            if number is not None and (not isinstance(number, Real) or number % 1 != 0):
                raise self._fault(f"set phase {number!r} of '{signal}'", "A phase is one index into signal.phases.")
            orders.phases[signal] = None if number is None else int(float(number))
        return orders

    def orders(self, commands: Commands) -> Orders:
        try:
            return self._lane_orders(commands) if commands._lane else self._speed_orders(commands)
        except (TypeError, ValueError):
            raise self._fault(f"must give one number, or one for each of the {len(self._obs)} CAVs,") from None

    def _speed_orders(self, commands: Commands) -> Orders:
        obs = self._obs
        speed = column_of(commands.speeds(obs), len(obs))
        where, speeding, keep_lane = map(self._mask, (commands._where, commands._speeding, commands._keep_lane))
        if (bad := where & ~np.isfinite(speed)).any():
            row = int(bad.argmax())
            value = "NaN" if np.isnan(speed[row]) else "an infinite speed"
            raise self._fault(f"returned {value} for vehicle '{obs.ids[row]}'", "Leave a vehicle out with where=.")
        orders = Orders.none(len(obs))._replace(
            speed=speed, driven=where & commands._drives, speeding=where & speeding, keep_lane=where & keep_lane
        )
        if not commands._entry:
            return orders
        if not self._may_reserve:
            raise self._fault("returned cosim.cross()", "That needs manages_junctions = True on its class.")
        entry = [column_of(np.asarray(value, float), len(obs)) for value in commands._entry]
        reserved = where & np.isfinite(entry[0])
        time, entry_speed = np.where(reserved, entry, np.nan)
        return orders._replace(keep_lane=reserved, waits=where & ~reserved, entry_time=time, entry_speed=entry_speed)

    def _lane_orders(self, commands: Commands) -> Orders:
        """A junction has lanes of its own, in which nobody is told to change."""
        obs = self._obs
        assert commands._lane
        lane: Floats = column_of(commands.lanes(obs), len(obs))
        where = self._mask(commands._lane[1]) & ~obs.in_junction
        if (bad := where & ~((lane >= 0) & (lane < obs.lane_count) & (lane == np.floor(lane)))).any():
            row = int(bad.argmax())
            lanes = f"lanes 0 to {obs.lane_count[row] - 1}" if obs.lane_count[row] > 1 else "only lane 0"
            asked = f"sent vehicle '{obs.ids[row]}' to lane {lane[row]:g}"
            raise self._fault(asked, f"Edge '{obs.edge[row]}' has {lanes}.")
        return Orders.none(len(obs))._replace(lane=np.where(where, lane, np.nan))

    def _mask(self, choice: ArrayLike) -> Bools:
        mask = column_of(choice, len(self._obs))
        if mask.dtype != bool:
            raise self._fault("gave numbers for a choice such as `where`", "It takes True or False for each CAV.")
        return mask

    def _fault(self, what: str, advice: str = "") -> RunError:
        return RunError(f"{self._who} {what} at {self._obs.time:.10g} s. {advice}".rstrip())
