"""The one sentence that sums up a controller, and what limits it."""

from collections.abc import Sequence

from ...metrics.labels import number
from ...metrics.metric import Role
from ..arms import Arm
from ..equipped import range_of
from ..groups import GroupKind
from ..wording import capitalised, counted, joined
from . import judging, phrases, sharing
from .findings import Finding, Findings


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

    outcome = phrases.moves(findings.gains or findings.losses) or _no_difference(findings)
    drawbacks = [phrases.moves(findings.losses)] if findings.gains and findings.losses else []
    drawbacks += _harms(findings)
    sentence = f"{_subject(findings.cases)} {outcome} against {findings.against}"
    if not drawbacks:
        return f"{sentence}."
    link = "and" if findings.losses and not findings.gains else "but"
    return f"{sentence}, {link} {', and '.join(drawbacks)}."


def against_it(findings: Findings) -> str:
    """All that a headline holds against a controller, as in "raised delay by 3.0 %". It may be empty."""
    return ", and ".join(filter(None, [phrases.moves(findings.losses), *_harms(findings)]))


def _harms(findings: Findings) -> list[str]:
    """What it does to safety, to people on foot, and to single groups unless the traffic loses as a whole."""
    harms = []
    if findings.dangers:
        harms.append(f"had more {joined(_harm(danger) for danger in phrases.one_each(findings.dangers))}")
    on_foot = findings.cases[0].metrics.names(Role.COST_ON_FOOT)
    for cost in phrases.one_each(findings.costs):
        if cost.about.name in on_foot:
            harms.append(f"raised {_harm(cost)}")
    losers = sharing.losses_of(findings.cases)
    if not findings.losses and any(loss.found.group.kind is not GroupKind.ON_FOOT for loss in losers):
        harms.append(f"left {counted(len(losers), 'group')} of road users worse off")
    return harms


def _subject(cases: Sequence[Arm]) -> str:
    first = cases[0]
    if len(cases) == 1:
        conditions = joined(first.conditions)
    else:
        conditions = "" if first.controller == "baseline" else range_of([case.cavs for case in cases])
    if conditions:
        return f"With {conditions}, {first.controller}"
    return "The baseline" if first.controller == "baseline" else first.controller


def _harm(finding: Finding) -> str:
    return finding.about.noun + phrases.aside(phrases.where(finding), phrases.doubt(finding))


def _no_difference(findings: Findings) -> str:
    nouns = dict.fromkeys(finding.about.noun for finding in findings.undecided + findings.unchanged)
    is_slight = any(effect.is_clear for finding in findings.unchanged for effect in finding.effects)
    size = f" of {phrases.NEGLIGIBLE} or more" if is_slight else ""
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
    sentences = []
    if idle := [case for case in findings.cases if case.paired_seeds and case.is_idle]:
        words = "No driver followed any advice" if idle[0].has_human_drivers else "It gave no advice at all"
        sentences.append(f"{words}{_among(idle, findings)}.")
    sentences += missing_runs(findings)
    sentences += _alike_on_every_seed(findings)
    if findings.undecided and not findings.gains and not findings.losses:
        sentences.append("A difference cannot be ruled out.")
    return sentences


def missing_runs(findings: Findings) -> list[str]:
    """Say where the runs gave no result, or too few for an interval."""
    sentences = []
    if failed := [case for case in findings.cases if case.paired_seeds == 0]:
        sentences.append(f"There is no result{_among(failed, findings)}.")
    if single := [case for case in findings.cases if case.paired_seeds == 1]:
        sentences.append(f"This rests on one seed{_among(single, findings)}, so it may be chance.")
    return sentences


def _among(some: Sequence[Arm], findings: Findings) -> str:
    return "" if len(some) == len(findings.cases) else f" in {len(some)} of {len(findings.cases)} cases"


def _alike_on_every_seed(findings: Findings) -> list[str]:
    """Say which of the headline's changes have no interval although several seeds ran."""
    alike = [
        seen
        for finding in findings.gains + findings.losses
        for seen in finding.seen
        if seen.effect.change.pairs > 1 and not seen.effect.change.has_interval
    ]
    if not alike:
        return []
    nouns = joined(dict.fromkeys(seen.effect.about.noun for seen in alike))
    cases = [case for case in findings.cases if any(seen.case is case for seen in alike)]
    return [f"Every seed gave the same change in {nouns}{_among(cases, findings)}, so there is no interval for that."]
