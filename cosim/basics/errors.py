"""Errors whose message is written for the user."""

import difflib
from collections.abc import Iterable

_NEAR = 0.6
"""The likeness, from 0 to 1, from which a name counts as a misspelling of another."""
_ALMOST_SAME = 0.99
_MOST_SUGGESTED = 4
_MOST_LISTED = 30
_NEAREST_LISTED = 8
"""How many names are listed where there are too many to list them all."""


class CosimError(Exception):
    """The base of every error that cosim raises on purpose."""


class InputError(CosimError):
    """A file, option or setting is wrong. The command line exits with status 2."""


class RunError(CosimError):
    """A run failed, in a controller, in SUMO or on the machine. The command line exits with status 1."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, pointing to the nearest one that does."""
    return InputError(f"Unknown {kind} '{name}'. {hint(name, known)}")


def hint(name: str, known: Iterable[str]) -> str:
    """A sentence that names what may have been meant."""
    likeness = {choice: _likeness(name.casefold(), choice.casefold()) for choice in sorted(set(known))}
    if not likeness:
        return "There are none."
    ranked = sorted(likeness, key=lambda choice: -likeness[choice])
    best = likeness[ranked[0]]
    if best >= _NEAR:
        nearest = [choice for choice in ranked if likeness[choice] == best]
        return f"Did you mean {' or '.join(map(repr, nearest[:_MOST_SUGGESTED]))}?"
    if len(ranked) > _MOST_LISTED:
        return f"The nearest of {len(ranked)} are: {', '.join(ranked[:_NEAREST_LISTED])}."
    return f"Choose from: {', '.join(likeness)}."


def _likeness(name: str, choice: str) -> float:
    """From 0 to 1. Either half of a dotted `choice`, such as a setting, is almost the same as the whole."""
    section, _, rest = choice.partition(".")
    if rest and name in (section, rest):
        return _ALMOST_SAME
    # The section's name alone would make any two of its settings look alike.
    if rest and name.startswith(f"{section}."):
        name, choice = name.removeprefix(f"{section}."), rest
    return difflib.SequenceMatcher(None, name, choice).ratio()
