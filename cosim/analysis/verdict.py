"""What a study found, in sentences for a reader who has not seen it run."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..metrics.catalogue import ROLES
from ..metrics.labels import number
from ..metrics.metric import Group, Role
from . import walkers
from .arms import Arm, Effect
from .equipped import range_of
from .statistics import MOST_SEEDS, seeds_to_show
from .wording import capitalised, counted, joined

_NEGLIGIBLE_PERCENT = 1.0
_ALARMING_RISE = 0.25
_TELLING_PERCENT = (2, 5, 10, 20)


class Point(NamedTuple):
    topic: str
    sentences: list[str]


def key_metrics(arms: Sequence[Arm]) -> list[str]:
    """Those that a verdict rests on. Where no trip ends, as on a ring, speed stands in for travel time."""
    if not arms:
        return []

    def measured(role: Role) -> list[str]:
        names = arms[0].metrics.names(role)
        return [name for name in names if any(not math.isnan(arm.mean(name)) for arm in arms)]

    arrives = any(
        arm.mean("vehicles_arrived") > 0 or arm.effect("vehicles_arrived").change.difference < 0 for arm in arms
    )
    pace = Role.SPEED if measured(Role.SPEED) and not arrives else Role.TIME
    return measured(Role.ENERGY)[:1] + measured(pace) + measured(Role.STOPS)


def headlines(arms: Sequence[Arm]) -> list[str]:
    """One for each controller and reference. It counts the verdicts of several cases, as the best would flatter."""
    cases: dict[tuple[str, str], list[Arm]] = {}
    for arm in arms:
        for compared in arm.against_each():
            cases.setdefault((arm.controller, compared.reference), []).append(compared)
    return [headline(own[0]) if len(own) == 1 else _tally(own) for own in cases.values()]


def headline(arm: Arm) -> str:
    if not arm.effect("vehicles").change.pairs:
        return f"There is no result for {arm.title}: its runs, or those of {arm.against}, failed."
    if arm.controller == arm.reference:
        return _alone(arm)
    effects = [effect for effect in map(arm.effect, key_metrics([arm])) if effect.change.pairs]
    gains, costs = (_moves([e for e in effects if _leaning(e) == side]) for side in ("better", "worse"))
    unclear = joined((e.about.noun for e in effects if _leaning(e) == "unclear"), "or")
    opening, seeds = _subject(arm), arm.effect("vehicles").change.pairs
    if gains or costs:
        text = f"{opening} {gains or costs} against {arm.against}" + f", but {costs}" * bool(gains and costs) + "."
        text += f" It made no clear difference to {unclear}." * bool(unclear)
    else:
        text = f"{opening} made no clear difference to {unclear or 'the traffic'} against {arm.against}"
        text += f", on these {seeds} seeds." if seeds > 1 else "."
    for effect in _dangers(arm):
        chance = ", which may be chance" * (seeds > 1 and not effect.is_clear)
        text += f" It had more {effect.about.noun}: {_levels(effect)}{chance}."
    if walkers.are_worse_off(arm.on_foot):
        text += f" {_cost_on_foot(arm)}"
    text += " It gave no advice at all." * arm.is_idle
    if seeds == 1:
        text += " This is one seed, so it may be chance."
    elif alike := [effect.about.noun for effect in effects if _goes_by_sign(effect)]:
        text += f" Every seed gave the same change in {joined(alike)}, so there is no interval for that."
    return text


def _cost_on_foot(arm: Arm) -> str:
    return f"People on foot lost more time: {walkers.losses(arm.on_foot)}."


def _dangers(arm: Arm) -> list[Effect]:
    """Crashes are too rare for a narrow interval, so a large rise in them counts even if it is not clear."""
    crashes, near_misses = arm.effect(arm.crashes), arm.effect(arm.near_misses)
    is_large = crashes.change.difference > _ALARMING_RISE * crashes.change.reference_mean
    return [crashes] * (is_large or crashes.verdict == "worse") + [near_misses] * (near_misses.verdict == "worse")


def points(arm: Arm) -> list[Point]:
    """The detail behind a headline: how much, how surely and at what cost."""
    if arm.controller == arm.reference or not arm.effect("vehicles").change.pairs:
        return []
    key = [effect for effect in map(arm.effect, key_metrics([arm])) if effect.change.pairs]
    costs = [_change(effect) for effect in key if _leaning(effect) == "worse"] + side_costs(arm)
    if walkers.are_worse_off(arm.on_foot):
        costs.append(_cost_on_foot(arm))
    unclear = [effect for effect in key if _leaning(effect) == "unclear"]
    found = [
        Point("Gains", [_change(effect) for effect in key if _leaning(effect) == "better"]),
        Point(
            "Costs", costs or [f"No cost of {_NEGLIGIBLE_PERCENT:g} % or more is clear in fuel, time, stops or safety."]
        ),
        Point("Undecided", [_undecided(effect) for effect in unclear if not _is_negligible(effect)]),
        Point("Unchanged", [_unchanged(effect) for effect in unclear if _is_negligible(effect)]),
        Point("Safety", list(_safety(arm))),
    ]
    return [point for point in found if point.sentences]


def side_costs(arm: Arm) -> list[str]:
    """Losses outside the key metrics: in safety, in arrivals, for human drivers or for one class of vehicle."""
    stored = arm.metrics
    metrics = [arm.crashes, arm.near_misses, *stored.names(Role.COST)]
    metrics += stored.of_group(Group.HUMANS, [stored.headline.name, *ROLES[Role.COST_TO_HUMANS]])
    for vehicle_class in stored.classes:
        metrics += stored.of_class(vehicle_class, ROLES[Role.COST_TO_A_CLASS])
    effects = map(arm.effect, metrics)
    return [_change(effect) for effect in effects if _leaning(effect) == "worse" and not _is_negligible(effect)]


def _subject(arm: Arm) -> str:
    return f"With {joined(arm.conditions)}, {arm.controller}" if arm.conditions else f"The {arm.controller}"


def _alone(arm: Arm) -> str:
    metrics = map(arm.metrics.describe, key_metrics([arm]))
    levels = [f"{metric.noun} {number(arm.mean(metric.name))} {metric.unit_in_words}" for metric in metrics]
    subject = "SUMO untouched" if arm.controller == "baseline" else f"{joined(arm.conditions)} under {arm.controller}"
    found = f"{subject}: {joined(levels) or 'no trip was measured'}."
    if (crashes := arm.mean(arm.crashes)) > 0:
        found += f" {capitalised(arm.crashes)}: {number(crashes)} a run."
    return f"{found} Nothing else ran, so this says nothing yet about its effect."


def _leaning(effect: Effect) -> str:
    return effect.direction if _goes_by_sign(effect) else effect.verdict


def _goes_by_sign(effect: Effect) -> bool:
    """Whether it is large enough to tell, but has no interval: there is one seed, or all gave the same change."""
    return bool(effect.change.pairs) and not effect.change.has_interval and not _is_negligible(effect)


def _is_negligible(effect: Effect) -> bool:
    middle, low, high = effect.scaled()
    reach = max(abs(low), abs(high)) if effect.change.has_interval else abs(middle)
    return reach < _NEGLIGIBLE_PERCENT if effect.in_percent else reach == 0


def _size(effect: Effect) -> str:
    return f"{abs(effect.scaled()[0]):.{effect.decimals}f}" + " %" * effect.in_percent


def _moves(effects: Sequence[Effect]) -> str:
    """As in "cut fuel use by 7.4 % and stops by 31.0 %"."""
    return _with_verbs([(effect, f"by {_size(effect)}") for effect in effects])


def _with_verbs(changes: Sequence[tuple[Effect, str]]) -> str:
    moves: dict[str, list[str]] = {}
    for effect, size in changes:
        verb = "cut" if effect.change.difference < 0 else "raised"
        moves.setdefault(verb, []).append(f"{effect.about.noun} {size}")
    return ", and ".join(f"{verb} {joined(parts)}" for verb, parts in moves.items())


def _levels(effect: Effect) -> str:
    change = effect.change
    return f"{number(change.own_mean)} {effect.about.unit_in_words} against {number(change.reference_mean)}"


def _change(effect: Effect) -> str:
    name, unit, change = effect.about.noun, effect.about.unit_in_words, effect.change
    verb, ends = "fell" if change.difference < 0 else "rose", (change.reference_mean, change.own_mean)
    text = f"{capitalised(name)} {verb} by {_size(effect)}, from {' to '.join(map(number, ends))} {unit}"
    if not change.has_interval:
        return f"{text}." if change.pairs == 1 else f"{text}, alike on every seed."
    least, most = sorted(map(abs, effect.scaled()[1:]))
    form = f".{effect.decimals}f"
    bounds = f"at least {least:{form}}" if math.isinf(most) else f"{least:{form}} to {most:{form}}"
    return f"{text} (95 % interval: {bounds}{' %' * effect.in_percent})."


def _undecided(effect: Effect) -> str:
    (middle, low, high), unit = effect.scaled(), " %" * effect.in_percent
    bounds = f"{low:+.1f}{unit} upwards" if math.isinf(high) else f"{low:+.1f} to {high:+.1f}{unit}"
    name = capitalised(effect.about.noun)
    return f"{name} changed by {middle:+.1f}{unit}, but the truth may be anything from {bounds}. {_remedy(effect)}"


def _remedy(effect: Effect) -> str:
    change = effect.change
    if seeds := seeds_to_show(change, change.difference):
        return f"About {seeds} seeds would decide it."
    for percent in _TELLING_PERCENT:
        if seeds := seeds_to_show(change, change.reference_mean * percent / 100):
            return f"That is too small to decide, but about {seeds} seeds would show a change of {percent} %."
    return f"Even {MOST_SEEDS} seeds might not decide it."


def _unchanged(effect: Effect) -> str:
    name = capitalised(effect.about.noun)
    if not any(abs(value) > 0 for value in effect.scaled()):
        return f"{name} did not change at all."
    return f"{name} changed by less than {_NEGLIGIBLE_PERCENT:g} %."


def _safety(arm: Arm) -> Iterator[str]:
    for metric, label in ((arm.crashes, arm.crashes), (arm.near_misses, "near misses (PET under 1 s)")):
        change = (effect := arm.effect(metric)).change
        if not change.pairs:
            yield f"{capitalised(label)} could not be measured."
        elif change.reference_mean == change.difference == 0:
            yield f"There were no {label}, under {arm.controller} or {arm.against}."
        else:
            chance = ", which may be chance" * (change.difference != 0 and not effect.is_clear)
            yield f"{capitalised(label)}: {_levels(effect)}{chance}."


def _tally(arms: list[Arm]) -> str:
    opening = f"Over {len(arms)} cases"
    if arms[0].controller != "baseline" and (shares := range_of([arm.cavs for arm in arms])):
        opening += f" with {shares}"
    name, against = arms[0].controller, arms[0].against
    if name == arms[0].reference:
        return f"{opening}, only {name} ran, so there is nothing to compare."
    if not any(pairs := [arm.effect("vehicles").change.pairs for arm in arms]):
        return f"There is no result for {name}: its runs, or those of {against}, failed."
    gains, costs = (_counts(arms, side) for side in ("better", "worse"))
    nothing = f"made no clear difference of {_NEGLIGIBLE_PERCENT:g} % or more"
    text = f"{opening}, against {against}, {name} {gains or costs or nothing}."
    text += f" But it {costs}." * bool(gains and costs)
    if not (gains or costs) and not all(_is_negligible(arm.effect(m)) for arm in arms for m in key_metrics([arm])):
        text += " The intervals do not rule one out."
    for metric, cases in Counter(effect.about for arm in arms for effect in _dangers(arm)).items():
        text += f" It had more {metric.noun} in {counted(cases, 'case')}."
    if on_foot := [arm.on_foot for arm in arms if walkers.are_worse_off(arm.on_foot)]:
        chance = "" if any(change.is_clear for change in on_foot) else ", which may be chance"
        text += f" People on foot lost more time in {counted(len(on_foot), 'case')}{chance}."
    text += f" There is no result in {counted(pairs.count(0), 'case')}." * (0 in pairs)
    return text + " Each case is one seed, so it may be chance." * (max(pairs) == 1)


def _counts(arms: list[Arm], side: str) -> str:
    """As in "cut fuel use in 3 cases (by 4.5 to 13.1 %)"."""
    changes = []
    for metric in key_metrics(arms):
        if found := [e for arm in arms if _leaning(e := arm.effect(metric)) == side and not _is_negligible(e)]:
            sizes = sorted(abs(effect.change.percent) for effect in found if effect.in_percent)
            sized = " to ".join(dict.fromkeys(f"{size:.1f}" for size in sizes[:1] + sizes[-1:]))
            changes.append((found[0], f"in {counted(len(found), 'case')}" + f" (by {sized} %)" * bool(sized)))
    return _with_verbs(changes)
