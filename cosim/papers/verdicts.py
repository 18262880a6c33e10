"""From rows of claims.csv to one verdict for each published claim, and their count."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .claims import DIFFERS, DIRECTION, HOLDS, LEVEL, UNDECIDED, Claim, undecided

KINDS = {DIRECTION: "Directions", LEVEL: "Levels"}
_PLURALS = {HOLDS: "hold", DIFFERS: "differ", UNDECIDED: "undecided"}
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
        """The claim differs if any cell does, and holds only if they all do."""
        outcomes = {cell.outcome for cell in self.evidence}
        if DIFFERS in outcomes:
            return DIFFERS
        return HOLDS if outcomes == {HOLDS} else UNDECIDED

    @property
    def label(self) -> str:
        return self.outcome if self.evidence else "not counted"

    @property
    def cell_count(self) -> str:
        calibrated = len(self.cells) - len(self.evidence)
        parts = []
        if self.evidence:
            parts.append(_count(cell.outcome for cell in self.evidence))
        if calibrated:
            parts.append(f"{calibrated} not counted")
        return f"{len(self.cells)} cells: {', '.join(parts)}"


def verdicts_of(rows: Iterable[Claim]) -> list[Verdict]:
    cells: dict[str, list[Claim]] = {}
    for row in rows:
        cells.setdefault(row.part_of or row.claim, []).append(row)
    return [Verdict(claim, its_cells) for claim, its_cells in cells.items()]


def tally(verdicts: list[Verdict]) -> Iterator[str]:
    """A sentence for each kind of claim, and one on what is no evidence."""
    for kind, title in KINDS.items():
        if outcomes := [verdict.outcome for verdict in verdicts if verdict.kind == kind and verdict.evidence]:
            yield f"{title} ({len(outcomes)}): {_count(outcomes)}."
    calibrated = [cell for verdict in verdicts for cell in verdict.cells if not cell.is_evidence]
    if calibrated:
        figures = "figure" if len(calibrated) == 1 else "figures"
        yield f"Not counted, as calibrated to the paper: {len(calibrated)} {figures}."


def _count(outcomes: Iterable[str]) -> str:
    """The outcomes in words, as in "2 hold, 1 differs"."""
    counts = Counter(outcomes)
    parts = []
    for outcome, plural in _PLURALS.items():
        if counts[outcome] == 1:
            parts.append(f"1 {outcome}")
        elif counts[outcome] > 1:
            parts.append(f"{counts[outcome]} {plural}")
    return ", ".join(parts)


def at_a_glance(rows: Iterable[Claim]) -> list[Claim]:
    """The rows as a quick run may report them. It never says that a claim differs."""
    return [undecided(row, _TOO_SHORT) if row.outcome == DIFFERS else row for row in rows]
