"""What an agent sees and does, unless the user says otherwise."""

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Floats
from ..control.commands import Commands, advise, set_phase
from ..control.observation import Observation
from ..control.signals import Signal

# Each feature is divided by one of these typical sizes, and then squashed by tanh.
_SPEED_M_S = 15
_SPEED_DIFFERENCE_M_S = 5
_GAP_M = 30
_RED_DISTANCE_M = 50
_LONG_GREEN_S = 30.0
_MANY_VEHICLES = 15.0


def features(obs: Observation) -> Floats:
    """A row for each CAV, between -1 and 1: speed, leader's lead in speed, gap, desired speed, distance to a red."""
    scaled = [
        obs.speed / _SPEED_M_S,
        (obs.leader_speed - obs.speed) / _SPEED_DIFFERENCE_M_S,
        obs.gap / _GAP_M,
        obs.desired_speed / _SPEED_M_S,
        obs.red_distance / _RED_DISTANCE_M,
    ]
    return np.asarray(np.tanh(np.array(scaled).T))


def accelerate(obs: Observation, actions: ArrayLike) -> Commands:
    """An action runs from -1, comfortable braking, to 1, full acceleration. It is advice, so SUMO keeps it safe."""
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
