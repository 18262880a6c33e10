"""The detail behind an arm's headline: how much changed, how surely, and at what cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...metrics.labels import number
from ...metrics.metric import Role
from ..arms import Arm
from ..effects import Effect
from ..statistics import MOST_SEEDS, seeds_to_show
from ..wording import capitalised
from . import judging, on_foot, phrases

_CHANGES_WORTH_FINDING_PERCENT = (2, 5, 10, 20)
"""If the change that was seen is too small to decide, the first of these that more seeds could show is offered."""


class Point(NamedTuple):
    """A heading in the report, with the sentences under it."""

    topic: str
    sentences: list[str]


def points(arm: Arm) -> list[Point]:
    """List the arm's gains, costs, open questions and safety. A topic with nothing to say is left out.

    A key metric with no clear change is *unchanged* if any change must be negligible, and *undecided*
    if a larger one cannot be ruled out.
    """
    if arm.is_its_own_reference or arm.paired_seeds == 0:
        return []
    judged = judging.sorted_by_outcome(judging.key_effects(arm))
    undecided = [effect for effect in judged.unclear if not judging.is_negligible(effect)]
    unchanged = [effect for effect in judged.unclear if judging.is_negligible(effect)]
    found = [
        Point("Gains", [_change(effect) for effect in judged.gains]),
        Point("Costs", _costs(arm, judged.costs)),
        Point("Undecided", [_undecided(effect) for effect in undecided]),
        Point("Unchanged", [_unchanged(effect) for effect in unchanged]),
        Point("Safety", _safety(arm)),
    ]
    return [point for point in found if point.sentences]


def side_costs(arm: Arm) -> list[str]:
    """Give a sentence for each notable loss outside the key metrics."""
    return [_change(effect) for effect in judging.side_losses(arm)]


def _costs(arm: Arm, key_costs: Sequence[Effect]) -> list[str]:
    """Name every cost, or say that none was found."""
    sentences = [_change(effect) for effect in key_costs] + side_costs(arm) + on_foot.sentences(arm)
    if sentences:
        return sentences
    model = arm.metrics.headline.model
    subject = model.subject if model else "energy"
    return [f"No cost of {judging.NEGLIGIBLE_PERCENT:g} % or more is clear in {subject}, time, stops or safety."]


def _change(effect: Effect) -> str:
    """Describe a gain or a cost.

    For example: "Fuel use fell by 10.0 %, from 100 to 90 mL/km (95 % interval: 7.5 to 12.5 %)."
    """
    change = effect.change
    verb = "fell" if change.difference < 0 else "rose"
    sentence = (
        f"{capitalised(effect.about.noun)} {verb} by {phrases.size(effect)}, "
        f"from {number(change.reference_mean)} to {number(change.own_mean)} {effect.about.unit_in_words}"
    )
    if change.has_interval:
        return f"{sentence} (95 % interval: {_interval_of_size(effect)})."
    if change.pairs > 1:
        return f"{sentence}, alike on every seed."
    return f"{sentence}."


def _interval_of_size(effect: Effect) -> str:
    """Give the interval of a clear change without its sign, which the verb has given: "7.5 to 12.5 %"."""
    estimate, decimals = effect.scaled(), effect.decimals
    least, most = sorted([abs(estimate.low), abs(estimate.high)])
    if math.isinf(most):  # Studies that earlier versions stored can have such an interval.
        return f"at least {least:.{decimals}f}{phrases.percent_sign(effect)}"
    return f"{least:.{decimals}f} to {most:.{decimals}f}{phrases.percent_sign(effect)}"


def _undecided(effect: Effect) -> str:
    estimate, unit = effect.scaled(), phrases.percent_sign(effect)
    if math.isinf(estimate.high):
        bounds = f"{estimate.low:+.1f}{unit} upwards"
    else:
        bounds = f"{estimate.low:+.1f} to {estimate.high:+.1f}{unit}"
    return (
        f"{capitalised(effect.about.noun)} changed by {estimate.mean:+.1f}{unit}, "
        f"but the truth may be anything from {bounds}. {_seeds_needed(effect)}"
    )


def _seeds_needed(effect: Effect) -> str:
    """Say how many seeds would make the change that was seen clear, or failing that, a larger one."""
    change = effect.change
    seeds = seeds_to_show(change, size=change.difference)
    if seeds is not None:
        return f"About {seeds} seeds would decide it."
    for percent in _CHANGES_WORTH_FINDING_PERCENT:
        seeds = seeds_to_show(change, size=change.reference_mean * percent / 100)
        if seeds is not None:
            return f"That is too small to decide, but about {seeds} seeds would show a change of {percent} %."
    return f"Even {MOST_SEEDS} seeds might not decide it."


def _unchanged(effect: Effect) -> str:
    name = capitalised(effect.about.noun)
    # A missing bound is NaN, which is not above zero.
    if any(abs(value) > 0 for value in effect.scaled()):
        return f"{name} changed by less than {judging.NEGLIGIBLE_PERCENT:g} %."
    return f"{name} did not change at all."


def _safety(arm: Arm) -> list[str]:
    """Give the crashes and the near misses, whether or not they changed."""
    # The metric is named "crashes", or "collisions" in the results of earlier versions. The text uses the same word.
    word_for_crashes = arm.crashes
    sentences = [
        _incidents(arm, metric=arm.crashes, label=word_for_crashes),
        _incidents(arm, metric=arm.near_misses, label="near misses (PET under 1 s)"),
    ]
    for metric in arm.metrics.with_role(Role.DANGER_ON_FOOT):
        if arm.effect(metric.name).is_measured:
            sentences.append(_incidents(arm, metric=metric.name, label=metric.noun))
    return sentences


def _incidents(arm: Arm, metric: str, label: str) -> str:
    effect = arm.effect(metric)
    change = effect.change
    if not effect.is_measured:
        return f"{capitalised(label)} could not be measured."
    if change.reference_mean == 0 and change.difference == 0:
        return f"There were no {label}, under {arm.controller} or {arm.against}."
    sentence = f"{capitalised(label)}: {phrases.levels(effect)}"
    if change.difference != 0 and not effect.is_clear:
        sentence += phrases.MAY_BE_CHANCE
    return f"{sentence}."
