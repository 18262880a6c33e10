"""Run one scenario under one controller."""

import gc
import math
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..basics.errors import InputError, RunError
from ..basics.values import PathLike
from ..control.stack import ControllerSpec, Stack
from ..engine import devices, installation, session
from ..engine.accounts import read_tripinfo
from ..engine.commands.drain import Drain
from ..engine.world import World
from ..metrics.places import EdgeFuel, Sketch
from ..scenario import outputs
from ..scenario.command import command, run_options
from ..scenario.load import Scenario, built_in, load
from ..store import folders, runs
from .loop import Loop
from .plan import RunPlan
from .pool import Job, run_jobs
from .request import Request, request_from
from .settings import check_keys

_GRIDLOCK_S = 4 * 3600.0


def run(
    scenario: PathLike,
    controller: ControllerSpec = "baseline",
    *,
    cav_share: float = 1.0,
    seed: int = 1,
    step: float | None = None,
    end: float | str | None = None,
    junctions: str | Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    routes: PathLike | Sequence[PathLike] | None = None,
    demand: float | None = None,
    backend: str = "libsumo",
    gui: bool = False,
    trajectories: bool = False,
    sumo_options: Sequence[str] = (),
    out: PathLike | None = None,
) -> runs.RunResult:
    """Simulate `scenario` once, in this process, and return its tables. Files are kept only if `out` is given.

    The arguments are those of `cosim run`. `settings` takes the dotted keys of `--set`.
    """
    request = request_from(
        scenario,
        controller=controller,
        cav_share=cav_share,
        seed=seed,
        step=step,
        end=end,
        junctions=junctions,
        settings=settings,
        routes=routes,
        demand=demand,
        backend="traci" if gui and backend == "libsumo" else backend,
        gui=gui,
        trajectories=trajectories,
        sumo_options=sumo_options,
    )
    stack = Stack(controller, request.settings)
    check_keys(request.settings, stack.members, built_in(request.scenario))
    with folders.workspace(out) as folder:
        execute(request, stack, folder)
        return runs.read(folder, kept=out is not None)


def execute(request: Request, stack: Stack, folder: Path, pulse: Callable[[], None] | None = None) -> None:
    """Fill `folder` with the run. Only a process that runs nothing else passes `pulse`, which is called each step."""
    with ExitStack() as cleanup:
        # Generated inputs are made elsewhere first: bad input must not touch the folder.
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="cosim-"))) / "inputs"
        scenario = load(request, scratch)
        plan = RunPlan(request, scenario.step, stack)
        if not pulse and request.backend == "libsumo" and devices.outlive_run(plan.devices, scenario.options):
            [(_, failure)] = run_jobs([Job(stack.name, request, folder)], 1, timeout=math.inf)
            if failure:
                raise (InputError if failure.is_bad_input else RunError)(failure.reason)
            return
        manifest = _manifest(plan, scenario)
        scenario.options.update(outputs.separate_namesakes(scenario, scratch))
        runs.claim(folder, manifest)
        _move_inputs(scenario, scratch, folder / "inputs")

        sumo = cleanup.enter_context(outputs.plain_path(folder)) / "sumo"
        sumo.mkdir()
        options = run_options(scenario, request.seed, plan.step, sumo)
        configured = scenario.options | _device_options(plan, scenario, options, sumo)
        manifest["sumo_command"] = command(configured, options, sumo, request.gui)
        with ExitStack() as files:
            with session.start(manifest["sumo_command"], request.backend, sumo / outputs.LOG) as client:
                loop = Loop(client, plan, folder, files, scenario.end)
                devices.silence_signals(client, plan.devices, loop.world.network.at_signal.keys() - loop.scope.signals)
                places: list[EdgeFuel | Sketch] = [EdgeFuel(loop.world, loop.recording.driving)] * request.places
                places += [Sketch(client, loop.world, request.junctions, scenario.end)] if request.sketch else []
                watchers = [recorder.record for recorder in places] + ([pulse] if pulse else [])
                notes = _drive(client, loop, scenario, watchers, plan.settings.metrics.drain)
                loop.take_stock()
            summary, more_notes = loop.finish(read_tripinfo(sumo / outputs.TRIPINFO))
            for recorder in places:
                recorder.write(folder)
        if errors := installation.reason_in((sumo / outputs.LOG).read_text("utf-8", "replace")):
            notes.append(f"SUMO went on after an error (see sumo/{outputs.LOG}): {errors}")
        runs.seal(folder, manifest | {"notes": [*more_notes, *notes, *scenario.notes]}, summary)


def _manifest(plan: RunPlan, scenario: Scenario) -> dict[str, Any]:
    request, manifest = plan.request, plan.manifest()
    manifest["settings"] |= scenario.settings
    return manifest | {
        "sumo_version": installation.version(),
        "backend": request.backend,
        "begin_s": scenario.begin,
        "end_s": scenario.end,
        "demand_veh_h": request.demand,
        "sumo_options": request.sumo_options,
        "inputs": scenario.hashes(),
    }


def _move_inputs(scenario: Scenario, scratch: Path, home: Path) -> None:
    if scratch.exists():
        shutil.move(scratch, home)
        scenario.options.update({k: v.replace(str(scratch), "../inputs") for k, v in scenario.options.items()})


def _device_options(plan: RunPlan, scenario: Scenario, options: dict[str, str], sumo: Path) -> dict[str, str]:
    if not plan.devices:
        return {}
    census = command(scenario.options, options | devices.CENSUS_OPTIONS, sumo)
    with session.start(census, plan.request.backend, sumo / outputs.LOG) as client:
        return devices.fitting(plan.devices, devices.take_census(client, scenario.end, plan.selection))


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A step makes thousands of short-lived tuples, and the collector would walk every loaded module for them."""
    thresholds = gc.get_threshold()
    gc.set_threshold(max(thresholds[0], 50_000), *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@_seldom_collecting()
def _drive(
    client: session.Client, loop: Loop, scenario: Scenario, watchers: Sequence[Callable[[], None]], drain: float
) -> list[str]:
    end, max_teleports = scenario.end, int(scenario.options.get("max-num-teleports", -1))
    loop.command()
    last_movement = loop.world.time
    notes: list[str] = []
    for _ in _steps(client, loop.world, end, drain, notes):
        client.simulationStep()
        loop.record()
        for watch in watchers:
            watch()
        loop.command()
        if 0 <= max_teleports < loop.recording.teleports:
            return ["The run ended early, at the scenario's max-num-teleports."]
        if end is not None or not loop.world.on_road.any() or loop.world.speed.any():
            last_movement = loop.world.time
        elif loop.world.time - last_movement > _GRIDLOCK_S:
            return [f"Nothing moved for {_GRIDLOCK_S / 3600:g} hours and there is no end time, so the run was stopped."]
    return notes


def _steps(client: session.Client, world: World, end: float | None, drain: float, notes: list[str]) -> Iterator[None]:
    while not session.has_ended(client, end):
        yield
    if drain and end is not None:
        draining = Drain(client, world, end, drain)
        while draining.goes_on():
            yield
        notes += draining.notes()
