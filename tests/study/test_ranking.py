"""A sweep ranks its points, and believes the winner only on seeds that had no part in that."""

import json
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import cosim
from cosim.analysis.ranking.findings import standings_in
from cosim.cli.main import app
from cosim.study.confirming import _Rematches
from cosim.study.contests import Contests
from cosim.study.design import read_design
from cosim.study.plan import make_plan

CONTROLLER = """
import cosim

class Own(cosim.Controller):
    speed: float = 9
    idle: int = 0
    fails_on: int = 0
    _luck: float = 0.0

    def start(self, setup):
        seed = setup.rng.bit_generator.seed_seq.entropy[0]
        if seed == self.fails_on:
            raise ValueError("bad seed")
        self._luck = 0.5 + (self.idle * seed) % 3

    def control(self, obs):
        return cosim.advise(self.speed)

    def metrics(self):
        return {"luck": self._luck}
"""
STUDY = {
    "scenario": "approach",
    "arms": {"mine": {"controller": "own.py:Own"}},
    "references": ["placebo"],
    "seeds": 1,
    "end": 40,
}
TOML = """
scenario = "approach"
controllers = ["own.py:Own"]
references = []
against = "slow"
seeds = 1
end = 40

[arms.slow]
controller = "idm"
settings = { controller.headway = 2 }

[grid]
Own.speed = [3, 9, 6]

[rank]
by = "mean_speed_m_s"
seeds = 3
"""


@pytest.fixture(autouse=True)
def own(tmp_path, monkeypatch):
    (tmp_path / "own.py").write_text(CONTROLLER)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rank": {"by": "delay"}}, r"Did you mean 'delay_s'.*better ="),
        ({"rank": {"by": "delay_s", "better": "more"}}, "less is better for delay_s"),
        ({"rank": {"by": "delay_s", "arm": "mien"}}, "Did you mean 'mine'"),
        ({"rank": {"by": "delay_s", "seeds": 1}}, "rank.seeds"),
        ({"rank": {"metric": "delay_s"}}, r"In \[rank\].*Unknown key 'metric'"),
        ({"grid": {"cav_share": [0.5, 1], "mine.speed": [5]}}, "are not ranked"),
        ({"references": []}, "cannot tune mine, which is the reference"),
        ({"controllers": ["own.py:Own"]}, "Name one of them"),
        ({"controllers": ["own.py:Own"], "against": "own.py:Own"}, r"also changes the reference.*mine\.speed"),
        ({"arms": {}, "controllers": ["own.py:Own", "./own.py:Own"], "references": []}, r"Write Own\.speed"),
        (
            {"arms": {"a+b": {"controller": "own.py:Own"}}, "controllers": ["own.py:Own"], "against": "own.py:Own"},
            r'Write "a\+b\.speed"',
        ),
    ],
)
def test_a_ranking_that_cannot_be_made_is_refused_before_any_run(changes, message):
    study = STUDY | {"grid": {"controller.speed": [5, 9]}, "rank": {"by": "delay_s"}}
    with pytest.raises(cosim.InputError, match=message):
        cosim.sweep(study | changes, out="out")
    assert not Path("out").exists()


def test_each_condition_has_a_contest_of_its_own_and_a_third_arm_adds_none():
    grid = {"cav_share": [0.5, 1], "mine.speed": [5, 9], "eco.accel": [1, 2]}
    rank = {"by": "delay_s", "arm": "mine"}
    design, home = read_design(STUDY | {"controllers": ["eco"], "grid": grid, "rank": rank})
    plan = make_plan(design, home)
    rows = [(row.run.folder, abs(row.point["mine.speed"] - 10 * row.point["cav_share"]), 0) for row in plan.rows]
    ranking = Contests(design, design.rank, plan).ranked(pd.DataFrame(rows, columns=["folder", "delay_s", "crashes"]))
    assert [(contest.conditions, [place.values for place in contest.places]) for contest in ranking.contests] == [
        ({"cav_share": 0.5}, [{"mine.speed": 5}, {"mine.speed": 9}]),
        ({"cav_share": 1}, [{"mine.speed": 9}, {"mine.speed": 5}]),
    ]


def test_the_fresh_seeds_repeat_the_winners_conditions_without_the_other_arms():
    """cacc shortens the step and max-pressure brings the reference, and neither of them runs again."""
    study = {
        "scenarios": {"near": {"scenario": "approach", "settings": {"cacc.headway": 1}}, "far": {"scenario": "cross"}},
        "controllers": ["cacc", "max-pressure"],
        "arms": {"mine": {"controller": "eco+own.py:Own", "settings": {"cavs.lag": 0.3}}},
        "against": "actuated",
        "seeds": 1,
        "settings": {"mine.glide": 0.2, "controller.hold": 12},
        "grid": {"Own.speed": [5, 9], "sensing.error": [0.1]},
        "rank": {"by": "delay_s"},
    }
    design, home = read_design(study)
    plan = make_plan(design, home)
    contests = Contests(design, design.rank, plan)
    ranking = contests.ranked(pd.DataFrame({"folder": list(plan.runs), "delay_s": 1, "crashes": 0}))
    assert len(ranking.contests) == 2
    for contest in ranking.contests:
        again = make_plan(_Rematches(design, plan, contests, ranking).design_for(contest), home)
        assert again.outline.reference == "actuated"
        for place in contest.places:
            first = contests.entrant(contest, place).runs[0]
            fresh = [run for run in again.runs.values() if run.arm == place.name]
            assert [run.request.seed for run in fresh] == [2, 3]
            assert replace(fresh[0].request, seed=1, settings={}) == replace(first.request, settings={})
            others = {key: value for key, value in first.request.settings.items() if key != "controller.hold"}
            assert fresh[0].request.settings == others


