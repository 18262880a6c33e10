"""Arms made from a few numbers, and the parts of the verdict on them."""

import pandas as pd

from cosim.analysis.arms import arms_of
from cosim.analysis.statistics import comparison_table
from cosim.analysis.verdict import verdict_of


def arm_with(share=1.0, **metrics):
    """Each metric is the placebo's three values, then the arm's."""
    runs = {"controller": ["placebo"] * 3 + ["mine"] * 3, "cav_share": share, "seed": [1, 2, 3] * 2, "status": "ok"}
    metrics = {"vehicles": [9] * 6} | metrics
    return arms_of(comparison_table(pd.DataFrame(runs | metrics), list(metrics)))[1]


def headline(*cases):
    [judgement] = verdict_of(cases).judgements
    return judgement.headline


def caveats(*cases):
    [judgement] = verdict_of(cases).judgements
    return judgement.caveats


def points(*cases):
    [judgement] = verdict_of(cases).judgements
    return dict(judgement.points)
