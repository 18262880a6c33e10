"""Figures of place: time-space diagrams, and maps of where an arm made a difference."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .drawing import WIDTH_IN, as_svg, short

_SIGNAL_COLOURS = dict.fromkeys("Gg", "#1a9850") | dict.fromkeys("Yyu", "#f2c200") | dict.fromkeys("rs", "#d7191c")
_TRACK_COLOURS = {True: "#0072b2", False: "#777777"}
_UNCHANGED = "#cccccc"
_SCALE = ListedColormap(colormaps["RdBu_r"]([0.02, 0.12, 0.24, 0.76, 0.88, 0.98]))
_SIDE_BY_SIDE = 0.008

Sketch = Mapping[str, Any]


@as_svg
def time_space(sketches: Mapping[str, Sketch], lane: str) -> Figure:
    across = min(len(sketches), 2)
    rows = math.ceil(len(sketches) / across)
    figure = Figure(figsize=(WIDTH_IN, 0.4 + 2.4 * rows), layout="constrained")
    panels = list(figure.subplots(rows, across, sharey=True, squeeze=False).flat)
    for axes, (name, sketch) in zip(panels, sketches.items(), strict=False):
        found = sketch["lanes"].get(lane, {"tracks": [], "colours": []})
        colours = [_TRACK_COLOURS[track["is_cav"]] for track in found["tracks"]]
        axes.add_collection(LineCollection([t["points"] for t in found["tracks"]], colors=colours, linewidths=0.8))
        begin, end = sketch["window_s"]
        ends = [*(time for time, _ in found["colours"][1:]), end]
        for (start, state), stop in zip(found["colours"], ends, strict=False):
            colour = _SIGNAL_COLOURS.get(state, _UNCHANGED)
            axes.plot([start, stop], [0, 0], color=colour, linewidth=4, solid_capstyle="butt", zorder=1)
        axes.autoscale_view()
        axes.set(title=short(name), xlabel="time (s)", xlim=(begin, max(end, begin + 1)))
    for axes in panels[::across]:
        axes.set_ylabel("from the stop line (m)")
    for spare in panels[len(sketches) :]:
        spare.remove()
    keys = [Line2D([], [], color=colour) for colour in _TRACK_COLOURS.values()]
    figure.legend(keys, ["CAV", "Human driver"], loc="outside upper right", ncols=2, frameon=False)
    return figure


@as_svg
def changes(sketch: Sketch, fuel: Mapping[str, float], conflicts: Mapping[str, float] | None) -> Figure:
    """`fuel` by edge and `conflicts` by junction hold only the changes that are to be coloured."""
    shapes = {edge: np.array(shape, float) for edge, shape in sketch["edges"].items()}
    extent = np.ptp(np.concatenate(list(shapes.values())), axis=0)
    shapes = {edge: _beside(shape, _SIDE_BY_SIDE * extent.max()) for edge, shape in shapes.items()}
    height = np.clip(4 * extent[1] / max(extent[0], 1), 1.2, 3.4)
    figure = Figure(figsize=(WIDTH_IN, height + 1), layout="constrained")
    left, right = figure.subplots(1, 2)
    width = 3 if len(shapes) < 100 else 1.2
    for axes in (left, right):
        axes.add_collection(LineCollection(list(shapes.values()), colors=_UNCHANGED, linewidths=width * 0.6))
        axes.set_aspect("equal", adjustable="datalim")
        axes.autoscale_view()
        axes.set_axis_off()

    fuel = {edge: change for edge, change in fuel.items() if edge in shapes}
    colours = _key(figure, left, "Fuel by edge", "change (mL/km, Akcelik)", fuel)
    left.add_collection(LineCollection([shapes[edge] for edge in fuel], colors=colours, linewidths=width))
    if conflicts is None:
        right.set_title("PET conflicts cannot be measured")
        return figure
    conflicts = {name: change for name, change in conflicts.items() if name in sketch["junctions"]}
    colours = _key(figure, right, "PET conflicts by junction", "change (conflicts a run)", conflicts)
    for (name, change), colour in zip(conflicts.items(), colours, strict=True):
        right.plot(*sketch["junctions"][name], "o", color=colour, markersize=11, markeredgecolor="white")
        if len(conflicts) <= 12:
            right.annotate(f"{change:+.1f}", sketch["junctions"][name], (7, 7), textcoords="offset points")
    return figure


def _key(figure: Figure, axes: Axes, title: str, unit: str, values: Mapping[str, float]) -> list[Any]:
    """Title the panel, give it a colour bar, and return each value's colour."""
    axes.set_title(title if values else f"{title}: no clear difference")
    if not values:
        return []
    limit = max(map(abs, values.values()))
    scale = ScalarMappable(Normalize(-limit, limit), _SCALE)
    bar = figure.colorbar(scale, ax=axes, location="bottom", label=unit, shrink=0.7, aspect=30)
    bar.locator = MaxNLocator(5, symmetric=True)
    return list(scale.to_rgba(np.array(list(values.values()))))


def _beside(shape: Any, distance: float) -> Any:
    """Shifted to its right, as the two directions of a road would otherwise be one line at this scale."""
    along = shape[-1] - shape[0]
    return shape + np.array([along[1], -along[0]]) * min(distance, 8) / max(float(np.hypot(*along)), 1e-9)
