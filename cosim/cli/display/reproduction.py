"""`cosim reproduce` as text."""

from ...papers.claims import Claim
from ...papers.report import Reproduction
from ...papers.verdicts import KINDS, Verdict, tally, verdicts_of
from .text import new_console, print_notes, print_report_path, table


def show(result: Reproduction) -> None:
    console = new_console()
    verdicts = verdicts_of(Claim(*row) for row in result.claims.itertuples(index=False))
    for kind, title in KINDS.items():
        rows = [_row(verdict) for verdict in verdicts if verdict.kind == kind]
        if rows:
            headers = (title, "Verdict", "Published", "Measured (95 % interval)")
            console.print(table(headers, rows, text_columns=2))
            console.print()
    console.print(" ".join(tally(verdicts)), "The report has each cell, with its unit and note.", soft_wrap=True)
    print_notes(console, result.notes)
    print_report_path(console, result.folder)


def _row(verdict: Verdict) -> list[str]:
    """A claim that spans several cells of the paper's table gets a count of them in place of its figures."""
    if len(verdict.cells) > 1:
        return [verdict.claim, verdict.label, "", verdict.cell_count]
    cell = verdict.cells[0]
    return [verdict.claim, verdict.label, cell.target, str(cell.estimate)]
