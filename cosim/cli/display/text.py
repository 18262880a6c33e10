"""The look that everything printed in the terminal shares."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_LOG_WIDTH = 120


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


def print_notes(console: Console, notes: Iterable[str]) -> None:
    for note in notes:
        console.print(f"Note: {note}", style="yellow", soft_wrap=True)


def print_report_path(console: Console, folder: Path | None) -> None:
    console.print(f"Report: {folder}/report.html", soft_wrap=True)
