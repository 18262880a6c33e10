"""The states that some signals went through, for a report to draw."""

from collections.abc import Iterable
from typing import NamedTuple

from ..engine.world import World


class Change(NamedTuple):
    time: float
    state: str
    """What the signal showed from then on, with a letter for each link."""


class SignalLog:
    def __init__(self, world: World, signals: Iterable[str]) -> None:
        self._world = world
        self.changes: dict[str, list[Change]] = {signal: [] for signal in signals}

    def record(self) -> None:
        world = self._world
        for signal, changes in self.changes.items():
            state = world.signals.state(signal)
            if not changes or changes[-1].state != state:
                changes.append(Change(round(world.time - world.step, 3), state))
