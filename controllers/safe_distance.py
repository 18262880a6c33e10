"""The basic driving of Chai, Cai, ShangGuan, Wang and Wang (2017, eq. 1, 2 and 5)."""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from cosim import Commands, Controller, Observation, drive

from .columns import Bools, Floats
from .idm import LINE_GAP_M, can_stop


class SafeDistance(Controller):
    """Equipped cars speed up while the gap ahead is safe, brake while it is not, and change lanes only with room."""

    role: ClassVar[Literal["driving"]] = "driving"
    max_step: ClassVar[float] = 0.1

    accel: float = Field(3.0, gt=0, description="The rate of both speeding up and braking (m/s²)")
    leader_decel: float = Field(6.0, gt=0, description="The hardest braking expected of the leader (m/s²)")
    min_gap: float = Field(5.0, ge=0, description="The gap at a standstill (m)")
    change_time: float = Field(3.0, gt=0, description="How long a lane change takes (s)")
    lane_width: float = Field(3.2, gt=0, description="m")

    def control(self, obs: Observation) -> Commands:
        line = np.where(can_stop(obs, self.accel), obs.red_distance + self.min_gap - LINE_GAP_M, np.inf)
        # The line is judged a step ahead. Otherwise the last step of speeding up could make it too late to stop.
        next_speed = obs.speed + self.accel * obs.step
        safe = obs.gap >= self.safe_gap(obs.speed, obs.leader_speed)
        safe &= line - next_speed * obs.step >= self.safe_gap(next_speed, 0.0)
        to_limit = np.clip((obs.desired_speed - obs.speed) / obs.step, -self.accel, self.accel)
        return drive(np.where(safe, to_limit, -self.accel), keep_lane=~self.may_change(obs))

    def safe_gap(self, speed: Floats, leader_speed: Floats | float) -> Floats:
        return self.min_gap + speed**2 / (2 * self.accel) - leader_speed**2 / (2 * self.leader_decel)

    def may_change(self, obs: Observation) -> Bools:
        """Whether the gap behind, in the lane that a vehicle wants, passes the paper's test.

        The test has no answer for a vehicle that is too slow to cross a lane in the time, so SUMO decides there.
        """
        sideways = self.lane_width / self.change_time
        sine = sideways / np.maximum(obs.speed, sideways)
        needed = (obs.change_speed - obs.speed) * self.change_time + obs.length + obs.width * sine
        return (obs.change_gap >= needed) | (obs.speed <= sideways)
