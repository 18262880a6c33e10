"""The queue-aware range of Yue, Liang and Qin, with a bound that keeps a vehicle behind the queue's tail."""

import numpy as np
from pydantic import Field

from cosim import Observation

from .columns import Bools, Floats
from .glosa import Glosa


class QueueGlosa(Glosa):
    """Equipped cars adjust their speed to reach a signal's queue just as it moves off."""

    start_loss: float = Field(1.8, ge=0, description="Time lost at the start of a green (s)")
    discharge: float = Field(1.9, ge=0, description="Time that each queued vehicle takes to cross the line (s)")
    wave: float = Field(1.2, gt=0, description="Time from one queued vehicle moving off to the next (s)")
    tail_gap: float = Field(5, ge=0, description="Distance to keep from the tail until it moves (m)")
    tail_bound: bool | None = Field(None, description="Keep behind the tail until it moves. By default if guarded")
    countdown: bool = Field(False, description="At green, count down the time that the queue was given at red")

    def top_speed(self, obs: Observation) -> Floats:
        to_green = obs.green_start[:, 0]
        red = to_green > 0
        # At red, all that is ahead will have joined the queue. At green, only those still standing are in the way.
        queued = np.where(red, obs.vehicles_ahead, self.still_standing(obs, red))
        tail = np.where(red, np.maximum(obs.space_ahead, obs.queue_length), obs.queue_length)
        room = np.maximum(obs.signal_distance - tail - self.tail_gap, 0)
        is_bound = self.guarded if self.tail_bound is None else self.tail_bound
        behind_tail: Floats = np.divide(
            room, to_green + self.wave * queued, out=np.full(len(obs), np.inf), where=(queued > 0) & is_bound
        )
        queue_takes = np.where(red, self.start_loss, 0) + self.discharge * queued
        if self.countdown:
            queue_takes = self.counted_down(obs, red, np.where(queued > 0, queue_takes, 0))
        return np.minimum(self.top_of_range(obs, queue_takes), behind_tail)

    def counted_down(self, obs: Observation, red: Bools, queue_takes: Floats) -> Floats:
        """The queue's time, which at green lasts until the moment foreseen at red, though the cars already move."""
        clears_at = obs.memory("queue.clears_at")
        clears_at[red] = (obs.time + obs.green_start[:, 0] + queue_takes)[red]
        return np.where(red, queue_takes, np.maximum(queue_takes, clears_at - obs.time))

    def still_standing(self, obs: Observation, red: Bools) -> Floats:
        """The queue's count, falling steadily between one start and the next. Whole cars would make the advice saw."""
        count, since = obs.memory("queue.count"), obs.memory("queue.since")
        since[red | (count != obs.queue_count)] = obs.time
        count[:] = obs.queue_count
        return np.maximum(count - np.minimum((obs.time - since) / self.wave, 1), 0)
