"""The report's charts, as SVG text. Each is one panel, so that a page can set them side by side or in a column."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Transform

from ..analysis.arms import Arm, Effect, setting
from ..basics.arrays import Floats
from ..metrics.catalogue import describe
from .drawing import as_svg, panel, short

_VERDICT_COLOURS = {"better": "#0072b2", "worse": "#d55e00", "unclear": "#777777"}
_LABEL_LETTERS = 26

Limits = tuple[float, float]


def limits_of(effects: Iterable[Effect]) -> Limits:
    """A scale that holds zero and every finite bound."""
    values = [0.0, *(value for effect in effects for value in effect.scaled() if math.isfinite(value))]
    margin = 0.06 * (max(values) - min(values)) or 1.0
    return min(values) - margin, max(values) + margin


def _lined(title: str, labels: Sequence[str]) -> tuple[Figure, Axes]:
    wrapped = [textwrap.fill(short(label), _LABEL_LETTERS) for label in labels]
    figure, axes = panel(title, 0.85 + len(labels) * (0.34 if "\n" in "".join(wrapped) else 0.25))
    axes.set_yticks(range(len(labels)), wrapped)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x", color="#eeeeee")
    return figure, axes


def _no_limit(axes: Axes, start: tuple[float, float], edge: tuple[float, float], frame: Transform, colour: str) -> None:
    """An interval with no upper bound is an arrow to the panel's edge."""
    arrow = {"arrowstyle": "->", "color": colour, "linewidth": 1.2, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", edge, start, xycoords=frame, textcoords="data", arrowprops=arrow)


@as_svg
def intervals(title: str, lines: Sequence[tuple[str, Effect]], limits: Limits) -> Figure:
    figure, axes = _lined(title, [label for label, _ in lines])
    axes.axvline(0, color="#222222", linewidth=0.8)
    for line, (_, effect) in enumerate(lines):
        (middle, low, high), colour = effect.scaled(), _VERDICT_COLOURS[effect.verdict]
        axes.plot([low, high], [line, line], color=colour, linewidth=2)
        axes.plot(middle, line, "o", color=colour, markersize=5)
        if math.isinf(high):
            _no_limit(axes, (low, line), (1, line), axes.get_yaxis_transform(), colour)
    axes.set(xlim=limits, xlabel="Change (%)" if lines[0][1].in_percent else "Change")
    return figure


@as_svg
def seeds(metric: str, lines: Sequence[tuple[str, Floats]]) -> Figure:
    figure, axes = _lined(describe(metric).heading, [label for label, _ in lines])
    for line, (_, values) in enumerate(lines):
        axes.plot(values, np.full(len(values), line), "o", color="#0072b2", alpha=0.5, rasterized=len(values) > 50)
    axes.ticklabel_format(axis="x", useOffset=False)
    return figure


@as_svg
def pet_counts(
    title: str, grid: Floats, counts: Mapping[str, Floats], colours: Mapping[str, str], top: float
) -> Figure:
    figure, axes = panel(short(title), 2.8)
    lines = [axes.plot(grid, below, color=colours[name], drawstyle="steps-post")[0] for name, below in counts.items()]
    axes.set(xlabel="PET (s)", ylabel="Conflicts a run, at or below", xlim=(0, grid[-1]), ylim=(0, 1.05 * top))
    axes.legend(lines, [short(name) for name in counts], frameon=False, loc="upper left")
    return figure


@as_svg
def curves(
    series: Mapping[str, Sequence[Arm]], axis: str, metric: str, colours: Mapping[str, str], limits: Limits
) -> Figure:
    """The change from the reference along one swept setting, with a line for each of `series`."""
    figure, axes = panel(describe(metric).heading, 2.4 + 0.2 * math.ceil(len(series) / 2))
    values = list(dict.fromkeys(arm.point[axis] for arms in series.values() for arm in arms))
    is_scale = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    place = {v: (v * (100 if axis == "cav_share" else 1) if is_scale else n) for n, v in enumerate(values)}
    width, keys = max(place.values()) - min(place.values()), []
    relative = any(arm.effect(metric).in_percent for arms in series.values() for arm in arms)
    for number, (name, arms) in enumerate(series.items()):
        effects = {place[arm.point[axis]]: arm.effect(metric) for arm in arms}
        points = [(x, *(e.scaled() if e.in_percent == relative else [np.nan] * 3)) for x, e in effects.items()]
        x, middle, low, high = np.array(sorted(points)).T
        x += (number - (len(series) - 1) / 2) * 0.012 * width  # So that the intervals do not hide each other.
        axes.vlines(x, low, high, color=colours[name], linewidth=1.2)
        for at, start in zip(x[np.isinf(high)], low[np.isinf(high)], strict=True):
            _no_limit(axes, (at, start), (at, 1), axes.get_xaxis_transform(), colours[name])
        keys += axes.plot(x, middle, "o-" if is_scale else "o", color=colours[name], markersize=4)
    axes.axhline(0, color="#222222", linewidth=0.8)
    axes.set(ylabel="Change (%)" if relative else "Change", ylim=limits)
    is_of_some = any(arm.cavs.pool for arms in series.values() for arm in arms)
    share = "CAVs (% of the vehicles that may be CAVs)" if is_of_some else "CAV share (%)"
    axes.set_xlabel(share if axis == "cav_share" else axis)
    axes.set_xmargin(0.05 if is_scale else 0.3)
    if not is_scale or len(values) <= 6:
        axes.set_xticks(list(place.values()), [short(setting(x if is_scale else v)) for v, x in place.items()])
    figure.legend(keys, map(short, series), loc="outside lower center", ncols=2, frameon=False)
    return figure
