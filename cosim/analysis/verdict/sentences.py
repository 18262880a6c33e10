"""The sentences under a headline: what changed, how much, and how surely."""

import math
from collections.abc import Sequence

from ...metrics.labels import number
from ...metrics.metric import Topic
from ..arms import Arm
from ..effects import Effect
from ..statistics import MOST_SEEDS, seeds_to_show
from ..wording import capitalised, counted, from_to, joined
from . import judging, phrases, sharing
from .findings import Finding, Findings, LesserLosses, Seen

_UNSIZED_TOPICS = (Topic.SINGLES, Topic.TECHNICAL, Topic.SLIGHT)
"""No member of these is singled out. The intervals of single vTypes and lines do not allow for how many there are."""
_CHANGES_WORTH_FINDING_PERCENT = (2, 5, 10, 20)
"""If more seeds would hardly decide the change that was seen, the first of these that they could show is offered."""


def costs(findings: Findings) -> list[str]:
    """Name every loss outside safety, or its group, or say that none was found."""
    sentences = [change(finding) for finding in findings.losses + findings.costs]
    if findings.lesser_losses:
        opening = "Also worse" if sentences else "Worse"
        sentences.append(f"{opening}: {'; '.join(map(group_of_losses, findings.lesser_losses))}.")
    if sentences:
        return sentences
    scope = " for the traffic as a whole" if sharing.losses_of(findings.cases) else ""
    return [f"None is clear{scope} against {findings.against}{', other than in safety' if findings.dangers else ''}."]


def safety(findings: Findings) -> list[str]:
    """Give what got less safe and what got safer, and the crashes and near misses even if they did not change."""
    sentences = [change(finding) for finding in findings.dangers + findings.safer]
    never_seen = []
    for finding in findings.as_safe:
        if any(effect.change.reference_mean or effect.change.difference for effect in finding.effects):
            sentences.append(_steady(finding))
        else:
            never_seen.append(finding.about.noun)
    first = findings.cases[0]
    if never_seen:
        sentences.append(f"There were no {joined(never_seen, 'or')}, under {first.controller} or {first.against}.")
    for metric in (first.crashes, first.near_misses):
        if not any(case.effect(metric).is_measured for case in findings.cases):
            sentences.append(f"{capitalised(first.metrics.describe(metric).noun)} could not be measured.")
    return sentences


def _steady(finding: Finding) -> str:
    """Give the levels of a count that did not clearly move, as in "Crashes: 1 to 2 a run against 2"."""
    changes = [effect.change for effect in finding.effects]
    own = _range([change.own_mean for change in changes])
    theirs = _range([change.reference_mean for change in changes])
    doubt = ", a difference that may be chance" if any(change.difference for change in changes) else ""
    return f"{capitalised(finding.about.noun)}: {own} a run against {theirs}{doubt}."


def _range(values: Sequence[float]) -> str:
    return from_to(number(min(values)), number(max(values)))


def in_brief(findings: Findings) -> list[str]:
    """Say how a controller fares against a further reference.

    Its gains on the baseline are left out, as part of them comes from CAVs not dawdling.
    """
    if not findings.is_compared:
        return []
    sentences = []
    if findings.cases[0].reference != "baseline":
        sentences.append(f"It {phrases.moves(findings.gains) or 'made no clear gain'}.")
        if findings.safer:
            sentences.append(f"Safer: {'; '.join(map(_briefly, findings.safer))}.")
    worse = [_briefly(finding) for finding in phrases.one_each(findings.dangers + findings.losses + findings.costs)]
    worse += map(group_of_losses, findings.lesser_losses)
    if worse:
        sentences.append(f"Worse: {'; '.join(worse)}.")
    return sentences


def _briefly(finding: Finding) -> str:
    """As in "delay (by 3.0 %)" or "crashes (3 a run against 1)"."""
    effect = finding.largest.effect
    if all(each.in_percent for each in finding.effects):
        extent = phrases.how_far(finding).strip()
    elif len(finding.seen) > 1:
        extent = f"as far as {_levels(effect)}"
    else:
        extent = _levels(effect)
    return _noun(finding.largest) + phrases.aside(f"{extent} {phrases.where(finding)}".strip(), phrases.doubt(finding))


def group_of_losses(losses: LesserLosses) -> str:
    """As in "emissions (NOx emissions by as much as 12.0 %)"."""
    metrics = {seen.effect.metric: seen.effect.about for seen in losses.seen}.values()
    classes = sorted({metric.subset.name for metric in metrics if metric.subset})
    words = losses.topic.value.format(figures=counted(len(metrics), "figure"), classes=joined(classes, "or"))
    if losses.topic is Topic.CONTACTS:
        most = max(losses.seen, key=lambda seen: (seen.effect.about.is_count, seen.effect.change.difference))
        extent = "as far as " if len(losses.seen) > len(metrics) else ""
        return f"{words} ({_noun(most)}: {extent}{_levels(most.effect)})"
    amounts = [seen for seen in losses.seen if seen.effect.in_percent]
    if losses.topic in _UNSIZED_TOPICS or not amounts:
        return words
    worst = max(amounts, key=lambda seen: abs(seen.effect.change.percent))
    if len(losses.seen) == 1:
        return f"{_noun(worst)} (by {phrases.size(worst.effect)})"
    if len(metrics) == 1:
        return f"{_noun(worst)} (by up to {phrases.size(worst.effect)})"
    return f"{words} ({_noun(worst)} by as much as {phrases.size(worst.effect)})"


