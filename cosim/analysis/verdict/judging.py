"""The rules of a verdict: which metrics it rests on, and which changes count.

There are three ways to give an effect an `Outcome`:

- `Effect.direction` goes by the sign of the mean change alone, however uncertain that is.
- `Effect.verdict` goes by the interval. It is the direction if the interval leaves out zero, and otherwise unclear.
- `reported_outcome` is what gains and costs are sorted by. It is unclear for a negligible change. Otherwise it is
  `Effect.verdict`, or `Effect.direction` if there is no interval.
"""

import math
from collections.abc import Sequence

from ...metrics.catalogue import ROLES
from ...metrics.metric import Breakdown, Group, Role
from ..arms import Arm
from ..effects import Effect, Outcome

NEGLIGIBLE_PERCENT = 1.0
_ALARMING_RISE_IN_CRASHES = 0.25
"""As a share of the reference's crashes. So any rise is alarming if the reference had none."""
_LEAST_CLEAR_RISE_ON_FOOT = 0.01
_LEAST_UNCLEAR_RISE_ON_FOOT = 0.1
"""These two are shares of the pedestrians' time loss under the reference."""
_LEAST_RISE_ON_FOOT_S = 0.5


def key_metrics(arms: Sequence[Arm]) -> list[str]:
    """The metrics that a verdict rests on: one of fuel or energy, those of time and of people, and those of stops.

    Where no trip ends, as on a ring road, travel time says nothing, so speed stands in for it.
    """
    if not arms:
        return []
    energy = _measured(arms, Role.ENERGY)[:1]
    speeds = _measured(arms, Role.SPEED)
    trips_end = any(_has_arrivals(arm) for arm in arms)
    time_or_speed = speeds if speeds and not trips_end else _measured(arms, Role.TIME)
    by_person = _measured(arms, Role.BY_PERSON) if any(arm.people_metrics for arm in arms) else []
    return energy + time_or_speed + by_person + _measured(arms, Role.STOPS)


def _measured(arms: Sequence[Arm], role: Role) -> list[str]:
    """The metrics with this role for which at least one of the arms has a value."""
    names = arms[0].metrics.names(role)
    return [name for name in names if any(not math.isnan(arm.mean(name)) for arm in arms)]


def _has_arrivals(arm: Arm) -> bool:
    """Whether any trip ended, under the arm or under its reference."""
    reference_had_more = arm.effect("vehicles_arrived").change.difference < 0
    return arm.mean("vehicles_arrived") > 0 or reference_had_more


def incident_metrics(arm: Arm) -> list[str]:
    """The counts of crashes and of near misses, which a verdict gives whether or not they changed."""
    return [arm.crashes, arm.near_misses, *arm.metrics.names(Role.DANGER_ON_FOOT)]


def safety_metrics(arm: Arm) -> list[str]:
    """The metrics of which a verdict gives a change in either direction."""
    return incident_metrics(arm) + arm.metrics.names(Role.DANGER)


def named_costs(arm: Arm) -> list[str]:
    """The metrics, beside those of safety and the key ones, in which a loss is named and not left to its group."""
    stored = arm.metrics
    names = stored.names(Role.COST) + stored.names(Role.COST_ON_FOOT)
    for subset in stored.subsets(Breakdown.CLASS):
        names += stored.of_subset(subset, ROLES[Role.COST_TO_A_CLASS])
    # Where the whole fleet loses, it is no news that its human drivers do, or that another model of fuel agrees.
    figures = [stored.headline.name, *ROLES[Role.COST_TO_HUMANS]]
    names += stored.of_group(Group.HUMANS, [figure for figure in figures if not is_loss(arm.effect(figure))])
    if not is_loss(arm.effect(stored.headline.name)):
        names += stored.names(Role.ENERGY_CHECK)
    return names


def is_gain(effect: Effect) -> bool:
    return reported_outcome(effect) is Outcome.BETTER


def is_loss(effect: Effect) -> bool:
    return reported_outcome(effect) is Outcome.WORSE


def is_undecided(effect: Effect) -> bool:
    """Whether a change is not clear, and one that matters cannot be ruled out."""
    return reported_outcome(effect) is Outcome.UNCLEAR and not is_negligible(effect)


def may_be_chance(effect: Effect) -> bool:
    """Whether there is an interval, and it includes zero."""
    return effect.change.has_interval and not effect.is_clear


def reported_outcome(effect: Effect) -> Outcome:
    """Judge a change by its interval, or by its sign if it has none. A negligible one is no gain and no cost."""
    if is_negligible(effect):
        return Outcome.UNCLEAR
    return effect.direction if is_judged_by_sign(effect) else effect.verdict


def is_judged_by_sign(effect: Effect) -> bool:
    """Whether a change is large enough to tell, but has no interval: there is one seed, or all seeds gave the same."""
    return effect.is_measured and not effect.change.has_interval and not is_negligible(effect)


def is_negligible(effect: Effect) -> bool:
    """Whether a change is under 1 % even at the far end of its interval, or at its mean if it has no interval.

    A change that is not given in per cent, such as that of a count, is negligible only if it is zero.
    """
    estimate = effect.scaled()
    largest = abs(estimate.mean)
    if effect.change.has_interval:
        largest = max(abs(estimate.low), abs(estimate.high))
    if effect.in_percent:
        return largest < NEGLIGIBLE_PERCENT
    return largest == 0


def is_danger(effect: Effect) -> bool:
    """Whether a count of safety rose. Crashes are too rare for a narrow interval, so a large rise in them is enough."""
    change = effect.change
    is_large = change.difference > _ALARMING_RISE_IN_CRASHES * change.reference_mean
    return is_loss(effect) or (is_large and effect.metric in ROLES[Role.CRASHES])


def is_cost_on_foot(effect: Effect) -> bool:
    """Whether the pedestrians' time loss clearly rose, or rose so much that it is told although it may be chance."""
    change = effect.change
    least = _LEAST_CLEAR_RISE_ON_FOOT if change.is_clear else _LEAST_UNCLEAR_RISE_ON_FOOT
    return change.difference > max(least * change.reference_mean, _LEAST_RISE_ON_FOOT_S)
