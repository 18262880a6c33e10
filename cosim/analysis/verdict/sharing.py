"""Who loses, in words."""

from collections.abc import Sequence
from typing import NamedTuple

from ...metrics.labels import number
from ..arms import Arm
from ..groups import Group, GroupChange, GroupKind, Measure
from ..wording import capitalised

_MOST_NAMED = 5
_LEAST_DOUBTFUL_RISE_S = 1.0
"""A smaller rise in delay is not worth a mention unless it is clear."""


class Loss(NamedTuple):
    """A group's worst clear loss, and the case that had it."""

    case: Arm
    found: GroupChange


def losses_of(cases: Sequence[Arm]) -> list[Loss]:
    """One for each group that clearly loses in any case. The worst of each kind come first, so none is crowded out."""
    losses = [Loss(case, found) for case in cases for found in case.groups if found.loses]
    losses.sort(key=lambda loss: (loss.found.measure is not Measure.DELAY, -loss.found.change.difference))
    by_group: dict[Group, Loss] = {}
    for loss in losses:
        by_group.setdefault(loss.found.group, loss)
    worst_of_kind: dict[GroupKind, Loss] = {}
    for group, loss in by_group.items():
        worst_of_kind.setdefault(group.kind, loss)
    named_first = {loss.found.group for loss in worst_of_kind.values()}
    return sorted(by_group.values(), key=lambda loss: loss.found.group not in named_first)


def sentences(cases: Sequence[Arm]) -> list[str]:
    """Name the groups that clearly lose, or say that none does. There is nothing to say without intervals."""
    judged = [found for case in cases for found in case.groups if found.change.has_interval]
    if not judged:
        return []
    looked_at = len({found.group for found in judged})
    losses = losses_of(cases)
    if not losses:
        return [f"None of the {looked_at} groups that were looked at loses clearly.", *_largest_doubt(judged)]
    found = [_loss(loss, names_case=len(cases) > 1) for loss in losses[:_MOST_NAMED]]
    if len(losses) > _MOST_NAMED:
        found.append(f"In all, {len(losses)} of the {looked_at} groups that were looked at lose clearly.")
    return found


def _loss(loss: Loss, names_case: bool) -> str:
    found, change = loss.found, loss.found.change
    where = f" at {', '.join(loss.case.short_conditions)}" if names_case else ""
    return (
        f"{capitalised(str(found.group))}: {found.measure.noun} rose from {number(change.reference_mean)} to "
        f"{number(change.own_mean)} {found.measure.unit}{where} ({number(change.ci_low)} to {number(change.ci_high)} "
        f"more), for {_members(found)}."
    )


def _largest_doubt(judged: Sequence[GroupChange]) -> list[str]:
    """With few seeds hardly anything is clear, so the reader is told what a clear loser would most likely be."""
    delays = [found for found in judged if found.measure is Measure.DELAY]
    rises = [found for found in delays if found.change.difference >= _LEAST_DOUBTFUL_RISE_S]
    if not rises:
        return []
    found = max(rises, key=lambda found: found.change.difference / (found.change.ci_high - found.change.ci_low))
    change = found.change
    return [
        f"The nearest to it is {found.group}, whose delay rose from {number(change.reference_mean)} to "
        f"{number(change.own_mean)} s, for {_members(found)}. That may be chance."
    ]


def _members(found: GroupChange) -> str:
    noun = "people" if found.group.kind is GroupKind.ON_FOOT else "vehicles"
    return f"{found.members:,.0f} {noun} a run" if found.members >= 1.5 else "about one a run"
