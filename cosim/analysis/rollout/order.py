"""The order of the signals, by their credits."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from ...basics.errors import InputError
from ...store import runs
from ..approaches import read_approaches
from ..totals import Amounts


class Goal(StrEnum):
    """What the signals are ranked by."""

    ENERGY = "energy"
    DELAY = "delay"

    @property
    def unit(self) -> str:
        return "MJ" if self is Goal.ENERGY else "person-hours"

    def of_network(self, run: Amounts) -> float:
        return run.energy_mj if self is Goal.ENERGY else run.person_hours

    def of_approaches(self, approaches: pd.DataFrame) -> "pd.Series[float]":
        return approaches["energy_kj"] / 1000 if self is Goal.ENERGY else approaches["person_delay_s"] / 3600


class Order(BaseModel):
    """The outcome of the ranking, and the arms that measure it. It is the entry `rollout` of study.json."""

    model_config = ConfigDict(frozen=True)

    controller: str
    by: Goal
    equip: int
    """How many signals the decision is about."""
    credits: dict[str, float]
    """Each signal's credit on the seeds of the ranking, from the first rank to the last."""
    left_out: list[str] = []
    """The signals that the controller cannot take over."""
    ranking_seeds: list[int]
    arm_with_none: str
    arms_with_first: dict[int, str]
    """By their number of signals."""
    arm_with_last: str | None
    """It has as many signals as the decision, from the other end of the order. None if the two would overlap."""

    @property
    def signals(self) -> list[str]:
        return list(self.credits)

    @property
    def chosen_arm(self) -> str:
        return self.arms_with_first[self.equip]

    @property
    def arm_with_all(self) -> str:
        return self.arms_with_first[len(self.credits)]


def credits_of(goal: Goal, equipped: Sequence[Path], unequipped: Sequence[Path]) -> pd.DataFrame:
    """What is saved at each signal, with a row for each pair of runs and a column for each signal."""
    return pd.DataFrame([_credits(goal, own, reference) for own, reference in zip(equipped, unequipped, strict=True)])


def approaches_of(run: Path) -> pd.DataFrame:
    approaches = read_approaches(run)
    if approaches is None:
        raise InputError(f"{run / runs.APPROACHES} is missing. Delete that run's folder, and run the rollout again.")
    return approaches


def _credits(goal: Goal, equipped: Path, unequipped: Path) -> "pd.Series[float]":
    """A road is compared for the same number of vehicles, or it would earn credit by losing traffic to other routes."""
    own, reference = approaches_of(equipped).align(approaches_of(unequipped), fill_value=0)
    both_have_traffic = (own["vehicles"] > 0) & (reference["vehicles"] > 0)
    scale = np.where(both_have_traffic, reference["vehicles"] / own["vehicles"], 1.0)
    saved = goal.of_approaches(reference) - scale * goal.of_approaches(own)
    return saved.groupby("signal").sum()
