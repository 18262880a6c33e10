"""One run as the user asked for it."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ..basics.errors import InputError, unknown
from ..basics.values import PathLike, listed, listed_paths, seconds
from ..control.building import ControllerSpec
from ..engine.session import BACKENDS
from ..engine.vehicles import AT_ANY_SHARE
from ..scenario.source import Source

MAX_SEED = 2**31 - 1
_ROUNDING_MS = 1e-6


@dataclass(frozen=True, kw_only=True)
class Request(Source):
    """The scenario of a `Source`, with how to run it and what to record."""

    controller: ControllerSpec = "baseline"
    cav_share: float = 1.0
    step: float | None = None
    junctions: tuple[str, ...] | None = None
    arm_junctions: tuple[str, ...] | None = None
    """An arm's own, of which there may be none. The report's pictures still go by `junctions`, as in all other arms."""
    backend: str = "libsumo"
    gui: bool = False
    trajectories: bool = False
    places: bool = False
    """Record fuel by edge and delay by approach, for a study's report."""
    counted_edges: tuple[str, ...] = ()
    """Record when each vehicle passes on these edges, to be set against traffic counts."""
    sketch: bool = True
    """Record the map and sample tracks. Like the replay, they are left out if the run's folder is not kept."""
    replay: bool = True
    keep_unlabelled: bool = False
    """Keep what is needed to label the run for another share. The CAVs must drive just as everyone else does."""

    def __post_init__(self) -> None:
        if not _is_number(self.cav_share) or not 0 <= self.cav_share <= 1:
            raise InputError(f"--cav-share must be between 0 and 1, not {_shown(self.cav_share)}.")
        if not isinstance(self.seed, Integral) or not 0 <= self.seed <= MAX_SEED:
            raise InputError(f"--seed must be a whole number from 0 to {MAX_SEED}, not {_shown(self.seed)}.")
        if self.step is not None and not (_is_number(self.step) and self.step > 0 and _whole_ms(self.step)):
            raise InputError(
                f"--step must be a positive whole number of milliseconds, in seconds, not {_shown(self.step)}."
            )
        if self.demand is not None and not (_is_number(self.demand) and self.demand > 0):
            raise InputError(f"--demand must be a positive number of vehicles an hour, not {_shown(self.demand)}.")
        if self.backend not in BACKENDS:
            raise unknown("backend", self.backend, BACKENDS)
        if self.junctions is not None and not self.junctions:
            raise InputError("--junctions is empty. Leave it out to control every signal.")
        object.__setattr__(self, "cav_share", float(self.cav_share))
        object.__setattr__(self, "seed", int(self.seed))

    @property
    def controlled(self) -> tuple[str, ...] | None:
        """The signals and junctions that the controller is limited to. None if it has all."""
        return self.junctions if self.arm_junctions is None else self.arm_junctions

    @property
    def asks_for_no_cavs(self) -> bool:
        return self.cav_share == 0 and not any(map(self.settings.get, AT_ANY_SHARE))


def request_from(
    scenario: PathLike,
    *,
    end: float | str | None = None,
    junctions: str | Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    routes: PathLike | Sequence[PathLike] | None = None,
    sumo_options: Sequence[str] = (),
    **rest: Any,
) -> Request:
    """Build a request from the loose forms that the public functions accept."""
    if isinstance(sumo_options, str):
        raise InputError("sumo_options takes a list of words, such as ['--scale', '2'].")
    for key, value in (settings or {}).items():
        if "." not in key and isinstance(value, Mapping):
            raise InputError(f"settings takes dotted keys, such as 'sensing.error', and no table under '{key}'.")
    return Request(
        os.fspath(scenario),
        end=None if end is None else seconds(end, "--end"),
        junctions=None if junctions is None else tuple(map(str, listed(junctions))),
        settings=dict(settings or {}),
        routes=() if routes is None else tuple(map(os.fspath, listed_paths(routes))),
        sumo_options=tuple(map(str, sumo_options)),
        **rest,
    )


def _shown(value: Any) -> str:
    return f"the text '{value}'" if isinstance(value, str) else str(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def _whole_ms(step: float) -> bool:
    milliseconds = step * 1000
    return round(milliseconds) > 0 and abs(milliseconds - round(milliseconds)) < _ROUNDING_MS
