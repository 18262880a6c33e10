"""A vehicle's body: rigid sections, each on the chord between two points of the line that it drives."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Floats
from .lines import Line, unit
from .outlines import Outlines

LONGEST_CAR_M = 5
_CAR_LENGTH_GRAIN_M = 0.5
_LONG_LENGTH_GRAIN_M = 1.0
_WIDTH_GRAINS_PER_M = 5
_ROUNDING = 1e-6


class Size(NamedTuple):
    """A vehicle's outline, in metres."""

    length: float
    width: float

    @property
    def is_long(self) -> bool:
        """Whether it is longer than a car, so that it may not keep to its lane in a bend."""
        return self.length > LONGEST_CAR_M

    def rounded_up(self) -> "Size":
        """Round up to one of few sizes, so that the geometry of each pair of sizes is worth keeping."""
        grain = _LONG_LENGTH_GRAIN_M if self.is_long else _CAR_LENGTH_GRAIN_M
        return Size(
            length=math.ceil(self.length / grain - _ROUNDING) * grain,
            width=math.ceil(self.width * _WIDTH_GRAINS_PER_M - _ROUNDING) / _WIDTH_GRAINS_PER_M,
        )


class Carriages(NamedTuple):
    """SUMO's parameters `carriageLength`, `locomotiveLength` and `carriageGap`. Lengths of 0 or less are unset."""

    carriage: float = 0.0
    locomotive: float = 0.0
    gap: float = 1.0

    @classmethod
    def default(cls, shape: str, vehicle_class: str) -> "Carriages":
        """The carriages that SUMO's `SUMOVTypeParameter` gives a vehicle with this `guiShape` and class."""
        return _DEFAULTS.get((shape, vehicle_class)) or _DEFAULTS.get((shape, None)) or cls()

    def sections(self, length: float) -> tuple[float, ...]:
        """Divide a vehicle into sections as SUMO's `MSTrainHelper` does, and give their lengths from the front.

        The gaps count as body, since nobody can pass through them.
        """
        if self.carriage <= 0:
            return (length,)
        first = self.locomotive if self.locomotive > 0 else self.carriage
        trailing = int((length - first) / (self.carriage + self.gap) + 0.5)
        if trailing < 1:
            return (length,)
        if first == self.carriage:
            return (length / (trailing + 1),) * (trailing + 1)
        trailing_length = (length - first) / trailing
        return (first,) + (trailing_length,) * trailing


_DEFAULTS: dict[tuple[str, str | None], Carriages] = {
    ("bus/flexible", None): Carriages(8.25, gap=0),
    ("truck/semitrailer", None): Carriages(13.5, locomotive=2.5, gap=0.5),
    ("truck/trailer", None): Carriages(6.75, locomotive=9.25, gap=0.5),
    ("rail", None): Carriages(24.5, locomotive=16.4),
    ("rail", "rail_electric"): Carriages(24.5, locomotive=19.1),
    ("rail", "rail_fast"): Carriages(24.775, locomotive=25.835),
    ("rail/railcar", None): Carriages(16.85),
    ("rail/railcar", "tram"): Carriages(5.71),
    ("rail/railcar", "rail_urban"): Carriages(18.4),
    ("rail/cargo", None): Carriages(13.86),
}
"""SUMO's carriages for each `guiShape` and vehicle class. None stands for any other class."""


@dataclass(frozen=True)
class Body:
    """A vehicle as a chain of rectangles of one width, which bends at the joints between them."""

    sections: tuple[float, ...]
    """The lengths of the rectangles, from the front. A rigid vehicle has one."""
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
        """The half lengths and the half widths of its sections, shaped so that they can be repeated for each front."""
        widths = [self.width] * len(self.sections)
        return np.asarray(np.array([[self.sections], [widths]]) / 2)

    def outlines(self, line: Line, fronts: Floats, left: Floats | None = None) -> Outlines:
        """Place the body with its front at each of `fronts` in turn, and give the outlines of all its sections.

        `left` is how far to the left of the line it drives at each of them.
        """
        joints = line.at(fronts[:, None] - self.joints, None if left is None else left[:, None])
        section_fronts, section_rears = joints[:, :-1], joints[:, 1:]
        heading = unit(section_fronts - section_rears).reshape(-1, 2)
        half_length, half_width = self._halves.repeat(len(fronts), axis=1).reshape(2, -1)
        centre = section_fronts.reshape(-1, 2) - heading * half_length[:, None]
        return Outlines(centre, heading, half_length, half_width)
