"""A study's flags, sorted for a reader: what casts doubt, what only informs, and what a program said."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

_FEW_SEEDS = 5
_FAILED = re.compile(r"(.* failed and are left out\.) The first: .*", re.DOTALL)
_SUMO_ERROR = re.compile(r"SUMO went on after an error \(see (\S+)\): .*", re.DOTALL)
_HARMLESS = re.compile(r"The step is |The output of --|--\S+ is not used|cavs\.count sets |\S+ is in \[tolerances\]")


@dataclass
class Doubts:
    reasons: list[str] = field(default_factory=list)
    """Those that concern the whole study come first."""
    remarks: list[str] = field(default_factory=list)
    """They say how the study ran, and take nothing from its result."""
    messages: list[str] = field(default_factory=list)
    """The flags that quote an error, word for word."""


def doubts_of(flags: Sequence[str], runs: pd.DataFrame) -> Doubts:
    found = Doubts()
    for flag in flags:
        if reason := _in_words(flag):
            found.messages.append(flag)
            found.reasons += [reason] * (reason not in found.reasons)
        else:
            (found.remarks if _HARMLESS.match(flag) else found.reasons).append(flag)
    if 1 < (seeds := runs["seed"].nunique()) < _FEW_SEEDS:
        found.reasons.append(f"Only {seeds} seeds ran, so the intervals, and any number of seeds suggested, are rough.")
    of_one_case = tuple(f"{name} at " for name in runs["controller"].unique())
    found.reasons.sort(key=lambda reason: reason.startswith(of_one_case))
    return found


def _in_words(flag: str) -> str | None:
    if failed := _FAILED.fullmatch(flag):
        return f"{failed[1]} If they failed in the hardest traffic, the rest look too good. The error is at the end."
    if _SUMO_ERROR.fullmatch(flag):
        return (
            "SUMO reported an error and went on, so part of the scenario may not have run as it was written. "
            "Its message is at the end."
        )
    return None
