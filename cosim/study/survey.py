"""A study's traffic counts, and the table that sets its baseline against them."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from ..analysis.flows import flow_notes, flow_table
from ..analysis.validation import COLUMNS, read_validation
from ..basics.errors import InputError
from ..basics.notes import Note, NoteKind, Severity
from ..metrics.counters import Passings
from ..scenario.counts.fitting import fitted
from ..scenario.counts.reading import read_entries
from ..scenario.load import load
from ..simulation.request import Request
from ..simulation.settings import Settings
from ..store import studies, tables

_FAILS_THE_RULE = NoteKind("counts_not_matched", Severity.DOUBT, "{summary}")


class Survey:
    def __init__(self, file: Path, baseline: Request) -> None:
        """Read the counts, and refuse any that do not fit the scenario of `baseline`."""
        self.file = file
        entries = read_entries(file)
        with tempfile.TemporaryDirectory(prefix="cosim-") as scratch:
            scenario = load(baseline, Path(scratch))
            self._counts = fitted(file, entries, scenario, Settings.parse(baseline.settings).metrics.warm_up)
        self.edges = tuple(sorted({count.edge for count in self._counts}))

    def check_is_spared(self, folder: Path) -> None:
        """Refuse counts that the study in `folder` would write over."""
        if self.file.resolve() == (folder / studies.VALIDATION).resolve():
            raise InputError(f"The study would write its result over {self.file}. Give the counts another name.")

    def write(self, baseline_runs: Iterable[Path], folder: Path) -> list[Note]:
        """Write validation.csv from these runs, one for each seed, and return the flags that it gives cause for."""
        runs = [Passings.read(run) for run in baseline_runs]
        rows = flow_table(self._counts, runs).itertuples(index=False)
        tables.write_table(folder / studies.VALIDATION, COLUMNS, rows)
        flags = list(flow_notes(self._counts, runs))
        validation = read_validation(folder, [])
        if not validation.passed:
            flags.insert(0, _FAILS_THE_RULE(summary=validation.summary))
        return flags
