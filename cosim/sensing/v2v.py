"""What a CAV hears from the CAV ahead of it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics import noise
from ..basics.arrays import Floats, Ints
from ..engine.world import World
from .misjudgement import OWN_SPEED
from .own_state import OwnState
from .radio import History, Radio
from .settings import SensingSettings


class Beacon(NamedTuple):
    """The leader's own beliefs when it sent them. All NaN where nothing was heard."""

    age: Floats
    position_error: Floats
    """The position that it gave, less where it truly is now."""
    speed: Floats
    acceleration: Floats
    filter_speed: Floats
    position_variance: Floats
    speed_variance: Floats


class V2V:
    def __init__(self, world: World, settings: SensingSettings, radio: Radio, own: OwnState) -> None:
        self._world = world
        self._settings = settings
        self._radio = radio
        self._own = own
        self._shared: dict[str, History] = {}

    def send(self) -> None:
        """Call once in each step, before anyone listens."""
        world, own = self._world, self._own
        self.__dict__.pop("_now", None)
        if not self._settings.radio_is_instant:
            self._motion.push(world.odometer[:, None])
            self._beliefs.push(self._now)
        for name, history in self._shared.items():
            history.push(own.memory.column(name)[:, None])

    def listen(self, rows: Ints, ahead: Ints, gap: Floats) -> Beacon:
        world, radio = self._world, self._radio
        linked = (ahead >= 0) & world.connected[ahead] & (gap <= self._settings.v2v_range)
        linked &= radio.works(world.key[rows]) & radio.works(world.key[ahead])
        if self._settings.radio_is_instant:
            return Beacon(*np.where(linked, np.vstack([np.zeros(len(rows)), self._now[ahead].T]), np.nan))
        age = radio.age(noise.pair(world.key[rows], world.key[ahead]), world.time, np.full(len(rows), -np.inf))
        linked &= np.isfinite(age)
        age = np.where(linked, age, 0)
        then = self._beliefs.steps_ago(ahead, self._nearest_step(age))
        then[:, 0] += self._motion.seconds_ago(ahead, age)[:, 0] - world.odometer[ahead]
        return Beacon(*np.where(linked & ~np.isnan(then[:, 0]), np.vstack([age, then.T]), np.nan))

    def shared(self, name: str, ahead: Ints, beacon: Beacon) -> Floats:
        """The leader's memory `name`, as it stood when the beacon was sent."""
        if name not in self._shared:
            self._shared[name] = History(self._world, 1, self._radio.memory_span)
            self._shared[name].push(self._own.memory.column(name)[:, None])
        values = self._shared[name].steps_ago(ahead, self._nearest_step(np.nan_to_num(beacon.age)))[:, 0]
        return np.where(np.isnan(beacon.age), np.nan, values)

    @cached_property
    def _now(self) -> Floats:
        own = self._own
        acceleration = self._world.acceleration * own.factors[:, OWN_SPEED]
        if self._settings.fusion:
            return np.column_stack([own.position_error, own.speed, acceleration, own.filter_speed, *own.variances])
        return np.column_stack([own.position_error, own.speed, acceleration, np.zeros((len(self._world), 3))])

    @cached_property
    def _motion(self) -> History:
        return History(self._world, 1, self._radio.memory_span)

    @cached_property
    def _beliefs(self) -> History:
        return History(self._world, 6, self._radio.memory_span)

    def _nearest_step(self, age: Floats) -> Ints:
        return np.round(age / self._world.step).astype(np.int64)
