"""What the user said about the scenario to load."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Source:
    scenario: str = field(kw_only=False)
    """The name of a built-in network, or a file."""
    seed: int = 1
    end: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    routes: tuple[str, ...] = ()
    demand: float | None = None
    sumo_options: tuple[str, ...] = ()
    arm_options: tuple[str, ...] = ()
    """The SUMO options of a study's arm, which outrank all others."""
    arm_files: tuple[str, ...] = ()
    """The additional files of a study's arm, by absolute path. They are loaded last."""
    imported: str | None = None
    """The network that a study has already made from the map that `scenario` names."""
    mirror: str | None = None
    """On a cluster's worker, the folder that holds copies of the input files under their absolute paths."""
