"""Check what a controller has answered, and turn it into orders."""

import math
import operator
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Bools, Floats, column_of
from ..basics.errors import RunError
from ..road.signals.stages import Order, Request
from .commands import Advice, Answer, Commands, Crossing, Driving, LaneChange, PhaseRequest
from .observation import Observation
from .orders import Advised, Orders, keep_slots, overlaid


def listed(answer: Answer) -> list[Commands]:
    """The commands of an answer, which may be one, a list of them, or None."""
    given = answer if isinstance(answer, list | tuple) else [answer]
    return [commands for commands in given if commands is not None]  # type: ignore[misc]


class Rights(NamedTuple):
    """What an answer may hold, and whom its advice is for."""

    may_reserve: bool = False
    may_signal: bool = False
    may_drive: bool = True
    advises_people: bool = False


def orders_from(answer: Answer, obs: Observation, who: str, rights: Rights) -> Orders:
    """The orders for the coming step. `who` is to blame for a wrong answer."""
    checker = _Checker(obs, who, rights)
    parts: list[Orders] = []
    phases: dict[str, Order] = {}
    for commands in listed(answer):
        if isinstance(commands, PhaseRequest):
            order = checker.signal_order(commands)
            phases.setdefault(commands.signal, order)
        else:
            parts.append(checker.orders(commands))
    if len(parts) == 1:
        orders = parts[0]
    else:
        orders = overlaid(Orders.none(len(obs)), parts) if parts else Orders.none(len(obs))
        keep_slots(orders, parts)
    orders.phases.update(phases)
    return orders


