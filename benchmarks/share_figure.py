"""Draw time loss against the share of CAVs from a study's folder, as SVG.

python benchmarks/share_figure.py results/hybrid > docs/figures/hybrid.svg
"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from cosim.reporting.drawing import as_svg

LINES = {
    "placebo": ("Fixed plan", "#222222"),
    "actuated": ("actuated", "#999999"),
    "slot": ("slot", "#e69f00"),
    "hybrid": ("hybrid", "#0072b2"),
}


@as_svg
def draw(runs: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(6.5, 3.6), layout="constrained")
    axes = figure.subplots()
    for controller, (label, colour) in LINES.items():
        loss = runs[runs.controller == controller].groupby("cav_share").time_loss_s
        shares = 100 * loss.mean().index
        axes.plot(shares, loss.mean(), "o-", color=colour, label=label, markersize=4)
        axes.fill_between(shares, loss.min(), loss.max(), color=colour, alpha=0.12, linewidth=0)
    axes.set(xlabel="CAV share (%)", ylabel="time loss (s a trip)", ylim=(0, None))
    axes.legend(frameon=False, loc="lower left")
    return figure


if __name__ == "__main__":
    print(draw(pd.read_csv(Path(sys.argv[1]) / "runs.csv")))
