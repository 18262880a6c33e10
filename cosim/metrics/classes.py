"""The names under which a summary holds the results of each of SUMO's vehicle classes."""

import re
from collections.abc import Iterable

FIGURES = ("vehicles", "akcelik_ml_per_km", "fuel_g_per_km", "travel_time_s", "delay_s", "stops_per_trip")
_KEY = re.compile(rf"class_(\w+?)_({'|'.join(FIGURES)})")


def key(vehicle_class: str, figure: str) -> str:
    return f"class_{vehicle_class}_{figure}"


def split(metric: str) -> tuple[str, str] | None:
    """The class and the figure, if the metric is one of these."""
    return (found[1], found[2]) if (found := _KEY.fullmatch(metric)) else None


def nobody_of(metrics: Iterable[str]) -> dict[str, int]:
    """A run has no figures for a class that it never saw, and its count of such vehicles is 0."""
    return {name: 0 for name in metrics if (parts := split(name)) and parts[1] == "vehicles"}


def shown(stored: Iterable[str]) -> list[str]:
    """The classes for a table. A single one would repeat the whole fleet's figures."""
    classes = sorted({parts[0] for parts in map(split, stored) if parts})
    return classes if len(classes) > 1 else []
