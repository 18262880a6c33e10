"""A study's `[require]` table, read into conditions. Nothing in it is ever evaluated as Python.

A condition is a metric, a relation, and then a number, an arm, or an arm with a margin:

    crashes == 0
    delay_s < queue-glosa
    energy_kj_per_km <= eco+hybrid + 1%

An arm's name can be any text, so the right side is matched against the names that the study has. A margin that is not
in per cent needs a space before its sign, or a misspelt `eco-2` would be read as `eco` less 2.
"""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path

from ..analysis.statistics import HUMAN_TWINS
from ..basics.errors import InputError, hint, unknown
from ..control.controller import Controller
from ..control.stack import Stack
from ..metrics import catalogue
from .design import Design, misplaced
from .outline import Outline

_AMOUNT = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_CONDITION = re.compile(r"(?P<metric>[^<>=!]+)(?P<relation><=|>=|==|<|>)(?P<right>[^<>=].*)")
_NUMBER = re.compile(rf"[+-]?{_AMOUNT}")
_PERCENTAGE = re.compile(rf"[+-]?{_AMOUNT}\s*%")
_WITH_MARGIN = re.compile(rf"(?P<arm>.*?\S)(?P<space>\s*)(?P<sign>[+-])\s*(?P<amount>{_AMOUNT})\s*(?P<percent>%?)")
_FORMS = 'Write a metric, one of <=, <, >=, > and ==, and a number or an arm: "crashes == 0", "delay_s <= eco + 1%".'


class Relation(Enum):
    AT_MOST = "<="
    BELOW = "<"
    AT_LEAST = ">="
    ABOVE = ">"
    EQUAL = "=="

    def holds(self, value: float, limit: float) -> bool:
        if value == limit:
            return self in (Relation.AT_MOST, Relation.AT_LEAST, Relation.EQUAL)
        if value < limit:
            return self in (Relation.AT_MOST, Relation.BELOW)
        return self in (Relation.AT_LEAST, Relation.ABOVE)


@dataclass(frozen=True)
class Condition:
    arm: str
    text: str
    """As the user wrote it."""
    metric: str
    relation: Relation
    limit: float = 0.0
    """The number that the metric is set against. With `other`, it is the margin on that arm's value."""
    other: str | None = None
    in_percent: bool = False
    """Whether the margin is in per cent of the size of the other arm's mean."""


@dataclass(frozen=True)
class Requirements:
    conditions: tuple[Condition, ...] = ()
    human_driven: frozenset[str] = frozenset()
    """The arms for which a reference's name means its human-driven twin, as it does in comparison.csv."""


def read_requirements(design: Design, home: Path) -> Requirements:
    """Read the conditions of a design whose paths start at `home`, and refuse any that cannot be judged."""
    if not design.require:
        return Requirements()
    outline = Outline(design, home)
    conditions = []
    for arm, texts in design.require.items():
        if arm not in outline.arms and arm in Design.model_fields:
            raise InputError(misplaced(arm, "require"))
        if arm not in outline.arms:
            raise InputError(f"In [require]: {unknown('arm', arm, outline.arms)}")
        if not texts:
            raise InputError(f"In [require]: {arm} has no conditions.")
        for text in dict.fromkeys(map(str, texts)):
            try:
                condition = parse(arm, text, outline.arms)
                _check_metric(condition, outline)
            except InputError as error:
                raise InputError(f'In [require], "{text}" for {arm}: {error}') from None
            conditions.append(condition)
    # A twin that is set against its reference must not be compared with itself.
    return Requirements(tuple(conditions), outline.human_driven.difference(HUMAN_TWINS.values()))


def parse(arm: str, text: str, arms: Collection[str]) -> Condition:
    """Read one condition on `arm`. `arms` names all that the study has."""
    text = text.strip()
    found = _CONDITION.fullmatch(text)
    if not found:
        raise InputError(_FORMS)
    right = found["right"].strip()
    left_side = Condition(arm, text, found["metric"].strip(), Relation(found["relation"]))
    readings = list(_readings(left_side, right, arms))
    if not readings:
        raise _unreadable(right, arms)
    if len(readings) > 1:
        raise InputError(f"'{right}' is an arm's name, and can also be read as a limit. Rename that arm.")
    [condition] = readings
    if not math.isfinite(condition.limit):
        raise InputError("The number is too large.")
    if condition.other == arm:
        raise InputError("An arm cannot be compared with itself.")
    if condition.other is not None and condition.relation is Relation.EQUAL and condition.limit:
        raise InputError("== takes no margin. Write one condition with <= and one with >=.")
    return condition


def _readings(left_side: Condition, right: str, arms: Collection[str]) -> Iterator[Condition]:
    """Complete the condition in each way that its `right` side can be understood."""
    if _NUMBER.fullmatch(right):
        yield replace(left_side, limit=float(right))
    if right in arms:
        yield replace(left_side, other=right)
    found = _WITH_MARGIN.fullmatch(right)
    if found and found["arm"] in arms and (found["space"] or found["percent"]):
        margin = float(found["sign"] + found["amount"])
        yield replace(left_side, other=found["arm"], limit=margin, in_percent=bool(found["percent"]))


def _unreadable(right: str, arms: Collection[str]) -> InputError:
    """Say what is wrong with a right side that has no reading."""
    if _PERCENTAGE.fullmatch(right):
        return InputError('A percentage must be of an arm, as in "placebo + 1%".')
    found = _WITH_MARGIN.fullmatch(right)
    if found and found["arm"] in arms:
        margin = f"{found['arm']} {found['sign']} {found['amount']}"
        return InputError(f"There is no arm '{right}'. If that is a margin, write \"{margin}\".")
    if found and (found["space"] or found["percent"]):
        return unknown("arm", found["arm"], arms)
    has_more_than_an_arm = any(right.startswith(f"{name} ") for name in arms)
    if has_more_than_an_arm or _NUMBER.match(right):
        return InputError(f"Cannot read '{right}'. {_FORMS}")
    return unknown("arm", right, arms)


def _check_metric(condition: Condition, outline: Outline) -> None:
    """Refuse a metric that is not cosim's, unless the controllers have their own, which only a run can name."""
    if catalogue.is_taken(condition.metric):
        return
    names = [name for name in (condition.arm, condition.other) if name is not None]
    without = [name for name in names if not _has_own_metrics(name, outline)]
    if not condition.metric.isidentifier() or without == names:
        raise unknown("metric", condition.metric, catalogue.METRICS)
    if without:
        raise InputError(
            f"{without[0]} has no metrics of its own, and {condition.metric} is none of cosim's."
            f" {hint(condition.metric, catalogue.METRICS)}"
        )


def _has_own_metrics(name: str, outline: Outline) -> bool:
    stack = Stack(outline.arms[name].controller, outline.targets[name].settings(outline.first_settings))
    return any(type(member).metrics is not Controller.metrics for member in stack.members)
