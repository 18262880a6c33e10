"""What a stack of controllers has settled on for one step."""

from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats


class Orders(NamedTuple):
    speed: Floats
    """NaN where SUMO drives."""
    driven: Bools
    """Whether the controller, and not SUMO, answers for the gap to the leader."""
    speeding: Bools
    keep_lane: Bools
    waits: Bools
    """Whether it must not pass the line of the managed junction ahead."""
    entry_time: Floats
    """Its slot there. NaN if it has none."""
    entry_speed: Floats

    @classmethod
    def none(cls, size: int) -> "Orders":
        speed, entry_time, entry_speed = np.full((3, size), np.nan)
        driven, speeding, keep_lane, waits = np.zeros((4, size), dtype=bool)
        return cls(speed, driven, speeding, keep_lane, waits, entry_time, entry_speed)

    @property
    def reserved(self) -> Bools:
        return ~np.isnan(self.entry_time)
