"""The report's charts, as SVG text.

Each is one panel, so that a page can set them side by side or in a column.
"""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Transform

from ..analysis.arms import Arm, setting
from ..analysis.effects import Effect
from ..basics.arrays import Floats
from ..metrics.catalogue import describe
from ..metrics.metric import Kind, Metric
from ..metrics.safety.encroachment import CLOSE_PET_S
from .drawing import INK, as_svg, panel, short

_VERDICT_COLOURS = {"better": "#0072b2", "worse": "#d55e00", "unclear": "#777777"}
_LABEL_LETTERS = 26
_LONGEST_ROW_LABEL = 3 * _LABEL_LETTERS
_TEXT_LINE_IN = 0.19
_AXIS_LETTERS = 50
_LEAST_ROW_IN = 0.25
_MARGIN = 0.06
"""The room at each end of a scale, as a share of the values' range."""
_NUDGE = 0.012
"""How far apart the curves' points are set, as a share of the axis, so that no interval hides another."""
_MOST_VECTOR_DOTS = 50
_MOST_OWN_TICKS = 6

Limits = tuple[float, float]


class PetCounts(NamedTuple):
    """How many conflicts in a run had at most a given PET."""

    pets: Floats
    by_controller: Mapping[str, Floats]
    """The mean count at each of `pets`."""

    @property
    def most(self) -> float:
        return float(max(counts[-1] for counts in self.by_controller.values()))


def limits_of(effects: Iterable[Effect]) -> Limits:
    """A scale that holds zero and every finite bound."""
    values = [0.0]
    for effect in effects:
        values += filter(math.isfinite, effect.scaled())
    margin = _MARGIN * (max(values) - min(values)) or 1.0
    return min(values) - margin, max(values) + margin


@as_svg
def intervals(title: str, lines: Sequence[tuple[str, Effect]], limits: Limits) -> Figure:
    """A labelled line for each effect, with its mean as a dot and its interval as a bar."""
    labels, effects = zip(*lines, strict=True)
    figure, axes = _panel_of_lines(title, labels)
    axes.axvline(0, color=INK, linewidth=0.8)
    for line, effect in enumerate(effects):
        middle, low, high = effect.scaled()
        colour = _VERDICT_COLOURS[effect.verdict]
        axes.plot([low, high], [line, line], color=colour, linewidth=2)
        axes.plot(middle, line, "o", color=colour, markersize=5)
        if math.isinf(high):
            _no_limit(axes, (low, line), (1, line), axes.get_yaxis_transform(), colour)
    axes.set(xlim=limits, xlabel=_change_label(effects))
    return figure


@as_svg
def seeds(metric: str, lines: Sequence[tuple[str, Floats]]) -> Figure:
    """A labelled line for each arm, with a dot for each of its runs."""
    about = describe(metric)
    figure, axes = _panel_of_lines(about.label, [label for label, _ in lines])
    for line, (_, values) in enumerate(lines):
        is_crowded = len(values) > _MOST_VECTOR_DOTS
        axes.plot(values, np.full(len(values), line), "o", color="#0072b2", alpha=0.5, rasterized=is_crowded)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set_xlabel(f"Mean of a run ({_unit(about)})")
    return figure


@as_svg
def pet_counts(title: str, counts: PetCounts, colours: Mapping[str, str], top: float) -> Figure:
    """A rising curve for each controller. `top` is the largest count that the scale must hold."""
    figure, axes = panel(title, 2.8)
    lines: list[Line2D] = []
    for name, below in counts.by_controller.items():
        lines += axes.plot(counts.pets, below, color=colours[name], drawstyle="steps-post")
    axes.axvspan(0, CLOSE_PET_S, color="#fbeee4", zorder=0)
    axes.set(xlabel="Time between the two vehicles, PET (s)", xlim=(0, counts.pets[-1]))
    axes.set(ylabel="Conflicts a run, up to that PET", ylim=(0, 1.05 * top))
    axes.legend(lines, [short(name) for name in counts.by_controller], frameon=False, loc="upper left")
    return figure


