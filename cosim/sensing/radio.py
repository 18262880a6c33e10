"""Which message a receiver holds, given delay and loss."""

import math

import numpy as np

from ..basics import noise
from ..basics.arrays import Bools, Floats, Ints
from ..engine.world import World
from .settings import SensingSettings

_RAYLEIGH_REACH = 6.0
"""In scales. One delay in 65 million is longer, and counts as lost."""
_EPSILON_S = 1e-7


class Radio:
    """Everyone sends at the multiples of the message period, wherever the steps fall."""

    def __init__(self, settings: SensingSettings) -> None:
        self._settings = settings
        longest = settings.latency + settings.delay_uniform + _RAYLEIGH_REACH * settings.delay_rayleigh
        self._max_delay = longest if settings.max_delay is None else min(longest, settings.max_delay)
        self.memory_span = 0.0 if settings.radio_is_instant else self._max_delay + settings.timeout

    def works(self, keys: noise.Keys) -> Bools:
        if not self._settings.dead_radios:
            return np.ones(len(keys), dtype=bool)
        return noise.uniform(keys, noise.Draw.DEAD_RADIO) >= self._settings.dead_radios

    def delays(self, links: noise.Keys, numbers: Ints) -> Floats:
        """For each link and message number. Infinite if the message is lost, or dropped as stale."""
        settings, keys = self._settings, links[:, None]
        delay = np.full((len(links), len(numbers)), settings.latency)
        if settings.delay_uniform:
            delay += settings.delay_uniform * noise.uniform(keys, noise.Draw.UNIFORM_DELAY, numbers)
        if settings.delay_rayleigh:
            chance = noise.uniform(keys, noise.Draw.RAYLEIGH_DELAY, numbers)
            delay += settings.delay_rayleigh * np.sqrt(-2 * np.log(chance))
        delay[delay > self._max_delay] = np.inf
        if settings.loss:
            delay[noise.uniform(keys, noise.Draw.LOSS, numbers) < settings.loss] = np.inf
        return delay

    def age(self, links: noise.Keys, now: float, since: Floats) -> Floats:
        """How long ago the newest message that each link holds was sent; infinite if it holds none.

        A link came into range at `since`.
        """
        if self._settings.radio_is_instant:
            return np.zeros(len(links))
        rate = self._settings.message_rate
        numbers = math.floor(now * rate + _EPSILON_S) - np.arange(int(self.memory_span * rate) + 1)
        ages = np.maximum(now - numbers / rate, 0)
        held_for = ages - self.delays(links, numbers)
        held = (held_for >= -_EPSILON_S) & (held_for <= self._settings.timeout + _EPSILON_S)
        held &= ages <= now - since[:, None] + _EPSILON_S
        return np.asarray(np.where(held, ages, np.inf).min(axis=1, initial=np.inf))


class History:
    """The last few steps of some columns, so that a message carries what was so when it was sent."""

    _values: Floats

    def __init__(self, world: World, width: int, span: float) -> None:
        self._world = world
        self._depth = math.ceil(span / world.step) + 2
        self._newest = 0
        world.keep(vars(self), "_values", np.full((1, self._depth, width), np.nan))

    def push(self, values: Floats) -> None:
        """Call once in each step, with a row for each vehicle."""
        self._newest = (self._newest + 1) % self._depth
        self._values[:, self._newest] = values

    def steps_ago(self, rows: Ints, steps: Ints) -> Floats:
        return self._values[rows, (self._newest - steps) % self._depth]

    def seconds_ago(self, rows: Ints, age: Floats) -> Floats:
        """Interpolated between steps."""
        steps = np.round(age / self._world.step, 6)
        later, earlier = (self.steps_ago(rows, whole(steps).astype(np.int64)) for whole in (np.floor, np.ceil))
        return later + (earlier - later) * (steps % 1)[:, None]
