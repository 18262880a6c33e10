"""Which vehicles drove under advice in the last step."""

import numpy as np

from ..basics.arrays import Bools
from ..engine.commands.actuator import Actuator
from ..engine.parts import Part
from .hidden_losses import HiddenLossRecorder


class AdviceFinder(Part):
    """Advice comes from a controller's command, or from SUMO's own GLOSA device."""

    def __init__(self, actuator: Actuator, hidden_losses: HiddenLossRecorder) -> None:
        self._actuator = actuator
        self._hidden_losses = hidden_losses
        self.advised: Bools = np.zeros(0, dtype=bool)

    def update(self) -> None:
        self.advised = self._actuator.commanded | self._hidden_losses.has_other_factor
