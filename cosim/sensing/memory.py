"""The columns that controllers keep under names of their own."""

import numpy as np

from ..basics.arrays import Floats
from ..engine.fleet import Fleet


class Memory:
    """Each column has a value for each vehicle, which follows it from step to step until it arrives."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._columns: dict[str, Floats] = {}

    def column(self, name: str, initial: float = np.nan) -> Floats:
        """Return the column `name`. Whoever asks first decides the value that each vehicle starts with."""
        if name not in self._columns:
            self._fleet.keep(self._columns, name, np.array([initial], dtype=float))
        return self._columns[name]
