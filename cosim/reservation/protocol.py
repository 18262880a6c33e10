"""The base of every junction protocol."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from ..control.commands import Answer, Commands, cross
from ..control.controller import Controller, Setup
from ..control.observation import Observation
from ..control.scene import Scene
from .agent import DriverAgent
from .claims import Rules
from .planner import Terms

_NEW_VISIT_M = 30.0
_NEW_VISIT_ERRORS = 10
"""A CAV whose distance jumps back by this far, plus this many position errors, has come round to the junction again."""

Verdicts = Iterable[tuple[DriverAgent, bool]]
"""Each agent, and whether it takes the junction to be run by reservation."""


class Protocol(Controller):
    """Keeps a `DriverAgent` for each CAV at a managed junction, and turns their claims into commands."""

    manages_junctions: ClassVar[bool] = True
    max_step: ClassVar[float] = 0.2

    clearance: float = Field(1.0, ge=0, le=8, description="The safety gap: the least PET between two vehicles (s)")
    buffer: float = Field(0.2, ge=0, le=2, description="Planned on top of it, for small errors in keeping a slot (s)")
    accel: float = Field(2.0, ge=0.5, description="The most that plans speed up by (m/s²)")
    decel: float = Field(3.0, ge=0.5, description="The most that plans brake by (m/s²)")
    look_ahead: float = Field(10.0, gt=0, description="How long before its slot a vehicle must know it (s)")
    timeout: float = Field(3.0, ge=0, description="How long the fallback outlasts the last stranger seen (s)")

    def terms(self, setup: Setup) -> Terms:
        """Override it to change the gaps between slots or the limits of the plans."""
        rules = Rules(self.clearance, self.buffer)
        return Terms(rules, setup.step, self.accel, self.decel, self.look_ahead, setup.position_error)

    def run(self, scene: Scene, agents: list[DriverAgent], now: float, /) -> Verdicts:
        """Bring the agents' claims up to date. They come nearest first."""
        raise NotImplementedError

    def _agent_kind(self, scene: Scene) -> type[DriverAgent]:
        return DriverAgent

    def start(self, setup: Setup) -> None:
        later_steps = max(round(setup.decision_period / setup.step) - 1, 0)
        self._terms = replace(self.terms(setup), later_steps=later_steps)
        self._commanded_trips: set[int] = set()
        """The trips whose commands have stood since the last decision."""
        self._agents: dict[str, dict[str, DriverAgent]] = {}

    def control(self, obs: Observation) -> Answer:
        return self.crossings(obs)

    def crossings(self, obs: Observation) -> Commands:
        """Run every junction once, and give each CAV its speeds until the next decision."""
        later_steps = self._terms.later_steps
        later = np.full((len(obs), later_steps), np.nan)
        speed = [math.nan] * len(obs)
        entry_time = [math.nan] * len(obs)
        entry_speed = [math.nan] * len(obs)
        commanded_trips = set()
        for scene in obs.junctions:
            agents = self._update_agents(scene, obs.time)
            for agent, is_open in self.run(scene, agents, obs.time):
                wanted = agent.speed(is_open)
                if wanted is None:
                    continue
                row = agent.car.row
                speed[row] = wanted
                if later_steps:
                    later[row] = agent.later_speeds(wanted)
                    commanded_trips.add(agent.car.trip)
                if agent.claim:
                    entry_time[row] = agent.claim.time
                    entry_speed[row] = agent.claim.speed
        self._commanded_trips = commanded_trips
        return cross(speed, ~np.isnan(speed), entry_time=entry_time, entry_speed=entry_speed, then=later)

    def _update_agents(self, scene: Scene, now: float) -> list[DriverAgent]:
        """The agents of the CAVs at a junction, each with its state at this decision. A new visit gets a new agent."""
        terms, by_junction = self._terms, self._agents
        known = by_junction.get(scene.junction, {})
        jump = _NEW_VISIT_M + _NEW_VISIT_ERRORS * terms.position_error
        agents = {}
        for car in scene.arrivals:
            agent = known.get(car.id)
            if agent is None or agent.car.trip != car.trip or car.distance > agent.distance + jump:
                agent = self._agent_kind(scene)(car, terms, now)
                # A command from the junction before has stood until now, and has held it short of this line too.
                agent._waits = car.trip in self._commanded_trips
            agent.sense(car, now)
            agents[car.id] = agent
        by_junction[scene.junction] = agents
        return list(agents.values())
