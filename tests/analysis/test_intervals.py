"""Intervals against a known truth, in simulated studies of few seeds."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cosim.analysis.arms import arms_of
from cosim.analysis.effects import Effect
from cosim.analysis.statistics import comparison_table, paired

SEEDS = (2, 3, 5, 10)
STUDIES = 400
LEAST_COVERED = stats.binom.ppf(0.001, STUDIES, 0.95)
"""An interval that covers 95 times in 100 falls below this once in a thousand tests."""


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize(("factor", "shift"), [(1, 0), (0.9, 0), (0.3, 0), (2, 0), (1, -5)])
def test_intervals_cover_a_known_change_in_a_mean(seeds, factor, shift):
    rng, truth = np.random.default_rng(1), 100 * (factor - 1) + shift
    covered = covered_in_percent = 0
    for traffic in rng.gamma(25, 4, (STUDIES, seeds)):  # It has a mean of 100, so a change is also one in per cent.
        found = paired(factor * traffic + shift + rng.normal(0, 2, seeds), traffic + rng.normal(0, 2, seeds))
        covered += found.ci_low <= truth <= found.ci_high
        covered_in_percent += found.percent_low <= truth <= found.percent_high
    assert min(covered, covered_in_percent) >= LEAST_COVERED


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize(("own", "theirs"), [(0.3, 0.3), (1, 1), (5, 5), (30, 30), (1, 0.2), (0.2, 2)])
def test_intervals_miss_a_known_change_in_a_count_at_most_once_in_twenty(seeds, own, theirs):
    rng, missed = np.random.default_rng(1), 0
    for _ in range(STUDIES):
        values, reference = rng.poisson(own, seeds), rng.poisson(theirs, seeds)
        if (values != reference).any():  # Otherwise a plain 0 is printed, with no interval.
            found = paired(values, reference, event=1)
            missed += not found.ci_low <= own - theirs <= found.ci_high
    assert missed <= STUDIES - LEAST_COVERED


@pytest.mark.parametrize("events", range(2, 10))
def test_events_against_none_are_clear_when_the_sign_test_says_so(events):
    found = paired(np.ones(events), np.zeros(events), event=1)
    assert found.is_clear == (stats.binomtest(events, events).pvalue < 0.05)


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(1, 40)), min_size=2, max_size=6), st.sampled_from([None, 1]))
def test_a_per_cent_interval_tells_the_story_of_the_difference(pairs, event):
    found = paired(*np.array(pairs, float).T, event)
    assert -100 <= found.percent_low <= found.percent + 1e-6
    assert found.percent <= found.percent_high + 1e-6
    for percent, bound in ((found.percent_low, found.ci_low), (found.percent_high, found.ci_high)):
        plain = 100 * bound / found.reference_mean
        least, most = sorted(max(factor * plain, -100) for factor in (0.75, 1.5))
        assert least - 1e-4 <= percent <= most + 1e-4


def test_at_a_bound_students_test_is_on_the_edge():
    values, reference = np.array([4.0, 5.5, 4.2, 6.1]), np.array([8.0, 9.5, 9.1, 10.4])
    found = paired(values, reference)
    for bound in (found.percent_low, found.percent_high):
        assert stats.ttest_rel(values, (1 + bound / 100) * reference).pvalue == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("values", "reference", "text"),
    [([0, 0, 0], [0.4, 0.5, 0.6], "-100.0% [-100.0, -50.3]"), ([-30, -31, -32], [10] * 3, "-410.0% [-434.8, -385.2]")],
    ids=["no stops left", "a quantity with a sign"],
)
def test_awkward_changes_claim_no_more_than_the_seeds_show(values, reference, text):
    assert str(Effect("stops_per_trip", paired(np.array(values, float), np.array(reference, float)))) == text


def test_a_narrow_interval_is_not_printed_as_a_point():
    change = paired(np.array([9.701, 9.702, 9.703]), np.full(3, 10.0))
    assert str(Effect("delay_s", change)) == "-2.98% [-3.00, -2.96]"


def test_no_metric_is_clear_because_two_seeds_happen_to_agree():
    counts = dict.fromkeys(("collisions", "junction_contacts", "a_controllers_own"), (0, 3, 1, 4))
    stops = dict.fromkeys(("stops_per_trip", "human_stops_per_trip", "class_bus_stops_per_trip"), (0.5, 0.6, 0.6, 0.7))
    others = {"flow_veh_h": (700, 800, 733.333333, 833.333334), "max_waiting_time_s": (40, 45, 41, 46)}
    metrics = {"vehicles": 10, "vehicles_cav": 0} | counts | stops | others
    conditions = {"controller": ["placebo"] * 2 + ["mine"] * 2, "cav_share": 0.0, "seed": [1, 2] * 2, "status": "ok"}
    _, arm = arms_of(comparison_table(pd.DataFrame(conditions | metrics), list(metrics)))
    for metric in counts | stops:
        assert arm.effect(metric).change.ci_low < 0 < arm.effect(metric).change.ci_high, metric
    assert [str(arm.effect(metric)) for metric in (*others, "vehicles")] == ["+4.4%", "+2.4%", "0"]
