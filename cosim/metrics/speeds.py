"""The mean and the spread of the speeds on the road."""

import math

from ..engine.parts import Part
from ..engine.world import World
from ..store.runs import Summary
from .area import Area


class SpeedRecorder(Part):
    """A sample counts by the time of its step and not of its trip, since on a ring road all depart in the warm-up."""

    def __init__(self, world: World, area: Area) -> None:
        self._world = world
        self._area = area
        self.samples = 0
        self._sum = 0.0
        self._squares = 0.0

    def update(self) -> None:
        world = self._world
        if world.is_in_period(world.time - world.step):
            speed = world.speed[world.on_road & self._area.inside & ~world.at_stop]
            self.samples += len(speed)
            self._sum += float(speed.sum())
            self._squares += float((speed * speed).sum())

    def summary(self) -> Summary:
        if not self.samples:
            return {}
        mean = self._sum / self.samples
        variance = max(self._squares / self.samples - mean**2, 0)
        return {"mean_speed_m_s": mean, "speed_sd_m_s": math.sqrt(variance)}
