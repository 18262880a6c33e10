"""Modelled flows beside counted ones, judged by the usual rule."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..basics.arrays import Floats
from ..basics.errors import InputError
from ..scenario.counts.entry import HOUR_S
from ..store import studies, tables

COLUMNS = ("edge", "begin_s", "end_s", "counted", "modelled", "geh")
GEH_LIMIT = 5
LEAST_PERCENT_OF_SITES = 85
MOST_PERCENT_OFF = 5


def geh(modelled: ArrayLike, counted: ArrayLike) -> Floats:
    """The GEH statistic of flows in vehicles an hour. It is 0 where both are."""
    difference, total = np.subtract(modelled, counted), np.add(modelled, counted)
    statistic: Floats = np.sqrt(2 * difference**2 / np.where(total == 0, 1, total))
    return statistic


@dataclass(frozen=True)
class Validation:
    """The baseline against traffic counts. `table` is validation.csv, and `flags` are those of the whole study."""

    table: pd.DataFrame = field(repr=False)
    flags: list[str]
    folder: Path | None

    @cached_property
    def sites(self) -> pd.DataFrame:
        """A row for each edge that is judged, worst first, with its hourly flows over all its periods and their GEH."""
        rows = self.table.dropna(subset="modelled")
        by_edge = rows.assign(hours=(rows["end_s"] - rows["begin_s"]) / HOUR_S).groupby("edge", sort=False)
        sums = by_edge[["counted", "modelled", "hours"]].sum()
        counted, modelled = sums["counted"] / sums["hours"], sums["modelled"] / sums["hours"]
        sites = pd.DataFrame({"counted_veh_h": counted, "modelled_veh_h": modelled})
        sites["geh"] = geh(modelled, counted).round(tables.DECIMALS)
        sites["periods"] = by_edge.size()
        sites["worst_period_geh"] = by_edge["geh"].max()
        # Edge data lists every road, and the unused ones would let any model pass.
        used = sites[counted + modelled > 0]
        return used.sort_values("geh", ascending=False, kind="stable").reset_index()

    @property
    def passed(self) -> bool:
        """Whether GEH is under 5 at 85 % of the sites or more, and their total flow is within 5 % of the count."""
        if self.sites.empty:
            return False
        enough_agree = 100 * self._agreeing >= LEAST_PERCENT_OF_SITES * len(self.sites)
        return enough_agree and abs(self._percent_off) <= MOST_PERCENT_OFF

    @property
    def summary(self) -> str:
        """The result in one sentence."""
        if self.sites.empty:
            return "The model cannot be judged by the counts: no site had traffic in a period that was simulated."
        outcome = "matches" if self.passed else "does not match"
        is_partial = self.table["modelled"].isna().any()
        counts = "the counts within the run" if is_partial else "the counts"
        sites = len(self.sites)
        percent = 100 * self._agreeing // sites  # Rounded down, so that a near miss does not read as 85 %.
        return (
            f"The model {outcome} {counts}: GEH is under {GEH_LIMIT} at {self._agreeing:,} of {sites:,}"
            f" {'site' if sites == 1 else 'sites'} ({percent} %, with {LEAST_PERCENT_OF_SITES} % needed),"
            f" and {self._total_in_words()}."
        )

    @property
    def _agreeing(self) -> int:
        return int((self.sites["geh"] < GEH_LIMIT).sum())

    @property
    def _percent_off(self) -> float:
        counted, modelled = float(self.sites["counted_veh_h"].sum()), float(self.sites["modelled_veh_h"].sum())
        return round(100 * (modelled - counted) / counted, tables.DECIMALS) if counted else math.inf

    def _total_in_words(self) -> str:
        off = self._percent_off
        if off == math.inf:
            return "it has traffic where none was counted"
        if off == 0:
            return "the total flow is as counted"
        size = round(abs(off), 1)
        if size == MOST_PERCENT_OFF < abs(off):
            size += 0.1  # So that a near miss does not read as 5.0 %.
        side = "above" if off > 0 else "below"
        return f"the total flow is {size:.1f} % {side} the count ({MOST_PERCENT_OFF} % is allowed)"


def read_validation(folder: Path, flags: list[str]) -> Validation:
    file = folder / studies.VALIDATION
    try:
        table = tables.read_table(file)[list(COLUMNS)].astype(dict.fromkeys(COLUMNS[1:], float))
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"Cannot read {file}. Run the study again to restore it from its runs.") from error
    return Validation(table, flags, folder)
