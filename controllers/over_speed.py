"""A scripted hazard, after Chai, Cai, ShangGuan, Wang and Wang (2017)."""

import hashlib
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from cosim import Commands, Controller, Observation, Setup, drive

_ROUNDING_S = 1e-6


class OverSpeed(Controller):
    """Some CAVs drive too fast for a while, blind to the vehicle ahead."""

    role: ClassVar[Literal["hazard"]] = "hazard"
    max_step: ClassVar[float] = 0.2

    share: float = Field(0.1, ge=0, le=1, description="The share of CAVs that do so")
    vehicles: str = Field("", description="Their ids, comma-separated, in place of a share")
    excess: float = Field(1.5, gt=0, description="Their speed, as a multiple of the limit")
    after: float = Field(5.0, ge=0, description="How long after its departure a vehicle starts (s)")
    lasts: float = Field(20.0, gt=0, description="For how long (s)")

    def start(self, setup: Setup) -> None:
        self._salt = setup.rng.bytes(16)

    def control(self, obs: Observation) -> Commands:
        begins = obs.memory("over-speed.begins", np.nan)
        for row in np.flatnonzero(np.isnan(begins)).tolist():
            begins[row] = obs.time + self.after if self._is_chosen(obs.ids[row]) else np.inf
        now = obs.time + _ROUNDING_S
        active = (begins <= now) & (now < begins + self.lasts)
        wanted = (self.excess * obs.speed_limit - obs.speed) / obs.step
        return drive(np.maximum(wanted, -obs.comfort_decel), where=active, speeding=True)

    def _is_chosen(self, name: str) -> bool:
        """Whether a vehicle speeds. A hash of its id decides, so that compared runs have the same hazards."""
        if self.vehicles:
            return name in (part.strip() for part in self.vehicles.split(","))
        digest = hashlib.sha256(self._salt + name.encode()).digest()
        draw = int.from_bytes(digest[:6]) / 2**48  # Six bytes as a number from 0 to 1.
        return draw < self.share
