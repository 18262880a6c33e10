"""How long a vehicle takes to get somewhere."""

import math

_LEAST_SPEED_M_S = 0.1


def time_to_cover(distance: float, speed: float, accel: float, top: float) -> float:
    """The seconds that `distance` takes a vehicle that speeds up at `accel` to `top`. A faster one keeps its speed."""
    cruise = max(top, speed, _LEAST_SPEED_M_S)
    reached = min(math.sqrt(speed * speed + 2 * accel * max(distance, 0)), cruise)
    speeding_up_m = (reached**2 - speed**2) / (2 * accel)
    return (reached - speed) / accel + max(distance - speeding_up_m, 0) / cruise
