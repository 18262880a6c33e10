"""The base of every junction protocol."""

import math
from collections.abc import Iterable
from typing import ClassVar

import numpy as np
from pydantic import Field

from ..control.controller import Commands, Controller, Setup, cross
from ..control.observation import Observation
from ..control.scene import Scene
from .agent import Pilot
from .claims import Rules
from .planner import Terms

_NEW_VISIT_M = 30.0

Orders = Iterable[tuple[Pilot, bool]]
"""Each pilot, and whether it takes the junction to be run by reservation."""


class Protocol(Controller):
    manages_junctions: ClassVar[bool] = True
    max_step: ClassVar[float] = 0.2

    clearance: float = Field(1.0, ge=0, le=8, description="The safety gap: the least PET between two vehicles (s)")
    buffer: float = Field(0.2, ge=0, le=2, description="Planned on top of it, for small errors in keeping a slot (s)")
    accel: float = Field(2.0, ge=0.5, description="The most that plans speed up by (m/s²)")
    decel: float = Field(3.0, ge=0.5, description="The most that plans brake by (m/s²)")
    look_ahead: float = Field(10.0, gt=0, description="How long before its slot a vehicle must know it (s)")
    timeout: float = Field(3.0, ge=0, description="How long the fallback outlasts the last stranger seen (s)")

    def terms(self, setup: Setup) -> Terms:
        rules = Rules(self.clearance, self.buffer)
        return Terms(rules, setup.step, self.accel, self.decel, self.look_ahead, setup.position_error)

    def run(self, scene: Scene, pilots: list[Pilot], now: float) -> Orders:
        """Bring the pilots' claims up to date. They come nearest first."""
        raise NotImplementedError

    def pilot_kind(self, scene: Scene) -> type[Pilot]:
        return Pilot

    def start(self, setup: Setup) -> None:
        self._terms = self.terms(setup)
        self._pilots: dict[str, dict[str, Pilot]] = {}

    def control(self, obs: Observation) -> Commands:
        speed, time, entry_speed = ([math.nan] * len(obs) for _ in range(3))
        for scene in obs.junctions:
            for pilot, is_open in self.run(scene, self._update_pilots(scene, obs.time), obs.time):
                if (wanted := pilot.speed(is_open)) is not None:
                    speed[row := pilot.car.row] = wanted
                    if pilot.claim:
                        time[row], entry_speed[row] = pilot.claim.time, pilot.claim.speed
        return cross(speed, ~np.isnan(speed), entry_time=time, entry_speed=entry_speed)

    def _update_pilots(self, scene: Scene, now: float) -> list[Pilot]:
        terms, by_junction = self._terms, self._pilots
        known, pilots = by_junction.get(scene.junction, {}), {}
        jump = _NEW_VISIT_M + 10 * terms.position_error
        for car in scene.arrivals:
            pilot = known.get(car.id)
            if pilot is None or pilot.car.trip != car.trip or car.distance > pilot.distance + jump:
                pilot = self.pilot_kind(scene)(car, terms, now)
            pilot.sense(car, now)
            pilots[car.id] = pilot
        by_junction[scene.junction] = pilots
        return list(pilots.values())
