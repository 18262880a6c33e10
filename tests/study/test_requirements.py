"""The conditions of [require]: how they are read, judged and reported."""

import json
import math
import re
import tomllib
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import cosim
from cosim.cli.main import app
from cosim.study.design import read_design
from cosim.study.requirements import Requirements, parse, read_requirements
from cosim.study.rulings import rulings

ARMS = ["mine", "eco", "queue-glosa", "eco+hybrid", "coast.py:Coast", "human placebo", "placebo", "eco-1", "a<b"]
ECO = [100.0, 104, 98, 101, 97]
NOISE = np.array([0.2, -0.1, 0.1, -0.3, 0.1])


@pytest.mark.parametrize(
    ("right", "other", "limit", "in_percent"),
    [
        ("-1.5e2", None, -150, False),
        ("eco + 1%", "eco", 1, True),
        ("eco+1 %", "eco", 1, True),
        ("eco - 1", "eco", -1, False),
        ("eco-1", "eco-1", 0, False),
        ("eco-1 -.5", "eco-1", -0.5, False),
        ("queue-glosa", "queue-glosa", 0, False),
        ("eco+hybrid + 2", "eco+hybrid", 2, False),
        ("coast.py:Coast - 3%", "coast.py:Coast", -3, True),
        ("human placebo + 1e-3", "human placebo", 0.001, False),
        ("a<b", "a<b", 0, False),
    ],
)
def test_an_arm_may_have_any_name(right, other, limit, in_percent):
    found = parse("mine", f" vtype_my-car.1_delay_s<= {right} ", ARMS)
    assert found.metric == "vtype_my-car.1_delay_s"
    assert (found.other, found.limit, found.in_percent) == (other, limit, in_percent)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"mine": "crashes = 0"}, "Write a metric"),
        ({"mine": "crashes != 0"}, "Write a metric"),
        ({"mine": [0]}, "Write a metric"),
        ({"mine": "0 < delay_s < 5"}, "Unknown arm"),
        ({"mine": "delay_s < open('made', 'w')"}, "Unknown arm"),
        ({"mine": "delay_s < nan"}, "Unknown arm"),
        ({"mine": "delay_s < 1e999"}, "too large"),
        ({"mine": "delay_s < 40 s"}, "Cannot read '40 s'"),
        ({"mine": "delay_s < eco * 1.01"}, "Cannot read"),
        ({"mine": "delay_s < eco + 1,5%"}, "Cannot read"),
        ({"mine": "delay_s < 5%"}, "must be of an arm"),
        ({"mine": "delay_s < eco-2"}, 'write "eco - 2"'),
        ({"mine": "delay_s < ecco + 1%"}, "Unknown arm 'ecco'. Did you mean 'eco'"),
        ({"mine": "delay_s < 7"}, "Rename that arm"),
        ({"mine": "delay_s < mine"}, "with itself"),
        ({"mine": "delay_s == eco + 1"}, "no margin"),
        ({"mine": "crashs == 0"}, "Did you mean 'crashes'"),
        ({"mine": []}, "no conditions"),
        ({"nine": "crashes == 0"}, "Did you mean 'mine'"),
        ({"seeds": 3}, "top of the study"),
    ],
)
@pytest.mark.parametrize("command", [cosim.check, cosim.sweep])
def test_a_bad_condition_is_refused_before_anything_runs(command, table, message):
    arms = {"mine": {"controller": "glosa"}, "7": {"controller": "idm"}}
    with pytest.raises(cosim.InputError, match=message):
        command({"scenario": "approach", "controllers": ["eco"], "arms": arms, "require": table}, out="out")
    assert list(Path().iterdir()) == []


def test_a_check_needs_something_to_go_by():
    study = {"scenario": "approach", "controllers": ["eco"]}
    with pytest.raises(cosim.InputError, match="nothing to check"):
        cosim.check(study)
    with pytest.raises(cosim.InputError, match="--update needs --against"):
        cosim.check(study | {"require": {"eco": "crashes == 0"}}, update=True)


@pytest.mark.parametrize("name", ["mine", "placebo", "glosa", "eco+hybrid", "coast.py:Coast"])
def test_against_with_the_name_of_an_arm_points_to_require(name):
    study = {"scenario": "approach", "arms": {"mine": {"controller": "eco"}}}
    with pytest.raises(cosim.InputError, match=r"--against names a file of stored results.*\[require\]"):
        cosim.check(study, name)
    with pytest.raises(cosim.InputError, match="Create it with --update"):
        cosim.check(study, "stored.json")


def runs_with(metric, values_by_arm):
    sound = {"status": "ok", "folder": "", "audit_mismatches": 0}
    return pd.DataFrame(
        {"controller": arm, "cav_share": 1.0, "seed": seed, **sound, metric: value}
        for arm, values in values_by_arm.items()
        for seed, value in enumerate(values, 1)
    )


def ruled(text, mine, eco=ECO):
    condition = parse("mine", text, ARMS)
    runs = runs_with(condition.metric, {"mine": mine, "eco": eco})
    [ruling] = rulings(Requirements((condition,)), runs, [condition.metric])
    return ruling


