"""A rollout's figures: the map of its order, and the gain against the number of signals."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..analysis.rollout.findings import Standing
from ..analysis.rollout.order import Goal
from ..analysis.savings import Saving
from ..basics.arrays import Floats
from . import maps
from .approaches import Sketch
from .drawing import INK, Drawn, as_svg, panel
from .results import Results

_CHOSEN = "#0072b2"
_LAST = "#d55e00"
_OTHER = "#777777"
_MOST_NUMBERED = 30
_DISC_SPACING = 0.07
"""The least distance between two numbered discs, as a share of the map's extent."""
_MOST_OWN_TICKS = 8


def order_figures(results: Results) -> Iterator[Drawn]:
    """The gain in what the signals were ranked by comes first. A study that is no rollout has none of these."""
    findings = results.rollout
    if findings is None:
        return
    sketch = results.sketch(results.cases[0])
    order = findings.order
    panels = [_order_map(sketch, findings.standings, order.equip)] if sketch.get("edges") else []
    for goal in sorted(Goal, key=lambda goal: goal is not order.by):
        gains = {each.rank: each.gains.by_goal[goal] for each in findings.standings if each.gains}
        last = findings.gain(order.arm_with_last, goal=goal) if order.arm_with_last else None
        panels.append(_curve(f"{goal.capitalize()} saved", f"{goal.unit} in a period", gains, order.equip, last))
    money = {each.rank: each.gains.money for each in findings.standings if each.gains and each.gains.money}
    if findings.year and money:
        title = "Yearly gain, less the signals' cost" if findings.year.has_signal_price else "Yearly gain"
        panels.append(_curve(title, f"{findings.year.currency or 'Money'} a year", money, order.equip, last=None))
    caption = (
        "A dot is what the network saves against no signal equipped, and a bar its 95 % interval. "
        "Nothing was measured between the dots."
    )
    yield Drawn(caption, panels)


@as_svg
def _order_map(sketch: Sketch, standings: Sequence[Standing], equip: int) -> Figure:
    figure, axes = maps.backdrop(sketch, "The signals, by rank")
    spacing = _DISC_SPACING * float(np.max(axes.dataLim.size))
    discs: list[Floats] = []
    for standing in standings:
        place = np.mean([sketch["junctions"][name] for name in standing.junctions], axis=0)
        is_chosen = standing.rank <= equip
        style: dict[str, Any] = {
            "color": _CHOSEN if is_chosen else "white",
            "markeredgecolor": _OTHER,
            "clip_on": False,
        }
        if standing.rank > _MOST_NUMBERED:
            axes.plot(*place, "o", markersize=4, zorder=3, **style)
            continue
        disc = _free_spot(place, discs, spacing)
        discs.append(disc)
        axes.plot(*np.transpose([place, disc]), ".-", color=INK, linewidth=0.6, markersize=3, zorder=4)
        axes.plot(*disc, "o", markersize=12, zorder=5, **style)
        ink = "white" if is_chosen else INK
        axes.text(disc[0], disc[1], str(standing.rank), ha="center", va="center_baseline", size=7, color=ink, zorder=6)
    axes.plot([], [], "o", color=_CHOSEN, markeredgecolor=_OTHER, label="To equip first")
    if equip < len(standings):
        axes.plot([], [], "o", color="white", markeredgecolor=_OTHER, label="Later")
    figure.legend(loc="outside lower right", frameon=False, handletextpad=0, ncols=2)
    return figure


def _free_spot(place: Floats, taken: Sequence[Floats], spacing: float) -> Floats:
    """The nearest spot to `place` at which a disc covers no other."""
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    directions = np.column_stack([np.sin(angles), np.cos(angles)])
    spots = (place + ring * spacing / 2 * direction for ring in count() for direction in directions)
    free: Floats = next(spot for spot in spots if all(np.hypot(*(spot - other)) >= spacing for other in taken))
    return free


@as_svg
def _curve(title: str, unit: str, gains: dict[int, Saving], equip: int, last: Saving | None) -> Figure:
    figure, axes = panel(title, 3.2)
    axes.axhline(0, color="#bbbbbb", linewidth=0.8)
    axes.plot([0, *gains], [0, *(gain.mean for gain in gains.values())], ":", color=_OTHER)
    for signals, gain in gains.items():
        if signals == equip:
            _draw_gain(axes, signals, gain, _CHOSEN, "o", label=f"The first {equip}")
        else:
            _draw_gain(axes, signals, gain, INK, "o")
    if last:
        _draw_gain(axes, equip + 0.015 * max(gains), last, _LAST, "s", label=f"The last {equip} instead")
    axes.set(xlabel="Signals equipped, in the order of their ranks", ylabel=unit)
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(_MOST_OWN_TICKS, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:,.10g}")
    figure.legend(loc="outside lower right", frameon=False, handletextpad=0, ncols=2)
    return figure


def _draw_gain(axes: Axes, place: float, gain: Saving, colour: str, marker: str, label: str = "") -> None:
    axes.plot([place, place], [gain.low, gain.high], color=colour, linewidth=1.4)
    axes.plot(place, gain.mean, marker, color=colour, markersize=4.5, label=label)
