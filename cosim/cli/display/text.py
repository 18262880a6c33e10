"""The look that everything printed in the terminal shares."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ...metrics.metric import Subset

_LOG_WIDTH = 120
_MOST_SUBSETS = 12


def new_console() -> Console:
    """Make a console on which users' ids stay text, with no markup or emoji codes, and a log file gets whole lines."""
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = console.width if console.is_terminal else _LOG_WIDTH
    return console


def table(headers: Sequence[str], rows: Iterable[Sequence[str | Text]], text_columns: int = 1) -> Table:
    """Make a table whose first `text_columns` are set to the left, and whose numbers are set to the right."""
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for place, header in enumerate(headers):
        made.add_column(header, justify="left" if place < text_columns else "right", overflow="fold")
    for row in rows:
        made.add_row(*row)
    return made


def print_subsets(
    console: Console,
    headers: Sequence[str],
    vehicles: Mapping[Subset, float],
    cells: Callable[[Subset], Sequence[str | Text]],
) -> None:
    """Print a row for each class, vType or line, or for those with the most `vehicles` if they are many."""
    largest = sorted(vehicles, key=lambda subset: -vehicles[subset])[:_MOST_SUBSETS]
    console.print(table(headers, [[subset.name, *cells(subset)] for subset in vehicles if subset in largest]))
    if len(vehicles) > len(largest):
        console.print(f"The results have {len(vehicles) - len(largest)} more, with fewer vehicles.", style="dim")


def print_notes(console: Console, notes: Iterable[str]) -> None:
    for note in notes:
        console.print(f"Note: {note}", style="yellow", soft_wrap=True)


def print_report_path(console: Console, folder: Path | None) -> None:
    console.print(f"Report: {folder}/report.html", soft_wrap=True)