@pytest.mark.parametrize(
    ("text", "mine", "eco", "outcome", "words"),
    [
        ("delay_s <= eco + 1%", np.multiply(ECO, 1.1) + NOISE, ECO, "failed", "+10.0 %"),
        ("delay_s <= eco + 1%", np.multiply(ECO, 0.9) + NOISE, ECO, "met", "-10.0 %"),
        ("delay_s >= eco - 11%", np.multiply(ECO, 0.9) + NOISE, ECO, "met", ""),
        ("delay_s > eco", np.multiply(ECO, 0.9) + NOISE, ECO, "failed", ""),
        ("delay_s <= eco + 0.2", ECO + NOISE, ECO, "undecided", "About 10 seeds"),
        ("delay_s <= eco - 0.2", ECO + NOISE, ECO, "undecided", "beyond the limit"),
        ("delay_s <= eco", ECO + NOISE, ECO, "undecided", "Widen the margin"),
        ("delay_s <= eco + 0.2", ECO + NOISE / 100 + 0.199, ECO, "undecided", "+0.197 to +0.201"),
        ("delay_s < eco + 0.25", ECO + NOISE, ECO, "met", "-0.248 to +0.248"),
        ("delay_s > eco", ECO + NOISE + 0.25, ECO, "met", "+0.002 to +0.498"),
        ("delay_s <= eco", [1], [100], "undecided", "One seed"),
        ("delay_s <= eco", np.subtract(ECO, 5), ECO, "undecided", "same on every seed"),
        ("delay_s <= eco", ECO, ECO, "met", ""),
        ("delay_s < eco", ECO, ECO, "failed", ""),
        ("delay_s == eco", [1], [1], "met", ""),
        ("delay_s == eco", [1, 3], [2, 2], "failed", "seeds 1, 2"),
        ("score <= eco + 5%", -np.array(ECO) + 3 + NOISE, -np.array(ECO), "met", "+3.00 %"),
        ("score <= eco + 2%", -np.array(ECO) + 3 + NOISE, -np.array(ECO), "failed", ""),
        ("crashes <= eco + 50%", [0] * 5, [0] * 5, "met", "percentage of 0"),
        ("crashes <= eco + 50%", [9, 8, 9, 9, 7], [0] * 5, "failed", ""),
        ("crashes <= eco", [0, 0, 1, 0, 0], [0] * 5, "undecided", ""),
        ("crashes == 0", [0, 0, 1, 0, 0], ECO, "failed", "fails on seed 3"),
        ("crashes == 0", [0], [0], "met", ""),
        ("delay_s < 104", ECO, ECO, "failed", "97 to 104 s on"),
        ("delay_s < eco", ECO + NOISE + 5, ECO, "failed", "105 s against 100 for eco on 5 seeds: +5.00 s, "),
        ("min_pet_s > 1", [2, math.nan], [2, 2], "unmeasured", "mine has no value for min_pet_s on seed 2"),
        ("delay_s < eco", [1, 2, 1], [90, 91, math.nan], "unmeasured", "eco has no value"),
        ("delay_s < eco", [1, 2], [90, 92, 95], "unmeasured", "mine failed on seed 3"),
    ],
)
def test_the_outcome(text, mine, eco, outcome, words):
    ruling = ruled(text, mine, eco)
    assert ruling.outcome == outcome
    assert words in ruling.explanation


def test_the_interval_is_that_of_the_paired_t_test_and_a_limit_has_the_worst_run():
    ruling = ruled("delay_s <= eco + 1", ECO + NOISE)
    expected = stats.ttest_rel(ECO + NOISE, ECO).confidence_interval()
    assert (ruling.low, ruling.high) == pytest.approx(tuple(expected), abs=1e-6)
    assert [ruled(text, ECO).value for text in ("delay_s < 0", "delay_s > 0", "delay_s == 103")] == [104, 97, 97]


def test_an_arm_that_people_drive_meets_the_human_placebo():
    arms = {"mine": {"controller": "glosa", "settings": {"cavs.driver": "human"}}}
    require = dict.fromkeys(["mine", "eco", "human placebo"], "delay_s <= placebo")
    study = {"scenario": "approach", "controllers": ["eco"], "arms": arms, "require": require}
    runs = runs_with("delay_s", dict.fromkeys([*require, "placebo"], ECO))
    found = rulings(read_requirements(*read_design(study)), runs, ["delay_s"])
    assert [ruling.against for ruling in found] == ["human placebo", "placebo", "placebo"]


def test_the_study_of_the_docs_is_valid():
    page = (Path(__file__).parents[2] / "docs/regression.md").read_text()
    study = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    study["arms"]["mine"]["controller"] = "glosa"
    conditions = read_requirements(*read_design(study)).conditions
    assert [condition.text for condition in conditions] == re.findall(r"mine cav_share=1: (.*)", page)


SLOW = """
import cosim
class Slow(cosim.Controller):
    def control(self, obs):
        return cosim.advise(4)
    def metrics(self):
        return {"answer": 42}
"""
STUDY = """
scenario = "cross"
controllers = ["slow.py:Slow"]
references = ["placebo"]
seeds = 3
end = 30
step = 1
cav_share = [0, 1]
[require]
"slow.py:Slow" = ["mean_speed_m_s >= placebo - 1%", "stops_per_trip <= placebo + 9", "answer == 42", "answr == 42"]
"""


