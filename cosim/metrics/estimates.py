"""How far the CAVs' raw and fused estimates were from the truth."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Floats
from ..engine.parts import Part
from ..store.runs import Summary

_UNITS = {"position": "m", "speed": "m_s", "gap": "m", "leader_speed": "m_s"}


@dataclass(slots=True)
class _SquaredErrors:
    samples: int = 0
    raw: float = 0.0
    fused: float = 0.0


class EstimateRecorder(Part):
    def __init__(self, has_fusion: bool) -> None:
        self._has_fusion = has_fusion
        self._sums: dict[str, _SquaredErrors] = defaultdict(_SquaredErrors)

    def record(self, errors: Mapping[str, tuple[Floats, Floats]]) -> None:
        """`errors` has each quantity's raw and fused error for every CAV."""
        for quantity, (raw, fused) in errors.items():
            sums = self._sums[quantity]
            sums.samples += len(raw)
            sums.raw += float(np.square(raw).sum())
            sums.fused += float(np.square(fused).sum())

    def summary(self) -> Summary:
        """The root mean square of each error."""
        summary: Summary = {}
        for quantity, sums in self._sums.items():
            if not sums.samples:
                continue
            unit = _UNITS[quantity]
            summary[f"{quantity}_error_raw_{unit}"] = math.sqrt(sums.raw / sums.samples)
            if self._has_fusion:
                summary[f"{quantity}_error_fused_{unit}"] = math.sqrt(sums.fused / sums.samples)
        return summary
