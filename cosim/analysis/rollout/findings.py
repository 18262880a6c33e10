"""What a rollout has measured on its fresh seeds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...basics.arrays import Floats
from ...store.tables import DECIMALS
from .. import intervals
from ..approaches import streets_by_signal
from ..savings import Saving
from ..statistics import Difference
from ..totals import amounts_of
from ..year import MONEY, SIGNAL_PRICE, Year
from .order import Goal, Order, approaches_of, credits_of

_UNMEASURED = Saving(Difference())


class Gains(NamedTuple):
    """What the whole network saves with some signals equipped, against none."""

    by_goal: Mapping[Goal, Saving]
    """In one period."""
    money: Saving | None
    """In a year, if there are prices. The price of the signals is taken off, if there is one."""


@dataclass(frozen=True)
class Standing:
    """One signal's place in the order."""

    rank: int
    signal: str
    streets: str
    junctions: list[str]
    vehicles: float
    """The passages of a run."""
    credit: Saving
    """On the fresh seeds."""
    tied_with: list[int]
    """The ranks whose credit cannot be told from this one's on the fresh seeds."""
    beaten_by: list[int]
    """The later ranks that have clearly more credit on the fresh seeds."""
    gains: Gains | None
    """With all up to this rank equipped. None if that was not measured."""

    @property
    def name(self) -> str:
        return f"{self.signal} ({self.streets})" if self.streets else self.signal


class _Pairs(NamedTuple):
    """The folders of two arms' runs, on the same seeds."""

    seeds: list[int]
    own: list[Path]
    reference: list[Path]