def test_a_metric_that_only_one_side_has_is_refused_in_the_name_of_the_other():
    Path("slow.py").write_text(SLOW)
    study = tomllib.loads(STUDY) | {"require": {"slow.py:Slow": "answer > placebo"}}
    with pytest.raises(cosim.InputError, match="placebo has no metrics of its own"):
        cosim.check(study)


@pytest.mark.long
def test_a_worse_controller_fails_with_the_figures_of_the_sweep_and_an_update_does_not_hide_it(monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    Path("slow.py").write_text(SLOW)
    Path("study.toml").write_text(STUDY)
    table = cosim.sweep("study.toml", out="out", jobs=1).comparison.set_index(["controller", "metric"]).sort_index()
    result = cosim.check("study.toml", out="out", junit="junit.xml")

    found = result.requirements
    assert not result.passed
    assert list(found.outcome) == ["met", "failed", *["met"] * 4, *["unmeasured"] * 2]
    assert list(found.point[:2]) == ["cav_share=0", "cav_share=1"]
    assert "Did you mean 'answer'" in found.explanation[7]
    figures = found[["value", "low", "high"]].to_numpy().tolist()
    speed, stops = table.loc["slow.py:Slow", "mean_speed_m_s"], table.loc["slow.py:Slow", "stops_per_trip"]
    assert figures[:2] == speed[["percent", "percent_low", "percent_high"]].to_numpy().tolist()
    assert figures[2:4] == stops[["difference", "ci_low", "ci_high"]].to_numpy().tolist()
    cases = list(ET.parse("junit.xml").iter("testcase"))[:8]
    assert [case.find("failure") is None for case in cases] == list(found.outcome == "met")
    assert [case.findtext("system-out") for case in cases] == list(found.explanation)

    done = CliRunner().invoke(app, ["check", "study.toml", "--out", "out", "--against", "stored.json", "--update"])
    assert done.exit_code == 1
    assert "FAILED  slow.py:Slow cav_share=1: mean_speed_m_s >= placebo - 1%" in done.stdout
    assert "Requirements: 5 of 8 met, 1 failed, 2 unmeasured. Stored 12 runs" in done.stdout
    assert len(json.loads(Path("stored.json").read_text())["runs"]) == 12


MEDDLERS = """
import libsumo
import cosim
class Rams(cosim.Controller):
    def control(self, obs):
        for place, vehicle in enumerate(libsumo.vehicle.getIDList()):
            libsumo.vehicle.setSpeedMode(vehicle, 0)
            libsumo.vehicle.setSpeed(vehicle, 20 * (place % 2))
class Raises(cosim.Controller):
    def control(self, obs):
        raise ValueError("broken")
"""
"""A controller that goes behind cosim's back to cause crashes, and one that breaks."""


def meddled(name, scenario="approach"):
    Path("meddlers.py").write_text(MEDDLERS)
    arms = {"mine": {"controller": f"meddlers.py:{name}"}}
    return {"scenario": scenario, "arms": arms, "references": [], "seeds": 1, "end": 30, "step": 1}


def test_an_update_names_the_collisions_that_it_stores():
    result = cosim.check(meddled("Rams", "ring"), "stored.json", update=True)
    [stored] = json.loads(Path("stored.json").read_text())["runs"].values()
    assert result.passed and stored["collisions"] > 1
    assert f"The stored runs of mine have {stored['collisions']:.0f} collisions" in result.notes[0]
    assert any(note.startswith("One seed") for note in result.notes)


def test_a_failed_audit_neither_passes_nor_is_stored(monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    study = {"scenario": "approach", "controllers": ["placebo"], "references": [], "seeds": 1, "end": 5}
    study["tolerances"] = {"audit_mismatches": 1}
    assert cosim.check(study, "stored.json", update=True, out="out").passed
    [summary] = Path("out").glob("runs/*/summary.json")
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"audit_mismatches": 1}))

    assert not cosim.check(study, "stored.json", out="out").passed
    result = cosim.check(study | {"require": {"placebo": "crashes == 0"}}, "new.json", update=True, out="out")
    assert not result.passed and not Path("new.json").exists()
    assert "failed its audit" in result.problems[0]
    assert list(result.requirements.outcome) == ["unmeasured"]


@pytest.mark.long
def test_a_failed_run_fails_the_check_even_if_no_condition_needs_it():
    study = meddled("Raises") | {"references": ["placebo"], "require": {"placebo": "crashes == 0"}}
    result = cosim.check(study, jobs=1)
    assert (result.passed, result.verdict) == (False, "1 run failed. Requirements: 1 of 1 met.")
    with pytest.raises(cosim.RunError, match="Every run failed"):
        cosim.check(meddled("Raises") | {"require": {"mine": "crashes == 0"}}, junit="junit.xml")
    assert "broken" in next(ET.parse("junit.xml").iter("failure")).text
