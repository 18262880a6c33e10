"""Findings in words."""

import math
from collections.abc import Sequence

from ...metrics.labels import number
from ...metrics.metric import Role, Topic
from ..arms import Arm
from ..effects import Effect
from ..equipped import range_of
from ..statistics import MOST_SEEDS, seeds_to_show
from ..wording import capitalised, counted, from_to, joined
from . import judging
from .findings import Finding, Findings, LesserLosses, Seen

_MAY_BE_CHANCE = "which may be chance"
_UNSIZED_TOPICS = (Topic.CONTACTS, Topic.SINGLES, Topic.TECHNICAL, Topic.SLIGHT)
"""No member of these is singled out. The intervals of single vTypes and lines do not allow for how many there are."""
_NEGLIGIBLE = f"{judging.NEGLIGIBLE_PERCENT:g} %"
_CHANGES_WORTH_FINDING_PERCENT = (2, 5, 10, 20)
"""If the change that was seen is too small to decide, the first of these that more seeds could show is offered."""


def headline(findings: Findings) -> str:
    """Sum up a controller in one sentence.

    For example: "With 50 % CAVs, eco cut fuel use by 7.4 % against the placebo, but raised delay by 3.0 %."
    """
    first = findings.cases[0]
    if all(case.paired_seeds == 0 for case in findings.cases):
        subject = first.title if len(findings.cases) == 1 else first.controller
        return f"There is no result for {subject}: its runs, or those of {first.against}, failed."
    if not findings.is_compared:
        return _without_a_comparison(findings.cases)

    outcome = _moves(findings.gains or findings.losses) or _no_difference(findings)
    drawbacks = [_moves(findings.losses)] if findings.gains and findings.losses else []
    if findings.dangers:
        drawbacks.append(f"had more {joined(_harm(danger) for danger in _one_each(findings.dangers))}")
    on_foot = first.metrics.names(Role.COST_ON_FOOT)
    for cost in _one_each(findings.costs):
        if cost.about.name in on_foot:
            drawbacks.append(f"raised {_harm(cost)}")
    sentence = f"{_subject(findings.cases)} {outcome} against {findings.against}"
    if not drawbacks:
        return f"{sentence}."
    link = "and" if findings.losses and not findings.gains else "but"
    return f"{sentence}, {link} {', and '.join(drawbacks)}."


def _subject(cases: Sequence[Arm]) -> str:
    first = cases[0]
    if len(cases) == 1:
        conditions = joined(first.conditions)
    else:
        conditions = "" if first.controller == "baseline" else range_of([case.cavs for case in cases])
    if conditions:
        return f"With {conditions}, {first.controller}"
    return "The baseline" if first.controller == "baseline" else first.controller


def _moves(findings: Sequence[Finding]) -> str:
    """Group moves under their verbs: "cut fuel use by 7.4 % and stops by 31.0 %, and raised mean speed by 2.0 %".

    Of the metrics that move together, such as travel time and delay, only the first is given.
    """
    by_verb: dict[str, list[str]] = {}
    families = set()
    for finding in findings:
        if finding.about.family and finding.about.family in families:
            continue
        families.add(finding.about.family)
        verb = "cut" if finding.largest.effect.change.difference < 0 else "raised"
        by_verb.setdefault(verb, []).append(f"{finding.about.noun}{_how_far(finding)}{_aside(_where(finding))}")
    return ", and ".join(f"{verb} {joined(objects)}" for verb, objects in by_verb.items())


def _how_far(finding: Finding) -> str:
    """As in " by 4.5 to 13.1 %". To quote only the best of several cases would flatter a controller."""
    if len(finding.seen) == 1:
        return f" by {_size(finding.largest.effect)}"
    if not all(effect.in_percent for effect in finding.effects):
        return ""
    percents = [abs(effect.change.percent) for effect in finding.effects]
    return f" by {from_to(f'{min(percents):.1f}', f'{max(percents):.1f}')} %"


def _where(finding: Finding) -> str:
    """Say which cases had a finding, as in "at 50 % CAVs" or "in 2 of 6 cases". It is empty if all had."""
    if len(finding.seen) == finding.all_cases:
        return ""
    conditions = finding.largest.case.short_conditions
    if len(finding.seen) == 1 and len(conditions) == 1:
        return f"at {conditions[0]}"
    return f"in {len(finding.seen)} of {finding.all_cases} cases"


def _aside(*remarks: str) -> str:
    """Put those of the remarks that are not empty in brackets."""
    text = ", ".join(filter(None, remarks))
    return f" ({text})" if text else ""


def _doubt(finding: Finding) -> str:
    return _MAY_BE_CHANCE if finding.may_be_chance else ""


