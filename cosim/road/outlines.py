"""Vehicles as rectangles."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import shapely

from ..basics.arrays import Bools, Floats, Ints, Objects, column_of
from .lines import turned_left


class Outlines(NamedTuple):
    """Rectangles on the map, with one row of each array for each. A heading is a unit vector."""

    centre: Floats
    heading: Floats
    half_length: Floats
    half_width: Floats

    @classmethod
    def behind(cls, front: Floats, heading: Floats, length: Floats | float, width: Floats | float) -> "Outlines":
        """Make the rectangles that lie behind the middle of each front bumper."""
        half_length = column_of(length / 2, len(front))
        half_width = column_of(width / 2, len(front))
        return cls(front - heading * half_length[:, None], heading, half_length, half_width)

    @classmethod
    def joined(cls, groups: Iterable["Outlines"]) -> "Outlines":
        return cls(*map(np.concatenate, zip(*groups, strict=True)))

    def chosen(self, indices: Ints) -> "Outlines":
        return Outlines(*(column[indices] for column in self))

    def touching(self, others: "Outlines", among: Bools | None = None) -> tuple[Ints, Ints]:
        """Find the pairs that overlap, as indices into these and into the others.

        `among` marks the pairs to try, if not all. By the separating-axis theorem, two rectangles overlap if their
        shadows do along the length and the width of each.
        """
        own, other = (self._near(others) if among is None else among).nonzero()
        dx = others.centre[:, 0][other] - self.centre[:, 0][own]
        dy = others.centre[:, 1][other] - self.centre[:, 1][own]
        own_x, own_y = self.heading[:, 0][own], self.heading[:, 1][own]
        other_x, other_y = others.heading[:, 0][other], others.heading[:, 1][other]
        cos = np.abs(own_x * other_x + own_y * other_y)
        sin = np.abs(own_x * other_y - own_y * other_x)
        own_long, own_wide = self.half_length[own], self.half_width[own]
        other_long, other_wide = others.half_length[other], others.half_width[other]

        along_own = np.abs(dx * own_x + dy * own_y) < own_long + other_long * cos + other_wide * sin
        across_own = np.abs(dy * own_x - dx * own_y) < own_wide + other_long * sin + other_wide * cos
        along_other = np.abs(dx * other_x + dy * other_y) < other_long + own_long * cos + own_wide * sin
        across_other = np.abs(dy * other_x - dx * other_y) < other_wide + own_long * sin + own_wide * cos
        overlap = along_own & across_own & along_other & across_other
        return own[overlap], other[overlap]

    def within(self, distance: float, points: Floats) -> tuple[Ints, Ints]:
        """Find the pairs of an outline and a point that are closer than `distance`, as indices into each."""
        # Single precision is twice as fast, and exact enough this near to the origin.
        origin = points[0]
        point_x, point_y = (points - origin).T.astype(np.float32)
        centre_x, centre_y = (self.centre - origin).T.astype(np.float32)[..., None]
        x, y = self.heading.T.astype(np.float32)[..., None]
        dx, dy = point_x - centre_x, point_y - centre_y
        beyond_end = np.maximum(np.abs(dx * x + dy * y) - self.half_length.astype(np.float32)[:, None], 0)
        beyond_side = np.maximum(np.abs(dy * x - dx * y) - self.half_width.astype(np.float32)[:, None], 0)
        outlines, near = (beyond_end**2 + beyond_side**2 < distance**2).nonzero()
        return outlines, near

    def _near(self, others: "Outlines") -> Bools:
        """Mark the pairs whose circumscribed circles overlap."""
        dx = others.centre[None, :, 0] - self.centre[:, None, 0]
        dy = others.centre[None, :, 1] - self.centre[:, None, 1]
        reach = np.hypot(self.half_length, self.half_width)[:, None] + np.hypot(others.half_length, others.half_width)
        return np.asarray(dx * dx + dy * dy < reach * reach)

    def polygon(self, index: int) -> shapely.Polygon:
        x, y = self.centre[index].tolist()
        dx, dy = self.heading[index].tolist()
        long, wide = self.half_length.item(index), self.half_width.item(index)
        corners = (long, wide), (long, -wide), (-long, -wide), (-long, wide)
        return shapely.Polygon([(x + ahead * dx - left * dy, y + ahead * dy + left * dx) for ahead, left in corners])

    def polygons(self) -> Objects:
        forward = self.heading * self.half_length[:, None]
        sideways = turned_left(self.heading) * self.half_width[:, None]
        corners = [forward + sideways, forward - sideways, -forward - sideways, sideways - forward]
        return np.asarray(shapely.polygons(self.centre[:, None] + np.stack(corners, axis=1)))

    def points(self, spacing: float) -> Floats:
        """Cover each outline with points no further apart than `spacing`. The axes are outline, point, coordinate."""
        along, across = np.meshgrid(_spread(self.half_length, spacing), _spread(self.half_width, spacing))
        forward = (self.heading * self.half_length[:, None])[:, None]
        sideways = (turned_left(self.heading) * self.half_width[:, None])[:, None]
        return np.asarray(
            self.centre[:, None] + along.reshape(1, -1, 1) * forward + across.reshape(1, -1, 1) * sideways
        )


def _spread(halves: Floats, spacing: float) -> Floats:
    """Enough shares from -1 to 1 that they are no further apart than `spacing` on the longest of these sides."""
    return np.linspace(-1, 1, int(2 * halves.max() / spacing) + 2)
