"""The notes of a study's runs, each said once."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

_WITH_DIGITS = re.compile(r"(-?[\w#]*\d(?:[\w#]|[.,:](?=\w))*)")
_NUMBER = re.compile(r"-?\d+(,\d{3})*(\.\d+)?")
_MOST_NAMES = 3


class RunNotes(NamedTuple):
    arm: str
    notes: Sequence[str]


def collapsed(runs: Sequence[RunNotes]) -> list[str]:
    """Notes that differ only in their numbers become one, with the range of each number."""
    groups: dict[tuple[tuple[str, ...], int], list[tuple[str, list[str]]]] = defaultdict(list)
    for arm, notes in runs:
        # Two such notes of one run are about two things, such as two junctions.
        seen = Counter[tuple[str, ...]]()
        for parts in map(_WITH_DIGITS.split, dict.fromkeys(notes)):
            seen[words := tuple(parts[::2])] += 1
            groups[words, seen[words]].append((arm, parts))
    return [
        _merged([parts for _, parts in found]) + _reach([arm for arm, _ in found], runs) for found in groups.values()
    ]


def _merged(notes: list[list[str]]) -> str:
    text = ""
    for versions in zip(*notes, strict=True):
        text += _span(list(dict.fromkeys(versions)), is_name=text.endswith("'"))
    return text


def _span(versions: list[str], is_name: bool) -> str:
    if len(versions) > 1 and not is_name and all(map(_NUMBER.fullmatch, versions)):
        ordered = sorted(versions, key=lambda number: float(number.replace(",", "")))
        return f"{ordered[0]} to {ordered[-1]}"
    return ", ".join(versions[:_MOST_NAMES] + ["..."] * (len(versions) > _MOST_NAMES))


def _reach(arms: list[str], runs: Sequence[RunNotes]) -> str:
    if len(arms) == len(runs):
        return ""
    totals = Counter(run.arm for run in runs)
    shares = [f"{count} of {totals[arm]} runs of {arm}" for arm, count in Counter(arms).items()]
    return f" (In {', '.join(shares)}.)"
