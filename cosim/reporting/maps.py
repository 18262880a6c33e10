"""Figures of place: the network, time-space diagrams, and maps of where an arm made a difference."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator

from ..analysis.wording import clock
from ..basics.arrays import Floats
from ..road.signals.colours import GREENS, RED, RED_YELLOW, STOP_AND_GO, YELLOWS
from .approaches import Approach, Sketch, Window, segments
from .drawing import INK, KM_H_PER_M_S, SPEED_COLOURS, as_svg, panel

_GREEN = "#1a9850"
_YELLOW = "#f2c200"
_RED = "#d7191c"
_SIGNAL_COLOURS = {
    **dict.fromkeys(GREENS, _GREEN),
    **dict.fromkeys([*YELLOWS, RED_YELLOW], _YELLOW),
    **dict.fromkeys([RED, STOP_AND_GO], _RED),
}
_UNCHANGED = "#cccccc"
_CHANGE = ListedColormap(colormaps["RdBu_r"]([0.02, 0.14, 0.28, 0.72, 0.86, 0.98]))
_SPEED = LinearSegmentedColormap.from_list("speed", SPEED_COLOURS)
_SIDE_BY_SIDE = 0.008
"""How far an edge is drawn to its right, as a share of the map's extent."""
_MOST_SHIFT_M = 8
_MOST_VECTORS = 600
"""More lines than this become pixels, which bounds a figure's size."""
_MANY_EDGES = 100
"""From this number on, edges are drawn thinner."""
_MOST_LABELS = 12
_TICKS_S = (5, 15, 30)
_LONGEST_TICK_S = 60
_MOST_TICKS = 4
_ROUND_FACTORS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15)


class _Map(NamedTuple):
    """A panel with the network drawn on it."""

    figure: Figure
    axes: Axes
    shapes: dict[str, Floats]
    """The line along which each edge is drawn."""


@as_svg
def network(sketch: Sketch) -> Figure:
    """The whole network, with its main signals and a scale."""
    figure, axes, _ = _base(sketch, "", "#5b6470", spare_in=0.3)
    signalised = [lane for lane in sketch["lanes"].values() if lane["colours"]]
    junctions = {lane.get("junction", sketch["junction"]) for lane in signalised}
    if junctions:
        x, y = np.array([sketch["junctions"][name] for name in sorted(junctions)]).T
        axes.plot(x, y, "o", color="#d55e00", markersize=6, markeredgecolor="white", label="Main signals")
        figure.legend(loc="outside lower right", frameon=False, handletextpad=0)
    _draw_scale(axes)
    return figure


@as_svg
def time_space(sketch: Sketch, approach: Approach, title: str, reach: tuple[float, float], top_speed: float) -> Figure:
    """Each vehicle's place over time on one approach. `reach` has the limits of the axis of place."""
    figure, axes = panel(title, 3.5)
    pieces = segments(sketch, approach.lane, approach.window)
    lines = LineCollection(pieces.lines(), cmap=_SPEED, norm=Normalize(0, KM_H_PER_M_S * top_speed))
    lines.set(array=KM_H_PER_M_S * pieces.speeds, linewidth=np.where(pieces.is_cav, 1.5, 0.7), capstyle="round")
    lines.set_rasterized(len(pieces) > _MOST_VECTORS)
    axes.add_collection(lines)

    changes = sketch["lanes"][approach.lane]["colours"]
    _draw_signal(axes, changes, approach.window)
    if sketch.get("ring_m"):
        place = "Along the ring (m)"
    elif changes:
        place = "Distance past the stop line (m)"
    else:
        place = "Distance past the junction (m)"
    axes.set(xlabel="Time (h:min:s)", ylabel=place, xlim=approach.window, ylim=reach)
    axes.locator_params(axis="y", nbins=5)
    if ring_m := sketch.get("ring_m"):
        # Places count down to the ring's end, which is at 0, but are labelled from its start.
        along = [tick for tick in MaxNLocator(5).tick_values(0, ring_m) if reach[0] <= tick - ring_m <= 0]
        axes.set_yticks([tick - ring_m for tick in along], [f"{tick:g}" for tick in along])
    axes.xaxis.set_major_locator(MultipleLocator(_tick_interval(approach.window)))
    axes.xaxis.set_major_formatter(lambda time, _: clock(time))
    figure.colorbar(lines, ax=axes, location="bottom", label="Speed (km/h)", shrink=0.6, aspect=35)
    return figure


@as_svg
def energy(sketch: Sketch, title: str, changes: Mapping[str, float], clear: set[str], limit: float, key: str) -> Figure:
    """The change in energy or fuel on each edge. The edges in `clear` are drawn thick, and on top."""
    figure, axes, shapes = _base(sketch, title, _UNCHANGED)
    edges = sorted(changes.keys() & shapes.keys(), key=lambda edge: (edge in clear, edge))
    scale = _colour_key(figure, axes, key, limit)
    colours = scale.to_rgba(np.array([changes[edge] for edge in edges]))
    thick = 4 if len(shapes) < _MANY_EDGES else 2.6
    widths = [thick if edge in clear else thick * 0.35 for edge in edges]
    lines = LineCollection([shapes[edge] for edge in edges], colors=colours, linewidths=widths)
    axes.add_collection(lines).set_rasterized(len(edges) > _MOST_VECTORS)
    _draw_scale(axes)
    return figure


