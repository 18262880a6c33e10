"""A study's flags, sorted for a reader: what casts doubt, what only informs, and what a program said."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from .arms import Arm, contenders
from .flags import MAP_OVERLAPS

_FEW_SEEDS = 5
_FAILED = re.compile(r"(.* failed and are left out\.) The first: .*", re.DOTALL)
_SUMO_ERROR = re.compile(r"SUMO went on after an error \(see (\S+)\): .*", re.DOTALL)
_HARMLESS = re.compile(
    rf"The step is |The output of --|--\S+ is not used|cavs\.count sets |\S+ is in \[tolerances\]|{MAP_OVERLAPS}"
)


@dataclass
class Doubts:
    reasons: list[str] = field(default_factory=list)
    """Those that concern the whole study come first."""
    remarks: list[str] = field(default_factory=list)
    """They say how the study ran, and take nothing from its result."""
    messages: list[str] = field(default_factory=list)
    """The flags that quote an error, word for word."""


def doubts_of(flags: Sequence[str], arms: list[Arm]) -> Doubts:
    found = Doubts()
    for flag in flags:
        if reason := _in_words(flag):
            found.messages.append(flag)
            found.reasons += [reason] * (reason not in found.reasons)
        else:
            (found.remarks if _HARMLESS.match(flag) else found.reasons).append(flag)
    if few := [seeds for arm in contenders(arms) if 1 < (seeds := arm.effect("vehicles").change.pairs) < _FEW_SEEDS]:
        found.reasons.append(
            f"Intervals rest on as few as {min(few)} seeds, so they, and any number of seeds suggested, are rough."
        )
    of_one_case = tuple({f"{arm.controller} at " for arm in arms})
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
