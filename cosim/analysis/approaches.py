"""The approaches.csv of a study's runs."""

from pathlib import Path

import pandas as pd

from ..store import runs, tables


def read_approaches(run: Path) -> pd.DataFrame | None:
    """A run's table, by signal and edge. The runs of versions before 0.3 have none."""
    if not (run / runs.APPROACHES).exists():
        return None
    table = tables.read_table(run / runs.APPROACHES, more_text=["street"])
    return table.fillna({"street": ""}).set_index(["signal", "edge"])


def streets_by_signal(approaches: pd.DataFrame) -> dict[str, str]:
    """The names of the streets that meet at each signal, the busiest first. Many maps have no names."""
    streets: dict[str, dict[str, None]] = {}
    busiest_first = approaches.sort_values("vehicles", ascending=False, kind="stable").reset_index()
    for signal, street in zip(busiest_first["signal"], busiest_first["street"], strict=True):
        names = streets.setdefault(signal, {})
        if street:
            names[street] = None
    return {signal: " / ".join(names) for signal, names in streets.items()}
