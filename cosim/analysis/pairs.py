"""The runs of two arms, side by side on the seeds that both finished."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from .arms import Arm


class PairedRuns(NamedTuple):
    """Rows of runs.csv, with the same seeds in the same order."""

    own: pd.DataFrame
    reference: pd.DataFrame


def paired_runs(arm: Arm, reference: str, runs: pd.DataFrame) -> PairedRuns:
    """`reference` names another arm that ran under the same conditions."""
    own = arm.runs_in(runs).set_index("seed")
    theirs = replace(arm, controller=reference).runs_in(runs).set_index("seed")
    seeds = own.index.intersection(theirs.index)
    return PairedRuns(own.loc[seeds], theirs.loc[seeds])
