"""How far the CAVs' raw and fused estimates were from the truth."""

import math
from collections.abc import Mapping

import numpy as np

from ..basics.arrays import Floats
from ..store.runs import Summary

_UNITS = {"position": "m", "speed": "m_s", "gap": "m", "leader_speed": "m_s"}


class EstimateRecorder:
    def __init__(self, fused: bool) -> None:
        self._fused = fused
        self._squares = {name: np.zeros(2) for name in _UNITS}
        self._samples = dict.fromkeys(_UNITS, 0)

    def record(self, errors: Mapping[str, tuple[Floats, Floats]]) -> None:
        for name, (raw, fused) in errors.items():
            self._squares[name] += np.square(raw).sum(), np.square(fused).sum()
            self._samples[name] += len(raw)

    def summary(self) -> Summary:
        """Root mean squares."""
        summary: Summary = {}
        for name, unit in _UNITS.items():
            raw, fused = (math.sqrt(total / n) if (n := self._samples[name]) else None for total in self._squares[name])
            summary |= {f"{name}_error_raw_{unit}": raw, f"{name}_error_fused_{unit}": fused if self._fused else None}
        return summary