def _one_each(findings: Sequence[Finding]) -> list[Finding]:
    """Where a metric got worse clearly in some cases and perhaps in others, keep only the clear finding."""
    clear = {finding.about.name for finding in findings if not finding.may_be_chance}
    return [finding for finding in findings if not finding.may_be_chance or finding.about.name not in clear]


def _harm(finding: Finding) -> str:
    return finding.about.noun + _aside(_where(finding), _doubt(finding))


def _no_difference(findings: Findings) -> str:
    nouns = dict.fromkeys(finding.about.noun for finding in findings.undecided + findings.unchanged)
    is_slight = any(effect.is_clear for finding in findings.unchanged for effect in finding.effects)
    size = f" of {_NEGLIGIBLE} or more" if is_slight else ""
    return f"made no clear difference{size} to {joined(nouns, last='or') or 'the traffic'}"


def _without_a_comparison(cases: Sequence[Arm]) -> str:
    """Give the levels of the key metrics, since there is no other arm to measure a change against."""
    arm = cases[0]
    if len(cases) > 1:
        return f"{capitalised(arm.against)} is the reference, so it is compared with nothing."
    subject = "SUMO untouched" if arm.controller == "baseline" else f"{joined(arm.conditions)} under {arm.controller}"
    metrics = map(arm.metrics.describe, judging.key_metrics([arm]))
    levels = [f"{metric.noun} {number(arm.mean(metric.name))} {metric.unit_in_words}" for metric in metrics]
    sentences = [f"{subject}: {joined(levels) or 'no trip was measured'}."]
    if (crashes := arm.mean(arm.crashes)) > 0:
        sentences.append(f"{capitalised(arm.crashes)}: {number(crashes)} a run.")
    sentences.append("It is compared with nothing, so this says nothing yet about its effect.")
    return " ".join(sentences)


def caveats(findings: Findings) -> list[str]:
    """Say what limits the headline: a controller that never acted, failed runs, and missing intervals."""
    if not findings.is_compared:
        return []
    cases = findings.cases

    def scope(some: Sequence[Arm]) -> str:
        return "" if len(some) == len(cases) else f" in {len(some)} of {len(cases)} cases"

    sentences = []
    if idle := [case for case in cases if case.paired_seeds and case.is_idle]:
        words = "No driver followed any advice" if idle[0].has_human_drivers else "It gave no advice at all"
        sentences.append(f"{words}{scope(idle)}.")
    if failed := [case for case in cases if case.paired_seeds == 0]:
        sentences.append(f"There is no result{scope(failed)}.")
    if single := [case for case in cases if case.paired_seeds == 1]:
        sentences.append(f"This rests on one seed{scope(single)}, so it may be chance.")
    alike = [finding.about.noun for finding in findings.gains + findings.losses if _is_alike_on_every_seed(finding)]
    if alike:
        sentences.append(f"Every seed gave the same change in {joined(alike)}, so there is no interval for that.")
    if findings.undecided and not findings.gains and not findings.losses:
        sentences.append("The intervals do not rule one out.")
    return sentences


def _is_alike_on_every_seed(finding: Finding) -> bool:
    return any(effect.change.pairs > 1 and not effect.change.has_interval for effect in finding.effects)


def costs(findings: Findings) -> list[str]:
    """Name every loss outside safety, or its group, or say that none was found."""
    sentences = [change(finding) for finding in findings.losses + findings.costs]
    if findings.lesser_losses:
        opening = "Also worse" if sentences else "Worse"
        sentences.append(f"{opening}: {'; '.join(map(_group, findings.lesser_losses))}.")
    if sentences:
        return sentences
    return [f"None is clear against {findings.against}{', other than in safety' if findings.dangers else ''}."]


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
    sentences = []
    if findings.cases[0].reference != "baseline":
        sentences.append(f"It {_moves(findings.gains) or 'made no clear gain'}.")
        if findings.safer:
            sentences.append(f"Safer: {'; '.join(map(_briefly, findings.safer))}.")
    worse = [_briefly(finding) for finding in _one_each(findings.dangers + findings.losses + findings.costs)]
    worse += map(_group, findings.lesser_losses)
    if worse:
        sentences.append(f"Worse: {'; '.join(worse)}.")
    return sentences


def _briefly(finding: Finding) -> str:
    """As in "delay (by 3.0 %)" or "crashes (3 a run against 1)"."""
    effect = finding.largest.effect
    if all(each.in_percent for each in finding.effects):
        extent = _how_far(finding).strip()
    elif len(finding.seen) > 1:
        extent = f"as far as {levels(effect)}"
    else:
        extent = levels(effect)
    return _noun(finding.largest) + _aside(f"{extent} {_where(finding)}".strip(), _doubt(finding))