@as_svg
def conflicts(sketch: Sketch, title: str, changes: Mapping[str, float], limit: float) -> Figure:
    """The change in the number of conflicts at each junction."""
    figure, axes, _ = _base(sketch, title, _UNCHANGED)
    places = np.array([sketch["junctions"][name] for name in changes])
    scale = _colour_key(figure, axes, "Change in conflicts a run", limit)
    colours = scale.to_rgba(np.array(list(changes.values())))
    x, y = places.T
    axes.scatter(x, y, s=110, c=colours, edgecolors="white", zorder=3, rasterized=len(places) > _MOST_VECTORS)
    if len(changes) <= _MOST_LABELS:
        for place, change in zip(places, changes.values(), strict=True):
            axes.annotate(f"{change:+.1f}", tuple(place), (7, 7), textcoords="offset points")
    _draw_scale(axes)
    return figure


def backdrop(sketch: Sketch, title: str) -> tuple[Figure, Axes]:
    """The network in grey with a scale, for another figure to draw on."""
    figure, axes, _ = _base(sketch, title, "#aab1ba", spare_in=0.6)
    _draw_scale(axes)
    return figure, axes


def _base(sketch: Sketch, title: str, colour: str, spare_in: float = 1.0) -> _Map:
    """Draw the edges. `spare_in` is the height in inches that is left for a title and a key."""
    shapes = {edge: np.array(shape, float) for edge, shape in sketch["edges"].items()}
    width, height = np.ptp(np.concatenate(list(shapes.values())), axis=0)
    shift = 0.0 if sketch.get("ring_m") else _SIDE_BY_SIDE * max(width, height)
    shapes = {edge: _shifted_right(shape, shift) for edge, shape in shapes.items()}

    map_in = float(np.clip(4 * height / max(width, 1), 1.0, 2.7))
    figure, axes = panel(title, spare_in + map_in)
    thickness = 1.4 if len(shapes) < _MANY_EDGES else 0.7
    lines = LineCollection(list(shapes.values()), colors=colour, linewidths=thickness)
    axes.add_collection(lines).set_rasterized(len(shapes) > _MOST_VECTORS)
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
    axes.set_axis_off()
    return _Map(figure, axes, shapes)


def _draw_scale(axes: Axes) -> None:
    """Draw a bar of a round length under the map's lower left corner."""
    low, high = axes.dataLim.get_points().copy()
    extent = max(float(np.max(high - low)), 1.0)
    length = float(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, extent)[1])
    west, south = low
    y = south - 0.07 * extent
    axes.plot([west, west + length], [y, y], color=INK, solid_capstyle="butt")
    axes.annotate(f"{length:g} m", (west + length, y), (4, -3), textcoords="offset points")


def _draw_signal(axes: Axes, changes: list[tuple[float, str]], window: Window) -> None:
    """Draw the signal's colours along the stop line. `changes` has the time at which each one began."""
    ends = [time for time, _ in changes[1:]] + [window.end]
    for (start, state), end in zip(changes, ends, strict=False):
        colour = _SIGNAL_COLOURS.get(state, _UNCHANGED)
        axes.plot([start, end], [0, 0], color=colour, linewidth=4, solid_capstyle="butt", zorder=1)


def _tick_interval(window: Window) -> int:
    for tick in _TICKS_S:
        if window.end - window.begin <= _MOST_TICKS * tick:
            return tick
    return _LONGEST_TICK_S


def _colour_key(figure: Figure, axes: Axes, label: str, limit: float) -> ScalarMappable:
    """Draw a key for changes of up to `limit` either way, and return its scale. Colours change at round values."""
    steps = _CHANGE.N // 2
    step = _round_up((limit or 1) / steps)
    scale = ScalarMappable(Normalize(-steps * step, steps * step), _CHANGE)
    bar = figure.colorbar(scale, ax=axes, location="bottom", label=label, shrink=0.7, aspect=30, extend="both")
    ticks = [number * step for number in range(1 - steps, steps)]
    bar.set_ticks(ticks, labels=[f"{tick:+g}".replace("-", "\N{MINUS SIGN}") if tick else "0" for tick in ticks])
    return scale


def _round_up(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(factor * power for factor in _ROUND_FACTORS if factor * power >= value)


def _shifted_right(shape: Floats, distance: float) -> Floats:
    """The two directions of a road would be one line at this scale, so each moves to its right."""
    east, north = shape[-1] - shape[0]
    length = max(float(np.hypot(east, north)), 1e-9)
    return np.asarray(shape + np.array([north, -east]) * min(distance, _MOST_SHIFT_M) / length)