class _Checker:
    def __init__(self, obs: Observation, who: str, rights: Rights) -> None:
        self._obs = obs
        self._who = who
        self._rights = rights

    def signal_order(self, request: PhaseRequest) -> Order:
        """Whether the signal, the phase and the crossings exist is for signal control to say."""
        phase, hold = self._phase(request), request.hold
        if not isinstance(hold, Real) or not 0 <= float(hold) < math.inf:
            raise self._fault(f"gave cosim.set_phase() hold={hold!r}", "It takes 0 or more seconds.")
        try:
            walk = None if request.walk is None else frozenset(map(operator.index, request.walk))
        except TypeError:
            advice = "It takes the `link` of each crossing to open, from signal.crossings."
            raise self._fault("gave cosim.set_phase() something other than links for `walk`", advice) from None
        return Order(phase, walk, float(hold))

    def _phase(self, request: PhaseRequest) -> Request:
        signal, phase = request.signal, request.phase
        if not self._rights.may_signal:
            raise self._fault("returned cosim.set_phase()", "That needs controls_signals = True on its class.")
        if not isinstance(signal, str):
            advice = "It takes one of obs.signals, or its id."
            raise self._fault(f"gave cosim.set_phase() {type(signal).__name__} for a signal", advice)
        if phase is None or (isinstance(phase, str) and phase == "plan"):
            return phase
        is_numpy_number = isinstance(phase, np.generic | np.ndarray) and phase.size == 1
        number = np.asarray(phase).item() if is_numpy_number else phase
        if not isinstance(number, Real) or number % 1 != 0:
            raise self._fault(f"set phase {number!r} of '{signal}'", "A phase is one index into signal.phases.")
        return int(float(number))

    def orders(self, commands: object) -> Orders:
        """The orders that one command for vehicles amounts to."""
        try:
            match commands:
                case Advice():
                    return self._advice(commands)
                case Driving():
                    return self._driving(commands)
                case Crossing():
                    return self._crossing(commands)
                case LaneChange():
                    return self._lane_change(commands)
        except (TypeError, ValueError):
            raise self._fault(f"must give one number, or one for each of the {len(self._obs)} CAVs,") from None
        advice = "Return cosim.advise(), drive() or another command, a list of them, or None."
        raise self._fault(f"returned {type(commands).__name__}", advice)

    def _advice(self, advice: Advice) -> Orders:
        where = self._mask(advice.where)
        for name, rate in (("accel", advice.accel), ("decel", advice.decel)):
            if rate is not None and (bad := where & ~(self._numbers(rate) >= 0)).any():
                vehicle = self._obs.ids[int(bad.argmax())]
                raise self._fault(f"gave vehicle '{vehicle}' a negative or NaN {name}", "A rate is 0 or more.")
        orders = self._with_speeds(advice, where)
        if not self._rights.advises_people:
            return orders
        as_given = Advised(
            speed=orders.speed,
            target=np.where(where, self._numbers(advice.speed), np.nan),
            accel=self._numbers(np.inf if advice.accel is None else advice.accel),
            decel=self._numbers(np.inf if advice.decel is None else advice.decel),
        )
        return Orders.none(len(self._obs))._replace(advice=as_given)

    def _driving(self, driving: Driving) -> Orders:
        if not self._rights.may_drive:
            advice = "That needs automated cars, and cavs.driver is human. People can follow cosim.advise()."
            raise self._fault("returned cosim.drive()", advice)
        where = self._mask(driving.where)
        speeding, keep_lane = self._mask(driving.speeding), self._mask(driving.keep_lane)
        orders = self._with_speeds(driving, where)
        return orders._replace(driven=where.copy(), speeding=where & speeding, keep_lane=where & keep_lane)

    def _crossing(self, crossing: Crossing) -> Orders:
        where = self._mask(crossing.where)
        orders = self._with_speeds(crossing, where)
        if not self._rights.may_reserve:
            raise self._fault("returned cosim.cross()", "That needs manages_junctions = True on its class.")
        if crossing.then is not None and np.shape(crossing.then)[:-1] != (len(self._obs),):
            advice = f"It takes a row for each of the {len(self._obs)} CAVs, and a column for each later step."
            raise self._fault(f"gave cosim.cross() a `then` of shape {np.shape(crossing.then)}", advice)
        entry_time, entry_speed = self._numbers(crossing.entry_time), self._numbers(crossing.entry_speed)
        reserved = where & np.isfinite(entry_time)
        return orders._replace(
            keep_lane=reserved,
            waits=where & ~reserved,
            entry_time=np.where(reserved, entry_time, np.nan),
            entry_speed=np.where(reserved, entry_speed, np.nan),
        )

    def _lane_change(self, change: LaneChange) -> Orders:
        """A junction has lanes of its own, in which nobody is told to change."""
        obs = self._obs
        lane = self._numbers(change.lanes(obs))
        where = self._mask(change.where) & ~obs.in_junction
        exists = (lane >= 0) & (lane < obs.lane_count) & (lane == np.floor(lane))
        if (bad := where & ~exists).any():
            row = int(bad.argmax())
            lanes = f"lanes 0 to {obs.lane_count[row] - 1}" if obs.lane_count[row] > 1 else "only lane 0"
            asked = f"sent vehicle '{obs.ids[row]}' to lane {lane[row]:g}"
            raise self._fault(asked, f"Edge '{obs.edge[row]}' has {lanes}.")
        return Orders.none(len(obs))._replace(lane=np.where(where, lane, np.nan))

    def _with_speeds(self, commands: Commands, where: Bools) -> Orders:
        """Orders that hold nothing but the command's speeds."""
        obs = self._obs
        speed = self._numbers(commands.speeds(obs))
        if (bad := where & ~np.isfinite(speed)).any():
            row = int(bad.argmax())
            value = "NaN" if np.isnan(speed[row]) else "an infinite speed"
            raise self._fault(f"returned {value} for vehicle '{obs.ids[row]}'", "Leave a vehicle out with where=.")
        return Orders.none(len(obs))._replace(speed=speed)

    def _numbers(self, values: ArrayLike) -> Floats:
        return column_of(np.asarray(values, dtype=float), len(self._obs))

    def _mask(self, choice: ArrayLike) -> Bools:
        mask = column_of(choice, len(self._obs))
        if mask.dtype != bool:
            raise self._fault("gave numbers for a choice such as `where`", "It takes True or False for each CAV.")
        return mask

    def _fault(self, what: str, advice: str = "") -> RunError:
        return RunError(f"{self._who} {what} at {self._obs.time:.10g} s. {advice}".rstrip())
