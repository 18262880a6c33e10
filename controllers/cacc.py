"""Cooperative adaptive cruise control (Ploeg, Scheepers, van Nunen, van de Wouw and Nijmeijer 2011)."""

import math
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from cosim import Commands, Controller, Observation, Setup, drive

from .columns import Floats

_CRUISE_GAIN_PER_S = 0.5
"""On a free road, the acceleration for each m/s below the desired speed."""
_HEADWAY_RATE = 0.1
"""How fast the time gap moves between that of CACC and that of ACC, in seconds a second."""
_URGENT_M_S2 = 1.5
"""A vehicle that needs this much braking to match its leader's speed leaves the law for following."""
_OVERRULED_M_S2 = 0.05
"""A vehicle was overruled if its acceleration missed the command by this much, plus half of the command."""
_LEAST_ROOM_M = 0.01


class Cacc(Controller):
    """Equipped cars follow closely, as the car ahead radios what it will do. Behind others they use cruise control."""

    role: ClassVar[Literal["driving"]] = "driving"
    max_step: ClassVar[float] = 0.1

    headway: float = Field(0.6, ge=0.1, description="h: the time gap behind a vehicle that it hears (s)")
    acc_headway: float | None = Field(
        None, ge=0.1, description="The time gap behind any other (s). By default the same"
    )
    standstill: float = Field(2.5, gt=0, description="r: the gap at a standstill (m)")
    kp: float = Field(0.2, gt=0, description="The gain on the spacing error (1/s²)")
    kd: float = Field(0.7, gt=0, description="The gain on its rate of change (1/s)")
    lag: float = Field(0.1, gt=0, description="τ: the time constant of the driveline (s)")

    _vehicle_lag: float = 0.0

    def start(self, setup: Setup) -> None:
        self._vehicle_lag = setup.lag

    def control(self, obs: Observation) -> Commands:
        intended = obs.memory("cacc.intended")  # The paper's u.
        applied = obs.memory("cacc.applied")  # The same after the lag of the driveline.
        expected = obs.memory("cacc.expected")  # The same after the vehicle's own lag, `cavs.lag`.
        left = math.exp(-obs.step / self._vehicle_lag) if self._vehicle_lag else 0.0
        expected[:] = applied + (expected - applied) * left
        overruled = np.abs(obs.acceleration - expected) > _OVERRULED_M_S2 + np.abs(expected) / 2
        intended[overruled] = applied[overruled] = expected[overruled] = obs.acceleration[overruled]

        headway = self.time_gap(obs)
        wanted = np.minimum(self.follow(obs, headway), _CRUISE_GAIN_PER_S * (obs.desired_speed - obs.speed))
        applied += (intended - applied) * np.minimum(obs.step / self.lag, 1)
        intended += (wanted - intended) * np.minimum(obs.step / headway, 1)
        ceiling = np.minimum(obs.max_accel, self.avoid(obs))
        intended[:] = np.minimum(intended, ceiling)
        applied[:] = np.minimum(applied, ceiling)
        # While SUMO or another controller drives it, its follower must hear what it does and not what it wishes.
        obs.memory("cacc.told", np.nan)[:] = np.where(overruled | (obs.speed == 0), obs.acceleration, intended)
        return drive(applied.copy())

    def follow(self, obs: Observation, headway: Floats) -> Floats:
        """The paper's q = kp e + kd e' + u of the leader, which h u' = q - u turns into an acceleration."""
        error = obs.gap - self.standstill - headway * obs.speed
        error_rate = obs.leader_speed - obs.speed - headway * obs.acceleration
        heard = obs.leader_memory("cacc.told")
        feedforward = np.nan_to_num(np.where(np.isnan(heard), obs.leader_acceleration, heard))
        return np.asarray(self.kp * error + self.kd * error_rate + feedforward)

    def time_gap(self, obs: Observation) -> Floats:
        """Each vehicle's time gap, which moves gradually when it begins or ceases to hear its leader."""
        headway = obs.memory("cacc.headway", np.nan)
        most = _HEADWAY_RATE * obs.step
        target = np.where(obs.leader_is_cav, self.headway, self.acc_headway or self.headway)
        headway[:] = np.where(np.isnan(headway), target, np.clip(target, headway - most, headway + most))
        return headway

    def avoid(self, obs: Observation) -> Floats:
        """A ceiling on the acceleration, to brake for a much slower leader or one that might stop.

        It is not in the paper, whose law is only for following.
        """
        room = np.maximum(obs.gap - self.standstill / 2, _LEAST_ROOM_M)
        to_match = np.maximum(obs.speed - obs.leader_speed, 0) ** 2 / (2 * room)
        to_stop = obs.speed**2 / (2 * room + obs.leader_speed**2 / obs.comfort_decel)
        urgent = (to_match > _URGENT_M_S2) | (to_stop > obs.comfort_decel) | (obs.gap < self.standstill / 2)
        return np.where(urgent, -np.minimum(np.maximum(to_match, to_stop), 2 * obs.comfort_decel), np.inf)
