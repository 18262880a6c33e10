"""The messages among the CAVs at one managed junction."""

import math
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..basics import noise
from ..basics.arrays import Bools, Floats
from ..control.scene import Arrival
from ..sensing.radio import Radio

_LINGER_S = 10.0
"""A vehicle that has crossed goes on sending its last message, since others must still keep their time gap to it."""


class Channel:
    def __init__(self, radio: Radio, step: float) -> None:
        self._radio = radio
        self._step = step
        self._sending: dict[str, Any] = {}
        self._changed = False
        self._present: dict[str, int] = {}
        self._cars: dict[str, Arrival] = {}
        """Each sender as it was when last in the zone."""
        self._gone: dict[str, tuple[int, float]] = {}
        self._past: deque[dict[str, Any]] = deque(maxlen=math.ceil(radio.memory_span / step) + 2)

    def send(self, sender: Arrival, key: int, message: Any) -> None:
        self._sending[sender.id], self._changed = message, True
        self._present[sender.id], self._cars[sender.id] = key, sender

    def next_step(self, arrivals: Collection[Arrival], now: float) -> None:
        """Put what has been sent on the air."""
        trips = {car.id: car.trip for car in arrivals}
        for name in [name for name in self._present if trips.get(name) != self._cars[name].trip]:
            self._gone[name] = self._present.pop(name), now + _LINGER_S * self._cars[name].inside
        for car in arrivals:
            if last := self._cars.get(car.id):
                self._cars[car.id] = car
                if last.trip != car.trip:
                    self._rename(last)
        for name in [name for name, (_, until) in self._gone.items() if until <= now]:
            self._fall_silent(name, now)
        self._past.appendleft(dict(self._sending) if self._changed else self._past[0])
        self._changed = False

    @property
    def is_silent(self) -> bool:
        return not (self._sending or self._gone or any(self._past))

    @property
    def newest(self) -> Mapping[str, Any]:
        return self._past[0] if self._past else {}

    def ages(self, receivers: noise.Keys, senders: noise.Keys, now: float) -> Floats:
        """Of the newest message that each receiver holds from each sender. Infinite if it holds none."""
        links = noise.pair(receivers[:, None], senders[None, :]).ravel()
        return self._radio.age(links, now, np.full(len(links), -np.inf)).reshape(len(receivers), len(senders))

    def inboxes(
        self, names: Sequence[str], keys: noise.Keys, in_range: Bools, near_centre: Bools, now: float
    ) -> list[dict[str, Any]]:
        """One for each of the CAVs present. Those `near_centre` are in range of those that have just left."""
        gone = sorted(self._gone.keys() - names)
        senders = [*names, *gone]
        ages = self.ages(keys, np.append(keys, np.array([self._gone[name][0] for name in gone], np.uint64)), now)
        ages[:, : len(names)][~in_range] = np.inf
        ages[~near_centre, len(names) :] = np.inf
        np.fill_diagonal(ages, 0)
        past: list[Mapping[str, Any]] = [*self._past, {}]
        back = np.clip(np.ceil(ages / self._step - 1e-6) - 1, 0, len(past) - 1).astype(int)
        return [
            {name: past[steps][name] for name, steps in zip(senders, row, strict=True) if name in past[steps]}
            for row in back.tolist()
        ]

    def _fall_silent(self, name: str, now: float) -> None:
        """What it sent before is still under way."""
        if name in self._present:
            del self._gone[name]
            return
        if name in self._sending:
            del self._sending[name]
            self._changed = True
        if self._gone[name][1] + self._radio.memory_span <= now:
            del self._gone[name], self._cars[name]

    def _rename(self, earlier: Arrival) -> None:
        """Its id has gone to another vehicle. No id has a space in it."""
        name, alias = earlier.id, f"{earlier.id} {earlier.trip}"
        self._gone[alias], self._cars[alias] = self._gone.pop(name), earlier
        del self._cars[name]
        # A controller may have kept one of these as an inbox, so they are copied first.
        self._past = deque(map(dict, self._past), maxlen=self._past.maxlen)
        for messages in (self._sending, *self._past):
            if name in messages:
                messages[alias] = messages.pop(name)
        self._changed = True
