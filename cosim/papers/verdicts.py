"""From rows of claims.csv to one verdict for each published claim, and their count."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .claims import DIFFERS, DIRECTION, HOLDS, LEVEL, UNDECIDED, Claim, undecided

_KINDS = {DIRECTION: "Directions", LEVEL: "Levels"}
_OURS = "Ours, not counted"
_PLURALS = {HOLDS: "hold", DIFFERS: "differ", UNDECIDED: "undecided"}
_TOO_SHORT = "A quick run is too short to show that a claim differs."


class Verdict(NamedTuple):
    """A claim. A table or a series of figures is one claim, with a cell for each figure."""

    claim: str
    cells: list[Claim]

    @property
    def kind(self) -> str:
        return self.cells[0].kind

    @property
    def is_ours(self) -> bool:
        return all(cell.is_ours for cell in self.cells)

    @property
    def evidence(self) -> list[Claim]:
        return [cell for cell in self.cells if cell.is_evidence]

    @property
    def judged(self) -> list[Claim]:
        """The cells that decide the outcome."""
        return self.cells if self.is_ours else self.evidence

    @property
    def outcome(self) -> str:
        """The claim differs if any cell does, and holds only if they all do."""
        outcomes = {cell.outcome for cell in self.judged}
        if DIFFERS in outcomes:
            return DIFFERS
        return HOLDS if outcomes == {HOLDS} else UNDECIDED

    @property
    def label(self) -> str:
        if self.is_ours:
            return f"ours: {self.outcome}"
        return self.outcome if self.evidence else "not counted"

    @property
    def cell_count(self) -> str:
        left_out = len(self.cells) - len(self.judged)
        parts = []
        if self.judged:
            parts.append(_count(cell.outcome for cell in self.judged))
        if left_out:
            parts.append(f"{left_out} not counted")
        return f"{len(self.cells)} cells: {', '.join(parts)}"


class Group(NamedTuple):
    """The verdicts that are shown in one table. `target` heads the column of what they are judged against."""

    title: str
    target: str
    verdicts: list[Verdict]


def verdicts_of(rows: Iterable[Claim]) -> list[Verdict]:
    cells: dict[str, list[Claim]] = {}
    for row in rows:
        cells.setdefault(row.part_of or row.claim, []).append(row)
    return [Verdict(claim, its_cells) for claim, its_cells in cells.items()]


def grouped(verdicts: list[Verdict]) -> list[Group]:
    """The paper's claims by their kind, and then ours."""
    published = [verdict for verdict in verdicts if not verdict.is_ours]
    groups = [
        Group(title, "Published", [verdict for verdict in published if verdict.kind == kind])
        for kind, title in _KINDS.items()
    ]
    groups.append(Group(_OURS, "Expected", [verdict for verdict in verdicts if verdict.is_ours]))
    return [group for group in groups if group.verdicts]


def tally(verdicts: list[Verdict]) -> Iterator[str]:
    """A sentence for each kind of claim, and one for each reason not to count a claim."""
    for kind, title in _KINDS.items():
        if outcomes := [verdict.outcome for verdict in verdicts if verdict.kind == kind and verdict.evidence]:
            yield f"{title} ({len(outcomes)}): {_count(outcomes)}."
    left_out = [cell for verdict in verdicts for cell in verdict.cells if not cell.is_evidence]
    calibrated = [cell for cell in left_out if not cell.is_ours]
    if calibrated:
        figures = "figure" if len(calibrated) == 1 else "figures"
        yield f"Not counted, as calibrated to the paper: {len(calibrated)} {figures}."
    if own := [verdict for verdict in verdicts if verdict.is_ours]:
        claims = "claim" if len(own) == 1 else "claims"
        yield f"Not counted, as ours and not the paper's: {len(own)} {claims}."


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
