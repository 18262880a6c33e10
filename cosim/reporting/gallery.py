"""Draw as many of the report's figures as fit, and keep each as an SVG file."""

from collections.abc import Iterator
from pathlib import Path

from ..store import tables
from . import places
from .counts import count_figures
from .drawing import Drawn
from .figures import Charts
from .results import Results
from .rollout import order_figures

_MOST_FIGURES = 6
_BYTES_A_KIND = 700_000
_BYTES_OF_THE_FIRST = 2 * _BYTES_A_KIND
"""The first figure of a kind may be larger, as the kind would otherwise have none."""


class Gallery:
    def __init__(self, results: Results) -> None:
        self.figures: dict[str, list[Drawn]] = {}
        """The figures of each kind."""
        self.cut_short: set[str] = set()
        """The kinds of which the study has more figures than fit."""
        charts = Charts(results)
        self._draw("differences", charts.differences())
        self._draw("curves", charts.curves())
        self._draw("groups", charts.groups())
        self._draw("seeds", charts.seeds())
        self._draw("pet", charts.pet())
        self._draw("time-space", places.time_space(results))
        self._draw("map", places.change_maps(results))
        self._draw("order", order_figures(results))
        self._draw("counts", count_figures(results.validation))

    def save(self, folder: Path) -> None:
        """Write each panel as KIND-NUMBER.svg, in place of those of an earlier report."""
        folder.mkdir(exist_ok=True)
        for kind, figures in self.figures.items():
            for old in folder.glob(f"{kind}-*.svg"):
                if old.stem.removeprefix(f"{kind}-").isdigit():
                    old.unlink()
            panels = [svg for figure in figures for svg in figure.panels]
            for number, svg in enumerate(panels, 1):
                with tables.replacing(folder / f"{kind}-{number}.svg") as file:
                    file.write(svg)

    def _draw(self, kind: str, figures: Iterator[Drawn]) -> None:
        kept = self.figures[kind] = []
        used_bytes = 0
        for figure in figures:
            used_bytes += sum(map(len, figure.panels))
            most_bytes = _BYTES_A_KIND if kept else _BYTES_OF_THE_FIRST
            if len(kept) == _MOST_FIGURES or used_bytes > most_bytes:
                self.cut_short.add(kind)
                return
            if figure.panels:
                kept.append(figure)
