"""What all the measured trips of a run add up to."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..store import tables
from .statistics import Difference, compared


class Totals(NamedTuple):
    """NaN where no trip has such a figure."""

    fuel_l: float
    co2_kg: float
    electricity_kwh: float
    travel_h: float
    delay_h: float
    distance_km: float


def totals_of(run: Path) -> Totals:
    """From the trips themselves: a rate of fuel times the whole distance would count bicycles as cars."""
    trips = tables.read_table(run / "trips.csv")
    burning = trips[trips["akcelik_ml"].notna()]
    return Totals(
        math.fsum(burning["akcelik_ml"]) / 1000 if len(burning) else math.nan,
        math.fsum(burning["co2_g"]) / 1000 if len(burning) else math.nan,
        math.fsum(trips["electricity_wh"]) / 1000 if trips["electricity_wh"].any() else math.nan,
        math.fsum(trips["travel_time_s"]) / 3600,
        math.fsum(trips["time_loss_s"] + trips["depart_delay_s"]) / 3600,
        math.fsum(trips["distance_m"]) / 1000,
    )


def changes_in_totals(own: Sequence[Totals], theirs: Sequence[Totals]) -> list[Difference]:
    """For runs paired by seed. A run in which nothing burnt fuel counts as zero beside those in which something did."""
    table = np.array([own, theirs], float)
    table = np.where(np.isnan(table).all(axis=(0, 1)), np.nan, np.nan_to_num(table))
    return [compared(*column) for column in table.transpose(2, 0, 1)]
