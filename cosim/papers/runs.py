"""A finished study's runs, picked by their conditions and paired by seed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..store import tables
from .claims import mean


@dataclass(frozen=True)
class Runs:
    """runs.csv, with `arm` for the controller and each setting under its last word: `error` for `sensing.error`."""

    table: pd.DataFrame
    home: Path

    def at(self, **conditions: Any) -> "Runs":
        """The runs that meet every condition. A list stands for any of its values."""
        table = self.table
        for name, value in conditions.items():
            table = table[table[name].isin(value if isinstance(value, list) else [value])]
        return Runs(table, self.home)

    def __getitem__(self, metric: str) -> "pd.Series[float]":
        """One value for each seed: its mean over the conditions that are left."""
        by_seed = self.table[metric].astype(float).groupby(self.table["seed"])
        return by_seed.mean().where(by_seed.count() == by_seed.size())

    def levels(self, name: str) -> list[Any]:
        """The values that a condition takes, in the order of the runs."""
        return list(dict.fromkeys(self.table[name]))

    def each(self, *names: str) -> Iterator[tuple[tuple[Any, ...], "Runs"]]:
        """Each combination of the named conditions, with its runs."""
        for values, table in self.table.groupby(list(names), sort=False):
            yield values, Runs(table, self.home)

    def slope(self, metric: str, name: str) -> "pd.Series[float]":
        """Each seed's least-squares change of `metric` for one unit of `name`."""
        values = pd.DataFrame({level: self.at(**{name: level})[metric] for level in self.levels(name)})
        levels = np.array(self.levels(name), float)
        centred = levels - levels.mean()
        return pd.Series(values.to_numpy(float) @ centred, values.index, float) / ((centred**2).sum() or np.nan)

    def only_folder(self) -> Path:
        """The folder of the one run that the conditions leave."""
        return self.folders()[0]

    def folders(self) -> list[Path]:
        return [self.home / name for name in self.table["folder"]]

    def measuring(self, measure: Callable[[Path], Mapping[str, float]]) -> "Runs":
        """These runs with more metrics, which `measure` takes from the folder of each."""
        more = pd.DataFrame([measure(folder) for folder in self.folders()], self.table.index)
        return Runs(pd.concat([self.table, more], axis=1), self.home)

    def summary(self, by: list[str], metrics: list[str]) -> pd.DataFrame:
        """The mean and interval of each metric, with a row for each combination of `by`."""
        rows = []
        for conditions, runs in self.each(*by):
            estimates = [mean(runs[metric]) for metric in metrics]
            rows.append([*conditions, *estimates])
        return pd.DataFrame(rows, columns=[*by, *metrics])


def read(folder: Path, name: str) -> pd.DataFrame:
    return tables.read_table(folder / f"{name}.csv")


def read_trips(folder: Path) -> pd.DataFrame:
    """trips.csv, with when each vehicle was due to enter and its delay so far."""
    trips = read(folder, "trips")
    end = tables.read_json(folder / "manifest.json")["end_s"]
    return trips.assign(
        due_s=trips["depart_s"].fillna(end) - trips["depart_delay_s"],
        delay_s=trips["time_loss_s"] + trips["depart_delay_s"],
    )
