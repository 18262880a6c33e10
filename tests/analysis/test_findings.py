"""A study's intervals in per cent, and how its results are put into words."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from cosim.analysis import verdict
from cosim.analysis.arms import Effect, arms_of, contenders
from cosim.analysis.doubts import doubts_of
from cosim.analysis.notes import RunNotes, collapsed
from cosim.analysis.statistics import comparison_table, paired, seeds_to_show
from cosim.analysis.totals import Totals, changes_in_totals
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
CUT = "by 50.0 % against the placebo."


@pytest.mark.parametrize(
    ("metrics", "finding"),
    [
        ({"fuel_g_per_km": UNCLEAR, "akcelik_ml_per_km": HALVED}, f"cut fuel use {CUT}"),
        (
            {"fuel_g_per_km": HALVED, "akcelik_ml_per_km": UNCLEAR},
            "made no clear difference to fuel use against the placebo, on these 3 seeds.",
        ),
        ({"fuel_g_per_km": HALVED, "electricity_wh_per_km": HALVED}, f"cut fuel use {CUT}"),
        ({"akcelik_ml_per_km": EMPTY, "electricity_wh_per_km": HALVED}, f"cut electricity use {CUT}"),
        (
            {"stops_per_trip": HALVED, "slow_stops_per_trip": UNCLEAR},
            f"cut stops {CUT} It made no clear difference to slow stops.",
        ),
        ({"vehicles_arrived": [0] * 6, "travel_time_s": UNCLEAR, "mean_speed_m_s": HALVED}, f"cut mean speed {CUT}"),
    ],
)
def test_a_headline_goes_by_akcelik_and_quotes_both_kinds_of_stop(metrics, finding):
    assert verdict.headline(arm_with(vehicles=[9] * 6, **metrics)) == f"With 100 % CAVs, mine {finding}"


def test_a_loss_for_one_class_of_vehicle_is_a_cost():
    arm = arm_with(class_bus_vehicles=[2] * 6, class_taxi_vehicles=[7] * 6, class_bus_delay_s=HALVED[::-1])
    [cost] = verdict.side_costs(arm)
    assert cost.startswith("Delay for the class bus rose by 100.0 %, from 5 to 10 s a trip")


def test_several_cases_are_summed_up_against_actuated_signals_too():
    delays = {"placebo": [40, 40, 40], "actuated": [20, 20, 20], "mine": [18, 20, 22]}
    runs = pd.DataFrame(
        {"controller": name, "cav_share": share, "seed": seed, "status": "ok", "vehicles": 9, "delay_s": delay}
        | {"signals_timed": 1 if name == "mine" else math.nan}
        for name, own in delays.items()
        for share in (0.0, 0.5)
        for seed, delay in enumerate(own)
    )
    arms = contenders(arms_of(comparison_table(runs, ["vehicles", "delay_s", "signals_timed"])))
    assert verdict.headlines(arms) == [
        "Over 2 cases with 0 to 50 % CAVs, against the placebo, mine cut delay in 2 cases (by 50.0 %).",
        "Over 2 cases with 0 to 50 % CAVs, against actuated, mine made no clear difference of 1 % or more."
        " The intervals do not rule one out.",
    ]


def test_a_verdict_names_the_gain_its_cost_and_what_is_undecided():
    arm = arm_with(
        vehicles=[9] * 6,
        vehicles_arrived=[9] * 6,
        akcelik_ml_per_km=[100, 100, 100, 89, 90, 91],
        travel_time_s=[50, 50, 50, 55, 55.5, 54.5],
        delay_s=[20] * 6,
        stops_per_trip=[2, 2, 2, 1.6, 2.1, 1.7],
        collisions=[0, 0, 0, 0, 3, 0],
    )
    assert verdict.headline(arm) == (
        "With 100 % CAVs, mine cut fuel use by 10.0 % against the placebo, but raised travel time by 10.0 %."
        " It made no clear difference to delay or stops."
        " It had more collisions: 1 a run against 0, which may be chance."
    )
    points = dict(verdict.points(arm))
    assert points["Gains"] == ["Fuel use fell by 10.0 %, from 100 to 90 mL/km (95 % interval: 7.5 to 12.5 %)."]
    assert points["Costs"][0].startswith("Travel time rose by 10.0 %, from 50 to 55 s")
    assert points["Undecided"][0].endswith("About 16 seeds would decide it.")
    assert points["Unchanged"] == ["Delay did not change at all."]
    assert "could not be measured" in points["Safety"][1]


def test_the_seeds_suggested_find_the_change_four_times_in_five():
    seen = np.array([-3.0, 1.0, -1.0])
    seeds = seeds_to_show(paired(100 + seen, np.full(3, 100.0)), seen.mean())
    studies = np.random.default_rng(1).normal(seen.mean(), seen.std(ddof=1), (4000, seeds))
    assert (stats.ttest_1samp(studies, 0, axis=1).pvalue < 0.05).mean() == pytest.approx(0.8, abs=0.03)


def test_errors_are_put_into_words_and_quoted_apart():
    error = "SUMO went on after an error (see sumo/sumo.log): Vehicle 'v' has no valid route."
    step = "The step is 0.2 s in place of the scenario's 1 s, because slot needs it."
    doubts = doubts_of([error, step], [])
    assert (doubts.messages, doubts.remarks) == ([error], [step])
    assert ["valid route" in reason for reason in doubts.reasons] == [False]


def test_the_caution_about_few_seeds_counts_only_those_that_were_compared():
    [reason] = doubts_of([], [arm_with(vehicles=[9, 9, 9, 9, math.nan, 9])]).reasons
    assert "as few as 2 seeds" in reason


def test_a_chart_reaches_the_lower_bound_of_an_interval_with_no_upper_one():
    arm = arm_with(stops_per_trip=[0.1, 0.9, 0.0, 0.2, 0.1, 0.3])
    effect = arm.effect("stops_per_trip")
    assert "100</text>" in charts.intervals("Stops", [("mine", effect)], charts.limits_of([effect]))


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


def test_a_headline_names_a_clear_rise_in_near_misses_and_not_one_more_collision_among_many():
    arm = arm_with(vehicles=[9] * 6, collisions=[7, 8, 7, 6, 8, 9], conflicts_under_1_s=[40, 41, 42, 50, 52, 51])
    assert verdict.headline(arm).endswith("on these 3 seeds. It had more near misses: 51 a run against 41.")


def test_a_headline_says_so_if_the_controller_never_acted():
    arm = arm_with(vehicles=[9] * 6, commands=[0] * 6, approaches=[5] * 6, approaches_no_advice=[5] * 6)
    assert verdict.headline(arm).endswith("It gave no advice at all.")


def test_totals_are_compared_seed_by_seed():
    def runs(*litres):
        return [Totals(value, math.nan, math.nan, 1, 1, 1) for value in litres]

    fuel, co2, *_ = changes_in_totals(runs(9, 18, math.nan), runs(10, 20, 3))
    assert (fuel.reference_mean, fuel.difference, co2.pairs) == (11, -2, 0)
    assert (fuel.ci_low, fuel.ci_high) == pytest.approx(stats.ttest_rel([9, 18, 0], [10, 20, 3]).confidence_interval())