def test_the_study_in_the_docs():
    page = Path(__file__).parents[2] / "docs" / "tuning.md"
    study = tomllib.loads(re.search(r"```toml\n(.*?)```", page.read_text(), re.DOTALL)[1])
    design, home = read_design(study)
    plan = make_plan(design, home)
    Contests(design, design.rank, plan)
    assert plan.reach == {"mine.time_price": ["mine"]}


@pytest.mark.long
def test_a_setting_with_no_effect_has_no_confirmed_winner():
    study = STUDY | {"grid": {"mine.idle": [1, 2]}, "rank": {"by": "energy_kj_per_km"}}
    winner = cosim.sweep(study, jobs=1).ranking.iloc[0]
    assert (winner["confirmed"], winner["runner_up_difference"]) == (False, 0)


@pytest.mark.long
def test_a_winner_that_loses_to_a_rival_is_never_passed_off_as_the_best(monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    arms = STUDY["arms"] | {"rival": {"controller": "own.py:Own", "settings": {"controller.speed": 12}}}
    rank = {"by": "mean_speed_m_s", "seeds": 3}
    study = STUDY | {"arms": arms, "references": [], "grid": {"mine.speed": [3, 6]}, "rank": rank}
    crawl = {"crawl": {"controller": "own.py:Own", "settings": {"controller.speed": 1}}}

    [standings] = standings_in(cosim.sweep(study | {"arms": arms | crawl}, against="crawl", jobs=1, out="out"))
    assert "is confirmed against crawl and the runner-up." in standings.headline
    assert standings.headline.endswith(
        'The fresh seeds did not run rival, which may be better than the winner. To find out, set against = "rival".'
    )
    assert "Mean (m/s), flattered by selection" in standings.headings
    paper = (cosim.export("out", "markdown", metrics=["mean_speed_m_s"]).folder / "results.md").read_text()
    assert paper.count("did not run rival") == 2 and "set against" not in paper

    [standings] = standings_in(cosim.sweep(study, against="rival", jobs=1, out="out"))
    assert standings.confirmation.against_reference.change.ci_high < 0
    assert "is not confirmed: it is clearly worse than rival." in standings.headline
    assert "did not run" not in standings.headline


@pytest.mark.long
def test_luck_is_not_confirmed_and_a_failed_run_is_not_hidden():
    """With idle = 2 the luck is 2.5 on seed 1, and 1.5 and 0.5 on the fresh ones. With 1 it is 1.5, 2.5 and 0.5."""
    grid = {"mine.idle": [1, 2], "mine.fails_on": [1, 3]}
    result = cosim.sweep(STUDY | {"grid": grid, "rank": {"by": "luck", "better": "more"}}, jobs=1)
    table = result.ranking
    assert table[["mine.idle", "mine.fails_on", "ranking_seeds"]].to_numpy().tolist() == [
        [2, 3, 1],
        [1, 3, 1],
        [1, 1, 0],
        [2, 1, 0],
    ]
    winner = table.iloc[0]
    assert winner[["ranking_mean", "fresh_mean", "fresh_failed", "confirmed"]].tolist() == [2.5, 1.5, 1, False]
    assert any(flag.startswith("On the fresh seeds: 1 of 2 runs of mine with idle = 2") for flag in result.flags)


@pytest.mark.long
def test_the_winner_is_measured_on_fresh_seeds_shown_resumed_and_redrawn(monkeypatch):
    monkeypatch.setattr("cosim.study.workplace.Workplace.reported", lambda _, result: result)  # Drawing is slow.
    Path("study.toml").write_text(TOML)
    done = CliRunner().invoke(app, ["sweep", "study.toml", "--jobs", "1", "--out", "out"])
    assert done.exit_code == 0, done.output
    assert "The winner, own.py:Own with speed = 9," in done.stdout and "flattered by selection" in done.stdout

    table = pd.read_csv("out/ranking.csv")
    assert table["Own.speed"].tolist() == [9, 6, 3]
    [home] = Path("out/confirmation").iterdir()
    ranked, fresh = pd.read_csv("out/runs.csv"), pd.read_csv(home / "runs.csv")
    assert (set(ranked["seed"]), set(fresh["seed"])) == ({1}, {2, 3, 4})
    speeds = fresh.pivot(index="seed", columns="controller", values="mean_speed_m_s")
    best = speeds["own.py:Own with speed = 9"]
    for prefix, rival in {"": "slow", "runner_up_": "own.py:Own with speed = 6"}.items():
        bounds = stats.ttest_rel(best, speeds[rival]).confidence_interval()
        assert table.loc[0, [f"{prefix}ci_low", f"{prefix}ci_high"]].tolist() == pytest.approx(bounds, abs=1e-5)
    rival = json.loads(next(home.glob("runs/slow*/manifest.json")).read_text())
    assert rival["settings"]["controller.headway"] == 2

    made = {file: file.stat().st_mtime_ns for file in Path("out").rglob("summary.json")}
    again = CliRunner().invoke(app, ["sweep", "study.toml", "--out", "out", "--json"])
    assert made == {file: file.stat().st_mtime_ns for file in Path("out").rglob("summary.json")}
    document = json.loads(again.stdout)
    assert [row["rank"] for row in document["tables"]["ranking"]] == [1, 2, 3]
    assert "on 3 fresh seeds" in document["verdict"]

    assert len(cosim.report("out").ranking) == 3
    assert "The winner, own.py:Own with speed = 9," in Path("out/report.html").read_text()
