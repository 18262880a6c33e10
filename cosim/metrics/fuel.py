"""Two published fuel models for a petrol car, as a check on SUMO's own."""

import numpy as np

from ..basics.arrays import Bools, Floats

# VT-Micro (Ahn and Rakha), as printed by Yue et al. with the sign of the a * v² term for a >= 0 restored.
# Rows are powers of acceleration in km/h/s, and columns powers of speed in km/h.
_VT_SPEEDING_UP = np.array(
    [
        [-7.735, 0.02799, -2.228e-4, 1.09e-6],
        [0.2295, 0.0068, -4.402e-5, 4.8e-8],
        [-5.61e-3, -7.722e-4, 7.9e-7, 3.27e-8],
        [9.773e-5, 8.38e-6, 8.17e-7, -7.79e-9],
    ]
)
_VT_SLOWING = np.array(
    [
        [-7.735, 0.02804, -2.199e-4, 1.08e-6],
        [-0.01799, 7.72e-3, -5.219e-5, 2.47e-7],
        [-4.27e-3, 8.375e-4, -7.44e-6, 4.87e-8],
        [1.8829e-4, 3.387e-5, 2.77e-7, 3.79e-10],
    ]
)
_VT_BOTH = np.stack([_VT_SPEEDING_UP, _VT_SLOWING])[..., np.newaxis]

_IDLE_ML_S = 0.375
_ML_PER_KJ = 0.09
_ML_PER_KJ_ACCEL = 0.03
_MASS_KG = 1400.0
_GRAVITY = 9.8
_DRAG_N_S2_M2 = 1.2256 / 2 * 0.54 * 2.1


def vt_micro(speed: Floats, acceleration: Floats, grade: Floats | float = 0.0) -> tuple[Floats, Bools]:
    """Fuel in mL/s, and which samples were clamped: the polynomial explodes outside the range it was fitted to.

    `grade` is the sine of the slope. The model has no term for it, so it counts as the acceleration that it equals.
    """
    acceleration = acceleration + _GRAVITY * grade * (speed > 0)
    v = np.minimum(speed * 3.6, 120)
    a = np.minimum(np.maximum(acceleration * 3.6, -5.4), 13.3 - 11.3 * v / 120)
    c = _VT_BOTH
    by_power = c[:, :, 0] + v * (c[:, :, 1] + v * (c[:, :, 2] + v * c[:, :, 3]))
    p = np.where(a >= 0, by_power[0], by_power[1])
    return 1000 * np.exp(p[0] + a * (p[1] + a * (p[2] + a * p[3]))), (v != speed * 3.6) | (a != acceleration * 3.6)


def akcelik(speed: Floats, acceleration: Floats, grade: Floats | float = 0.0) -> Floats:
    """Fuel in mL/s (Li et al. 2021, eq. 24), with the force of the grade."""
    road = (0.01 * (1 + speed / 44.73) + grade) * _MASS_KG * _GRAVITY
    tractive_kn = (_MASS_KG * acceleration + _DRAG_N_S2_M2 * speed**2 + road) / 1000
    inertial = _ML_PER_KJ_ACCEL * _MASS_KG * np.maximum(acceleration, 0) ** 2 * speed / 1000
    return _IDLE_ML_S + np.where(tractive_kn > 0, _ML_PER_KJ * tractive_kn * speed + inertial, 0)
