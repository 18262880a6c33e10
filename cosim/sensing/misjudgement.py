"""Ornstein-Uhlenbeck factors on own speed, leader's speed and gap (Li et al. 2021, eq. 7 and 8)."""

import math

import numpy as np

from ..basics.arrays import Floats

OWN_SPEED, LEADER_SPEED, GAP = range(3)


def next_factor(factor: Floats, shock: Floats, size: float, correlation_time: float, step: float) -> Floats:
    """One exact step of a process that reverts to 1. `shock` is standard normal."""
    keep = math.exp(-step / correlation_time)
    return 1 + keep * (factor - 1) + math.sqrt(variance(size, correlation_time) * (1 - keep**2)) * shock


def variance(size: float, correlation_time: float) -> float:
    """The factor's variance in the long run."""
    return size**2 * correlation_time / 2


def blend(sensed: Floats, filtered: Floats, filter_variance: Floats, sensor_variance: Floats) -> Floats:
    """Weigh two estimates by their inverse variances. A sensor with no variance is simply believed."""
    total = filter_variance + sensor_variance
    return sensed + (filtered - sensed) * np.divide(sensor_variance, total, out=np.zeros_like(total), where=total > 0)
