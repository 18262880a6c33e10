"""The headline of one arm."""

from collections.abc import Sequence

from ...metrics.labels import number
from ..arms import Arm
from ..effects import Effect
from ..wording import capitalised, joined
from . import judging, on_foot, phrases


def headline(arm: Arm) -> str:
    """Say what the arm gained and cost, then whom it endangered or held up, and last how sure that is."""
    if arm.paired_seeds == 0:
        return phrases.no_result(arm.title, arm.against)
    if arm.is_its_own_reference:
        return _without_a_comparison(arm)

    effects = judging.key_effects(arm)
    sentences = _gains_and_costs(arm, effects)
    for danger in judging.dangers(arm):
        sentences.append(_danger(arm, danger))
    sentences += on_foot.sentences(arm)
    if arm.is_idle:
        sentences.append("No driver followed any advice." if arm.has_human_drivers else "It gave no advice at all.")
    sentences += _missing_intervals(arm, effects)
    return " ".join(sentences)


def _gains_and_costs(arm: Arm, effects: Sequence[Effect]) -> list[str]:
    """Make the opening of the headline.

    For example: "With 50 % CAVs, eco cut fuel use by 7.4 % against the placebo, but raised delay by 3.0 %.
    It made no clear difference to stops."
    """
    judged = judging.sorted_by_outcome(effects)
    subject = _subject(arm)
    unclear = joined([effect.about.noun for effect in judged.unclear], last="or")
    difference = "no clear difference"
    if any(effect.is_clear for effect in judged.unclear):
        difference += f" of {judging.NEGLIGIBLE_PERCENT:g} % or more"

    if not judged.gains and not judged.costs:
        finding = f"{subject} made {difference} to {unclear or 'the traffic'} against {arm.against}"
        if arm.paired_seeds > 1:
            return [f"{finding}, on these {arm.paired_seeds} seeds."]
        return [f"{finding}."]

    if judged.gains and judged.costs:
        finding = f"{subject} {_moves(judged.gains)} against {arm.against}, but {_moves(judged.costs)}."
    else:
        finding = f"{subject} {_moves(judged.gains or judged.costs)} against {arm.against}."
    if judged.unclear:
        return [finding, f"It made {difference} to {unclear}."]
    return [finding]


def _subject(arm: Arm) -> str:
    if arm.conditions:
        return f"With {joined(arm.conditions)}, {arm.controller}"
    return f"The {arm.controller}"


def _moves(effects: Sequence[Effect]) -> str:
    """Say how far each metric moved, as in "cut fuel use by 7.4 % and stops by 31.0 %"."""
    return phrases.moves_in_words([phrases.Move(effect, f"by {phrases.size(effect)}") for effect in effects])


def _danger(arm: Arm, danger: Effect) -> str:
    sentence = f"It had more {danger.about.noun}: {phrases.levels(danger)}"
    # With one seed, the headline's last sentence says that all of it may be chance.
    if arm.paired_seeds > 1 and not danger.is_clear:
        sentence += phrases.MAY_BE_CHANCE
    return f"{sentence}."


def _missing_intervals(arm: Arm, effects: Sequence[Effect]) -> list[str]:
    """Warn of changes that were judged by their sign alone."""
    if arm.paired_seeds == 1:
        return ["This is one seed, so it may be chance."]
    by_sign = [effect.about.noun for effect in effects if judging.is_judged_by_sign(effect)]
    if by_sign:
        return [f"Every seed gave the same change in {joined(by_sign)}, so there is no interval for that."]
    return []


def _without_a_comparison(arm: Arm) -> str:
    """Give the levels of the key metrics, since there is no other arm to measure a change against."""
    is_baseline = arm.controller == "baseline"
    subject = "SUMO untouched" if is_baseline else f"{joined(arm.conditions)} under {arm.controller}"
    levels = []
    for name in judging.key_metrics([arm]):
        metric = arm.metrics.describe(name)
        levels.append(f"{metric.noun} {number(arm.mean(name))} {metric.unit_in_words}")

    sentences = [f"{subject}: {joined(levels) or 'no trip was measured'}."]
    crashes = arm.mean(arm.crashes)
    if crashes > 0:
        sentences.append(f"{capitalised(arm.crashes)}: {number(crashes)} a run.")
    sentences.append("Nothing else ran, so this says nothing yet about its effect.")
    return " ".join(sentences)
