"""Give three verdicts to a claims.csv of version 0.1.0, which stored two, from its rules and intervals.

That version stored its rules only as words, so this module alone reads them as data.
"""

import math
import re

from ..basics.notes import NoteKind, Severity
from . import claims
from .claims import DIRECTION, LEVEL, Claim, Exact
from .verdicts import at_a_glance

NOTE = NoteKind(
    "reproduced_by_earlier_version",
    Severity.DOUBT,
    "An earlier version made these runs, and its figures are judged here by the present rules. The experiments and"
    " the departures listed below may have changed since: cosim reproduce runs them again.",
)
_CALIBRATED = ("Lost throughput", "Slots (FAIR) saturate")
_CONDITION = re.compile(r"[\d.]+(?= % CAVs:| m/s²:)|(?<=v/c )[\d.]+$|(?<= at )\d+(?= vehicles an hour$)")
"""What tells the cells of one table apart."""


def rejudged(rows: list[Claim], paper: str, is_quick: bool) -> list[Claim]:
    rows = [_rejudged(row, is_random=paper != "yue") for row in rows]
    return at_a_glance(rows) if is_quick else rows


def _rejudged(row: Claim, is_random: bool) -> Claim:
    accepted = _accepted(row)
    found = row.estimate if is_random else Exact(row.measured)
    is_level = row.rule.startswith(("mean within", "750"))
    is_cell = row.rule.startswith("mean") and _CONDITION.search(row.claim)
    row = row._replace(
        outcome=claims.outcome_of(found, *accepted) if accepted else row.verdict,
        kind=LEVEL if is_level else DIRECTION,
        part_of=_CONDITION.sub("…", row.claim) if is_cell else "",
    )
    if row.claim.startswith(_CALIBRATED):
        return claims.calibrated(row, "It was calibrated to the paper.")
    if row.claim.startswith("Mixed traffic"):
        return claims.undecided(row, "How often DSIP ran was not taken into account.")
    return row


def _accepted(row: Claim) -> tuple[float, float] | None:
    """The range that the rule's words stand for, if they name one."""
    if found := re.fullmatch(r"mean within (?P<percent>[\d.]+) %", row.rule):
        return claims.around(float(row.published), float(found["percent"]) / 100)
    if found := re.fullmatch(r"interval from (?P<low>\S+) to (?P<high>\S+)", row.rule):
        return float(found["low"]), float(found["high"])
    if found := re.search(r"(above|over) (?P<low>-?[\d.]+)$", row.rule):
        return float(found["low"]), math.inf
    if found := re.search(r"(below|under) (?P<high>-?[\d.]+)$", row.rule):
        return -math.inf, float(found["high"])
    return None
