"""From the observation to the orders for one step."""

import math

from ..basics.arrays import Ints, rows_where
from ..control.observation import Observation
from ..control.orders import Orders
from ..control.stack import Stack
from ..engine.overtaking import Overtakers
from ..engine.world import World
from ..junctions.sensing import JunctionSensing
from ..metrics.recording import Recording
from ..sensing.perception import Sensing
from ..sensing.view import View
from ..signal_control.sensing import SignalSensing


class Decisions:
    def __init__(
        self,
        world: World,
        overtakers: Overtakers,
        sensing: Sensing,
        junctions: JunctionSensing | None,
        signals: SignalSensing | None,
        stack: Stack,
        recording: Recording | None,
    ) -> None:
        self._world = world
        self._overtakers = overtakers
        self.sensing = sensing
        self._junctions = junctions
        self._stack = stack
        self._recording = recording
        self._signals = signals
        self._observed_at = -math.inf
        self._overruling: tuple[Ints, Orders] | None = None

    def observe(self) -> Observation:
        """What the CAVs believe in this step."""
        world, sensing = self._world, self.sensing
        if self._observed_at != world.time:
            self._observed_at, self._overruling = world.time, None
            self._able = world.on_road & ~world.wrecked & ~world.user_driven & ~self._overtakers.find()
            self.cavs = sensing.cavs(rows_where(self._able & world.connected))
            self._observation = self.cavs.observation(self._signals.next_step() if self._signals else None)
            self._observation.junctions = self._junctions.scenes(self.cavs.rows) if self._junctions else []
        return self._observation

    def overrule(self, rows: Ints, orders: Orders) -> None:
        """For this step, let `orders` replace the controllers' for those rows and for the signals that they name."""
        self._overruling = rows, orders

    def make(self) -> Orders:
        world, sensing, stack = self._world, self.sensing, self._stack
        orders, obs = Orders.none(len(world)), self.observe()
        cavs, able = self.cavs, self._able
        if len(cavs.rows):
            if stack.warns and self._recording:
                self._recording.warnings.record(cavs, stack.warnings(obs), stack.warnings_due)
            self._enter(orders, cavs, self._control(obs))
            if self._recording:
                self._recording.record_estimates(cavs)
        elif stack.controls_signals:
            self._enter(orders, cavs, self._control(obs))
        if stack.drives_humans:
            humans = sensing.humans(
                rows_where(able & world.traits.is_road_motor & ~world.connected & ~world.is_emergency)
            )
            if len(humans.rows):
                self._enter(orders, humans, stack.control(humans.observation(signals=tuple), humans=True))
        return orders

    def _control(self, obs: Observation) -> Orders:
        given = self._stack.control(obs)
        if not self._overruling:
            return given
        rows, own = self._overruling
        return given.with_rows_of(own, rows)

    def _enter(self, orders: Orders, view: View, given: Orders) -> None:
        """A vehicle steers the speed that it believes it has, so its true speed changes by as much as it intends."""
        view.keep_memory()
        misjudged_by = self._world.speed[view.rows] - view.speed()
        for column, values in zip(
            orders.columns, given._replace(speed=given.speed + misjudged_by).columns, strict=True
        ):
            column[view.rows] = values
        orders.phases.update(given.phases)
