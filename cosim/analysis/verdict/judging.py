"""The rules of a verdict: which metrics it rests on, and which changes count.

There are three ways to give an effect an `Outcome`:

- `Effect.direction` goes by the sign of the mean change alone, however uncertain that is.
- `Effect.verdict` goes by the interval. It is the direction if the interval leaves out zero, and otherwise unclear.
- `reported_outcome` is what gains and costs are sorted by. It is unclear for a negligible change. Otherwise it is
  `Effect.verdict`, or `Effect.direction` if there is no interval.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...metrics.catalogue import ROLES
from ...metrics.metric import Breakdown, Group, Role
from ..arms import Arm
from ..effects import Effect, Outcome

NEGLIGIBLE_PERCENT = 1.0
_ALARMING_RISE_IN_CRASHES = 0.25
"""As a share of the reference's crashes. So any rise is alarming if the reference had none."""


class KeyEffects(NamedTuple):
    """An arm's effects on its key metrics, sorted by `reported_outcome`."""

    gains: list[Effect]
    costs: list[Effect]
    unclear: list[Effect]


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


def key_effects(arm: Arm) -> list[Effect]:
    """The arm's effects on those key metrics that could be compared with its reference."""
    effects = [arm.effect(metric) for metric in key_metrics([arm])]
    return [effect for effect in effects if effect.is_measured]


def sorted_by_outcome(effects: Sequence[Effect]) -> KeyEffects:
    return KeyEffects(
        gains=[effect for effect in effects if reported_outcome(effect) is Outcome.BETTER],
        costs=[effect for effect in effects if reported_outcome(effect) is Outcome.WORSE],
        unclear=[effect for effect in effects if reported_outcome(effect) is Outcome.UNCLEAR],
    )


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


def dangers(arm: Arm) -> list[Effect]:
    """The rises in crashes and in near misses that a headline must name.

    Near misses count only if they clearly rose. Crashes are too rare for a narrow interval, so a large
    rise in them counts even if it is not clear.
    """
    found = []
    crashes = arm.effect(arm.crashes)
    is_alarming = crashes.change.difference > _ALARMING_RISE_IN_CRASHES * crashes.change.reference_mean
    if is_alarming or crashes.verdict is Outcome.WORSE:
        found.append(crashes)
    near_misses = map(arm.effect, [arm.near_misses, *arm.metrics.names(Role.DANGER_ON_FOOT)])
    return found + [effect for effect in near_misses if effect.verdict is Outcome.WORSE]


def side_losses(arm: Arm) -> list[Effect]:
    """The notable losses outside the key metrics: in safety, in arrivals, for human drivers or for some vehicles."""
    stored = arm.metrics
    metrics = [arm.crashes, arm.near_misses, *stored.names(Role.DANGER_ON_FOOT), *stored.names(Role.COST)]
    metrics += stored.of_group(Group.HUMANS, [stored.headline.name, *ROLES[Role.COST_TO_HUMANS]])
    for subset in stored.subsets(Breakdown.CLASS):
        metrics += stored.of_subset(subset, ROLES[Role.COST_TO_A_CLASS])
    losses = _losses(arm, metrics)
    if _losses(arm, stored.names(Role.COST_TO_A_CLASS)):
        return losses  # Where the whole fleet loses, it is no news that one of its parts does.
    for breakdown in (Breakdown.TYPE, Breakdown.LINE):
        worst = _worst_off(arm, breakdown)
        # A vType may be all of a class, and a line all of a vType.
        if worst and all(worst.change.own_mean != loss.change.own_mean for loss in losses):
            losses.append(worst)
    return losses


def _worst_off(arm: Arm, breakdown: Breakdown) -> Effect | None:
    """The largest loss of any vType or line. There can be dozens, and the tables have them all."""
    figures = ROLES[Role.COST_TO_A_CLASS]
    metrics = [name for subset in arm.subsets(breakdown) for name in arm.metrics.of_subset(subset, figures)]
    return max(_losses(arm, metrics), key=lambda effect: effect.change.difference, default=None)


def _losses(arm: Arm, metrics: Sequence[str]) -> list[Effect]:
    return [effect for effect in map(arm.effect, metrics) if reported_outcome(effect) is Outcome.WORSE]