class Findings:
    def __init__(self, order: Order, year: Year | None, runs: pd.DataFrame, folder: Path) -> None:
        self.order = order
        self.year = year
        self._amounts = cache(amounts_of)
        self._homes: dict[str, dict[int, Path]] = {name: {} for name in runs["controller"]}
        for row in runs[runs["status"] == "ok"].to_dict("records"):
            self._homes[row["controller"]][row["seed"]] = folder / row["folder"]

    @cached_property
    def standings(self) -> list[Standing]:
        order = self.order
        credits = self._credits(order.arm_with_all)
        any_run = next(home for homes in self._homes.values() for home in homes.values())
        approaches = approaches_of(any_run)
        streets = streets_by_signal(approaches)
        junctions = approaches.groupby("signal")["junction"].unique()
        unequipped = list(self._homes[order.arm_with_none].values()) or [any_run]
        vehicles = pd.concat(approaches_of(run)["vehicles"] for run in unequipped).groupby("signal").sum()
        by_rank = credits.to_numpy(float).T
        standings = []
        for rank, signal in enumerate(order.signals, start=1):
            leads = {other: _lead(by_rank[rank - 1], theirs) for other, theirs in enumerate(by_rank, start=1)}
            del leads[rank]
            arm = order.arms_with_first.get(rank)
            standing = Standing(
                rank=rank,
                signal=signal,
                streets=streets[signal],
                junctions=list(junctions[signal]),
                vehicles=float(vehicles[signal]) / len(unequipped),
                credit=_saving_of(by_rank[rank - 1]),
                tied_with=[other for other, lead in leads.items() if not (lead.low > 0 or lead.high < 0)],
                beaten_by=[other for other, lead in leads.items() if other > rank and lead.high < 0],
                gains=self._gains(arm, signals=rank) if arm else None,
            )
            standings.append(standing)
        return standings

    @property
    def chosen(self) -> list[Standing]:
        return self.standings[: self.order.equip]

    def gain(self, arm: str, reference: str | None = None, goal: Goal | None = None) -> Saving:
        """What the whole network saves in a period under an arm. By default that is against no signal equipped."""
        pairs = self._pairs(arm, reference or self.order.arm_with_none)
        of_network = (goal or self.order.by).of_network
        own = [of_network(self._amounts(run)) for run in pairs.own]
        theirs = [of_network(self._amounts(run)) for run in pairs.reference]
        return Saving.between(np.array(own, float), np.array(theirs, float))

    @cached_property
    def gain_of_last(self) -> Saving | None:
        return self.gain(self.order.arm_with_last) if self.order.arm_with_last else None

    @cached_property
    def lead_over_last(self) -> Saving | None:
        """How much more the network saves with the chosen signals than with as many from the end of the order."""
        order = self.order
        return self.gain(order.chosen_arm, order.arm_with_last) if order.arm_with_last else None

    @cached_property
    def gain_at_chosen(self) -> Saving:
        """The part of the decision's gain that arises at its own signals. It has less of the network's chance in it."""
        order = self.order
        return _saving_of(self._local_gains(order.chosen_arm, order.signals[: order.equip]))

    @cached_property
    def local_lead(self) -> Saving:
        """How much more arises at the chosen signals than at those from the end of the order, each with its own arm."""
        order = self.order
        assert order.arm_with_last
        first = self._local_gains(order.chosen_arm, order.signals[: order.equip])
        last = self._local_gains(order.arm_with_last, order.signals[-order.equip :])
        return _saving_of((first - last).dropna())

    @cached_property
    def gain_of_vehicles_alone(self) -> Saving:
        """What the controller saves against the placebo with no signal equipped."""
        return self.gain(self.order.arm_with_none, "placebo")

    def money_before_equipment(self, arm: str) -> Saving | None:
        """What a year of the arm's savings is worth at the user's prices. None if there are none."""
        return self._money(arm, equipment=0.0)

    def table(self) -> pd.DataFrame:
        """The content of rollout.csv."""
        return pd.DataFrame([self._row(standing) for standing in self.standings]).round(DECIMALS)

    def _row(self, standing: Standing) -> dict[str, Any]:
        gains = standing.gains or Gains(dict.fromkeys(Goal, _UNMEASURED), money=None)
        gain = gains.by_goal[self.order.by]
        return {
            "rank": standing.rank,
            "signal": standing.signal,
            **dict(_columns("gain", gain)),
            "unit": self.order.by.unit,
            "gain_percent": gain.percent,
            "gain_percent_low": gain.percent_low,
            "gain_percent_high": gain.percent_high,
            **dict(_columns("energy_gain_mj", gains.by_goal[Goal.ENERGY])),
            **dict(_columns("delay_gain_h", gains.by_goal[Goal.DELAY])),
            **dict(_columns("yearly_money", gains.money or _UNMEASURED)),
            **dict(_columns("credit", standing.credit)),
            "ranking_credit": self.order.credits[standing.signal],
            "tied_with": " ".join(map(str, standing.tied_with)),
            "beaten_by": " ".join(map(str, standing.beaten_by)),
            "vehicles": standing.vehicles,
            "streets": standing.streets,
        }

    def _gains(self, arm: str, signals: int) -> Gains:
        price = self.year.prices.get(SIGNAL_PRICE, 0.0) if self.year else 0.0
        return Gains({goal: self.gain(arm, goal=goal) for goal in Goal}, self._money(arm, equipment=signals * price))

    def _money(self, arm: str, equipment: float) -> Saving | None:
        if not self.year or not self.year.priced:
            return None
        pairs = self._pairs(arm, self.order.arm_with_none)
        own = list(map(self._amounts, pairs.own))
        theirs = list(map(self._amounts, pairs.reference))
        return Saving.between(self.year.totals(own)[MONEY] + equipment, self.year.totals(theirs)[MONEY])

    def _local_gains(self, arm: str, signals: list[str]) -> "pd.Series[float]":
        return self._credits(arm)[signals].sum(axis="columns")

    def _credits(self, arm: str) -> pd.DataFrame:
        """It has a row for each seed, and a column for each signal in the order of their ranks."""
        pairs = self._pairs(arm, self.order.arm_with_none)
        credits = credits_of(self.order.by, pairs.own, pairs.reference)
        return credits.reindex(columns=self.order.signals).set_axis(pairs.seeds)

    def _pairs(self, arm: str, reference: str) -> _Pairs:
        own, theirs = self._homes[arm], self._homes[reference]
        seeds = [seed for seed in own if seed in theirs]
        return _Pairs(seeds, [own[seed] for seed in seeds], [theirs[seed] for seed in seeds])


def _saving_of(saved: "Floats | pd.Series[float]") -> Saving:
    """From what was saved on each seed."""
    return Saving.between(-np.asarray(saved, float), np.zeros(len(saved)))


def _lead(credits: Floats, others: Floats) -> intervals.Interval:
    """The interval of one signal's credit less another's. With one seed it is NaN."""
    return intervals.of_mean(credits - others) if len(credits) > 1 else intervals.Interval(math.nan, math.nan)


def _columns(name: str, saving: Saving) -> Iterator[tuple[str, float]]:
    yield name, saving.mean
    yield f"{name}_low", saving.low
    yield f"{name}_high", saving.high
