"""What an agent sees, does and is paid for, unless the user says otherwise."""

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Floats
from ..control.commands import Commands, advise
from ..control.observation import Observation

_COMFORT_S4_M2 = 0.02


def features(obs: Observation) -> Floats:
    """A row for each CAV, between -1 and 1: speed, leader's lead in speed, gap, desired speed, distance to a red."""
    columns = obs.speed, obs.leader_speed - obs.speed, obs.gap, obs.desired_speed, obs.red_distance
    return np.asarray(np.tanh(np.array(columns).T / (15, 5, 30, 15, 50)))


def accelerate(obs: Observation, actions: ArrayLike) -> Commands:
    """From -1, comfortable braking, to 1, full acceleration. It is advice, so SUMO keeps the vehicle safe."""
    share = np.clip(np.ravel(actions), -1, 1)
    return advise(obs.speed + share * np.where(share > 0, obs.max_accel, obs.comfort_decel) * obs.step)


def flow_reward(obs: Observation, traffic: Observation) -> Floats:
    """The share of their desired speeds that all vehicles drive, less a cost for the CAV's own acceleration."""
    share = traffic.speed / np.maximum(traffic.desired_speed, 0.1)
    return np.asarray(share.sum() / len(share) - _COMFORT_S4_M2 * obs.acceleration**2)
