"""The `junctions.*` settings."""

from typing import Literal

from pydantic import Field

from ..basics.settings import Section

CURVED_SHARE = 0.7


class JunctionSettings(Section):
    zone: float | None = Field(
        None, gt=0, le=1000, description="How far before the line control begins (m): 120, or 8.5 s on faster roads"
    )
    unsignalised: bool = Field(True, description="Without --junctions, manage junctions without a signal too")
    interlock: bool = Field(True, description="Brake vehicles without a slot while one with a slot crosses their way")
    min_green: float = Field(5.0, gt=0, le=600, description="The shortest green of a signal that cosim times (s)")
    min_walk: float = Field(5.0, gt=0, le=600, description="The shortest green for pedestrians under a controller (s)")
    walk_speed: float = Field(
        1.0, ge=0.3, le=3, description="A controller leaves time to cross at this speed once the green is over (m/s)"
    )
    nominal_path: Literal["sumo", "C1", "C2", "C3", "E1", "E2", "E3"] = Field(
        "sumo", description="The line that left turns are scheduled on: sumo, C1 to C3 or E1 to E3"
    )
    driven_path: Literal["nominal", "random", "sumo", "C1", "C2", "C3", "E1", "E2", "E3"] = Field(
        "nominal", description="The line that their PET is measured on: nominal, random, or one by name"
    )
    curved_share: float = Field(
        CURVED_SHARE, ge=0.4, le=1, description="How much of the lines C1 to C3 is curved. With 1 they turn at once"
    )

    @property
    def varies_paths(self) -> bool:
        return self.nominal_path != "sumo" or self.driven_path not in ("nominal", "sumo")