def change(finding: Finding) -> str:
    """Describe a gain or a cost, with both levels. Of several cases it quotes the one that moved most.

    For example: "Fuel use fell by 10.0 %, from 100 to 90 mL/km (95 % interval: 7.5 to 12.5 %)."
    """
    case, effect = finding.largest
    moved = effect.change
    sentence = f"{capitalised(_noun(finding.largest))} {'fell' if moved.difference < 0 else 'rose'}"
    if effect.in_percent:
        sentence += f" by {phrases.size(effect)},"
    sentence += f" from {number(moved.reference_mean)} to {number(moved.own_mean)} {effect.about.unit_in_words}"
    sentence = sentence.rstrip()
    if finding.all_cases > 1 and case.conditions:
        sentence += f" at {', '.join(case.short_conditions)}"
    if len(finding.seen) > 1:
        sentence += f", the most of {len(finding.seen)} such cases"

    if finding.may_be_chance:
        return f"{sentence}, {phrases.MAY_BE_CHANCE}."
    if finding.all_cases > 1 or moved.pairs == 1:
        return f"{sentence}."
    if moved.has_interval:
        return f"{sentence} (95 % interval: {_interval_of_size(effect)})."
    return f"{sentence}, alike on every seed."


def _noun(seen: Seen) -> str:
    """What a metric is called. A figure of fuel that is not the headline's says which model gave it."""
    metric = seen.effect.about
    if metric.model and metric.model != seen.case.metrics.headline.model:
        return f"{metric.noun} by {metric.model.whose} model"
    if metric.replaced_by == seen.case.near_misses:  # Only in earlier results does this count stand for near misses.
        return metric.label
    return metric.noun


def _interval_of_size(effect: Effect) -> str:
    """Give the interval of a clear change without its sign, which the verb has given: "7.5 to 12.5 %"."""
    estimate, decimals = effect.scaled(), effect.decimals
    least, most = sorted([abs(estimate.low), abs(estimate.high)])
    if math.isinf(most):  # Studies that earlier versions stored can have such an interval.
        return f"at least {least:.{decimals}f}{phrases.percent_sign(effect)}"
    unit = " %" if effect.in_percent else (" fewer" if effect.change.difference < 0 else " more")
    return f"{least:.{decimals}f} to {most:.{decimals}f}{unit}"


def _levels(effect: Effect) -> str:
    """The arm's mean beside the reference's, as in "3 a run against 1"."""
    own = f"{number(effect.change.own_mean)} {effect.about.unit_in_words}".rstrip()
    return f"{own} against {number(effect.change.reference_mean)}"


def undecided(effect: Effect) -> str:
    estimate, unit = effect.scaled(), phrases.percent_sign(effect)
    mean, low, high = (f"{value:+.{effect.decimals}f}" for value in estimate)
    bounds = f"{low}{unit} upwards" if math.isinf(estimate.high) else f"{low} to {high}{unit}"
    name = capitalised(effect.about.noun)
    return f"{name} changed by {mean}{unit}, but the truth may be anything from {bounds}."


def unchanged(effect: Effect) -> str:
    name = capitalised(effect.about.noun)
    # A missing bound is NaN, which is not above zero.
    if any(abs(value) > 0 for value in effect.scaled()):
        return f"{name} changed by less than {phrases.NEGLIGIBLE}."
    return f"{name} did not change at all."


def seeds_needed(effect: Effect) -> str:
    """Say how many seeds would make the change that was seen clear, or failing that, a larger one."""
    change, subject = effect.change, f"the change in {effect.about.noun}"
    seeds = seeds_to_show(change, size=change.difference)
    if seeds is not None:
        return f"About {seeds} seeds would decide {subject}."
    for percent in _CHANGES_WORTH_FINDING_PERCENT:
        seeds = seeds_to_show(change, size=change.reference_mean * percent / 100)
        if seeds is not None:
            return f"{capitalised(subject)} is undecided. About {seeds} seeds would show one of {percent} %."
    return f"Even {MOST_SEEDS} seeds might not decide {subject}."


def key(cases: Sequence[Arm]) -> list[str]:
    """Explain the words that the verdict on these cases leans on."""
    if not cases:
        return []
    sentences = []
    energy = cases[0].metrics.headline
    if energy.model and energy.name in judging.key_metrics(cases):
        sentences.append(f"{capitalised(energy.noun)} is for each kilometre, by {energy.model.whose} model.")
    compared = [case for case in cases if not case.is_its_own_reference]
    if any(case.effect(case.near_misses).is_measured for case in compared):
        sentences.append(
            "In a conflict, two vehicles pass the same spot of a junction within seconds. In a near miss, it is within"
            " one second."
        )
    if any(case.paired_seeds > 1 for case in compared):
        sentences.append(
            "Each seed is another random draw of the traffic, and a change is clear when its 95 % interval over the"
            " seeds leaves out zero."
        )
    return sentences
