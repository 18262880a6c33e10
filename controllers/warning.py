"""Rear-end warning by braking distance, after Chai, Cai, ShangGuan, Wang and Wang (2017)."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from cosim import Commands, Controller, Observation, advise

from .columns import Bools, Floats


class RearEndWarning(Controller):
    """Equipped cars warn when the gap ahead is down to the braking distance, and brake until it stops closing."""

    max_step: ClassVar[float] = 0.2

    decel: float = Field(4.0, gt=0, description="The braking that the warning allows for: 4 normal, 6 minimum (m/s²)")
    extra_gap: float = Field(0.0, ge=0, description="Added to the braking distance (m)")
    brake: float = Field(6.0, ge=0, description="The braking applied after a warning (m/s²)")

    def warning_gap(self, speed: Floats, leader_speed: Floats) -> Floats:
        return (speed**2 - leader_speed**2) / (2 * self.decel) + self.extra_gap

    def warns(self, obs: Observation) -> Bools:
        gap, leader_speed = _leader(obs)
        return (obs.speed > leader_speed) & (gap <= self.warning_gap(obs.speed, leader_speed))

    def control(self, obs: Observation) -> Commands:
        braking = obs.memory("warning.braking")
        _, leader_speed = _leader(obs)
        braking[:] = self.warns(obs) | ((braking > 0) & (obs.speed > leader_speed))
        return advise(obs.speed - self.brake * obs.step, where=braking > 0)


def _leader(obs: Observation) -> tuple[Floats, Floats]:
    """Gap and speed from the leader's messages, and from the vehicle's own sensor where there are none."""
    heard = ~np.isnan(obs.v2v_gap)
    return np.where(heard, obs.v2v_gap, obs.gap), np.where(heard, obs.v2v_leader_speed, obs.leader_speed)
