"""The mean and the spread of the speeds on the road."""

import math

from ..basics.arrays import Bools
from ..engine.world import World
from ..store.runs import Summary


class SpeedRecorder:
    """Goes by the time of the step and not of the departure, since on a ring road all depart during the warm-up."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.samples = 0
        self._sum = self._squares = 0.0

    def record(self, where: Bools) -> None:
        world = self._world
        if world.is_in_period(world.time - world.step):
            speed = world.speed[where & ~world.at_stop]
            self.samples += len(speed)
            self._sum += float(speed.sum())
            self._squares += float((speed * speed).sum())

    def summary(self) -> Summary:
        if not self.samples:
            return {"mean_speed_m_s": None, "speed_sd_m_s": None}
        mean = self._sum / self.samples
        return {"mean_speed_m_s": mean, "speed_sd_m_s": math.sqrt(max(self._squares / self.samples - mean**2, 0))}
