"""One Kalman filter of position and speed for each vehicle, run over the whole fleet at once.

A filter's gain and covariance do not depend on the data, only on how many fixes it has had. So filterpy works them out
once for each fix number, and a step looks them up for all vehicles together.
"""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats, Ints

_PROCESS_NOISE = 0.1
_PROCESS_NOISE_PERIOD_S = 0.05
"""Li et al. (2021) add the process noise to the variances of position and of speed once in this time."""
_SETTLED_GAIN_CHANGE = 1e-14
_MAX_FIXES = 20_000
_POSITION, _SPEED = 0, 1
"""The order of the state in filterpy's vectors and matrices."""


class Covariance(NamedTuple):
    position: Floats
    """The variance of the position (m²)."""
    cross: Floats
    """The covariance of position and speed (m²/s)."""
    speed: Floats
    """The variance of the speed (m²/s²)."""


def process_noise(elapsed: Floats) -> Covariance:
    """Return what the paper's process noise compounds to over `elapsed` seconds."""
    periods = elapsed / _PROCESS_NOISE_PERIOD_S
    from_speed_noise = _PROCESS_NOISE_PERIOD_S**2 * (periods - 1) * periods * (2 * periods - 1) / 6
    return Covariance(
        position=_PROCESS_NOISE * (periods + from_speed_noise),
        cross=_PROCESS_NOISE * _PROCESS_NOISE_PERIOD_S * periods * (periods - 1) / 2,
        speed=_PROCESS_NOISE * periods,
    )


def predict(position: Floats, speed: Floats, acceleration: Floats, elapsed: Floats) -> tuple[Floats, Floats]:
    """Return the position and the speed after `elapsed` seconds at a steady acceleration."""
    return position + speed * elapsed + acceleration * elapsed**2 / 2, speed + acceleration * elapsed


class FleetFilter:
    """Fix 0 starts a filter, with the identity as its covariance and no gain. Fix n comes n periods later."""

    def __init__(self, period: float, fix_error: float) -> None:
        """`period` is the seconds between two fixes, and `fix_error` their standard deviation in metres."""
        self.gains, self._covariances = _run_until_settled(period, fix_error)
        self._settled_number = len(self.gains) - 1

    def update(self, position: Floats, speed: Floats, fix: Floats, number: Ints) -> tuple[Floats, Floats]:
        """Return each vehicle's position and speed once it has taken in its fix of that `number`."""
        gain = self.gains[np.minimum(number, self._settled_number)]
        surprise = fix - position
        return position + gain[:, _POSITION] * surprise, speed + gain[:, _SPEED] * surprise

    def variances(self, number: Ints, elapsed: Floats) -> tuple[Floats, Floats]:
        """Return the variances of position and of speed, `elapsed` seconds after the fix of that `number`."""
        at_fix = self._covariances[np.minimum(number, self._settled_number)]
        position = at_fix[:, _POSITION, _POSITION]
        cross = at_fix[:, _POSITION, _SPEED]
        speed = at_fix[:, _SPEED, _SPEED]
        added = process_noise(elapsed)
        return position + 2 * elapsed * cross + elapsed**2 * speed + added.position, speed + added.speed


def _run_until_settled(period: float, fix_error: float) -> tuple[Floats, Floats]:
    """Return the gain of each fix and the covariance after it, up to the fix from which they no longer change."""
    # filterpy brings in most of SciPy, which takes longer than many whole runs. Only a run with fusion pays for that.
    from filterpy.kalman import KalmanFilter

    added = process_noise(np.array(period))
    model = KalmanFilter(dim_x=2, dim_z=1)
    model.F = np.array([[1, period], [0, 1]])
    model.Q = np.array([[added.position, added.cross], [added.cross, added.speed]])
    model.H = np.array([[1.0, 0.0]])
    model.R = np.array([[fix_error**2]])
    model.P = np.eye(2)

    gains, covariances = [np.zeros(2)], [np.eye(2)]
    for number in range(1, _MAX_FIXES):
        model.predict()
        model.update(0.0)  # Any fix gives the same gain.
        gains.append(model.K.flatten())
        covariances.append(model.P.copy())
        if number > 1 and np.abs(gains[-1] - gains[-2]).max() < _SETTLED_GAIN_CHANGE:
            break
    return np.array(gains), np.array(covariances)
