"""What a controller knows of the signals that it controls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class GreenPhase:
    """One green that a signal can show, with the roadside sensor's counts by lane id."""

    state: str = ""
    """SUMO's letter for each link."""
    vehicles_in: Mapping[str, int] = field(default_factory=dict)
    """The vehicles that head for the stop line of each lane that it serves."""
    queue_in: Mapping[str, int] = field(default_factory=dict)
    """Those of them that stand."""
    vehicles_out: Mapping[str, int] = field(default_factory=dict)
    """The vehicles on each lane that it leads to."""
    queue_out: Mapping[str, int] = field(default_factory=dict)
    """Those of them that stand."""
    duration: float = 0.0
    """How long the signal's own program shows it (s)."""
    change: Sequence[tuple[str, float]] = ()
    """The colours and their durations (s) that lead to it: once it is asked for, or what is left if it has been."""


@dataclass(frozen=True)
class Signal:
    """One signal under control, in one step."""

    id: str
    """SUMO's id of the signal."""
    phases: Sequence[GreenPhase]
    """The greens of its own program, in order."""
    phase: int = 0
    """The index in `phases` of the green that shows, or that the signal is changing to."""
    age: float = 0.0
    """How long that green has shown (s). 0 during the change."""
    ready: bool = True
    """Whether the minimum green is over, so that a change may begin."""
    heard: bool = True
    """Whether it holds a report from the roadside sensor. Without one every count is 0."""
    resting: bool = False
    """Whether it rests in red, or is changing to that. `phase` is then the last green, and `age` that of the rest."""
    state: str = ""
    """SUMO's letter for each link, as it shows now."""
