"""A study's intervals in per cent, and how its results are put into words."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cosim.analysis.arms import Effect, arms_of
from cosim.analysis.notes import RunNotes, collapsed
from cosim.analysis.statistics import comparison_table, paired
from cosim.reporting import charts


@pytest.mark.parametrize(("seeds", "ratio"), [(3, 0.9), (5, 0.5), (5, 0.05), (10, 2)])
def test_per_cent_intervals_cover_a_known_change_95_times_in_100(seeds, ratio):
    rng, covered = np.random.default_rng(1), 0
    for _ in range(2000):
        stops = 200 * rng.lognormal(0, 0.2, seeds)
        found = paired(rng.poisson(ratio * stops) / 200, rng.poisson(stops) / 200)
        covered += found.percent_low <= 100 * (ratio - 1) <= found.percent_high
    assert covered == pytest.approx(1900, abs=35)


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(1, 40)), min_size=2, max_size=6))
def test_a_per_cent_interval_stays_above_minus_100_and_agrees_with_the_verdict(pairs):
    found = paired(*np.array(pairs, float).T)
    assert -100 <= found.percent_low <= found.percent + 1e-6
    assert found.percent <= found.percent_high + 1e-6
    assert (found.percent_low > 0, found.percent_high < 0) == (found.ci_low > 0, found.ci_high < 0)


def test_at_a_bound_students_test_is_on_the_edge():
    values, reference = np.array([4.0, 5.5, 4.2, 6.1]), np.array([8.0, 9.5, 9.1, 10.4])
    found = paired(values, reference)
    for bound in (found.percent_low, found.percent_high):
        assert stats.ttest_rel(values, (1 + bound / 100) * reference).pvalue == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("values", "reference", "text"),
    [
        ([0, 0, 0], [0.4, 0.5, 0.6], "-100.0% [-100.0, -50.3]"),
        ([0.2, 0.1, 0.3], [0.1, 0.9, 0.0], "-40.0% [-100.0, no limit]"),
        ([-30, -31, -32], [10, 10, 10], "-410.0% [-434.8, -385.2]"),
    ],
    ids=["no stops left", "a reference that may be zero", "a quantity with a sign"],
)
def test_awkward_changes_claim_no_more_than_the_seeds_show(values, reference, text):
    assert str(Effect("stops_per_trip", paired(np.array(values, float), np.array(reference, float)))) == text


def arm_with(**metrics):
    """Each metric is the placebo's three values, then the arm's."""
    conditions = {"controller": ["placebo"] * 3 + ["mine"] * 3, "cav_share": 1.0, "seed": [1, 2, 3] * 2, "status": "ok"}
    return arms_of(comparison_table(pd.DataFrame(conditions | metrics), list(metrics)))[1]


HALVED, UNCLEAR, EMPTY = [10, 10, 10, 5, 5, 5], [10, 10, 10, 9, 10, 11], [math.nan] * 6
HALF = "-50.0% [-50.0, -50.0]"


@pytest.mark.parametrize(
    ("metrics", "finding"),
    [
        ({"fuel_g_per_km": HALVED, "akcelik_ml_per_km": HALVED}, f"fuel {HALF} (Akcelik), SUMO's fuel {HALF}"),
        (
            {"fuel_g_per_km": HALVED, "akcelik_ml_per_km": UNCLEAR},
            f"no clear difference in fuel (Akcelik); SUMO's fuel {HALF}",
        ),
        ({"fuel_g_per_km": HALVED, "electricity_wh_per_km": HALVED}, f"SUMO's fuel {HALF}"),
        ({"akcelik_ml_per_km": EMPTY, "electricity_wh_per_km": HALVED}, f"electricity {HALF}"),
        (
            {"stops_per_trip": HALVED, "slow_stops_per_trip": UNCLEAR},
            f"stops {HALF}; no clear difference in slow stops",
        ),
    ],
)
def test_a_finding_leads_with_akcelik_and_quotes_both_kinds_of_stop(metrics, finding):
    assert arm_with(**metrics).finding() == f"mine at 100 % CAVs, against the placebo: {finding}."


def test_a_chart_reaches_the_lower_bound_of_an_interval_with_no_upper_one():
    arm = arm_with(stops_per_trip=[0.1, 0.9, 0.0, 0.2, 0.1, 0.3])
    assert "100</text>" in charts.differences([arm], ["mine"], ["stops_per_trip"])


def test_notes_that_differ_in_their_numbers_become_one_and_say_whom_they_concern():
    always = ["Junction 12 is too small.", "Junction 345 is too small."]
    runs = [
        RunNotes("placebo", always),
        RunNotes("eco", [*always, "9 of 1,200 trips (0.8 %) are unfinished, such as '7'."]),
        RunNotes("eco", [*always, "31 of 980 trips (3.2 %) are unfinished, such as '15'."]),
        RunNotes("eco", always),
    ]
    merged = "9 to 31 of 980 to 1,200 trips (0.8 to 3.2 %) are unfinished, such as '7, 15'. (In 2 of 3 runs of eco.)"
    assert collapsed(runs) == [*always, merged]
