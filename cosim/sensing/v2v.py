"""What a CAV hears from the CAV ahead of it.

`cav_view.py` turns these beacons into observation columns. Their delay and loss are the business of `radio/`.
"""

import numpy as np

from ..basics.arrays import Floats, Ints
from ..engine.world import World
from .messages import Beacon, Beliefs
from .own_state import OwnState
from .radio.channel import Channel
from .radio.history import History


class V2V:
    """Each CAV broadcasts what it believes about itself, and the controller's memory columns that others read."""

    def __init__(self, world: World, channel: Channel, own: OwnState) -> None:
        self._world = world
        self._channel = channel
        self._own = own
        self._beacons = channel.beacons()
        self._shared_memory: dict[str, History] = {}

    def send(self) -> None:
        """Call this once in each step, before anyone listens."""
        self._beacons.send(self._beliefs)
        for name in self._shared_memory:
            self._send_memory(name)

    def listen(self, rows: Ints, leaders: Ints, gap: Floats) -> Beacon:
        """Return the newest beacon that each CAV in `rows` holds from its leader, whose row is -1 if it has none."""
        world, channel = self._world, self._channel
        in_range = (leaders >= 0) & world.connected[leaders] & (gap <= channel.v2v_range)
        in_range &= channel.radio_works(world.key[rows]) & channel.radio_works(world.key[leaders])
        return self._beacons.receive(rows, leaders, gap, in_range)

    def leader_memory(self, name: str, leaders: Ints, beacon: Beacon) -> Floats:
        """Return each leader's memory `name` as it stood when its beacon was sent, or NaN without a beacon.

        A memory column goes on the air from the step in which somebody first asks for it.
        """
        if name not in self._shared_memory:
            self._shared_memory[name] = History(self._world, 1, self._channel.memory_span)
            self._send_memory(name)
        values = self._shared_memory[name].at_nearest_step(leaders, np.nan_to_num(beacon.age))[:, 0]
        return np.where(np.isnan(beacon.age), np.nan, values)

    def _send_memory(self, name: str) -> None:
        self._shared_memory[name].push(self._own.memory.column(name)[:, None])

    def _beliefs(self) -> Beliefs:
        own = self._own
        return Beliefs(
            position_error=own.position_error,
            speed=own.speed,
            acceleration=self._world.acceleration * own.factors.own_speed,
            filter_speed=own.filtered.speed,
            position_variance=own.filtered.position_variance,
            speed_variance=own.filtered.speed_variance,
        )
