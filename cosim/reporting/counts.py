"""The report's figure of modelled against counted flows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.validation import GEH_LIMIT, Validation
from .drawing import INK, Drawn, as_svg, panel, short

_AGREES, _DIFFERS, _BAND = "#0072b2", "#d55e00", "#e3eef6"
_HEIGHT_IN = 3.8
_MOST_BARS = 15
_LEAST_ROWS = 8
"""The room that is kept for bars, so that a few do not fill the panel."""
_MOST_SHAPES = 1000
"""More dots than these are drawn as one image, which keeps the page small."""


def count_figures(validation: Validation | None) -> Iterator[Drawn]:
    if validation is not None and not validation.sites.empty:
        yield Drawn("", [_scatter(validation.sites), _worst_sites(validation.sites)])


@as_svg
def _scatter(sites: pd.DataFrame) -> Figure:
    figure, axes = panel("Modelled against counted flow, by site", _HEIGHT_IN)
    top = 1.08 * sites[["counted_veh_h", "modelled_veh_h"]].to_numpy().max()
    _draw_band(axes, top)
    agrees = sites["geh"] < GEH_LIMIT
    for chosen, colour, marker in ((sites[agrees], _AGREES, "o"), (sites[~agrees], _DIFFERS, "^")):
        dots = axes.scatter(chosen["counted_veh_h"], chosen["modelled_veh_h"], 16, colour, marker=marker, clip_on=False)
        dots.set_rasterized(len(sites) > _MOST_SHAPES)
    axes.set(xlim=(0, top), ylim=(0, top), xlabel="Counted (vehicles an hour)", ylabel="Modelled (vehicles an hour)")
    axes.legend(loc="best", frameon=False)
    return figure


def _draw_band(axes: Axes, top: float) -> None:
    """Its edges are the two modelled flows that solve GEH = the limit."""
    counted = top * np.linspace(0, 1, 100) ** 2
    middle = counted + GEH_LIMIT**2 / 4
    half_width = GEH_LIMIT * np.sqrt(counted + GEH_LIMIT**2 / 16)
    axes.fill_between(counted, middle - half_width, middle + half_width, color=_BAND, label=f"GEH under {GEH_LIMIT}")
    axes.plot([0, top], [0, top], color=INK, linewidth=0.6, label="Equal flows")


@as_svg
def _worst_sites(sites: pd.DataFrame) -> Figure:
    worst = sites.head(_MOST_BARS)
    title = "GEH at each site" if len(worst) == len(sites) else f"GEH at the {len(worst)} sites that match least"
    figure, axes = panel(title, _HEIGHT_IN)
    places = np.arange(len(worst))
    axes.barh(places, worst["geh"], height=0.6, color=np.where(worst["geh"] < GEH_LIMIT, _AGREES, _DIFFERS))
    axes.axvline(GEH_LIMIT, color=INK, linewidth=0.8, linestyle="--")
    axes.set_yticks(places, [short(edge) for edge in worst["edge"]])
    axes.set(xlim=(0, 1.1 * max(worst["geh"].max(), GEH_LIMIT)), xlabel=f"GEH (the limit is {GEH_LIMIT})")
    axes.set_ylim(max(len(worst), _LEAST_ROWS) - 0.5, -0.5)
    return figure
