"""One step in one direction: SUMO, world, observation, controller, commands, SUMO."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..basics.arrays import rows_where
from ..basics.errors import InputError, RunError
from ..control.controller import Setup
from ..control.orders import Orders
from ..control.stack import Stack, label
from ..engine.accounts import Account, LiveAccounts
from ..engine.commands.actuator import Actuator
from ..engine.commands.automation import Automation
from ..engine.commands.wrecks import Wrecks
from ..engine.junctions.approaches import Approaches
from ..engine.junctions.holds import Interlock
from ..engine.overtaking import on_oncoming_lane
from ..engine.roads import read_boxes, read_network
from ..engine.session import Client
from ..engine.statistics import read_statistics
from ..engine.vehicles import Selection
from ..engine.waiting import WaitingList
from ..engine.world import World
from ..metrics.recording import Recording
from ..road.areas import manageable
from ..sensing.perception import Sensing
from ..sensing.radio import Radio
from ..sensing.view import View
from ..store import runs
from ..store.tables import DECIMALS
from .request import Request
from .settings import CrashSettings, Settings

_CONTROLLER_STREAM = 1
_LEAST_LOOKAHEAD_M = 200.0


class Plan:
    """A request with its controllers built and started, and its settings checked."""

    def __init__(self, request: Request, scenario_step: float, stack: Stack) -> None:
        self.request = request
        self.stack = stack
        self.settings = Settings.parse(request.settings)
        self.step, self.notes = choose_step(request.step, scenario_step, [stack])
        self.selection = Selection(request.cav_share, request.seed, self.settings.cavs)
        self._controller_settings = stack.settings()
        rng = np.random.default_rng([request.seed, _CONTROLLER_STREAM])
        sensing = self.settings.sensing
        self.devices = stack.start(Setup(self.step, sensing.v2i_range, rng, sensing.position_error))
        if self.devices and not sensing.is_exact:
            self.notes.append(f"SUMO's own devices see the truth: sensor and radio errors do not reach {stack.name}.")

    def manifest(self) -> dict[str, Any]:
        request = self.request
        return runs.stamp() | {
            "scenario": request.scenario,
            "controller": label(request.controller),
            "cav_share": request.cav_share,
            "seed": request.seed,
            "step_s": self.step,
            "junctions": request.junctions,
            "trajectories": request.trajectories,
            "settings": self.settings.flat() | self._controller_settings,
            "controller_code": self.stack.code_hashes(),
        }


def choose_step(asked: float | None, scenario_step: float, stacks: Iterable[Stack]) -> tuple[float, list[str]]:
    """The step that serves all of `stacks`, and a note if it had to be changed."""
    step = float(asked or scenario_step)
    limit, name = min(((stack.max_step, stack.name) for stack in stacks if stack.max_step), default=(step, ""))
    if step <= limit:
        return step, []
    if asked:
        raise InputError(f"--step {asked:g} is too coarse for {name}, which needs {limit:g} s or less.")
    return limit, [f"The step is {limit:g} s in place of the scenario's {step:g} s, because {name} needs it."]


class Loop:
    def __init__(
        self, client: Client, plan: Plan, folder: Path, files: ExitStack, end: float | None, attached: bool = False
    ) -> None:
        request, settings, stack = plan.request, plan.settings, plan.stack
        self._client = client
        self._plan = plan
        lookahead = max(settings.sensing.sensor_range, _LEAST_LOOKAHEAD_M)
        network = read_network(client, detailed=stack.manages_junctions or settings.junctions.varies_paths)
        warm_up, drain = settings.metrics.warm_up, settings.metrics.drain
        period = client.simulation.getTime() + warm_up if warm_up else -math.inf, end if drain and end else math.inf
        self.world = world = World(client, network, plan.selection, lookahead, period)
        self._attached = attached
        self.signals = world.network.signals_named(request.junctions)
        self.automation = Automation(client, world, stack.automates, settings.metrics.emission_class, request.gui)
        self.actuator = Actuator(client, world, self.automation)
        # The baseline is SUMO untouched, whatever the settings.
        crashes = settings.crashes if stack.automates or stack.observes else CrashSettings(halt="none", clearance=0)
        self._wrecks = Wrecks(client, world, crashes)
        self._stray_devices = 0
        self._waiting = WaitingList(client, world)
        self._approaches = approaches = self._manage_junctions() if stack.manages_junctions else None
        if approaches:
            self.actuator.interlock = Interlock(client, world, approaches, settings.junctions.interlock)
        self._sensing = Sensing(world, settings.sensing, self.signals, approaches) if stack.observes else None
        extras = request.trajectories, stack.warns, approaches, LiveAccounts(client, world, not attached), self._waiting
        self.recording = Recording(world, folder, files, self.signals, settings, *extras)
        self._record(recount=True)  # A saved state, or the user's loop, brings vehicles before the first step.
        self.take_stock()
        self.recording.audit_from(self._statistics)

    def record(self) -> None:
        """Take in the step that SUMO has made."""
        self._record(recount=self._attached)

    def take_stock(self) -> None:
        """Note SUMO's own counts while it can still be asked."""
        self._statistics = read_statistics(self._client)

    def _record(self, recount: bool) -> None:
        self.world.refresh(recount)
        self._waiting.record()
        self.automation.take_over(np.concatenate([self.world.entered, self.world.retyped]))
        if len(new := self.world.entered):
            meant = self.world.is_cav[new] & ("glosa" in self._plan.devices)
            self._stray_devices += int((self.world.has_glosa[new] != meant).sum())
        if self._approaches:
            self._approaches.update()
        self.recording.record(self.actuator.commanded)

    def command(self) -> None:
        """Prepare the next step. This may remove vehicles, so nothing may be read between it and that step."""
        self._wrecks.note_crashes()
        if self._sensing:
            self.actuator.apply(orders := self._decide(self._sensing))
            if self.recording.crossings and self.actuator.interlock:
                self.recording.crossings.record_orders(orders, self.actuator.interlock.held)
        self._wrecks.halt_and_clear()

    def hand_back(self) -> None:
        """Leave every vehicle that is still there driving as it did before."""
        self.world.recount()
        for row in range(len(self.world)):
            self.actuator.release(row)
        self.automation.hand_back()
        self._wrecks.clear_all()

    def finish(self, accounts: Mapping[str, Sequence[Account]]) -> tuple[runs.Summary, list[str]]:
        summary, notes = self.recording.finish(accounts, self._statistics)
        notes += self.automation.notes() + self.actuator.quirks.notes() + self.world.signals.notes()
        notes += self._sensing.notes() if self._sensing else []
        summary |= {"commands": self.actuator.commands, "commands_overruled": self.actuator.overruled}
        summary |= self._plan.stack.metrics(summary)
        if self._stray_devices:
            notes.append(
                "The scenario changes which vehicles have SUMO's GLOSA device, so the references are not pure."
            )
        rounded = {name: round(v, DECIMALS) if isinstance(v, float) else v for name, v in summary.items()}
        return rounded, self._plan.notes + self._waiting.notes() + notes

    def _manage_junctions(self) -> Approaches:
        plan, settings = self._plan, self._plan.settings
        found = read_boxes(self._client, self.world.network, plan.request.junctions, settings.junctions)
        boxes, notes = manageable(found, named=plan.request.junctions is not None)
        plan.notes += notes
        has_radio = Radio(settings.sensing).works
        return Approaches(self._client, self.world, boxes, settings.junctions.nominal_path, has_radio)

    def _decide(self, sensing: Sensing) -> Orders:
        world, stack = self.world, self._plan.stack
        orders = Orders.none(len(world))
        able = world.on_road & ~world.wrecked & ~world.user_driven & ~on_oncoming_lane(self._client, world)
        cavs = sensing.cavs(rows_where(able & world.is_cav))
        scenes = sensing.junctions.scenes(cavs.rows) if sensing.junctions else []
        if len(cavs.rows):
            obs = cavs.observation()
            obs.junctions = scenes
            if stack.warns:
                self.recording.warnings.record(cavs, stack.warnings(obs), stack.warnings_due)
            self._enter(orders, cavs, stack.control(obs))
            self.recording.record_estimates(cavs)
        if stack.drives_humans and len(
            rows := rows_where(able & world.is_road_motor & ~world.is_cav & ~world.is_emergency)
        ):
            humans = sensing.humans(rows)
            self._enter(orders, humans, stack.control(humans.observation(), humans=True))
        return orders

    def _enter(self, orders: Orders, view: View, given: Orders) -> None:
        """A vehicle steers the speed that it believes it has, so its true speed changes by as much as it intends."""
        view.keep_memory()
        misjudged_by = self.world.speed[view.rows] - view.speed()
        for column, values in zip(orders, given._replace(speed=given.speed + misjudged_by), strict=True):
            column[view.rows] = values
        if self._approaches and (stray := orders.reserved & np.isinf(self.world.state("clear", np.inf))).any():
            name = self.world.ids[int(stray.argmax())]
            raise RunError(f"Controller {self._plan.stack.name} gave a slot to '{name}', which has no way.")
