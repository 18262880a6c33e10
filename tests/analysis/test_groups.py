"""Who loses: intervals that allow for how many were looked at, and losers that reach the verdict."""

from dataclasses import replace

import numpy as np
import pytest
from verdicts import arm_with, headline, points

import cosim
from cosim.analysis.groups import Group, GroupChange, GroupKind, Measure
from cosim.analysis.statistics import among_many, compared

HALVED = [100, 102, 98, 50, 52, 47]


def change_of(kind, name, rises, looked_at=20):
    before = np.array([20.0, 21, 19])
    return GroupChange(Group(kind, name, "S"), Measure.DELAY, 40, among_many(before + rises, before, looked_at))


@pytest.mark.long
def test_among_fifty_groups_that_do_not_change_one_study_in_twenty_finds_any_clear():
    studies = np.random.default_rng(1).normal(30, 3, size=(200, 50, 2, 5))
    alone = [any(compared(*group).is_clear for group in study) for study in studies[:20]]
    together = [any(among_many(*group, looked_at=50).is_clear for group in study) for study in studies]
    assert np.mean(alone) > 0.8
    assert np.mean(together) == pytest.approx(0.05, abs=0.03)


def test_a_losing_line_is_not_crowded_out_by_approaches_that_lose_more():
    roads = [change_of(GroupKind.APPROACH, f"road{number}", [60, 60.5, 61]) for number in range(8)]
    arm = replace(arm_with(delay_s=HALVED), groups=[*roads, change_of(GroupKind.LINE, "7", [9, 9.1, 9.2])])
    assert headline(arm).endswith("but left 9 groups of road users worse off.")
    said = points(arm)["Who loses"]
    assert said[1].startswith("Line 7: delay rose from 20 to 29.1 s")
    assert said[-1] == "In all, 9 of the 9 groups that were looked at lose clearly."
    assert points(arm)["Costs"] == ["None is clear for the traffic as a whole against the placebo."]


def test_a_loss_that_is_clear_only_by_itself_is_named_as_a_doubt():
    assert change_of(GroupKind.LINE, "7", [7, 9, 11], looked_at=1).loses
    arm = replace(arm_with(delay_s=HALVED), groups=[change_of(GroupKind.LINE, "7", [7, 9, 11])])
    assert "worse off" not in headline(arm)
    assert points(arm)["Who loses"][1].startswith("The nearest to it is line 7, whose delay rose from 20 to 29 s")


@pytest.mark.long
def test_a_comparison_has_every_kind_of_group_and_warns_of_a_year_of_unfinished_trips(town_config):
    result = cosim.compare(town_config, "eco", seeds=1, end=90, jobs=1, periods_a_year=400_000)
    assert set(result.groups.kind) == {"on foot", "line", "vtype", "signal", "approach"}
    assert set(result.year.reference) == {"placebo", "baseline"}
    assert set(result.year.quantity) == {"fuel_l", "electricity_kwh", "co2_t", "person_hours"}
    assert any("last longer than a year" in flag for flag in result.flags)
    assert any("leave out the rest of unfinished trips" in flag for flag in result.flags)
    with pytest.raises(cosim.InputError, match="only for cosim rollout"):
        cosim.compare(town_config, "eco", periods_a_year=1, prices={"signal": 1})
