"""How a study's results are put into words."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import STEADY_CAR, network, scenario, vehicle
from scipy import stats
from verdicts import arm_with, caveats, headline, points

import cosim
from cosim.analysis.arms import arms_of, contenders
from cosim.analysis.doubts import doubts_of
from cosim.analysis.effects import Effect
from cosim.analysis.flags import flags_for
from cosim.analysis.statistics import Difference, comparison_table, paired, seeds_to_show
from cosim.analysis.totals import Totals, changes_in_totals
from cosim.analysis.verdict import verdict_of
from cosim.basics.notes import texts
from cosim.reporting import charts
from cosim.store import notes, studies

HALVED, UNCLEAR, EMPTY = [10, 10, 10, 4.9, 5, 5.1], [10, 10, 10, 9, 10, 11], [math.nan] * 6
CUT = "by 50.0 % against the placebo."


@pytest.mark.parametrize(
    ("metrics", "finding"),
    [
        ({"fuel_g_per_km": UNCLEAR, "akcelik_ml_per_km": HALVED}, f"cut fuel use {CUT}"),
        (
            {"fuel_g_per_km": HALVED, "akcelik_ml_per_km": UNCLEAR},
            "made no clear difference to fuel use against the placebo.",
        ),
        ({"fuel_g_per_km": HALVED, "electricity_wh_per_km": HALVED}, f"cut fuel use {CUT}"),
        ({"akcelik_ml_per_km": EMPTY, "electricity_wh_per_km": HALVED}, f"cut electricity use {CUT}"),
        ({"stops_per_trip": HALVED, "slow_stops_per_trip": HALVED}, f"cut stops {CUT}"),
        ({"stops_per_trip": UNCLEAR, "slow_stops_per_trip": HALVED}, f"cut slow stops {CUT}"),
        ({"vehicles_arrived": [0] * 6, "travel_time_s": UNCLEAR, "mean_speed_m_s": HALVED}, f"cut mean speed {CUT}"),
    ],
)
def test_a_headline_goes_by_akcelik_and_quotes_one_kind_of_stop(metrics, finding):
    assert headline(arm_with(vehicles=[9] * 6, **metrics)) == f"With 100 % CAVs, mine {finding}"


def test_a_score_that_changes_sign_is_never_given_in_per_cent():
    arm = arm_with(congestion_score=[0.01, 0.01, 0.01, -0.29, -0.3, -0.31])
    assert arm.effect("congestion_score").size_text == "-0.31"
    assert points(arm)["Costs"] == ["Worse: the flow of traffic."]


def test_close_passes_that_include_map_overlaps_are_not_called_near_misses():
    [cost] = points(arm_with(near_misses=[30] * 6, conflicts_under_1_s=[80, 80, 80, 159, 160, 161]))["Costs"]
    assert cost.endswith("(PET under 1 s: 160 a run against 80).")


def test_a_loss_for_one_class_of_vehicle_is_a_cost():
    arm = arm_with(class_bus_vehicles=[2] * 6, class_taxi_vehicles=[7] * 6, class_bus_delay_s=[5, 5, 5, 9.9, 10, 10.1])
    [cost] = points(arm)["Costs"]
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
    assert headline(*arms) == "With 0 to 50 % CAVs, mine cut delay by 50.0 % against the placebo."
    assert points(*arms)["Against actuated"] == ["It made no clear gain."]


def test_a_verdict_names_the_gain_its_cost_and_what_is_undecided():
    arm = arm_with(
        vehicles=[900] * 6,
        vehicles_arrived=[900] * 6,
        akcelik_ml_per_km=[100, 100, 100, 89, 90, 91],
        travel_time_s=[50, 50, 50, 55, 55.5, 54.5],
        delay_s=[20] * 6,
        stops_per_trip=[2, 2, 2, 1.6, 2.1, 1.7],
        collisions=[0, 0, 0, 0, 3, 0],
    )
    assert headline(arm) == (
        "With 100 % CAVs, mine cut fuel use by 10.0 % against the placebo, but raised travel time by 10.0 %,"
        " and had more collisions (which may be chance)."
    )
    said = points(arm)
    assert said["Gains"] == ["Fuel use fell by 10.0 %, from 100 to 90 mL/km (95 % interval: 7.5 to 12.5 %)."]
    assert said["Costs"][0].startswith("Travel time rose by 10.0 %, from 50 to 55 s")
    assert said["Undecided"][0].startswith("Stops changed by -10.0 %, but the truth may be anything from")
    assert verdict_of([arm]).advice == ["About 16 seeds would decide the change in stops."]
    assert said["Unchanged"] == ["Delay did not change at all."]
    assert said["Safety"] == [
        "Collisions rose from 0 to 1 a run, which may be chance.",
        "Near misses could not be measured.",
    ]


def test_the_seeds_suggested_find_the_change_four_times_in_five():
    seen = np.array([-3.0, 1.0, -1.0])
    seeds = seeds_to_show(paired(100 + seen, np.full(3, 100.0)), seen.mean())
    studies = np.random.default_rng(1).normal(seen.mean(), seen.std(ddof=1), (4000, seeds))
    assert (stats.ttest_1samp(studies, 0, axis=1).pvalue < 0.05).mean() == pytest.approx(0.8, abs=0.03)


def test_a_change_that_every_seed_repeats_is_told_without_an_interval():
    arm = arm_with(vehicles=[9] * 6, delay_s=[10, 20, 30, 12.1, 22.1, 32.1])
    assert headline(arm).endswith("raised delay by 10.5 % against the placebo.")
    assert caveats(arm) == ["Every seed gave the same change in delay, so there is no interval for that."]
    varied = arm_with(0.5, vehicles=[9] * 6, delay_s=[10, 20, 30, 12, 22.1, 32.2])
    assert caveats(varied, arm) == [
        "Every seed gave the same change in delay in 1 of 2 cases, so there is no interval for that."
    ]
    assert points(arm)["Costs"] == ["Delay rose by 10.5 %, from 20 to 22.1 s a trip, alike on every seed."]


class Failing(cosim.Controller):
    max_step = 0.5

    def control(self, obs):
        raise ValueError("a slip of mine")


def test_the_flags_of_a_real_study_are_sorted_into_remarks_errors_and_doubts(tmp_path, monkeypatch):
    road = network(tmp_path, {"A": (0, 0), "B": (200, 0), "C": (300, 0)}, ["A B", 'B C speed="1"'])
    too_fast = vehicle("too_fast", "AB BC", speed=13, position=195)
    study = {
        "scenario": scenario(road, STEADY_CAR + vehicle("car", "AB") + too_fast),
        "arms": {"failing": {"controller": Failing, "settings": {"cavs.count": 1}}},
        "references": ["placebo"],
        "seeds": 1,
        "end": 5,
        "sumo_options": ["--summary-output", "summary.xml", "--output-suffix", "x"],
        "tolerances": {"step": 1},
    }
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    result = cosim.sweep(study, jobs=1, out=tmp_path / "study")
    flags = result.flags
    recorded = notes.read(studies.read(result.folder), notes.FLAGS)
    assert texts(recorded) == flags
    doubts = doubts_of(recorded, [])
    bare = doubts_of(flags, [])  # As an earlier version would have stored them.
    assert (bare.remarks, bare.messages, bare.advice) == (doubts.remarks, doubts.messages, doubts.advice)

    def flag_about(subject):
        [flag] = [flag for flag in flags if subject in flag]
        return flag

    remarks = ("0.5 s in place", "--summary-output", "--output-suffix", "cavs.count", "[tolerances]")
    assert set(doubts.remarks) == set(map(flag_about, remarks))
    assert doubts.messages == [flag_about("a slip of mine"), flag_about("too_fast")]
    assert doubts.advice == [flag_about("metrics.drain")]
    in_words = [reason for reason in doubts.reasons if reason not in flags]
    assert len(in_words) == 3
    assert not [reason for reason in in_words if "metrics.drain" in reason]
    assert not [reason for reason in in_words if "a slip of mine" in reason or "too_fast" in reason]


def test_the_caution_about_few_seeds_counts_only_those_that_were_compared():
    [reason] = doubts_of([], [arm_with(vehicles=[9, 9, 9, 9, math.nan, 9])]).reasons
    assert "only 2 times" in reason


def test_a_chart_reaches_the_lower_bound_of_an_interval_with_no_upper_one():
    """Studies that earlier versions stored have such intervals."""
    effect = Effect("stops_per_trip", Difference(3, 0.33, -0.13, -1.6, 1.3, -40, -100, math.inf))
    assert str(effect) == "-40.0% [-100.0, no limit]"
    assert "100</text>" in charts.intervals("Stops", [("mine", effect)], charts.limits_of([effect]))


def test_a_headline_names_a_clear_rise_in_near_misses_and_not_one_more_collision_among_many():
    arm = arm_with(vehicles=[9] * 6, collisions=[7, 8, 7, 6, 8, 9], conflicts_under_1_s=[40, 41, 42, 50, 52, 51])
    assert headline(arm).endswith("against the placebo, but had more near misses.")


def test_a_wide_interval_is_undecided_and_not_small():
    arm = arm_with(travel_time_s=[100, 100, 100, 95, 100, 105.5])
    [advice] = verdict_of([arm]).advice
    assert advice.startswith("The change in travel time is undecided. About ")


def test_map_overlaps_are_no_danger_in_a_verdict():
    many, none = [0, 0, 0, 20, 22, 24], [0] * 6
    stored = {"vehicles": [9] * 6, "collisions": many, "conflicts_under_1_s": many}
    overlaps = arm_with(**stored, map_overlaps=many, crashes=none, near_misses=none)
    assert "had more" not in headline(overlaps)
    assert points(overlaps)["Costs"] == [
        "Worse: raw counts of contacts and close calls, which a tightly drawn map can inflate"
        " (collisions: 22 a run against 0)."
    ]
    assert points(overlaps)["Safety"] == ["There were no crashes or near misses, under mine or the placebo."]
    crashes = arm_with(**stored, map_overlaps=none, crashes=many, near_misses=none)
    assert headline(crashes).endswith("but had more crashes.")


def test_a_headline_says_so_if_the_controller_never_acted():
    arm = arm_with(vehicles=[9] * 6, commands=[0] * 6, approaches=[5] * 6, approaches_no_advice=[5] * 6)
    assert caveats(arm) == ["It gave no advice at all."]


def test_totals_are_compared_seed_by_seed():
    def runs(*litres):
        return [Totals(value, math.nan, math.nan, math.nan, 1, 1, 1) for value in litres]

    fuel, _, _, co2, *_ = changes_in_totals(runs(9, 18, math.nan), runs(10, 20, 3))
    assert (fuel.reference_mean, fuel.difference, co2.pairs) == (11, -2, 0)
    assert (fuel.ci_low, fuel.ci_high) == pytest.approx(stats.ttest_rel([9, 18, 0], [10, 20, 3]).confidence_interval())


def test_a_clear_change_that_is_surely_under_one_per_cent_is_no_gain():
    arm = arm_with(vehicles=[9] * 6, delay_s=[100, 100, 100, 99.95, 99.96, 99.97])
    assert arm.effect("delay_s").is_clear
    assert "made no clear difference of 1 % or more to delay against" in headline(arm)
    said = points(arm)
    assert (said.get("Gains"), said["Unchanged"]) == (None, ["Delay changed by less than 1 %."])


def flags_of(arm):
    runs = pd.DataFrame({"controller": ["mine"], "cav_share": 1.0, "seed": 1, "status": "ok", "vehicles_cav": 9})
    return " ".join(texts(flags_for(runs, [arm])))


@pytest.mark.parametrize(("energy", "is_flagged"), [(HALVED, True), (UNCLEAR, False)])
def test_fewer_arrivals_cast_doubt_only_on_a_gain_that_the_verdict_claims(energy, is_flagged):
    arrived = [9, 9, 9, 9, 8, 9]
    arm = arm_with(vehicles=[9] * 6, vehicles_arrived=arrived, energy_kj_per_km=energy, fuel_g_per_km=HALVED)
    assert ("gains with fewer arrivals" in flags_of(arm)) == is_flagged


def test_advice_that_nobody_followed_is_not_said_to_be_missing():
    arm = arm_with(vehicles=[9] * 6, commands=[0] * 6, approaches=[5] * 6, approaches_no_advice=[5] * 6)
    arm = replace(arm, settings={"cavs.driver": "human", "cavs.compliance": 0})
    assert caveats(arm) == ["No driver followed any advice."]
    assert flags_of(arm).endswith("no driver followed any advice.")


def test_a_table_says_whose_kilometres_it_counts_if_they_differ():
    figures = {"tank_ml_per_km": UNCLEAR, "tailpipe_co2_g_per_km": UNCLEAR}

    def headings(electricity):
        arm = arm_with(**figures, battery_wh_per_km=electricity)
        return [arm.line(name).heading for name in figures]

    assert headings(EMPTY) == ["Fuel (mL/km)", "Tailpipe CO2 (g/km)"]
    assert headings(UNCLEAR) == ["Fuel (mL/km of fuel vehicles)", "Tailpipe CO2 (g/km of all)"]
