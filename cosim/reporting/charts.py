"""The report's figures, as SVG text."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Transform

from ..analysis.arms import Arm, Effect, setting
from ..basics.arrays import Floats
from ..metrics.labels import describe
from .drawing import WIDTH_IN, as_svg, short

_VERDICT_COLOURS = {"better": "#0072b2", "worse": "#d55e00", "unclear": "#777777"}
_GROUPS = {"cav": ("CAVs", "#0072b2", -0.15), "human": ("Human drivers", "#e69f00", 0.15)}
_PANELS_ACROSS = 3


def _panels(metrics: Sequence[str], labels: Sequence[str]) -> tuple[Figure, list[Axes]]:
    """A panel for each metric, with a line in it for each label."""
    rows = math.ceil(len(metrics) / _PANELS_ACROSS)
    figure = Figure(figsize=(WIDTH_IN, rows * (0.95 + 0.26 * len(labels))), layout="constrained")
    grid = list(figure.subplots(rows, _PANELS_ACROSS, sharey=True, squeeze=False).flat)
    for axes, metric in zip(grid, metrics, strict=False):
        axes.set_title(describe(metric).label)
        axes.set_yticks(range(len(labels)), [short(label) for label in labels])
        axes.set_ylim(len(labels) - 0.4, -0.6)
        axes.locator_params(axis="x", nbins=5)
    for spare in grid[len(metrics) :]:
        spare.remove()
    return figure, grid[: len(metrics)]


def _interval(axes: Axes, effect: Effect, line: float, colour: str, label: str | None = None) -> None:
    middle, low, high = effect.scaled()
    axes.plot([low, high], [line, line], color=colour, linewidth=2)
    axes.plot(middle, line, "o", color=colour, label=label, markersize=5)
    if math.isinf(high):
        _no_limit(axes, (low, line), (1, line), axes.get_yaxis_transform(), colour)


def _no_limit(axes: Axes, start: tuple[float, float], edge: tuple[float, float], frame: Transform, colour: str) -> None:
    """An interval with no upper bound is an arrow to the panel's edge."""
    axes.update_datalim([start])
    arrow = {"arrowstyle": "->", "color": colour, "linewidth": 1.2, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", edge, start, xycoords=frame, textcoords="data", arrowprops=arrow)


@as_svg
def differences(arms: Sequence[Arm], labels: Sequence[str], metrics: Sequence[str]) -> Figure:
    figure, panels = _panels(metrics, labels)
    for axes, metric in zip(panels, metrics, strict=True):
        effects = [arm.effect(metric) for arm in arms]
        relative = any(effect.in_percent for effect in effects)
        axes.axvline(0, color="#222222", linewidth=0.8)
        for line, effect in enumerate(effects):
            if effect.in_percent == relative:
                _interval(axes, effect, line, _VERDICT_COLOURS[effect.verdict])
        axes.set_xlabel("change (%)" if relative else "change")
        if not any(abs(value) > 0 for effect in effects for value in effect.scaled()):
            axes.set_xlim(-1, 1)
    return figure


@as_svg
def seeds(values: Sequence[Mapping[str, Floats]], labels: Sequence[str], metrics: Sequence[str]) -> Figure:
    """`values` holds, for each arm, each metric's value on every seed."""
    figure, panels = _panels(metrics, labels)
    for axes, metric in zip(panels, metrics, strict=True):
        for line, arm in enumerate(values):
            axes.plot(arm[metric], np.full(len(arm[metric]), line), "o", color="#0072b2", alpha=0.5, markersize=5)
    return figure


@as_svg
def pet_counts(grid: Floats, counts: Mapping[str, Floats], colours: Mapping[str, str]) -> Figure:
    figure = Figure(figsize=(WIDTH_IN, 3), layout="constrained")
    axes = figure.subplots()
    lines = [axes.plot(grid, below, color=colours[name], drawstyle="steps-post")[0] for name, below in counts.items()]
    axes.set(xlabel="PET (s)", ylabel="conflicts a run at or below", xlim=(0, grid[-1]))
    axes.set_ylim(bottom=0)
    axes.legend(lines, [short(name) for name in counts], frameon=False, loc="upper left")
    return figure


@as_svg
def groups(arms: Sequence[Arm], labels: Sequence[str], metrics: Sequence[str]) -> Figure:
    figure, panels = _panels(metrics, labels)
    figure.set_figheight(figure.get_figheight() + 0.3 + 0.1 * len(arms))
    for axes, metric in zip(panels, metrics, strict=True):
        axes.axvline(0, color="#222222", linewidth=0.8)
        axes.set_xlabel("change (%)")
        for group, (name, colour, shift) in _GROUPS.items():
            for line, arm in enumerate(arms):
                if (effect := arm.effect(f"{group}_{metric}")).in_percent:
                    _interval(axes, effect, line + shift, colour, name)
    keys = {line.get_label(): line for axes in panels for line in axes.get_legend_handles_labels()[0]}
    figure.legend(keys.values(), map(str, keys), loc="outside upper right", ncols=2, frameon=False)
    return figure


@as_svg
def curves(
    series: Mapping[str, Sequence[Arm]], axis: str, metrics: Sequence[str], colours: Mapping[str, str]
) -> Figure:
    """The change from the reference along one swept setting, with a line for each of `series`."""
    rows = math.ceil(len(metrics) / _PANELS_ACROSS)
    figure = Figure(figsize=(WIDTH_IN, 2.4 * rows + 0.25 * math.ceil(len(series) / 4)), layout="constrained")
    panels = list(figure.subplots(rows, _PANELS_ACROSS, squeeze=False).flat)
    values = list(dict.fromkeys(arm.point[axis] for arms in series.values() for arm in arms))
    is_scale = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    place = {v: (v * (100 if axis == "cav_share" else 1) if is_scale else n) for n, v in enumerate(values)}
    width = max(place.values()) - min(place.values())
    keys = {}
    for axes, metric in zip(panels, metrics, strict=False):
        relative = any(arm.effect(metric).in_percent for arms in series.values() for arm in arms)
        for number, (name, arms) in enumerate(series.items()):
            effects = {place[arm.point[axis]]: arm.effect(metric) for arm in arms}
            points = [(x, *(e.scaled() if e.in_percent == relative else [np.nan] * 3)) for x, e in effects.items()]
            x, middle, low, high = np.array(sorted(points)).T
            x += (number - (len(series) - 1) / 2) * 0.012 * width  # So that the intervals do not hide each other.
            axes.vlines(x, low, high, color=colours[name], linewidth=1.2)
            for at, start in zip(x[np.isinf(high)], low[np.isinf(high)], strict=True):
                _no_limit(axes, (at, start), (at, 1), axes.get_xaxis_transform(), colours[name])
            [keys[name]] = axes.plot(x, middle, "o-" if is_scale else "o", color=colours[name], markersize=4)
        axes.axhline(0, color="#222222", linewidth=0.8)
        axes.set(title=describe(metric).label, ylabel="change (%)" if relative else "change")
        axes.set_xlabel("CAV share (%)" if axis == "cav_share" else axis)
        axes.set_xmargin(0.05 if is_scale else 0.3)
        if not is_scale or len(values) <= 6:
            axes.set_xticks(list(place.values()), [short(setting(x if is_scale else v)) for v, x in place.items()])
    for spare in panels[len(metrics) :]:
        spare.remove()
    figure.legend(keys.values(), map(short, keys), loc="outside upper right", ncols=4, frameon=False)
    return figure
