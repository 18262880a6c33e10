"""Pieces of sentences that the headlines and the details share."""

from collections.abc import Sequence
from typing import NamedTuple

from ...metrics.labels import number
from ..effects import Effect
from ..wording import joined

MAY_BE_CHANCE = ", which may be chance"


class Move(NamedTuple):
    """A metric that went up or down, for `moves_in_words`."""

    effect: Effect
    extent: str
    """What follows the metric's name, such as "by 7.4 %" or "in 3 cases"."""


def moves_in_words(moves: Sequence[Move]) -> str:
    """Group moves under their verbs: "cut fuel use by 7.4 % and stops by 31.0 %, and raised mean speed by 2.0 %".

    With no moves, the text is empty.
    """
    by_verb: dict[str, list[str]] = {}
    for move in moves:
        verb = "cut" if move.effect.change.difference < 0 else "raised"
        by_verb.setdefault(verb, []).append(f"{move.effect.about.noun} {move.extent}")
    return ", and ".join(f"{verb} {joined(objects)}" for verb, objects in by_verb.items())


def percent_sign(effect: Effect) -> str:
    """What follows the size of a change: " %", or nothing if it is not given in per cent."""
    return " %" if effect.in_percent else ""


def size(effect: Effect) -> str:
    """The size of a change without its sign, as in "7.4 %"."""
    return f"{abs(effect.scaled().mean):.{effect.decimals}f}{percent_sign(effect)}"


def levels(effect: Effect) -> str:
    """The arm's mean beside the reference's, as in "3 a run against 1"."""
    change = effect.change
    return f"{number(change.own_mean)} {effect.about.unit_in_words} against {number(change.reference_mean)}"


def no_result(subject: str, reference: str) -> str:
    return f"There is no result for {subject}: its runs, or those of {reference}, failed."
