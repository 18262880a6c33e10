"""Make many runs in parallel and keep only their figures, so that a benchmark which was stopped can resume."""

import argparse
import json
import multiprocessing
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from cosim import CosimError
from cosim.control.stack import Stack
from cosim.simulation import provenance
from cosim.store import tables
from cosim.study.cores import available_cores

Figures = Mapping[str, Any]


@dataclass(frozen=True)
class Job:
    name: str
    controller: str
    inputs: Any
    """All that its figures depend on, besides the code of cosim and of the controller. JSON must be able to hold it."""
    simulate: Callable[[], Figures]

    def file(self, folder: Path) -> Path:
        identity = provenance.digest([self.inputs, _code_of(self.controller)])[: provenance.SHORT_HASH]
        return folder / f"{self.name}_{self.controller}_{identity}.json"


def add_options(parser: argparse.ArgumentParser, out: str) -> None:
    parser.add_argument("--jobs", type=positive, default=available_cores(), help="runs at a time (default: all cores)")
    parser.add_argument("--out", type=Path, default=Path(out), help=f"where the figures are kept (default {out})")


def positive(word: str) -> int:
    if not word.isdecimal() or int(word) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, not {word}")
    return int(word)


def figures_of(jobs: Sequence[Job], folder: Path, processes: int) -> list[Figures]:
    """Each job's figures. Those in `folder` are reused, unless their inputs or the code have changed."""
    files = [job.file(folder) for job in jobs]
    folder.mkdir(parents=True, exist_ok=True)
    failures = []
    pool = _fresh_processes(processes)
    try:
        due = {pool.submit(_store, job, file): job for job, file in zip(jobs, files, strict=True) if not file.exists()}
        for count, future in enumerate(as_completed(due), 1):
            job = due[future]
            print(f"{count} of {len(due)}: {job.name}, {job.controller}", file=sys.stderr)
            if error := future.exception():
                failures.append(f"{job.name}, {job.controller}: {error}")
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise CosimError("\n".join(["These runs failed. The others are kept.", *failures]))
    return [json.loads(file.read_text()) for file in files]


def _fresh_processes(count: int) -> ProcessPoolExecutor:
    """Each run gets a process of its own, since SUMO's result can depend on what a process has simulated before."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["cosim.simulation.runner", "libsumo", "pandas", "scipy.stats"])
    return ProcessPoolExecutor(count, context, max_tasks_per_child=1)


def _store(job: Job, file: Path) -> None:
    tables.write_json(file, dict(job.simulate()))


@cache
def _code_of(controller: str) -> Any:
    return provenance.simulator(), provenance.controller_identity(Stack(controller, {}))
