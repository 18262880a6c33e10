"""The look that the report's figures share."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

P = ParamSpec("P")
T = TypeVar("T")

KM_H_PER_M_S = 3.6
INK = "#222222"
WIDTH_IN = 9.5
_PANEL_IN = 4.4
"""Two panels of this width fit across a page, and one can be read on a phone."""
SPEED_COLOURS = ("#b2182b", "#ee6c1d", "#e2b400", "#1fa89c", "#1f4e9e")
"""The colours of speed, from a standstill up."""
REFERENCE_COLOURS = {"baseline": "#999999", "placebo": "#222222", "human placebo": "#5f5f5f"}
SERIES_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6a3d9a", "#8c6d31")
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cosim",
    "text.parse_math": False,
    "font.size": 9,
    "font.family": "sans-serif",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
}
_LONGEST_LABEL = 48
_TITLE_LINE_IN = 0.16


class Drawn(NamedTuple):
    """One figure of the report, with the SVG text of each of its panels."""

    caption: str
    panels: list[str]


def panel(title: str, height_in: float) -> tuple[Figure, Axes]:
    """A figure with one pair of axes. A long title takes up to three lines, for which the figure grows."""
    lines = textwrap.wrap(short(title, 2 * _LONGEST_LABEL), _LONGEST_LABEL)
    extra_in = _TITLE_LINE_IN * len(lines[1:])
    figure = Figure(figsize=(_PANEL_IN, height_in + extra_in), layout="constrained")
    if title:
        figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=9.5, fontweight="bold")
    return figure, figure.subplots()


def as_svg(draw: Callable[P, Figure]) -> Callable[P, str]:
    """Make a function that draws a figure do so in the report's style, and return it as SVG text."""

    @wraps(draw)
    def render(*args: P.args, **kwargs: P.kwargs) -> str:
        text = io.StringIO()
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
            warnings.filterwarnings("ignore", "Glyph")  # The text stays text, and the browser finds a font for it.
            blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
            draw(*args, **kwargs).savefig(text, format="svg", metadata=blank, dpi=170)
        document = text.getvalue()
        return document[document.index("<svg") :]

    return render


def pages(items: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    """Split the items into as many as fit one figure."""
    for start in range(0, len(items), size):
        yield items[start : start + size]


def short(label: str, longest: int = _LONGEST_LABEL) -> str:
    """Cut the middle out of a label that is too long for a figure."""
    half = longest // 2
    return label if len(label) <= longest else f"{label[: half - 1]}…{label[-half:]}"