class _Sweep:
    """The horizontal axis of a chart over one swept setting."""

    def __init__(self, setting_name: str, arms: Sequence[Arm]) -> None:
        self._name = setting_name
        self._is_of_some_vehicles = any(arm.cavs.pool for arm in arms)
        self._has_cavs_besides = any(arm.cavs.always for arm in arms)
        values = list(dict.fromkeys(arm.point[setting_name] for arm in arms))
        self.is_numeric = all(map(_is_number, values))
        self._places: dict[Any, float]
        if not self.is_numeric:
            self._places = {value: place for place, value in enumerate(values)}
        elif setting_name == "cav_share":
            self._places = {value: value * 100 for value in values}
        else:
            self._places = {value: value for value in values}
        self.width = max(self._places.values()) - min(self._places.values())

    def place_of(self, arm: Arm) -> float:
        return self._places[arm.point[self._name]]

    def label(self, axes: Axes, meaning: Sequence[str]) -> None:
        """`meaning` has the lines that explain the setting."""
        if self._name != "cav_share":
            axes.set_xlabel("\n".join([self._name, *meaning]))
        elif self._has_cavs_besides:
            axes.set_xlabel("CAV share (%), besides the vehicles that are always equipped")
        elif self._is_of_some_vehicles:
            axes.set_xlabel("CAVs (% of the vehicles that may be CAVs)")
        else:
            axes.set_xlabel("CAV share (%)")
        axes.set_xmargin(0.05 if self.is_numeric else 0.3)
        if not self.is_numeric or len(self._places) <= _MOST_OWN_TICKS:
            ticks = list(self._places.values())
            named = ticks if self.is_numeric else list(self._places)
            axes.set_xticks(ticks, [short(setting(value)) for value in named])


@as_svg
def curves(
    series: Mapping[str, Sequence[Arm]],
    axis: str,
    metric: str,
    colours: Mapping[str, str],
    limits: Limits,
    meaning: str = "",
) -> Figure:
    """The change from the reference along one swept setting, with a line for each of `series`.

    `meaning` says what the setting is.
    """
    meaning_lines = textwrap.wrap(meaning, _AXIS_LETTERS)
    legend_rows = math.ceil(len(series) / 2)
    figure, axes = panel(describe(metric).label, 2.4 + _TEXT_LINE_IN * (legend_rows + len(meaning_lines)))
    every_arm = [arm for arms in series.values() for arm in arms]
    sweep = _Sweep(axis, every_arm)
    in_percent = any(arm.effect(metric).in_percent for arm in every_arm)
    style = "o-" if sweep.is_numeric else "o"
    lines: list[Line2D] = []
    for number, (name, arms) in enumerate(series.items()):
        effects = {sweep.place_of(arm): arm.effect(metric) for arm in arms}
        points = [(place, *_on_scale(effect, in_percent)) for place, effect in effects.items()]
        x, middle, low, high = np.array(sorted(points)).T
        x += (number - (len(series) - 1) / 2) * _NUDGE * sweep.width
        axes.vlines(x, low, high, color=colours[name], linewidth=1.2)
        is_open = np.isinf(high)
        for at, start in zip(x[is_open], low[is_open], strict=True):
            _no_limit(axes, (at, start), (at, 1), axes.get_xaxis_transform(), colours[name])
        lines += axes.plot(x, middle, style, color=colours[name], markersize=4)
    axes.axhline(0, color=INK, linewidth=0.8)
    drawn = [arm.effect(metric) for arm in every_arm if arm.effect(metric).in_percent == in_percent]
    axes.set(ylabel=_change_label(drawn), ylim=limits)
    sweep.label(axes, meaning_lines)
    figure.legend(lines, map(short, series), loc="outside lower center", ncols=2, frameon=False)
    return figure


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _on_scale(effect: Effect, in_percent: bool) -> tuple[float, float, float]:
    """An effect's mean and bounds, or a gap in the curve if they are not in the chart's unit."""
    if effect.in_percent != in_percent:
        return np.nan, np.nan, np.nan
    return effect.scaled()


def _unit(metric: Metric) -> str:
    if metric.kind in (Kind.COUNT, Kind.COUNT_PER_TRIP):
        return f"number {metric.unit_in_words}"
    return metric.unit_in_words


def _change_label(effects: Sequence[Effect]) -> str:
    """The label of an axis that the effects share."""
    units = dict.fromkeys("%" if effect.in_percent else _unit(effect.about) for effect in effects)
    named = ", ".join(filter(None, units))
    return f"Change ({named})" if named else "Change"


def _panel_of_lines(title: str, labels: Sequence[str]) -> tuple[Figure, Axes]:
    """An empty panel with a horizontal line for each label, from the top down."""
    wrapped = [textwrap.fill(short(label, _LONGEST_ROW_LABEL), _LABEL_LETTERS) for label in labels]
    text_lines = max(label.count("\n") + 1 for label in wrapped)
    line_in = max(_LEAST_ROW_IN, text_lines * _TEXT_LINE_IN)
    figure, axes = panel(title, 0.85 + len(labels) * line_in)
    axes.set_yticks(range(len(labels)), wrapped)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x", color="#eeeeee")
    return figure, axes


def _no_limit(axes: Axes, start: tuple[float, float], edge: tuple[float, float], frame: Transform, colour: str) -> None:
    """Draw an interval with no upper bound as an arrow to the panel's edge."""
    arrow = {"arrowstyle": "->", "color": colour, "linewidth": 1.2, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", edge, start, xycoords=frame, textcoords="data", arrowprops=arrow)
