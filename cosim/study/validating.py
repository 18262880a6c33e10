"""Set a scenario's traffic against counts: a study of the baseline alone."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..analysis.validation import Validation
from ..basics.errors import InputError, RunError
from ..basics.values import PathLike
from ..simulation.request import request_from
from .comparison import command_of, study_of
from .design import read_design
from .sweep import run_design


def validate(
    scenario: PathLike,
    counts: PathLike,
    *,
    seeds: int = 5,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    step: float | None = None,
    end: float | str | None = None,
    settings: Mapping[str, Any] | None = None,
    routes: PathLike | Sequence[PathLike] | None = None,
    demand: float | None = None,
    backend: str = "libsumo",
    sumo_options: Sequence[str] = (),
    out: PathLike | None = None,
    progress: bool = False,
) -> Validation:
    """Run the baseline on `seeds` seeds, and set its mean flows beside `counts`, a CSV file or SUMO's edge data.

    The arguments are those of `cosim validate`. Files are kept only if `out` is given.
    """
    if not counts:
        raise InputError("--counts must name a file.")
    base = request_from(
        scenario,
        seed=seed,
        step=step,
        end=end,
        settings=settings,
        routes=routes,
        demand=demand,
        backend=backend,
        sumo_options=sumo_options,
    )
    study = study_of(base, seeds, counts)
    study |= {"name": f"{base.scenario}: validation", "controllers": ["baseline"], "references": ["baseline"]}
    command = command_of("validate", base, {"--counts": counts}, seeds)
    design, home = read_design(study)
    result = run_design(design, home, jobs=jobs, scheduler=scheduler, out=out, progress=progress, command=command)
    if (result.runs["status"] == "failed").any():
        raise RunError(f"Some runs failed. The first: {result.runs['error'].dropna().iloc[0]}")
    assert result.validation
    return result.validation
