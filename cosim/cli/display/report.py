"""`cosim report` as text: what the command that made the folder printed."""

from ...analysis.results import Comparison
from ...analysis.validation import Validation
from ...papers.report import Reproduction
from ...store.runs import RunResult
from . import comparison, reproduction, rollout, run, validation
from .text import new_console, print_report_path


def show(result: Comparison | RunResult | Reproduction | Validation) -> None:
    if isinstance(result, Reproduction):
        reproduction.show(result)
    elif isinstance(result, Validation):
        validation.show(result)
    elif isinstance(result, RunResult):
        run.show(result)
        print_report_path(new_console(), result.folder)
    elif result.rollout is not None:
        rollout.show(result)
    else:
        comparison.show(result)
