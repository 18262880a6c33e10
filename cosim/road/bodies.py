"""A vehicle's body: rigid sections, each on the chord between two points of the line that it drives."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats
from .conflicts import Line, unit
from .outlines import Outlines


class Carriages(NamedTuple):
    """SUMO's parameters `carriageLength`, `locomotiveLength` and `carriageGap`. Lengths of 0 or less are unset."""

    carriage: float = 0.0
    locomotive: float = 0.0
    gap: float = 1.0

    @classmethod
    def default(cls, shape: str, vehicle_class: str) -> "Carriages":
        """For a `guiShape`, as in SUMO's `SUMOVTypeParameter`."""
        return _DEFAULTS.get((shape, vehicle_class)) or _DEFAULTS.get((shape, None)) or cls()

    def sections(self, length: float) -> tuple[float, ...]:
        """As SUMO's `MSTrainHelper` divides a vehicle. The gaps count as body, since nobody can pass through them."""
        if self.carriage <= 0:
            return (length,)
        first = self.locomotive if self.locomotive > 0 else self.carriage
        trailing = int((length - first) / (self.carriage + self.gap) + 0.5)
        if trailing < 1:
            return (length,)
        if first == self.carriage:
            return (length / (trailing + 1),) * (trailing + 1)
        return (first, *((length - first) / trailing,) * trailing)


_DEFAULTS: dict[tuple[str, str | None], Carriages] = {
    ("bus/flexible", None): Carriages(8.25, gap=0),
    ("truck/semitrailer", None): Carriages(13.5, 2.5, 0.5),
    ("truck/trailer", None): Carriages(6.75, 9.25, 0.5),
    ("rail", None): Carriages(24.5, 16.4),
    ("rail", "rail_electric"): Carriages(24.5, 19.1),
    ("rail", "rail_fast"): Carriages(24.775, 25.835),
    ("rail/railcar", None): Carriages(16.85),
    ("rail/railcar", "tram"): Carriages(5.71),
    ("rail/railcar", "rail_urban"): Carriages(18.4),
    ("rail/cargo", None): Carriages(13.86),
}


@dataclass(frozen=True)
class Body:
    sections: tuple[float, ...]
    """Their lengths, from the front. A rigid vehicle has one."""
    width: float

    @cached_property
    def length(self) -> float:
        return sum(self.sections)

    @cached_property
    def shares(self) -> tuple[float, ...]:
        """Each section's share of the length."""
        return tuple(round(section / self.length, 5) for section in self.sections)

    @cached_property
    def joints(self) -> Floats:
        """How far behind the front each section begins, and the last one ends."""
        return np.cumsum([0, *self.sections])

    @cached_property
    def _halves(self) -> Floats:
        return np.asarray(np.array([[self.sections], [[self.width] * len(self.sections)]]) / 2)

    def outlines(self, line: Line, fronts: Floats, left: Floats | None = None) -> Outlines:
        """All its sections for each of `fronts` in turn. `left` is how far beside the line it then drives."""
        joints = line.at(fronts[:, None] - self.joints, None if left is None else left[:, None])
        heading = unit(joints[:, :-1] - joints[:, 1:]).reshape(-1, 2)
        half_length, half_width = self._halves.repeat(len(fronts), axis=1).reshape(2, -1)
        return Outlines(
            joints[:, :-1].reshape(-1, 2) - heading * half_length[:, None], heading, half_length, half_width
        )
