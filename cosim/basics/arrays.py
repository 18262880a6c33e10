"""Names for the NumPy columns that run over the fleet."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Objects = NDArray[np.object_]


def column_of(value: ArrayLike, size: int) -> NDArray[Any]:
    """One value for each row, from that many or from one for all. Several times as fast as `np.broadcast_to`."""
    given = np.asarray(value)
    return given if given.shape == (size,) else np.full(size, given)


def rows_where(chosen: NDArray[Any]) -> Ints:
    """`np.flatnonzero` for a column, without the layers of calls that make up most of its cost."""
    return chosen.nonzero()[0]
