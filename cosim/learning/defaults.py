"""What an agent sees and does, unless the user says otherwise."""

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Floats
from ..control.commands import Commands, advise, set_phase
from ..control.observation import Observation
from ..control.signals import Signal

_LONG_GREEN_S = 30.0
_MANY_VEHICLES = 15.0


def features(obs: Observation) -> Floats:
    """A row for each CAV, between -1 and 1: speed, leader's lead in speed, gap, desired speed, distance to a red."""
    columns = obs.speed, obs.leader_speed - obs.speed, obs.gap, obs.desired_speed, obs.red_distance
    return np.asarray(np.tanh(np.array(columns).T / (15, 5, 30, 15, 50)))


def accelerate(obs: Observation, actions: ArrayLike) -> Commands:
    """From -1, comfortable braking, to 1, full acceleration. It is advice, so SUMO keeps the vehicle safe."""
    share = np.clip(np.ravel(actions), -1, 1)
    return advise(obs.speed + share * np.where(share > 0, obs.max_accel, obs.comfort_decel) * obs.step)


def signal_features(obs: Observation) -> list[Floats]:
    """A row for each signal, between 0 and 1: its green's age, whether that may end, and four numbers for each phase.

    These say whether the phase shows, and how many vehicles head for it, stand before it and stand beyond it.
    """
    return [_features_of(signal) for signal in obs.signals]


def _features_of(signal: Signal) -> Floats:
    row = [np.tanh(signal.age / _LONG_GREEN_S), float(signal.ready)]
    for number, phase in enumerate(signal.phases):
        row.append(float(number == signal.phase))
        for by_lane in (phase.vehicles_in, phase.queue_in, phase.queue_out):
            row.append(np.tanh(sum(by_lane.values()) / _MANY_VEHICLES))
    return np.array(row)


def choose_phase(obs: Observation, actions: ArrayLike) -> list[Commands]:
    """Ask each signal for the green with that number. cosim keeps the minimum green, and inserts the clearances."""
    return [set_phase(signal, phase) for signal, phase in zip(obs.signals, np.ravel(actions), strict=True)]
