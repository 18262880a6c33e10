"""The messages between the CAVs at one managed junction and its roadside unit."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..basics import noise
from ..sensing.radio import Radio

_EPSILON_S = 1e-6


class Outbox:
    """What one sender has had on the air, for as long as anyone may still hold it."""

    def __init__(self, span: float) -> None:
        self._span = span
        self._sent: deque[tuple[float, Any]] = deque()

    def put(self, message: Any, now: float) -> None:
        self._sent.appendleft((now, message))
        while len(self._sent) > 1 and self._sent[-2][0] < now - self._span:
            self._sent.pop()

    def at(self, time: float) -> Any:
        return next((message for since, message in self._sent if since <= time + _EPSILON_S), None)


class Caller:
    """One CAV's end of the link."""

    def __init__(self, name: str, key: int, span: float) -> None:
        self.name, self.key = name, key
        self.outbox = Outbox(span)
        self.in_range_since = -math.inf
        self.gone_since = math.inf


class RoadsideLink:
    def __init__(self, radio: Radio, junction: str) -> None:
        self._radio = radio
        self._key = np.array([noise.key_of(junction, 0)], np.uint64)
        self._callers: dict[int, Caller] = {}
        self._outbox = Outbox(radio.memory_span)
        self.now = -math.inf
        self._ages: dict[int, list[float]] = {}
        """For each trip, how old the message is that the unit holds from it, and the one that it holds."""

    @property
    def is_idle(self) -> bool:
        return not self._callers

    def next_step(self, present: Mapping[int, tuple[str, int, bool]], now: float) -> None:
        """`present` gives for each trip in the zone its id, its key, and whether it is in range."""
        self.now = now
        for trip, (name, key, in_range) in present.items():
            caller = self._callers.get(trip) or self._callers.setdefault(
                trip, Caller(name, key, self._radio.memory_span)
            )
            caller.in_range_since = min(caller.in_range_since, now) if in_range else math.inf
            caller.gone_since = math.inf
        for trip in self._callers.keys() - present:
            self._fall_silent(trip)
        self._ages = self._find_ages()

    def in_contact(self, trip: int) -> bool:
        return max(self._ages[trip]) < math.inf

    def request(self, trip: int, message: Any) -> None:
        self._callers[trip].outbox.put(message, self.now)

    def requests(self) -> dict[str, Any]:
        """Of two trips with one id, the later one's."""
        held = ((c.name, c.outbox.at(self.now - self._ages[trip][0])) for trip, c in self._callers.items())
        return {name: message for name, message in held if message is not None}

    def announce(self, message: Any) -> None:
        self._outbox.put(message, self.now)

    def announcement(self, trip: int) -> Any:
        return self._outbox.at(self.now - self._ages[trip][1])

    def _fall_silent(self, trip: int) -> None:
        """What it sent before is still under way."""
        caller = self._callers[trip]
        if caller.gone_since == math.inf:
            caller.gone_since = self.now
            caller.outbox.put(None, self.now)
        if self.now >= caller.gone_since + self._radio.memory_span:
            del self._callers[trip]

    def _find_ages(self) -> dict[int, list[float]]:
        keys = np.array([caller.key for caller in self._callers.values()], np.uint64)
        since = np.array([caller.in_range_since for caller in self._callers.values()] * 2)
        links = np.concatenate([noise.pair(self._key, keys), noise.pair(keys, self._key)])
        ages = np.where(since < np.inf, self._radio.age(links, self.now, since), np.inf)
        return dict(zip(self._callers, ages.reshape(2, -1).T.tolist(), strict=True))
