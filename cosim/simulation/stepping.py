"""One run in this process, a step at a time."""

import shutil
import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..basics.notes import Note, NoteKind, Severity
from ..basics.sumo_paths import plain_folder
from ..control.stack import Stack
from ..engine import census, devices, installation, session
from ..engine.accounts import read_tripinfo
from ..engine.commands.drain import Drain
from ..engine.world import World
from ..metrics.places import EdgeFuel, Sketch, main_junctions
from ..metrics.replay import Replay
from ..scenario import outputs
from ..scenario.command import command, run_options
from ..scenario.load import Scenario, load
from ..signal_control.detectors import detector_notes
from ..store import folders, runs
from .loop import Loop
from .parameters import values_hash
from .plan import RunPlan
from .request import Request
from .sumo_errors import error_notes

_GRIDLOCK_S = 4 * 3600.0

PlaceRecorder = EdgeFuel | Sketch | Replay

_EPISODE_ENDED = NoteKind(
    "episode_ended",
    Severity.DOUBT,
    "The episode ended at {time_s:.10g} s, and the figures end there too.",
)
_TOO_MANY_TELEPORTS = NoteKind(
    "too_many_teleports",
    Severity.DOUBT,
    "The run ended early, at the scenario's max-num-teleports.",
)
_GRIDLOCK = NoteKind(
    "gridlock",
    Severity.DOUBT,
    "Nothing moved for {hours:g} hours and there is no end time, so the run was stopped.",
)


class Simulation:
    def __init__(self, request: Request, stack: Stack, cleanup: ExitStack) -> None:
        # Generated inputs are made elsewhere first: bad input must not touch the run's folder.
        self._scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="cosim-"))) / "inputs"
        self._cleanup = cleanup
        self.notes: list[Note] = []
        self.scenario = load(request, self._scratch)
        self._end = self.scenario.end
        self.plan = RunPlan(request, self.scenario.step, stack)
        self.is_at_end = False
        """Whether no step is to follow, other than those of a drain."""
        self._is_stopped = False
        self._teleports = 0
        self.cut_short = False
        """Set it to end the run before the next step."""

    @property
    def needs_own_libsumo(self) -> bool:
        return devices.outlive_run(self.plan.devices, self.scenario.options)

    @property
    def will_drain(self) -> bool:
        return bool(self.plan.settings.metrics.drain) and self._end is not None and not self._is_stopped

    def steps(self, folder: Path, backend: str, records: bool = True) -> Generator[Loop, None, None]:
        """Fill `folder` with the run. Pauses whenever SUMO has been read and the controllers are about to be asked."""
        scenario, plan, request = self.scenario, self.plan, self.plan.request
        manifest = _manifest(plan, scenario) | {"backend": backend}
        scenario.options.update(outputs.separate_namesakes(scenario, self._scratch))
        self._cleanup.enter_context(runs.claim(folder, manifest))
        sumo, options = self._prepare(folder)
        cavs = self._settle_cavs(options, sumo, backend) if plan.devices or plan.selection.needs_census else []
        configured = scenario.options | devices.fitting(plan.devices, cavs)
        manifest["sumo_command"] = command(configured, options, sumo, request.gui)
        with ExitStack() as files:
            with session.start(manifest["sumo_command"], backend, sumo / outputs.LOG) as client:
                loop = Loop(client, plan, folder, files, scenario.end, records=records)
                not_under_control = loop.world.network.at_signal.keys() - loop.parts.scope.signals
                devices.silence_signals(client, plan.devices, not_under_control)
                places = list(_place_recorders(client, loop, request, folder))
                yield from self._drive(client, loop, places)
                loop.take_stock()
            if not records:
                return
            summary, notes = loop.finish(read_tripinfo(sumo / outputs.TRIPINFO))
            for recorder in places:
                recorder.write(folder)
        log = (sumo / outputs.LOG).read_text("utf-8", "replace")
        self.notes += detector_notes(log, plan.stack.actuates_signals)
        self.notes += error_notes(log)
        runs.seal(folder, manifest, summary, [*notes, *self.notes, *scenario.notes])

    def take_census(self, backend: str) -> census.Census:
        """The vehicles of the demand. Call it in place of `steps`."""
        sumo, options = self._prepare(self._scratch.parent / "census")
        return self._census(options, sumo, backend)

    def _prepare(self, folder: Path) -> tuple[Path, dict[str, str]]:
        """SUMO's folder, and the options that cosim adds."""
        folder.mkdir(exist_ok=True)
        _move_inputs(self.scenario, self._scratch, folder / "inputs")
        sumo = plain_folder(folder) / "sumo"
        sumo.mkdir()
        return sumo, run_options(self.scenario, self.plan.request.seed, self.plan.step, sumo)

    def _census(self, options: dict[str, str], sumo: Path, backend: str) -> census.Census:
        words = command(self.scenario.options, options | census.OPTIONS, sumo)
        with session.start(words, backend, sumo / outputs.LOG) as client:
            return census.take(client, self._end)

    def _settle_cavs(self, options: dict[str, str], sumo: Path, backend: str) -> list[str]:
        found = self._census(options, sumo, backend)
        self.plan.selection = found.settle(self.plan.selection)
        return found.cavs(self.plan.selection)

    def _drive(self, client: session.Client, loop: Loop, places: Sequence[PlaceRecorder]) -> Iterator[Loop]:
        clock = self._until_the_end(client, loop.world)
        self._last_movement = loop.world.time
        while True:
            self.is_at_end = self._is_stopped or session.has_ended(client, self._end)
            yield loop
            loop.command()
            if self.cut_short and not self.is_at_end:
                self.notes.append(_EPISODE_ENDED(time_s=loop.world.time))
            if self.cut_short or self._is_stopped or not next(clock, False):
                return
            client.simulationStep()
            loop.record()
            for recorder in places:
                recorder.record()
            if reason := self._reason_to_stop(loop.world):
                self.notes.append(reason)
                self._is_stopped = True

    def _reason_to_stop(self, world: World) -> Note | None:
        """Why the step that was just made must be the last, as a note. Call it once after each step."""
        max_teleports = int(self.scenario.options.get("max-num-teleports", -1))
        self._teleports += len(world.teleported)
        if 0 <= max_teleports < self._teleports:
            return _TOO_MANY_TELEPORTS()
        if self._end is not None or not world.on_road.any() or world.speed.any():
            self._last_movement = world.time
        elif world.time - self._last_movement > _GRIDLOCK_S:
            return _GRIDLOCK(hours=_GRIDLOCK_S / 3600)
        return None

    def _until_the_end(self, client: session.Client, world: World) -> Iterator[bool]:
        """Ticks for each step that is to be made."""
        while not session.has_ended(client, self._end):
            yield True
        if (drain := self.plan.settings.metrics.drain) and self._end is not None:
            draining = Drain(client, world, self._end, drain)
            while draining.goes_on():
                yield True
            self.notes += draining.notes()


