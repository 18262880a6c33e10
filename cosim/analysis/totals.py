"""What all the measured trips of a run add up to."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..metrics.metric import Total
from ..store import runs, tables
from .statistics import Difference, compared


class Totals(NamedTuple):
    """The sums over a run's trips. One is NaN if no trip has such a figure."""

    energy: float
    """The fuel or energy by the headline figure's model, in the unit that its `Total` names."""
    fuel_l: float
    """Empty if `energy` is itself an amount of fuel."""
    electricity_kwh: float
    co2_kg: float
    travel_h: float
    delay_h: float
    distance_km: float


def totals_of(run: Path, energy: Total) -> Totals:
    """Add up the trips themselves: a rate of fuel times the whole distance would count bicycles as cars."""
    trips = tables.read_table(run / "trips.csv")
    covered = trips[trips[energy.column].notna()]
    electricity = trips[energy.electricity_column]
    return Totals(
        energy=_thousands(covered[energy.column]),
        fuel_l=_thousands(trips[energy.litres_column]) if energy.litres_column else math.nan,
        electricity_kwh=_thousands(electricity) if electricity.any() else math.nan,
        co2_kg=_thousands(covered[energy.co2_column]),
        travel_h=math.fsum(trips["travel_time_s"]) / 3600,
        delay_h=math.fsum(trips["time_loss_s"] + trips["depart_delay_s"]) / 3600,
        distance_km=math.fsum(trips["distance_m"]) / 1000,
    )


class Amounts(NamedTuple):
    """What a run's traffic has used in all, by the physical model. Each is 0 if there was none of it."""

    energy_mj: float
    fuel_l: float
    electricity_kwh: float
    co2_t: float
    person_hours: float
    """The delay of everybody, in a vehicle or on foot."""


def amounts_of(run: Path) -> Amounts:
    trips = tables.read_table(run / "trips.csv")
    summary = tables.read_json(run / runs.SUMMARY)
    person_hours = 0.0
    if summary["person_delay_s"] is not None:
        person_hours = summary["people"] * summary["person_delay_s"] / 3600
    return Amounts(
        energy_mj=math.fsum(trips["energy_kj"].dropna()) / 1000,
        fuel_l=math.fsum(trips["tank_ml"].dropna()) / 1000,
        electricity_kwh=math.fsum(trips["battery_wh"].dropna()) / 1000,
        co2_t=math.fsum(trips["tailpipe_co2_g"].dropna()) / 1e6,
        person_hours=person_hours,
    )


def _thousands(amounts: "pd.Series[float]") -> float:
    """Their sum in thousands, or NaN if no trip has one."""
    return math.fsum(amounts.dropna()) / 1000 if amounts.notna().any() else math.nan


def changes_in_totals(own: Sequence[Totals], theirs: Sequence[Totals]) -> list[Difference]:
    """The change in each of the totals, in their order. The two lists hold runs on the same seeds.

    A run in which nothing burnt fuel counts as zero beside those in which something did.
    """
    changes = []
    for name in Totals._fields:
        values = np.array([getattr(run, name) for run in own], float)
        reference = np.array([getattr(run, name) for run in theirs], float)
        if np.isnan(values).all() and np.isnan(reference).all():
            changes.append(Difference())
        else:
            changes.append(compared(np.nan_to_num(values), np.nan_to_num(reference)))
    return changes
