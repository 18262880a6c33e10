"""Each command is a thin call to the Python function of the same name."""

import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Annotated

import typer

import cosim

from ..basics.errors import CosimError, InputError
from .options import (
    Backend,
    Counts,
    Currency,
    Demand,
    End,
    Jobs,
    Junctions,
    Out,
    Periods,
    Prices,
    Routes,
    Scenario,
    Scheduler,
    Settings,
    Step,
    Study,
    SumoOptions,
    Trajectories,
    as_one_list,
    scenario_arguments,
    shares,
    year_arguments,
)

_EXIT_FAILED = 1
_EXIT_BAD_INPUT = 2
_EXIT_SIGNALLED = 128
"""A shell expects this plus the number of the signal that stopped a program."""

app = typer.Typer(
    help="Compare controllers for connected automated vehicles (CAVs) on a SUMO network.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"cosim {version('sumo-cosim')} (SUMO {version('eclipse-sumo')})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    scenario: Scenario,
    sumo_options: SumoOptions = None,
    controller: Annotated[
        list[str] | None,
        typer.Option("--controller", "-c", metavar="NAME", help="A name, module:Class or file.py:Class."),
    ] = None,
    cav_share: Annotated[float, typer.Option(metavar="SHARE", help="The share of CAVs, from 0 to 1.")] = 1.0,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds SUMO, the demand and the choice of CAVs.")] = 1,
    step: Step = None,
    end: End = None,
    junctions: Junctions = None,
    settings: Settings = None,
    routes: Routes = None,
    demand: Demand = None,
    backend: Backend = "libsumo",
    gui: Annotated[bool, typer.Option("--gui", help="Watch in sumo-gui, with the CAVs in light blue.")] = False,
    trajectories: Trajectories = False,
    out: Out = None,
) -> None:
    """Run one scenario under one controller."""
    from .display.run import show

    name, *others = controller or ["baseline"]
    if others:
        raise InputError(f"run takes one -c. To stack them: -c {name}+{others[0]}. To compare them: cosim compare.")
    with _own_folder(out, scenario, name) as folder:
        result = cosim.run(
            scenario,
            name,
            cav_share=cav_share,
            seed=seed,
            step=step,
            end=end,
            junctions=as_one_list(junctions),
            backend=backend,
            gui=gui,
            trajectories=trajectories,
            out=folder,
            **scenario_arguments(settings, routes, demand, sumo_options),
        )
    show(result)


@app.command()
def compare(
    scenario: Scenario,
    controllers: Annotated[
        list[str], typer.Option("--controller", "-c", metavar="NAME,NAME", help="The references always run too.")
    ],
    sumo_options: SumoOptions = None,
    cav_share: Annotated[
        list[str] | None, typer.Option(metavar="SHARE,SHARE", help="Shares of CAVs. By default 1.")
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="How many seeds each arm runs.")] = 5,
    seed: Annotated[int, typer.Option(metavar="N", help="The first of them.")] = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    step: Step = None,
    end: End = None,
    junctions: Junctions = None,
    settings: Settings = None,
    routes: Routes = None,
    demand: Demand = None,
    backend: Backend = "libsumo",
    trajectories: Trajectories = False,
    counts: Counts = None,
    periods_a_year: Periods = None,
    prices: Prices = None,
    currency: Currency = None,
    out: Out = None,
) -> None:
    """Compare controllers with the placebo and the baseline, paired by seed."""
    with _own_folder(out, scenario, "comparison") as folder, _resumable(folder):
        result = cosim.compare(
            scenario,
            ",".join(controllers),
            cav_share=shares(cav_share),
            seeds=seeds,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            step=step,
            end=end,
            junctions=as_one_list(junctions),
            backend=backend,
            trajectories=trajectories,
            counts=counts,
            out=folder,
            progress=True,
            **year_arguments(periods_a_year, prices, currency),
            **scenario_arguments(settings, routes, demand, sumo_options),
        )
    _conclude(result)


