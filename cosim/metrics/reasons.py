"""Why SUMO drove a vehicle as slowly as it did. SUMO does not say, so this is inferred from what lies ahead."""

import math

from ..engine.course import Obstacle, blocked_lane_change, obstacles
from ..engine.world import World

_SLACK_M_S = 0.2
_EPSILON = 1e-3
_EARLY = 0.15
"""IDM and its kin begin to brake early, as if they had only this share of their deceleration."""


def why_slow(world: World, row: int, otherwise: str | None = None) -> str:
    """The obstacle that allowed the least speed in the last step, if that is about the speed that was driven.

    `otherwise` stands in for the guesses that follow if it is not.
    """
    if world.at_stop[row]:
        return "scheduled stop"
    speed, before, decel = world.speed.item(row), world.last_speed.item(row), world.traits.comfort_decel.item(row)
    fastest = before + world.max_accel.item(row) * world.step
    if speed >= fastest - _EPSILON:
        return "vehicle limits"
    dawdling = 0.0 if otherwise else max(world.ask.imperfection(row), 0) * (fastest - before)
    is_ballistic = abs(world.odometer[row] - world.last_odometer[row] - speed * world.step) > 1e-6
    slack = _SLACK_M_S + decel * world.step * (0.5 if is_ballistic else 0.1)  # SUMO's braking curve is stepped.

    reach = max(speed, before) ** 2 / (2 * _EARLY * decel) + 20
    ahead = [o for o in obstacles(world, row, reach) if not o.may_be_passed or _allows(o, decel) >= speed - slack]
    if speed < before:  # The lane's own limit explains no braking to below it.
        ahead = [o for o in ahead if o.distance or o.speed <= speed + dawdling + _EPSILON]
    allowed, kind = _tightest(ahead, decel)
    if allowed <= speed + slack + dawdling and not (dawdling and allowed >= before):
        return kind
    if otherwise:
        return otherwise
    if blocked_lane_change(world, row):
        return "lane change"
    if dawdling and speed >= min(allowed, fastest) - dawdling - slack:
        return "dawdling"
    if not world.declared.brakes_late(world.traits.type[row]):
        allowed, kind = _tightest(ahead, _EARLY * decel)
        if allowed <= max(speed, before) + slack or speed >= before:
            return kind
    return "unknown"


def _tightest(ahead: list[Obstacle], decel: float) -> tuple[float, str]:
    return min(((_allows(obstacle, decel), obstacle.kind) for obstacle in ahead), default=(math.inf, "unknown"))


def _allows(obstacle: Obstacle, decel: float) -> float:
    """The speed from which a driver can react, brake, and be down to the obstacle's speed on reaching it."""
    lag = decel * obstacle.reaction_s
    return math.sqrt(lag**2 + obstacle.speed**2 + 2 * decel * max(obstacle.distance, 0)) - lag
