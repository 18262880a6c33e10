"""Vehicles as rectangles."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from ..basics.arrays import Bools, Floats, Ints, column_of


class Outlines(NamedTuple):
    centre: Floats
    heading: Floats
    half_length: Floats
    half_width: Floats

    @classmethod
    def behind(cls, front: Floats, heading: Floats, length: Floats | float, width: Floats | float) -> "Outlines":
        """From the middle of each front bumper and a unit heading."""
        half_length, half_width = (column_of(size / 2, len(front)) for size in (length, width))
        return cls(front - heading * half_length[:, None], heading, half_length, half_width)

    @classmethod
    def joined(cls, groups: Iterable["Outlines"]) -> "Outlines":
        return cls(*map(np.concatenate, zip(*groups, strict=True)))

    def chosen(self, indices: Ints) -> "Outlines":
        return Outlines(*(column[indices] for column in self))

    def touching(self, others: "Outlines", among: Bools | None = None) -> tuple[Ints, Ints]:
        """The pairs that overlap, as indices into these and into the others. By the separating-axis theorem.

        `among` marks the pairs to try, if not all.
        """
        i, j = (self._near(others) if among is None else among).nonzero()
        x, y = (others.centre[:, axis][j] - self.centre[:, axis][i] for axis in (0, 1))
        ax, ay, bx, by = self.heading[:, 0][i], self.heading[:, 1][i], others.heading[:, 0][j], others.heading[:, 1][j]
        cos, sin = np.abs(ax * bx + ay * by), np.abs(ax * by - ay * bx)
        al, aw, bl, bw = self.half_length[i], self.half_width[i], others.half_length[j], others.half_width[j]
        overlap = (
            (np.abs(x * ax + y * ay) < al + bl * cos + bw * sin)
            & (np.abs(y * ax - x * ay) < aw + bl * sin + bw * cos)
            & (np.abs(x * bx + y * by) < bl + al * cos + aw * sin)
            & (np.abs(y * bx - x * by) < bw + al * sin + aw * cos)
        )
        return i[overlap], j[overlap]

    def _near(self, others: "Outlines") -> Bools:
        x, y = (others.centre[None, :, axis] - self.centre[:, None, axis] for axis in (0, 1))
        reach = np.hypot(self.half_length, self.half_width)[:, None] + np.hypot(others.half_length, others.half_width)
        return np.asarray(x * x + y * y < reach * reach)

    def polygon(self, index: int) -> shapely.Polygon:
        (x, y), (dx, dy), length, width = (column[index].tolist() for column in self)
        corners = (length, width), (length, -width), (-length, -width), (-length, width)
        return shapely.Polygon([(x + ahead * dx - left * dy, y + ahead * dy + left * dx) for ahead, left in corners])

    def points(self, spacing: float) -> Floats:
        """Points that cover each outline, no further apart than `spacing`: outline by point by coordinate."""
        along, across = (np.linspace(-1, 1, int(2 * half.max() / spacing) + 2) for half in self[2:])
        along, across = (grid.ravel()[None, :, None] for grid in np.meshgrid(along, across))
        forward = (self.heading * self.half_length[:, None])[:, None]
        sideways = (self.heading[:, ::-1] * [-1, 1] * self.half_width[:, None])[:, None]
        return np.asarray(self.centre[:, None] + along * forward + across * sideways)
