"""The energy that each vehicle takes from its tank or battery, by the physical model of `cosim.energy`.

The model is applied to spans of about a second, whatever the step. SUMO's drivers dawdle by a fresh random number in
each step, and no engine follows ten changes of mind a second. A span keeps its exact distance, climb and change of
kinetic energy, so nothing can be hidden in it.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..energy import Powertrain, Vehicle, power_kw
from ..energy.power import kinetic_kj
from ..engine.fleet import Column
from ..engine.powertrains import MODELS, NO_MODEL
from ..engine.world import World

_SPAN_S = 1.0
_BATCH = 64
"""So many sets of spans are worked out at once, since NumPy's cost is mostly by the call."""


class _Spans(NamedTuple):
    """What some vehicles have done since their last spans."""

    serial: Ints
    model: Ints
    mass_kg: Floats
    lane: Ints
    piece: Ints
    is_measured: Bools
    seconds: Floats
    metres: Floats
    gain: Floats
    """The rise in half the square of the speed (m²/s²)."""
    climb_m: Floats
    recent: Floats
    """The highest acceleration of the two spans before."""


class _Leg(NamedTuple):
    """What a trip has taken as one vehicle. It has several legs only if its type was changed on the way."""

    mass_kg: float
    kj: float
    metres: float
    gain: float
    last_kj_per_m: float


class _Legs:
    """All the legs that were driven as one vehicle of the model, by the serials of their trips."""

    def __init__(self) -> None:
        self._has_leg = np.zeros(0, dtype=bool)
        self._table = np.zeros((len(_Leg._fields), 0))

    def add(self, spans: _Spans, kj: Floats, slowest_last_step: float) -> None:
        """The `spans` are in the order of time, so that the last of each trip is written last."""
        if (trips := int(spans.serial.max()) + 1) > len(self._has_leg):
            self._has_leg = np.pad(self._has_leg, (0, trips))
            self._table = np.pad(self._table, ((0, 0), (0, trips)))
        mass_kg, kj_sums, metres, gains, last_kj_per_m = self._table
        self._has_leg[spans.serial] = True
        mass_kg[spans.serial] = spans.mass_kg
        kj_sums += np.bincount(spans.serial, kj, len(kj_sums))
        metres += np.bincount(spans.serial, spans.metres, len(metres))
        gains += np.bincount(spans.serial, spans.gain, len(gains))
        was_on = spans.seconds > 0
        kj_per_m = _ratio(kj, np.maximum(spans.metres, slowest_last_step * spans.seconds))
        last_kj_per_m[spans.serial[was_on]] = kj_per_m[was_on]

    def __contains__(self, serial: int) -> bool:
        return serial < len(self._has_leg) and bool(self._has_leg[serial])

    def __getitem__(self, serial: int) -> _Leg:
        return _Leg(*self._table[:, serial].tolist())


class Ending(NamedTuple):
    """A trip, and the vehicle as which it ended."""

    serial: int
    model: int


@dataclass(slots=True)
class Usage:
    """What one trip has taken."""

    powertrain: Powertrain
    tank_kj: float = 0.0
    battery_kj: float = 0.0
    tank_ml: float = 0.0
    co2_g: float = 0.0
    entry_kj: float = 0.0
    """The part of its energy that is the charge for the speed that it came with."""
    tank_share: float = 0.0
    battery_share: float = 0.0
    """The shares of its way that it drove on a tank and on a battery."""

    def add(self, vehicle: Vehicle, kj: float, share: float) -> None:
        if fuel := vehicle.fuel:
            burnt_kj = max(kj, 0)  # A hybrid that only rolls downhill makes no fuel.
            self.tank_kj += burnt_kj
            self.tank_ml += burnt_kj / fuel.kj_per_ml
            self.co2_g += burnt_kj / fuel.kj_per_ml * fuel.co2_g_per_ml
            self.tank_share += share
        else:
            self.battery_kj += kj
            self.battery_share += share