def _group(losses: LesserLosses) -> str:
    """As in "emissions (NOx by as much as 12.0 %)"."""
    metrics = {seen.effect.metric: seen.effect.about for seen in losses.seen}.values()
    classes = sorted({metric.subset.name for metric in metrics if metric.subset})
    words = losses.topic.value.format(figures=counted(len(metrics), "figure"), classes=joined(classes, "or"))
    amounts = [seen for seen in losses.seen if seen.effect.in_percent]
    if losses.topic in _UNSIZED_TOPICS or not amounts:
        return words
    worst = max(amounts, key=lambda seen: abs(seen.effect.change.percent))
    if len(losses.seen) == 1:
        return f"{_noun(worst)} (by {_size(worst.effect)})"
    if len(metrics) == 1:
        return f"{_noun(worst)} (by up to {_size(worst.effect)})"
    return f"{words} ({_noun(worst)} by as much as {_size(worst.effect)})"


def change(finding: Finding) -> str:
    """Describe a gain or a cost, with both levels. Of several cases it quotes the one that moved most.

    For example: "Fuel use fell by 10.0 %, from 100 to 90 mL/km (95 % interval: 7.5 to 12.5 %)."
    """
    case, effect = finding.largest
    moved = effect.change
    sentence = f"{capitalised(_noun(finding.largest))} {'fell' if moved.difference < 0 else 'rose'}"
    if effect.in_percent:
        sentence += f" by {_size(effect)},"
    sentence += f" from {number(moved.reference_mean)} to {number(moved.own_mean)} {effect.about.unit_in_words}"
    sentence = sentence.rstrip()
    if finding.all_cases > 1 and case.conditions:
        sentence += f" at {', '.join(case.short_conditions)}"
    if len(finding.seen) > 1:
        sentence += f", the most of {len(finding.seen)} such cases"

    if finding.may_be_chance:
        return f"{sentence}, {_MAY_BE_CHANCE}."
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
    return metric.noun


def _size(effect: Effect) -> str:
    """The size of a change without its sign, as in "7.4 %"."""
    return f"{abs(effect.scaled().mean):.{effect.decimals}f}{_percent_sign(effect)}"


def _percent_sign(effect: Effect) -> str:
    return " %" if effect.in_percent else ""


def _interval_of_size(effect: Effect) -> str:
    """Give the interval of a clear change without its sign, which the verb has given: "7.5 to 12.5 %"."""
    estimate, decimals = effect.scaled(), effect.decimals
    least, most = sorted([abs(estimate.low), abs(estimate.high)])
    if math.isinf(most):  # Studies that earlier versions stored can have such an interval.
        return f"at least {least:.{decimals}f}{_percent_sign(effect)}"
    unit = " %" if effect.in_percent else (" fewer" if effect.change.difference < 0 else " more")
    return f"{least:.{decimals}f} to {most:.{decimals}f}{unit}"


def levels(effect: Effect) -> str:
    """The arm's mean beside the reference's, as in "3 a run against 1"."""
    own = f"{number(effect.change.own_mean)} {effect.about.unit_in_words}".rstrip()
    return f"{own} against {number(effect.change.reference_mean)}"


def undecided(effect: Effect) -> str:
    estimate, unit = effect.scaled(), _percent_sign(effect)
    if math.isinf(estimate.high):
        bounds = f"{estimate.low:+.1f}{unit} upwards"
    else:
        bounds = f"{estimate.low:+.1f} to {estimate.high:+.1f}{unit}"
    name = capitalised(effect.about.noun)
    return f"{name} changed by {estimate.mean:+.1f}{unit}, but the truth may be anything from {bounds}."


def unchanged(effect: Effect) -> str:
    name = capitalised(effect.about.noun)
    # A missing bound is NaN, which is not above zero.
    if any(abs(value) > 0 for value in effect.scaled()):
        return f"{name} changed by less than {_NEGLIGIBLE}."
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
            return f"{capitalised(subject)} is too small to decide. About {seeds} seeds would show one of {percent} %."
    return f"Even {MOST_SEEDS} seeds might not decide {subject}."


def key(cases: Sequence[Arm]) -> list[str]:
    """Explain the words that the verdict on these cases leans on."""
    if not cases:
        return []
    sentences = []
    energy = cases[0].metrics.headline
    if energy.model and energy.name in judging.key_metrics(cases):
        sentences.append(f"{capitalised(energy.noun)} is by {energy.model.whose} model.")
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