@app.command()
def rollout(
    scenario: Scenario,
    controllers: Annotated[list[str], typer.Option("--controller", "-c", metavar="NAME", help="What to equip with.")],
    sumo_options: SumoOptions = None,
    equip: Annotated[int | None, typer.Option(metavar="N", help="How many signals to choose. By default 3.")] = None,
    by: Annotated[
        str | None, typer.Option(metavar="energy|delay", help="What to rank by. By default energy for advice.")
    ] = None,
    sizes: Annotated[
        str | None, typer.Option(metavar="N,N|all", help="The numbers of signals at which to measure the gain.")
    ] = None,
    cav_share: Annotated[float, typer.Option(metavar="SHARE", help="The share of CAVs, from 0 to 1.")] = 1.0,
    seeds: Annotated[int, typer.Option(metavar="N", help="How many fresh seeds measure the gains.")] = 5,
    ranking_seeds: Annotated[int, typer.Option(metavar="N", help="How many seeds rank the signals.")] = 3,
    seed: Annotated[int, typer.Option(metavar="N", help="The first seed of the ranking.")] = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    step: Step = None,
    end: End = None,
    junctions: Annotated[list[str] | None, typer.Option(metavar="ID,ID", help="Rank only these signals.")] = None,
    settings: Settings = None,
    routes: Routes = None,
    demand: Demand = None,
    backend: Backend = "libsumo",
    counts: Counts = None,
    periods_a_year: Periods = None,
    prices: Prices = None,
    currency: Currency = None,
    out: Out = None,
) -> None:
    """Say which signals to equip first, and what they gain. --price also takes signal, for one signal's yearly cost."""
    with _own_folder(out, scenario, "rollout") as folder, _resumable(folder):
        result = cosim.rollout(
            scenario,
            ",".join(controllers),
            equip=equip,
            by=by,
            sizes=sizes,
            cav_share=cav_share,
            seeds=seeds,
            ranking_seeds=ranking_seeds,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            step=step,
            end=end,
            junctions=as_one_list(junctions),
            backend=backend,
            counts=counts,
            out=folder,
            progress=True,
            **year_arguments(periods_a_year, prices, currency),
            **scenario_arguments(settings, routes, demand, sumo_options),
        )
    _conclude(result)


@app.command()
def validate(
    scenario: Scenario,
    counts: Annotated[Path, typer.Option(metavar="FILE", help="Traffic counts, as CSV or as SUMO's edge data.")],
    sumo_options: SumoOptions = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="How many seeds the flows are averaged over.")] = 5,
    seed: Annotated[int, typer.Option(metavar="N", help="The first of them.")] = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    step: Step = None,
    end: End = None,
    settings: Settings = None,
    routes: Routes = None,
    demand: Demand = None,
    backend: Backend = "libsumo",
    out: Out = None,
) -> None:
    """Set modelled flows beside counted ones. The exit status is 1 if they do not match."""
    from .display.validation import show

    with _own_folder(out, scenario, "validation") as folder, _resumable(folder):
        result = cosim.validate(
            scenario,
            counts,
            seeds=seeds,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            step=step,
            end=end,
            backend=backend,
            out=folder,
            progress=True,
            **scenario_arguments(settings, routes, demand, sumo_options),
        )
    show(result)
    raise typer.Exit(0 if result.passed else _EXIT_FAILED)


@app.command()
def sweep(
    study: Study,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. By default results/STUDY.")] = None,
) -> None:
    """Run a study file. The same command resumes it, and redoes only the runs that are missing or changed."""
    out = out or Path("results") / study.stem
    with _resumable(out):
        result = cosim.sweep(study, jobs=jobs, scheduler=scheduler, out=out, progress=True)
    _conclude(result)


@app.command()
def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run, comparison, sweep, validation or reproduction.")
    ],
) -> None:
    """Draw report.html from a stored folder, without simulating anything."""
    from .display.report import show

    show(cosim.report(folder))