class EnergyMeter:
    _seconds = Column[Floats](0.0)
    _metres = Column[Floats](0.0)
    _gain = Column[Floats](0.0)
    _climb = Column[Floats](0.0)
    _last_acceleration = Column[Floats](0.0)
    _recent = Column[Floats](0.0)
    _lane = Column[Ints](-1)
    """The last lane on which it was counted."""
    piece = Column[Ints](-1)
    """The number of the piece of its trip that a vehicle is on. Only `ApproachTable` writes it."""

    def __init__(self, world: World, slowest_last_step: float) -> None:
        """The unseen last step of a trip is taken to be no slower than that, or it could cost without limit."""
        self._world = world
        self._slowest_last_step = slowest_last_step
        self._steps_a_span = max(round(_SPAN_S / world.step), 1)
        self._steps = 0
        self._batch: list[_Spans] = []
        self._legs: dict[int, _Legs] = defaultdict(_Legs)
        """By the place in `MODELS`."""
        self.kj_by_lane = np.zeros(len(world.network.lanes))
        self.metres_by_lane = np.zeros(len(world.network.lanes))
        """Of the measured trips. They are complete after `finish`."""
        self._kj_by_piece = np.zeros(0)
        world.on_leaving(self._hand_in)

    def record(self, acceleration: Floats, grade: Floats | float, is_on: Bools) -> None:
        """Take in the last step of the vehicles that were switched on and in the measured area."""
        world = self._world
        seconds = is_on * world.step
        metres = (world.speed - acceleration * (world.step / 2)) * seconds
        self._seconds += seconds
        self._metres += metres
        self._gain += acceleration * metres
        if world.declared.has_slopes:
            self._climb += grade * metres
        np.copyto(self._lane, world.lane, where=is_on & world.on_road)
        self._steps += 1
        if self._steps % self._steps_a_span == 0:
            self._begin_next_spans()
            if len(self._batch) >= _BATCH:
                self._work_out()

    def ending(self, row: int) -> Ending:
        return Ending(self._world.serial.item(row), self._world.traits.model.item(row))

    def finish(self) -> None:
        """Work out all that is left. Call it before `of`."""
        self._begin_next_spans()
        self._work_out()

    def of(self, ending: Ending, unseen_m: float) -> Usage | None:
        """What a trip has taken, or None unless it was made by a road motor vehicle.

        The step in which a trip ends cannot be seen, and its `unseen_m` are taken to be like those before.
        """
        legs = {model: of_model[ending.serial] for model, of_model in self._legs.items() if ending.serial in of_model}
        unseen_m = max(unseen_m, 0)
        metres = sum(leg.metres for leg in legs.values()) + unseen_m
        legs.pop(NO_MODEL, None)
        if not legs:
            return None
        model = ending.model if ending.model in legs else min(legs)
        last = legs[model]
        # A vehicle that is put on the road at speed has not paid for that speed. It pays for what it uses up of it.
        used_up = max(-sum(leg.gain for leg in legs.values()), 0)
        entry_kj = kinetic_kj(used_up, last.mass_kg, MODELS[model])
        closing_kj = entry_kj + last.last_kj_per_m * unseen_m
        legs[model] = last._replace(kj=last.kj + closing_kj, metres=last.metres + unseen_m)
        usage = Usage(MODELS[model].powertrain, entry_kj=entry_kj)
        for driven_as, leg in legs.items():
            usage.add(MODELS[driven_as], leg.kj, share=leg.metres / metres if metres else 1 / len(legs))
        return usage

    def of_piece(self, number: int) -> float:
        """The kilojoules that were used up on a piece of a trip. A span counts for the piece on which it ends.

        Speed is paid for where it is lost, and not where it is gained. Or a vehicle that gathers less speed, because it
        knows of the next red light, would seem to save that at the signal which it has just left.
        """
        return self._kj_by_piece.item(number) if number < len(self._kj_by_piece) else 0.0

    def _begin_next_spans(self) -> None:
        self._hand_in(np.arange(len(self._world)))
        acceleration = _ratio(self._gain, self._metres)
        np.maximum(acceleration, self._last_acceleration, out=self._recent)
        self._last_acceleration[:] = acceleration
        self._seconds[:] = self._metres[:] = self._gain[:] = self._climb[:] = 0

    def _hand_in(self, rows: Ints) -> None:
        world = self._world
        spans = _Spans(
            serial=world.serial[rows],
            model=world.traits.model[rows],
            mass_kg=world.traits.mass[rows],
            lane=self._lane[rows],
            piece=self.piece[rows],
            is_measured=world.measured[rows],
            seconds=self._seconds[rows],
            metres=self._metres[rows],
            gain=self._gain[rows],
            climb_m=self._climb[rows],
            recent=self._recent[rows],
        )
        self._batch.append(spans)

    def _work_out(self) -> None:
        batch = _Spans(*(np.concatenate(column) for column in zip(*self._batch, strict=True)))
        self._batch.clear()
        for model in range(NO_MODEL, int(batch.model.max(initial=NO_MODEL)) + 1):
            rows = rows_where(batch.model == model)
            if not len(rows):
                continue
            spans = _Spans._make(column[rows] for column in batch)
            kj = np.zeros(len(rows))
            if model != NO_MODEL:
                kj = _energy_kj(spans, MODELS[model])
                self._add_to_lanes(spans, kj)
                self._add_to_pieces(spans, kj, MODELS[model])
            self._legs[model].add(spans, kj, self._slowest_last_step)

    def _add_to_lanes(self, spans: _Spans, kj: Floats) -> None:
        counts = spans.is_measured & (spans.lane >= 0)
        lanes = self._world.network.origin[spans.lane[counts]]
        self.kj_by_lane += np.bincount(lanes, kj[counts], len(self.kj_by_lane))
        self.metres_by_lane += np.bincount(lanes, spans.metres[counts], len(self.kj_by_lane))

    def _add_to_pieces(self, spans: _Spans, kj: Floats, vehicle: Vehicle) -> None:
        counts = spans.piece >= 0
        if not counts.any():
            return
        if (pieces := int(spans.piece.max()) + 1) > len(self._kj_by_piece):
            self._kj_by_piece = np.pad(self._kj_by_piece, (0, pieces))
        in_speed = spans.gain * spans.mass_kg * kinetic_kj(1.0, 1.0, vehicle)
        self._kj_by_piece += np.bincount(spans.piece[counts], (kj - in_speed)[counts], len(self._kj_by_piece))


def _energy_kj(spans: _Spans, vehicle: Vehicle) -> Floats:
    speed = _ratio(spans.metres, spans.seconds)
    acceleration = _ratio(spans.gain, spans.metres)
    grade = _ratio(spans.climb_m, spans.metres)
    return power_kw(speed, acceleration, replace(vehicle, mass_kg=spans.mass_kg), grade, spans.recent) * spans.seconds


def _ratio(amount: Floats, base: Floats) -> Floats:
    """It is 0 where the `base` is."""
    return np.divide(amount, base, out=np.zeros(len(base)), where=base > 0)
