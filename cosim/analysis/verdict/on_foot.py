"""When a verdict must say that people on foot pay for a controller."""

from ...metrics.labels import number
from ...metrics.metric import Role
from ..arms import Arm
from ..statistics import Difference

_LEAST_CLEAR_RISE = 0.01
"""A clear rise in their loss is told if it is over this share of the loss under the reference."""
_LEAST_UNCLEAR_RISE = 0.1
"""A rise that may be chance is told if it is over this share."""
_LEAST_RISE_S = 0.5
"""No rise is told unless it is over this much a pedestrian."""


def added_loss(arm: Arm) -> Difference | None:
    """The change in their time loss if it clearly rose, or rose so much that it is told although it may be chance."""
    for name in arm.metrics.names(Role.COST_ON_FOOT):
        change = arm.effect(name).change
        least = _LEAST_CLEAR_RISE if change.is_clear else _LEAST_UNCLEAR_RISE
        if change.difference > max(least * change.reference_mean, _LEAST_RISE_S):
            return change
    return None


def levels(loss: Difference) -> str:
    """Give the loss under the arm and under its reference, as in "45.1 s each against 20.3"."""
    text = f"{number(loss.own_mean)} s each against {number(loss.reference_mean)}"
    return text if loss.is_clear else f"{text}, which may be chance"


def sentences(arm: Arm) -> list[str]:
    loss = added_loss(arm)
    return [f"People on foot lost more time: {levels(loss)}."] if loss else []
