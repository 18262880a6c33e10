"""One Kalman filter of position and speed for each vehicle, run over the whole fleet at once.

The covariance does not depend on the data, only on how many fixes a vehicle has had. So the gain for every fix
number is worked out once. The tests check it against filterpy, which takes longer to import than many runs take.
"""

import numpy as np

from ..basics.arrays import Floats, Ints

_BASE_STEP_S = 0.05
_PROCESS_NOISE = 0.1
_SETTLED = 1e-14
_MAX_FIXES = 20_000


def process_noise(elapsed: Floats) -> tuple[Floats, Floats, Floats]:
    """Li et al. add 0.1 I every 0.05 s. This is what that compounds to over any time: the xx, xv and vv terms."""
    n = elapsed / _BASE_STEP_S
    spread = _BASE_STEP_S**2 * (n - 1) * n * (2 * n - 1) / 6
    return _PROCESS_NOISE * (n + spread), _PROCESS_NOISE * _BASE_STEP_S * n * (n - 1) / 2, _PROCESS_NOISE * n


def predict(position: Floats, speed: Floats, acceleration: Floats, elapsed: Floats) -> tuple[Floats, Floats]:
    return position + speed * elapsed + acceleration * elapsed**2 / 2, speed + acceleration * elapsed


class FleetFilter:
    """Fix 0 is the start, with covariance I. Fix n comes n periods later."""

    def __init__(self, period: float, fix_error: float) -> None:
        xx, xv, vv = process_noise(np.array(period))
        motion, noise = np.array([[1, period], [0, 1]]), np.array([[xx, xv], [xv, vv]])
        gains, covariances = [np.zeros(2)], [np.eye(2)]
        while len(gains) < _MAX_FIXES and not (len(gains) > 2 and np.abs(gains[-1] - gains[-2]).max() < _SETTLED):
            prior = motion @ covariances[-1] @ motion.T + noise
            gain = prior[:, 0] * (1 / (prior[0, 0] + fix_error**2))
            kept = np.eye(2) - np.outer(gain, [1, 0])
            gains.append(gain)
            covariances.append(kept @ prior @ kept.T + np.outer(gain * fix_error**2, gain))  # Joseph's form.
        self.gains = np.array(gains)
        self._covariances = np.array(covariances)

    def update(self, position: Floats, speed: Floats, fix: Floats, number: Ints) -> tuple[Floats, Floats]:
        gain = self.gains[np.minimum(number, len(self.gains) - 1)]
        return position + gain[:, 0] * (fix - position), speed + gain[:, 1] * (fix - position)

    def variances(self, number: Ints, elapsed: Floats) -> tuple[Floats, Floats]:
        """Of position and speed, `elapsed` seconds after fix `number`."""
        p = self._covariances[np.minimum(number, len(self.gains) - 1)]
        xx, _, vv = process_noise(elapsed)
        return p[:, 0, 0] + 2 * elapsed * p[:, 0, 1] + elapsed**2 * p[:, 1, 1] + xx, p[:, 1, 1] + vv
