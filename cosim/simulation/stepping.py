"""One run in this process, a step at a time."""

import shutil
import tempfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from ..basics.notes import Note, NoteKind, Severity
from ..basics.sumo_paths import plain_folder
from ..control.stack import Stack
from ..engine import census, devices, session
from ..engine.accounts import read_tripinfo
from ..engine.client import Client
from ..metrics.labelling import RememberingSelection
from ..scenario import outputs
from ..scenario.command import command, run_options
from ..scenario.load import load
from ..signal_control.detectors import detector_notes
from ..store import runs
from . import manifest
from .clock import Clock
from .extras import ExtraRecorder, extra_recorders
from .loop import Loop
from .plan import RunPlan
from .request import Request
from .sumo_errors import error_notes

_EPISODE_ENDED = NoteKind(
    "episode_ended",
    Severity.DOUBT,
    "The episode ended at {time_s:.10g} s, and the figures end there too.",
)


class Simulation:
    """A request with its scenario loaded. Use it once, through `steps` or `take_census`."""

    def __init__(self, request: Request, stack: Stack, cleanup: ExitStack) -> None:
        # Generated inputs are made elsewhere first: bad input must not touch the run's folder.
        self._scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="cosim-"))) / runs.INPUTS
        self._cleanup = cleanup
        self._clock: Clock | None = None
        self.notes: list[Note] = []
        self.scenario = load(request, self._scratch)
        self.plan = RunPlan(request, self.scenario.step, stack)
        self.is_at_end = False
        """Whether no step is to follow, other than those of a drain."""
        self.cut_short = False
        """Set it to end the run before the next step."""

    @property
    def needs_own_libsumo(self) -> bool:
        """Whether the run would leave something behind in libsumo that spoils later runs in the same process."""
        return devices.outlive_run(self.plan.devices, self.scenario.options)

    @property
    def will_drain(self) -> bool:
        """Whether the run will go on past its end, so that the trips under way can finish."""
        if self._clock and self._clock.is_stopped:
            return False
        return bool(self.plan.settings.metrics.drain) and self.scenario.end is not None

    def steps(self, folder: Path, backend: str, records: bool = True) -> Generator[Loop, None, None]:
        """Fill `folder` with the run. Pauses whenever SUMO has been read and the controllers are about to be asked."""
        scenario, plan = self.scenario, self.plan
        description = manifest.of_simulation(plan, scenario, backend)
        scenario.options.update(outputs.separate_namesakes(scenario, self._scratch))
        self._cleanup.enter_context(runs.claim(folder, description))
        sumo = self._make_sumo_folder(folder)
        cavs = self._choose_cavs(sumo, backend)
        configured = scenario.options | devices.fitting(plan.devices, cavs)
        words = command(configured, self._options(sumo), sumo, plan.request.gui)

        with ExitStack() as files:
            with session.start(words, backend, sumo / outputs.LOG) as client:
                loop = Loop(client, plan, folder, files, scenario.end, records=records)
                not_under_control = loop.world.network.at_signal.keys() - loop.parts.scope.signals
                devices.silence_signals(client, plan.devices, not_under_control)
                extras = extra_recorders(client, loop, plan.request, folder)
                yield from self._drive(client, loop, extras)
                loop.take_stock()
            if not records:
                return
            # SUMO writes persons into the tripinfo output, unless the scenario gives them a file of their own.
            personinfo = Path(scenario.options.get("personinfo-output", outputs.TRIPINFO)).name
            summary, notes = loop.finish(read_tripinfo(sumo / outputs.TRIPINFO), sumo / personinfo)
            for recorder in extras:
                recorder.write(folder)
        notes += [*self.notes, *self._notes_on_log(sumo), *scenario.notes]
        runs.seal(folder, description | {"sumo_command": words}, summary, notes)

    def take_census(self, backend: str) -> census.Census:
        """Find out which vehicles the demand will produce. Call it in place of `steps`."""
        return self._census(self._make_sumo_folder(self._scratch.parent / "census"), backend)

    def _drive(self, client: Client, loop: Loop, extras: Sequence[ExtraRecorder]) -> Iterator[Loop]:
        clock = Clock(client, loop.world, self.scenario, self.plan.settings.metrics.drain, self.notes)
        self._clock = clock
        while True:
            self.is_at_end = clock.is_at_end()
            yield loop
            loop.command()
            if self.cut_short and not self.is_at_end:
                self.notes.append(_EPISODE_ENDED(time_s=loop.world.time))
            if self.cut_short or not clock.goes_on():
                return
            session.make_step(client)
            loop.record()
            for recorder in extras:
                recorder.record()
            clock.check_step()

    def _make_sumo_folder(self, folder: Path) -> Path:
        """Move the generated inputs into `folder`, and return a new folder beside them for SUMO's own files."""
        folder.mkdir(exist_ok=True)
        if self._scratch.exists():
            shutil.move(self._scratch, folder / runs.INPUTS)
            before = str(plain_folder(self._scratch))
            for name, value in self.scenario.options.items():
                self.scenario.options[name] = value.replace(before, f"../{runs.INPUTS}")
        sumo = plain_folder(folder) / runs.SUMO
        sumo.mkdir()
        return sumo

    def _options(self, sumo: Path) -> dict[str, str]:
        """Return the options that cosim adds to the scenario's."""
        return run_options(self.scenario, self.plan.request.seed, self.plan.step, sumo)

    def _choose_cavs(self, sumo: Path, backend: str) -> list[str]:
        """Settle the plan's selection. Returns the ids of the CAVs that are to carry devices, if any are."""
        plan = self.plan
        cavs = []
        if plan.devices or plan.selection.needs_census:
            found = self._census(sumo, backend)
            plan.selection = found.settle(plan.selection)
            cavs = plan.selection.complying(found.cavs(plan.selection))
        if plan.request.keep_unlabelled:
            plan.selection = RememberingSelection.like(plan.selection)
        return cavs

    def _census(self, sumo: Path, backend: str) -> census.Census:
        words = command(self.scenario.options, self._options(sumo) | census.OPTIONS, sumo)
        with session.start(words, backend, sumo / outputs.LOG) as client:
            return census.take(client, self.scenario.end, self.plan.selection)

    def _notes_on_log(self, sumo: Path) -> list[Note]:
        log = (sumo / outputs.LOG).read_text("utf-8", "replace")
        return [*detector_notes(log, self.plan.stack.actuates_signals), *error_notes(log)]
