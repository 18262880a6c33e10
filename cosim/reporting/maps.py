"""Figures of place: the network, time-space diagrams, and maps of where an arm made a difference."""

from collections.abc import Mapping
from typing import Any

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
from .approaches import Approach, Sketch, segments, speeds
from .drawing import SPEED_COLOURS, as_svg, panel, short

_SIGNAL_COLOURS = dict.fromkeys("Gg", "#1a9850") | dict.fromkeys("Yyu", "#f2c200") | dict.fromkeys("rs", "#d7191c")
_UNCHANGED = "#cccccc"
_CHANGE = ListedColormap(colormaps["RdBu_r"]([0.02, 0.14, 0.28, 0.72, 0.86, 0.98]))
_SPEED = LinearSegmentedColormap.from_list("speed", SPEED_COLOURS)
_SIDE_BY_SIDE = 0.008
_MOST_VECTORS = 600
"""More lines than this become pixels, which bounds a figure's size."""


@as_svg
def network(sketch: Sketch) -> Figure:
    figure, axes, _ = _base(sketch, "", "#5b6470", spare_in=0.3)
    signals = {lane.get("junction", sketch["junction"]) for lane in sketch["lanes"].values() if lane["colours"]}
    if places := [sketch["junctions"][name] for name in sorted(signals)]:
        axes.plot(
            *np.array(places).T, "o", color="#d55e00", markersize=6, markeredgecolor="white", label="Main signals"
        )
        figure.legend(loc="outside lower right", frameon=False, handletextpad=0)
    low, high = axes.dataLim.get_points().copy()
    extent = max(float(np.max(high - low)), 1.0)
    length = float(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, extent)[1])
    axes.plot([low[0], low[0] + length], [low[1] - 0.07 * extent] * 2, color="#222222", solid_capstyle="butt")
    axes.annotate(f"{length:g} m", (low[0] + length, low[1] - 0.07 * extent), (4, -3), textcoords="offset points")
    return figure


@as_svg
def time_space(sketch: Sketch, approach: Approach, title: str, reach: tuple[float, float], top_speed: float) -> Figure:
    figure, axes = panel(short(title), 3.5)
    pieces, (begin, end) = segments(sketch, approach.lane, approach.window), approach.window
    lines = LineCollection(list(pieces[:, :4].reshape(-1, 2, 2)), cmap=_SPEED, norm=Normalize(0, 3.6 * top_speed))
    lines.set(array=3.6 * speeds(pieces), linewidth=np.where(pieces[:, 4], 1.5, 0.7), capstyle="round")
    lines.set_rasterized(len(pieces) > _MOST_VECTORS)
    axes.add_collection(lines)
    colours = sketch["lanes"][approach.lane]["colours"]
    for (start, state), stop in zip(colours, [*(time for time, _ in colours[1:]), end], strict=False):
        colour = _SIGNAL_COLOURS.get(state, _UNCHANGED)
        axes.plot([start, stop], [0, 0], color=colour, linewidth=4, solid_capstyle="butt", zorder=1)
    place = "Along the ring (m)" if sketch.get("ring_m") else f"From the {'stop line' if colours else 'junction'} (m)"
    axes.set(xlabel="Time", ylabel=place, xlim=(begin, end), ylim=reach)
    axes.locator_params(axis="y", nbins=5)
    axes.xaxis.set_major_locator(MultipleLocator(next((tick for tick in (5, 15, 30) if end - begin <= 4 * tick), 60)))
    axes.xaxis.set_major_formatter(lambda time, _: clock(time))
    figure.colorbar(lines, ax=axes, location="bottom", label="Speed (km/h)", shrink=0.6, aspect=35)
    return figure


@as_svg
def fuel(sketch: Sketch, title: str, changes: Mapping[str, float], clear: set[str], limit: float) -> Figure:
    figure, axes, shapes = _base(sketch, title, _UNCHANGED)
    edges = sorted(changes.keys() & shapes.keys(), key=lambda edge: (edge in clear, edge))
    colours = _key(figure, axes, "Change in fuel (mL/km)", limit).to_rgba(np.array([changes[edge] for edge in edges]))
    widths = [(4 if len(shapes) < 100 else 2.6) * (1 if edge in clear else 0.35) for edge in edges]
    lines = LineCollection([shapes[edge] for edge in edges], colors=colours, linewidths=widths)
    axes.add_collection(lines).set_rasterized(len(edges) > _MOST_VECTORS)
    return figure


@as_svg
def conflicts(sketch: Sketch, title: str, changes: Mapping[str, float], limit: float) -> Figure:
    figure, axes, _ = _base(sketch, title, _UNCHANGED)
    places = np.array([sketch["junctions"][name] for name in changes])
    colours = _key(figure, axes, "Change in conflicts a run", limit).to_rgba(np.array(list(changes.values())))
    axes.scatter(
        places[:, 0],
        places[:, 1],
        s=110,
        c=colours,
        edgecolors="white",
        zorder=3,
        rasterized=len(places) > _MOST_VECTORS,
    )
    for place, change in zip(places, changes.values(), strict=True) if len(changes) <= 12 else ():
        axes.annotate(f"{change:+.1f}", tuple(place), (7, 7), textcoords="offset points")
    return figure


def _base(sketch: Sketch, title: str, colour: str, spare_in: float = 1.0) -> tuple[Figure, Axes, dict[str, Floats]]:
    shapes = {edge: np.array(shape, float) for edge, shape in sketch["edges"].items()}
    extent = np.ptp(np.concatenate(list(shapes.values())), axis=0)
    shapes = {
        edge: _beside(shape, _SIDE_BY_SIDE * extent.max() * (not sketch.get("ring_m")))
        for edge, shape in shapes.items()
    }
    figure, axes = panel(short(title), spare_in + float(np.clip(4 * extent[1] / max(extent[0], 1), 1.0, 2.7)))
    lines = LineCollection(list(shapes.values()), colors=colour, linewidths=1.4 if len(shapes) < 100 else 0.7)
    axes.add_collection(lines).set_rasterized(len(shapes) > _MOST_VECTORS)
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
    axes.set_axis_off()
    return figure, axes, shapes


def _key(figure: Figure, axes: Axes, label: str, limit: float) -> ScalarMappable:
    scale = ScalarMappable(Normalize(-limit, limit), _CHANGE)
    bar = figure.colorbar(scale, ax=axes, location="bottom", label=label, shrink=0.7, aspect=30, extend="both")
    bar.locator = MaxNLocator(5, symmetric=True)
    return scale


def _beside(shape: Any, distance: float) -> Any:
    """Shifted to its right, as the two directions of a road would otherwise be one line at this scale."""
    along = shape[-1] - shape[0]
    return shape + np.array([along[1], -along[0]]) * min(distance, 8) / max(float(np.hypot(*along)), 1e-9)
