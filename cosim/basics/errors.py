"""Errors whose message is written for the user."""

import difflib
from collections.abc import Iterable

_NEAR = 0.6
_MOST_LISTED = 30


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
    ranked = sorted(likeness, key=lambda choice: -likeness[choice])
    if nearest := [choice for choice in ranked if likeness[choice] == likeness[ranked[0]] >= _NEAR]:
        return f"Did you mean {' or '.join(map(repr, nearest[:4]))}?"
    if len(ranked) > _MOST_LISTED:
        return f"The nearest of {len(ranked)} are: {', '.join(ranked[:8])}."
    return f"Choose from: {', '.join(likeness)}." if ranked else "There are none."


def _likeness(name: str, choice: str) -> float:
    section, _, rest = choice.partition(".")
    if rest and name in (section, rest):
        return 0.99
    # The section's name alone would make any two of its settings look alike.
    if rest and name.startswith(f"{section}."):
        name, choice = name.removeprefix(f"{section}."), rest
    return difflib.SequenceMatcher(None, name, choice).ratio()
