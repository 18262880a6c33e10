"""One headline for a controller that ran in several cases, such as at several shares of CAVs.

To quote its best case would flatter it. So the headline counts the cases in which each metric got
better or worse.
"""

from collections import Counter
from collections.abc import Sequence

from ...metrics.metric import Metric
from ..arms import Arm
from ..effects import Effect, Outcome
from ..equipped import range_of
from ..wording import counted, from_to
from . import judging, on_foot, phrases
from .one_case import headline


def headlines(arms: Sequence[Arm]) -> list[str]:
    """Make a headline for each pair of a controller and a reference that it is compared with."""
    cases_of_pair: dict[tuple[str, str], list[Arm]] = {}
    for arm in arms:
        for case in arm.against_each():
            cases_of_pair.setdefault((case.controller, case.reference), []).append(case)

    found = []
    for cases in cases_of_pair.values():
        if len(cases) == 1:
            found.append(headline(cases[0]))
        else:
            found.append(_headline_of_several(cases))
    return found


def _headline_of_several(cases: Sequence[Arm]) -> str:
    """All the `cases` have the same controller and the same reference."""
    first = cases[0]
    if first.is_its_own_reference:
        return f"{_scope(cases)}, only {first.controller} ran, so there is nothing to compare."
    failed = [case for case in cases if case.paired_seeds == 0]
    if len(failed) == len(cases):
        return phrases.no_result(first.controller, first.against)

    sentences = _gains_and_costs(cases) + _dangers(cases) + _cost_on_foot(cases)
    if failed:
        sentences.append(f"There is no result in {counted(len(failed), 'case')}.")
    if max(case.paired_seeds for case in cases) == 1:
        sentences.append("Each case is one seed, so it may be chance.")
    return " ".join(sentences)


def _scope(cases: Sequence[Arm]) -> str:
    """Say what the headline covers, as in "Over 3 cases with 10 to 50 % CAVs"."""
    scope = f"Over {len(cases)} cases"
    if cases[0].controller == "baseline":
        return scope  # The baseline has no CAVs.
    shares = range_of([case.cavs for case in cases])
    return f"{scope} with {shares}" if shares else scope


def _gains_and_costs(cases: Sequence[Arm]) -> list[str]:
    subject = f"{_scope(cases)}, against {cases[0].against}, {cases[0].controller}"
    gains = _counted_moves(cases, Outcome.BETTER)
    costs = _counted_moves(cases, Outcome.WORSE)
    if gains and costs:
        return [f"{subject} {gains}.", f"But it {costs}."]
    if gains or costs:
        return [f"{subject} {gains or costs}."]

    sentences = [f"{subject} made no clear difference of {judging.NEGLIGIBLE_PERCENT:g} % or more."]
    if not all(_is_unchanged(case) for case in cases):
        sentences.append("The intervals do not rule one out.")
    return sentences


def _is_unchanged(case: Arm) -> bool:
    """Whether the change in every key metric is known to be negligible."""
    return all(judging.is_negligible(case.effect(metric)) for metric in judging.key_metrics([case]))


def _counted_moves(cases: Sequence[Arm], outcome: Outcome) -> str:
    """Say in how many cases each key metric had this outcome: "cut fuel use in 3 cases (by 4.5 to 13.1 %)".

    The text is empty if no case had it.
    """
    moves = []
    for metric in judging.key_metrics(cases):
        effects = [case.effect(metric) for case in cases]
        notable = [effect for effect in effects if judging.reported_outcome(effect) is outcome]
        if notable:
            # One outcome in one metric is always a move the same way, so the first gives the verb.
            moves.append(phrases.Move(notable[0], _extent(notable)))
    return phrases.moves_in_words(moves)


def _extent(effects: Sequence[Effect]) -> str:
    """Say how often and how far a metric moved, as in "in 3 cases (by 4.5 to 13.1 %)"."""
    how_often = f"in {counted(len(effects), 'case')}"
    percents = [abs(effect.change.percent) for effect in effects if effect.in_percent]
    if not percents:
        return how_often
    how_far = from_to(f"{min(percents):.1f}", f"{max(percents):.1f}")
    return f"{how_often} (by {how_far} %)"


def _dangers(cases: Sequence[Arm]) -> list[str]:
    cases_with_more = Counter[Metric]()
    for case in cases:
        for danger in judging.dangers(case):
            cases_with_more[danger.about] += 1
    return [f"It had more {metric.noun} in {counted(count, 'case')}." for metric, count in cases_with_more.items()]


def _cost_on_foot(cases: Sequence[Arm]) -> list[str]:
    losses = [loss for loss in map(on_foot.added_loss, cases) if loss]
    if not losses:
        return []
    sentence = f"People on foot lost more time in {counted(len(losses), 'case')}"
    if not any(loss.is_clear for loss in losses):
        sentence += phrases.MAY_BE_CHANCE
    return [f"{sentence}."]
