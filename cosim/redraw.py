"""`cosim.report`: find out what kind of results a folder holds, and draw their page."""

from pathlib import Path

from .analysis.results import Comparison, validation_alone
from .analysis.validation import Validation
from .basics import jsonfile
from .basics.values import PathLike
from .papers import report as papers
from .papers import stored
from .reporting import report as reporting
from .store import runs, studies

_OF_A_RUN = (runs.MANIFEST, runs.SUMMARY)


def report(folder: PathLike) -> Comparison | runs.RunResult | papers.Reproduction | Validation:
    """Draw report.html again from a stored comparison, sweep, validation, run or reproduction. Nothing is simulated.

    Returns the results in the form that `compare`, `sweep`, `validate`, `run` or `reproduce` gave them.
    """
    home = Path(folder)
    if (home / stored.MANIFEST).is_file():
        return papers.report(home)
    _check_json_files(home)
    result = reporting.report(folder)
    if isinstance(result, Comparison):
        return validation_alone(result) or result
    return result


def _check_json_files(home: Path) -> None:
    """Say where a file is broken. The readers could not, as they take a broken file for a missing one."""
    of_a_studys_runs = [f"runs/*/{name}" for name in _OF_A_RUN]
    for pattern in (studies.MANIFEST, *_OF_A_RUN, *of_a_studys_runs):
        for file in sorted(home.glob(pattern)):
            jsonfile.check_syntax(file)
