"""One step in one direction.

SUMO --read--> World --sensing--> Observation --controller--> Commands --limits--> SUMO
                 |
                 +--> recorders
"""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from ..engine.accounts import Account, LiveAccounts
from ..engine.commands.actuator import Actuator
from ..engine.commands.automation import Automation
from ..engine.commands.wrecks import Wrecks
from ..engine.devices import DeviceCheck
from ..engine.overtaking import Overtakers
from ..engine.session import Client
from ..engine.statistics import read_statistics
from ..engine.waiting import WaitingList
from ..metrics.labels import own_metrics
from ..metrics.recording import Recording
from ..sensing.perception import Sensing
from ..signal_control.sensing import SignalSensing
from ..store import runs
from ..store.tables import DECIMALS
from .decisions import Decisions
from .plan import RunPlan


class Loop:
    """Call `record` after each of SUMO's steps, and `command` before the next."""

    def __init__(
        self,
        client: Client,
        plan: RunPlan,
        folder: Path,
        files: ExitStack,
        end: float | None,
        attached: bool = False,
        records: bool = True,
    ) -> None:
        settings, stack = plan.settings, plan.stack
        self._client = client
        self._plan = plan
        self._attached = attached
        self.world = world = plan.read_world(client, end)
        files.callback(world.outdate)
        self.scope = plan.scope(world)
        self._approaches = approaches = plan.manage_junctions(client, world)
        self.lights = lights = plan.time_signals(client, world, self.scope.signals)
        self._waiting = WaitingList(client, world)
        self._devices = DeviceCheck(world, plan.devices)
        self.automation = Automation(client, world, stack.automates, settings.metrics.emission_class, plan.request.gui)
        interlock = settings.junctions.interlock and stack.needs_interlock
        self.actuator = Actuator(client, world, self.automation, approaches, interlock)
        self._wrecks = Wrecks(client, world, plan.crashes)
        accounts = LiveAccounts(client, world, has_tripinfo=not attached)
        self.recording = None
        if records:
            self.recording = Recording(world, folder, files, self.scope, approaches, accounts, self._waiting)
        self.decisions = None
        if stack.observes:
            sensing = Sensing(world, settings.sensing, self.scope.signals, approaches)
            signals = SignalSensing(world, settings.sensing, lights) if lights and stack.controls_signals else None
            self.decisions = Decisions(world, Overtakers(client, world), sensing, stack, self.recording, signals)
        self.record(recount=True)  # A saved state, or the user's loop, brings vehicles before the first step.
        self.take_stock()
        if self.recording:
            self.recording.audit_from(self._statistics)

    def record(self, recount: bool = False) -> None:
        """From SUMO to the world and the recorders."""
        self.world.refresh(recount or self._attached)
        if self.lights:
            self.lights.update()
        self.automation.update()
        if self._approaches:
            self._approaches.update()
        if self.recording:
            self._waiting.record()
            self._devices.record()
            self.recording.record(self.actuator.commanded)
        self._wrecks.note_crashes()

    def command(self) -> None:
        """From the world to SUMO. This may remove vehicles, so nothing may be read between it and the next step."""
        if self.decisions:
            orders = self.decisions.make()
            if self._approaches:
                self._approaches.check_slots(orders.reserved, self._plan.stack.name)
            self.actuator.apply(orders)
            if self.lights:
                self.lights.apply(orders.phases, self._plan.stack.name)
            if self.recording and self.recording.trajectories:
                self.recording.trajectories.note_orders(orders, self.actuator)
            if self.recording and self.recording.crossings and self.actuator.holds:
                self.recording.crossings.record_orders(orders, self.actuator.holds.held)
        self._wrecks.halt_and_clear()

    def take_stock(self) -> None:
        """Note SUMO's own counts while it can still be asked."""
        self._statistics = read_statistics(self._client)

    def hand_back(self) -> None:
        """Leave every signal, and every vehicle that is still there, as it was before."""
        if self.lights:
            self.lights.hand_back()
        self.world.recount()
        for row in range(len(self.world)):
            self.actuator.release(row)
        self.automation.hand_back()
        self._wrecks.clear_all()

    def finish(self, accounts: Mapping[str, Sequence[Account]]) -> tuple[runs.Summary, list[str]]:
        assert self.recording
        summary, notes = self.recording.finish(accounts, self._statistics)
        notes += self.automation.notes() + self.actuator.quirks.notes() + self.world.signals.notes()
        notes += (self.decisions.sensing.notes() if self.decisions else []) + self._devices.notes()
        if self.lights:
            summary |= self.lights.summary()
            notes += self.lights.notes()
        # What follows these two is taken to be a controller's own.
        summary |= {"commands": self.actuator.commands, "commands_overruled": self.actuator.overruled}
        stack = self._plan.stack
        figures, renamings = stack.metrics(is_taken=lambda name: name in summary or not own_metrics([*summary, name]))
        summary |= figures
        notes += stack.notes() + renamings
        rounded = {name: round(v, DECIMALS) if isinstance(v, float) else v for name, v in summary.items()}
        return rounded, self._plan.notes + self._waiting.notes() + notes
