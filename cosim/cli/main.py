"""Each command is a thin call to the Python function of the same name."""

import io
import signal
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

import cosim

from ..basics.errors import CosimError, InputError

app = typer.Typer(
    help="Compare controllers for connected automated vehicles (CAVs) on a SUMO network.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A built-in name, a .sumocfg, a .net.xml[.gz] or an .osm map.")
]
SumoOptions = Annotated[list[str] | None, typer.Argument(metavar="[-- SUMO OPTIONS]", help="Passed on to SUMO.")]
Step = Annotated[float | None, typer.Option(metavar="S", help="Step length. By default the scenario's own.")]
End = Annotated[str | None, typer.Option(metavar="T", help="Simulation time to stop at: seconds or H:M:S.")]
Junctions = Annotated[list[str] | None, typer.Option(metavar="ID,ID", help="Control only these signals or junctions.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A setting; see cosim list.")]
Routes = Annotated[list[str] | None, typer.Option(metavar="FILE", help="The demand of a bare network.")]
Demand = Annotated[float | None, typer.Option(metavar="VEH_PER_HOUR", help="Generate this much demand in all.")]
Backend = Annotated[str, typer.Option(metavar="libsumo|traci", help="How to talk to SUMO.")]
Trajectories = Annotated[bool, typer.Option("--trajectories", help="Write every vehicle's state at every step.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where to write. By default a new folder in results/.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Runs at once. By default one for each usable core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Study = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")]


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
    from . import display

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
            junctions=",".join(junctions) if junctions else None,
            backend=backend,
            gui=gui,
            trajectories=trajectories,
            out=folder,
            **_scenario_options(settings, routes, demand, sumo_options),
        )
    display.run(result)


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
    out: Out = None,
) -> None:
    """Compare controllers with the placebo and the baseline, paired by seed."""
    with _own_folder(out, scenario, "comparison") as folder, _resumable(folder):
        result = cosim.compare(
            scenario,
            ",".join(controllers),
            cav_share=_shares(",".join(cav_share or ["1"])),
            seeds=seeds,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            step=step,
            end=end,
            junctions=",".join(junctions) if junctions else None,
            backend=backend,
            trajectories=trajectories,
            out=folder,
            progress=True,
            **_scenario_options(settings, routes, demand, sumo_options),
        )
    _conclude(result)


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
        Path, typer.Argument(metavar="DIR", help="The folder of a run, comparison, sweep or reproduction.")
    ],
) -> None:
    """Draw report.html from a stored folder, without simulating anything."""
    from . import display

    display.stored(cosim.report(folder))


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
    from . import display

    result = cosim.check(
        study, against, update=update, junit=junit, jobs=jobs, scheduler=scheduler, out=out, progress=True
    )
    display.check(result)
    raise typer.Exit(0 if result.passed else 1)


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
    from . import display

    out = out or Path("results") / (paper + "-quick" * quick + "-paper-size" * paper_size)
    with _resumable(out):
        result = cosim.reproduce(
            paper, quick=quick, paper_size=paper_size, seeds=seeds, jobs=jobs, out=out, progress=True
        )
    display.reproduction(result)


@app.command()
def inspect(
    scenario: Scenario,
    sumo_options: SumoOptions = None,
    settings: Settings = None,
    routes: Routes = None,
    demand: Demand = None,
) -> None:
    """Show a scenario's signals and junctions, and what can be advised, managed and measured there."""
    from . import inspected

    inspected.show(cosim.inspect(scenario, **_scenario_options(settings, routes, demand, sumo_options)))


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
    from . import listing

    if name is not None:
        listing.details(name)
    elif everything:
        listing.entries(cosim.list())
    else:
        listing.overview()


def main() -> None:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # So that clean-up runs.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="cosim")
    except CosimError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


@contextmanager
def _resumable(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print(f"Stopped. Finished runs are kept: the same command with --out {out} resumes.", file=sys.stderr)
        raise typer.Exit(130) from None


def _conclude(result: "cosim.Comparison") -> None:
    from . import display

    display.comparison(result)
    if (result.runs["status"] == "failed").any():
        raise cosim.RunError(f"Some runs failed. The first: {result.runs['error'].dropna().iloc[0]}")


def _scenario_options(
    settings: list[str] | None, routes: list[str] | None, demand: float | None, sumo_options: list[str] | None
) -> dict[str, Any]:
    values = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not '{setting}'.")
        values[key.strip()] = value.strip()
    if sumo_options and not sumo_options[0].startswith(("-", "+")):
        raise InputError(f"Unexpected argument '{sumo_options[0]}'. Lists take commas and no spaces: -c glosa,placebo")
    files = ",".join(routes) if routes else None
    return {"settings": values, "routes": files, "demand": demand, "sumo_options": sumo_options or ()}


def _shares(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--cav-share takes numbers from 0 to 1, not '{text}'.") from None


def _own_folder(out: Path | None, scenario: str, what: str) -> AbstractContextManager[Path]:
    """`out`, or with None a new folder in results/."""
    from ..store.folders import fresh, slug

    if out is not None:
        return nullcontext(out)
    return fresh(slug(f"{Path(scenario).name.partition('.')[0]}-{what.rpartition(':')[2]}"))
