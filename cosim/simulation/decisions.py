"""From the observation to the orders for one step."""

import math
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Ints, rows_where
from ..control.observation import Observation
from ..control.orders import Advised, Orders
from ..control.stack import Stack
from ..control.standing import Roll
from ..engine.overtaking import Overtakers
from ..engine.world import World
from ..junctions.sensing import JunctionSensing
from ..metrics.recording import Recording
from ..sensing.perception import Sensing
from ..sensing.view import View
from ..signal_control.sensing import SignalSensing


class _Overruling(NamedTuple):
    rows: Ints
    orders: Orders


class Decisions:
    """Moves the sensors on in every step, and gets that step's orders from the controllers or from their plans."""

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
        self._sensing = sensing
        self._junctions = junctions
        self._signals = signals
        self._stack = stack
        self._recording = recording
        self._observed_at = -math.inf
        self._overruling: _Overruling | None = None

    def observe(self) -> Observation:
        """What the CAVs believe in this step."""
        if self._observed_at != self._world.time:
            self._observed_at = self._world.time
            self._overruling = None
            self._advance_sensing()
            self._build_observation()
        return self._observation

    def overrule(self, rows: Ints, orders: Orders) -> None:
        """For this step, let `orders` replace the controllers' for those rows and for the signals that they name."""
        self._overruling = _Overruling(rows, orders)

    def make(self) -> Orders:
        """The orders for the coming step, with a row for each vehicle of the world."""
        orders = Orders.none(len(self._world))
        advice = self._command_cavs(orders)
        if self._stack.drives_humans:
            self._command_humans(orders)
        return orders._replace(advice=advice) if advice else orders

    def _advance_sensing(self) -> None:
        """Move the sensors, the filters and the radio on. Every step needs this, whether or not anybody looks."""
        world = self._world
        self._can_obey = world.on_road & ~world.wrecked & ~world.user_driven & ~self._overtakers.find()
        cav_rows = rows_where(self._can_obey & world.connected)
        self._sensing.advance(cav_rows)
        if self._signals:
            self._signals.advance()
        if self._junctions:
            self._junctions.advance(cav_rows)

    def _build_observation(self) -> None:
        self.cavs = self._sensing.cavs()
        self._observation = self.cavs.observation(self._signals.signals if self._signals else None)
        if self._junctions and self._stack.looks_at(self._world.time):
            self._observation.junctions = self._junctions.scenes()

    def _command_cavs(self, orders: Orders) -> Advised | None:
        """Enter the CAVs' orders, and return the advice to those of them that people drive."""
        obs, stack, recording = self.observe(), self._stack, self._recording
        if not (len(obs) or stack.controls_signals):
            return None
        if recording and stack.warns and len(obs):
            recording.warnings.record(self.cavs, stack.warnings(obs), stack.warnings_due)
        given = stack.control(obs, self._roll(self.cavs))
        if self._overruling:
            given = given.with_rows_of(self._overruling.orders, self._overruling.rows)
        if self._world.selection.always_types:
            given = self._within_automation(given)
        self._enter(orders, self.cavs, given)
        if recording and len(obs):
            recording.record_estimates(self.cavs)
        return self._for_world(given.advice) if given.advice else None

    def _for_world(self, given: Advised) -> Advised:
        """The advice with a row for each vehicle of the world, and in true speeds, as `_enter` makes the orders."""
        rows = self.cavs.rows
        misjudged_by = self._world.speed[rows] - self.cavs.speed()
        in_true_speeds = given._replace(speed=given.speed + misjudged_by, target=given.target + misjudged_by)
        advice = Advised.none(len(self._world))
        for column, values in zip(advice, in_true_speeds, strict=True):
            column[rows] = values
        return advice

    def _within_automation(self, given: Orders) -> Orders:
        """A vehicle that is only connected cannot be driven, so it takes the speed of such an order as advice."""
        can_be_driven = self._world.can_be_driven[self.cavs.rows]
        return given._replace(driven=given.driven & can_be_driven, speeding=given.speeding & can_be_driven)

    def _command_humans(self, orders: Orders) -> None:
        world = self._world
        is_modelled = world.traits.is_road_motor & ~world.connected & ~world.is_emergency
        humans = self._sensing.humans(rows_where(self._can_obey & is_modelled))
        if len(humans.rows):
            given = self._stack.control(humans.observation(signals=tuple), self._roll(humans), humans=True)
            self._enter(orders, humans, given)

    def _roll(self, view: View) -> Roll | None:
        if not self._stack.skips_steps:
            return None
        world, rows = self._world, view.rows
        visits = self._junctions.visits(rows) if self._junctions else np.zeros(len(rows), dtype=np.int64)
        return Roll(trips=world.serial[rows], edges=world.network.edge[world.lane[rows]], visits=visits)

    def _enter(self, orders: Orders, view: View, given: Orders) -> None:
        """Copy the orders for the rows of `view` into those for the world.

        A vehicle steers the speed that it believes it has, so its true speed changes by as much as it intends.
        """
        view.keep_memory()
        misjudged_by = self._world.speed[view.rows] - view.speed()
        orders.fill(view.rows, given._replace(speed=given.speed + misjudged_by))
        orders.phases.update(given.phases)
