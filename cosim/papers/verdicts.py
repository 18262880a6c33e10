"""From rows of claims.csv to one verdict for each published claim, and their count."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .claims import DIFFERS, DIRECTION, HOLDS, LEVEL, UNDECIDED, Claim, undecided

KINDS = {DIRECTION: "Directions", LEVEL: "Levels"}
_TOO_SHORT = "A quick run is too short to show that a claim differs."


class Verdict(NamedTuple):
    """A published claim. A table or a series of figures is one claim, with a cell for each figure."""

    claim: str
    cells: list[Claim]

    @property
    def kind(self) -> str:
        return self.cells[0].kind

    @property
    def evidence(self) -> list[Claim]:
        return [cell for cell in self.cells if cell.is_evidence]

    @property
    def outcome(self) -> str:
        """It differs if any cell does, and holds only if they all do."""
        outcomes = {cell.outcome for cell in self.evidence}
        return DIFFERS if DIFFERS in outcomes else HOLDS if outcomes == {HOLDS} else UNDECIDED

    @property
    def label(self) -> str:
        return self.outcome if self.evidence else "not counted"

    @property
    def cell_count(self) -> str:
        calibrated = len(self.cells) - len(self.evidence)
        parts = [_count(cell.outcome for cell in self.evidence), f"{calibrated} not counted" if calibrated else ""]
        return f"{len(self.cells)} cells: {', '.join(filter(None, parts))}"


def verdicts_of(rows: Iterable[Claim]) -> list[Verdict]:
    cells: dict[str, list[Claim]] = {}
    for row in rows:
        cells.setdefault(row.part_of or row.claim, []).append(row)
    return [Verdict(*item) for item in cells.items()]


def tally(verdicts: list[Verdict]) -> Iterator[str]:
    """A sentence for each kind of claim, and one on what is no evidence."""
    for kind, title in KINDS.items():
        if outcomes := [verdict.outcome for verdict in verdicts if verdict.kind == kind and verdict.evidence]:
            yield f"{title} ({len(outcomes)}): {_count(outcomes)}."
    if calibrated := sum(not cell.is_evidence for verdict in verdicts for cell in verdict.cells):
        yield f"Not counted, as calibrated to the paper: {calibrated} figure{'s' * (calibrated > 1)}."


def _count(outcomes: Iterable[str]) -> str:
    counts = Counter(outcomes)
    plural = {HOLDS: "hold", DIFFERS: "differ", UNDECIDED: UNDECIDED}
    return ", ".join(f"{n} {word if n == 1 else plural[word]}" for word in plural if (n := counts[word]))


def at_a_glance(rows: Iterable[Claim]) -> list[Claim]:
    """What a quick run may say of these rows."""
    return [undecided(row, _TOO_SHORT) if row.outcome == DIFFERS else row for row in rows]
