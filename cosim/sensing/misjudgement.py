"""How drivers and sensors misjudge speeds and gaps: by Ornstein-Uhlenbeck factors (Li et al. 2021, eq. 7 and 8)."""

import math
from typing import NamedTuple

import numpy as np

from ..basics import noise
from ..basics.arrays import Floats, Ints
from ..engine.fleet import Column
from ..engine.world import World
from .settings import SensingSettings


class Factors(NamedTuple):
    """For each vehicle, what it perceives divided by the truth."""

    own_speed: Floats
    """It applies to the vehicle's own acceleration as well."""
    leader_speed: Floats
    gap: Floats


_FACTORS = len(Factors._fields)


class Misjudgement:
    """Each vehicle's factors start at 1, and wander about it independently of each other."""

    _factors = Column[Floats](np.ones(_FACTORS))
    _steps_taken = Column[Ints](0)

    def __init__(self, world: World, settings: SensingSettings) -> None:
        self._world = world
        self._size = settings.error
        self._correlation_time = settings.error_time

    def advance(self) -> Factors:
        """Move the factors on by one step, and return them. A factor that has wandered below 0 counts as 0."""
        world = self._world
        if not self._size:
            exact = np.ones(len(world))
            return Factors(own_speed=exact, leader_speed=exact, gap=exact)
        factors, steps = self._factors, self._steps_taken
        draw_numbers = _FACTORS * steps[:, None] + np.arange(_FACTORS)
        shocks = noise.normal(world.key[:, None], noise.Draw.MISJUDGEMENT, draw_numbers)
        moved_on = next_factor(factors, shocks, self._size, self._correlation_time, world.step)
        factors[:] = np.where(steps[:, None] > 0, moved_on, 1.0)
        steps += 1
        return Factors._make(np.maximum(factors, 0).T)


def next_factor(factor: Floats, shock: Floats, size: float, correlation_time: float, step: float) -> Floats:
    """Take one exact step of a process that reverts to 1. `shock` is standard normal."""
    keep = math.exp(-step / correlation_time)
    return 1 + keep * (factor - 1) + math.sqrt(variance(size, correlation_time) * (1 - keep**2)) * shock


def variance(size: float, correlation_time: float) -> float:
    """Return a factor's variance in the long run."""
    return size**2 * correlation_time / 2


def blend(sensed: Floats, filtered: Floats, filter_variance: Floats, sensor_variance: Floats) -> Floats:
    """Weigh two estimates by their inverse variances. A sensor with no variance is simply believed."""
    total = filter_variance + sensor_variance
    filter_weight = np.divide(sensor_variance, total, out=np.zeros_like(total), where=total > 0)
    return sensed + (filtered - sensed) * filter_weight
