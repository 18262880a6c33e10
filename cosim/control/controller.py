"""What a controller is, and the commands that it may give."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict

from ..basics.arrays import Floats, column_of
from .observation import Observation

Role = Literal["driving", "hazard", "strategy"]


@dataclass(frozen=True)
class Commands:
    """A controller's answer for one step. Build it with `advise`, `drive` or `cross`."""

    _value: ArrayLike
    _where: ArrayLike
    _drives: bool = False
    _speeding: ArrayLike = False
    _keep_lane: ArrayLike = False
    _entry: tuple[ArrayLike, ArrayLike] | None = None

    def speeds(self, obs: Observation) -> Floats:
        """The speed asked of each row of `obs` for the coming step, with NaN where there is no command."""
        value = np.asarray(self._value, dtype=float)
        speed = obs.speed + value * obs.step if self._drives else value
        return np.where(column_of(self._where, len(obs)), speed, np.nan)


def advise(speed: ArrayLike, where: ArrayLike = True) -> Commands:
    """Ask for `speed` (m/s) in the coming step, for the observation's rows that `where` selects.

    SUMO keeps every safety rule, so a vehicle still brakes for its leader, for red and for the speed limit.
    """
    return Commands(speed, where)


def drive(
    acceleration: ArrayLike, where: ArrayLike = True, *, speeding: ArrayLike = False, keep_lane: ArrayLike = False
) -> Commands:
    """Apply `acceleration` (m/s²) in the coming step, and answer for the gap to the leader: the vehicle can crash.

    SUMO still enforces signals, right of way, lane ends, stops and, unless `speeding`, the speed limits. It changes
    lanes as it likes, unless `keep_lane`.
    """
    return Commands(acceleration, where, True, speeding, keep_lane)


def cross(speed: ArrayLike, where: ArrayLike, *, entry_time: ArrayLike, entry_speed: ArrayLike = np.nan) -> Commands:
    """Take CAVs through a managed junction under reservation. `entry_time` is each one's slot at the line.

    With a slot a vehicle drives at `speed` in its lane, and ignores the signal, right of way and the other holders of
    slots: it can crash. With NaN for a slot, `speed` is a ceiling and it stops at the line. `entry_speed` is logged.
    """
    return Commands(speed, where, _entry=(entry_time, entry_speed))


@dataclass(frozen=True)
class Setup:
    """What a controller is told before the first step."""

    step: float
    v2i_range: float
    rng: np.random.Generator
    position_error: float = 0.0
    """The standard deviation (m) that the vehicles' receivers state for a fix."""


class Controller(BaseModel):
    """Parameters as annotated fields, and one method from an observation to commands."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True)

    role: ClassVar[Role] = "strategy"
    """In a stack a strategy outranks a hazard, which outranks driving."""

    max_step: ClassVar[float | None] = None
    """The coarsest step (s) at which the controller is valid."""

    automates: ClassVar[bool] = True
    """Whether CAVs stop dawdling. Only the baseline leaves them as human drivers."""

    manages_junctions: ClassVar[bool] = False
    """Whether it reads `obs.junctions` and answers with `cross`."""

    def start(self, setup: Setup) -> None:
        """Called once in each run, on a fresh copy of the controller."""

    def data_files(self) -> Iterable[str | PathLike[str]]:
        """The files or folders that it reads. A study redoes its runs when they change, and sends them to a cluster."""
        return ()

    def sumo_devices(self, setup: Setup) -> Mapping[str, Mapping[str, str | float]]:
        """SUMO devices to fit to the CAVs, with their options: `{"glosa": {"range": 300}}`."""
        return {}

    def control(self, obs: Observation) -> Commands | None:
        """The commands for the coming step. A vehicle that gets none drives as SUMO would."""
        return None

    def drives_humans(self) -> bool:
        """Whether `control` is also called with the human drivers' observation, to model how they drive."""
        return False

    def warns(self, obs: Observation) -> ArrayLike:
        """The rows that are due a rear-end warning. It is logged, and judged by the same rule on the truth."""
        return False

    def metrics(self) -> Mapping[str, float | None]:
        """The controller's own figures for the run's summary. Called after the last step."""
        return {}

    def __setattr__(self, name: str, value: Any) -> None:
        # pydantic refuses attributes that are not fields, but a controller may keep any state on itself.
        if name in type(self).model_fields or name.startswith("_"):
            super().__setattr__(name, value)
        else:
            self.__dict__[name] = value