def _place_recorders(client: session.Client, loop: Loop, request: Request, folder: Path) -> Iterator[PlaceRecorder]:
    if loop.parts.recording and request.places:
        yield EdgeFuel(loop.world, loop.parts.recording.driving)
    if loop.parts.recording and folders.is_kept(folder):
        junctions = main_junctions(loop.world.network, request.junctions)
        if request.sketch:
            yield Sketch(client, loop.world, junctions)
        if request.replay:
            yield Replay(client, loop.world, next(iter(junctions), ""))


def _controller_defaults(stack: Stack) -> dict[str, Any]:
    """So that a report can tell what was changed without loading the user's code. Members may differ, so a list."""
    defaults: dict[str, list[Any]] = {}
    for member in stack.members:
        for name, field in type(member).model_fields.items():
            if not (field.is_required() or field.default_factory):
                defaults.setdefault(f"controller.{name}", []).append(field.default)
    return defaults


def _manifest(plan: RunPlan, scenario: Scenario) -> dict[str, Any]:
    request, manifest = plan.request, plan.manifest()
    manifest["settings"] |= scenario.settings
    return manifest | {
        "sumo_version": installation.version(),
        "backend": request.backend,
        "begin_s": scenario.begin,
        "end_s": scenario.end,
        "demand_veh_h": request.demand,
        "sumo_options": (*request.sumo_options, *request.arm_options),
        "inputs": scenario.hashes(),
        "controller_parameters": values_hash(plan.stack),
        "routes": request.routes,
        "given_settings": dict(request.settings),
        "controller_defaults": _controller_defaults(plan.stack),
    }


def _move_inputs(scenario: Scenario, scratch: Path, home: Path) -> None:
    if scratch.exists():
        shutil.move(scratch, home)
        before = str(plain_folder(scratch))
        scenario.options.update({name: value.replace(before, "../inputs") for name, value in scenario.options.items()})