@app.command()
def check(
    study: Study,
    against: Annotated[Path, typer.Option(metavar="FILE", help="The stored baseline.")],
    update: Annotated[bool, typer.Option("--update", help="Store today's results as the baseline.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the verdicts as JUnit XML.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the runs and their report here.")] = None,
) -> None:
    """Run a study and compare every run with a stored baseline. The exit status is 1 if anything moved."""
    from .display.check import show

    result = cosim.check(
        study, against, update=update, junit=junit, jobs=jobs, scheduler=scheduler, out=out, progress=True
    )
    show(result)
    raise typer.Exit(0 if result.passed else _EXIT_FAILED)


@app.command()
def reproduce(
    paper: Annotated[str, typer.Argument(metavar="li|yue|chai|aoki|yang", help="The paper's first author.")],
    quick: Annotated[bool, typer.Option("--quick", help="A first look, with short runs and few seeds.")] = False,
    paper_size: Annotated[
        bool, typer.Option("--paper-size", help="The paper's own lengths, which take hours.")
    ] = False,
    seeds: Annotated[int | None, typer.Option(metavar="N", help="In place of the size's own number.")] = None,
    jobs: Jobs = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. By default results/PAPER.")] = None,
) -> None:
    """Run a paper's experiments and judge its claims. The same command resumes."""
    from .display.reproduction import show

    if out is None:
        name = paper
        if quick:
            name += "-quick"
        if paper_size:
            name += "-paper-size"
        out = Path("results") / name
    with _resumable(out):
        result = cosim.reproduce(
            paper, quick=quick, paper_size=paper_size, seeds=seeds, jobs=jobs, out=out, progress=True
        )
    show(result)


@app.command()
def inspect(
    scenario: Scenario,
    sumo_options: SumoOptions = None,
    settings: Settings = None,
    routes: Routes = None,
    demand: Demand = None,
) -> None:
    """Show a scenario's signals and junctions, and what can be advised, managed and measured there."""
    from .display.inspection import show

    show(cosim.inspect(scenario, **scenario_arguments(settings, routes, demand, sumo_options)))


@app.command("list")
def list_available(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]",
            help="A controller, a network, a group of settings or one setting. Or 'controllers', or 'networks'.",
        ),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Show every name with all its settings.")] = False,
) -> None:
    """Name the controllers, built-in networks and groups of settings, or show the settings of one."""
    from .display import listing

    if name is not None:
        listing.details(name)
    elif everything:
        listing.entries(cosim.list())
    else:
        listing.overview()


def main() -> None:
    # cosim's arrays are too small for threads, and NumPy's would only spin. A study's runs go without them too.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(_EXIT_SIGNALLED + number))  # So that clean-up runs.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="cosim")
    except CosimError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(_EXIT_BAD_INPUT if isinstance(error, InputError) else _EXIT_FAILED)


@contextmanager
def _resumable(out: Path) -> Iterator[None]:
    """Answer Ctrl-C by saying how to resume."""
    try:
        yield
    except KeyboardInterrupt:
        print(f"Stopped. Finished runs are kept: the same command with --out {out} resumes.", file=sys.stderr)
        raise typer.Exit(_EXIT_SIGNALLED + signal.SIGINT) from None


def _conclude(result: "cosim.Comparison") -> None:
    """Show a study's result, and then fail if any of its runs did."""
    from .display.report import show

    show(result)
    if (result.runs["status"] == "failed").any():
        raise cosim.RunError(f"Some runs failed. The first: {result.runs['error'].dropna().iloc[0]}")


def _own_folder(out: Path | None, scenario: str, purpose: str) -> AbstractContextManager[Path]:
    """The folder `out`, or else a new one in results/ that is named after the scenario and `purpose`."""
    from ..store.folders import fresh, slug

    if out is not None:
        return nullcontext(out)
    scenario_name, _, _ = Path(scenario).name.partition(".")
    _, _, purpose_name = purpose.rpartition(":")  # A controller given as file.py:Class goes by its class.
    return fresh(slug(f"{scenario_name}-{purpose_name}"))
