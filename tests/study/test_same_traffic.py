"""A study simulates the same traffic once, and its files are those that separate simulations give."""

import importlib
import json
import shutil
from pathlib import Path

import pytest
from same_traffic import differing, results

import cosim
from cosim.simulation import identity, pool, reuse
from cosim.store import runs

GRID = {"cav_share": [0.3, 0.8], "sensing.error": [0.0, 0.1]}
STUDY = {"scenario": "cross", "controllers": ["glosa"], "seeds": 2, "step": 1, "end": 60, "grid": GRID}
STUDY |= {"settings": {"network.length": 150}, "trajectories": True}
BASELINES = STUDY | {"controllers": ["baseline"], "references": [], "seeds": 1}


class Simulations:
    """Stands between a study and its processes. It lists the runs that reach them, and can make some of those fail."""

    def __init__(self):
        self.made = []
        self.failures = 0

    def __call__(self, jobs, processes, timeout):
        self.made += jobs
        lost, rest = jobs[: self.failures], jobs[self.failures :]
        self.failures -= len(lost)
        for job in lost:
            yield job, pool.Failure("The run's process was killed by SIGKILL.")
        yield from pool.run_jobs(rest, processes, timeout)


@pytest.fixture
def simulations(monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    monkeypatch.setattr(importlib.import_module("cosim.study.workplace"), "run_jobs", found := Simulations())
    return found


def files(out):
    """All of a study's files, but for the record that a baseline keeps only if it may be labelled anew."""
    out = Path(out).absolute()
    found = {name: (out / name).read_bytes() for name in ("runs.csv", "comparison.csv", "study.json")}
    for run in (out / "runs").iterdir():
        found |= {f"{run.name}/{name}": value for name, value in results(run).items() if name != runs.UNLABELLED}
    return found


@pytest.mark.long
def test_fourteen_simulations_give_the_files_of_twenty_four(simulations, monkeypatch, capsys):
    assert len(cosim.sweep(STUDY, jobs=2, out="shared", progress=True).runs) == 24
    assert [job.name for job in simulations.made].count("baseline") == 2
    assert len(simulations.made) == 14
    said = capsys.readouterr().err
    assert "24/24" in said
    assert "Simulated 14 of 24 runs." in said

    simulations.made.clear()
    monkeypatch.setattr(identity, "IRRELEVANT_INPUTS", {})
    cosim.sweep(STUDY, jobs=2, out="apart")
    assert len(simulations.made) == 24
    assert differing(files("shared"), files("apart")) == []


@pytest.mark.long
def test_a_study_that_keeps_no_files_simulates_once_too(simulations):
    table = cosim.sweep(BASELINES, jobs=1).runs
    assert len(simulations.made) == 1
    assert table.vehicles_cav[0] == table.vehicles_cav[1] < table.vehicles_cav[2] == table.vehicles_cav[3]


def test_any_stored_run_serves_new_values_after_the_simulated_one_is_gone(simulations):
    cosim.sweep(BASELINES, jobs=1, out="out")
    before = Path("out/runs.csv").read_text()
    shutil.rmtree(simulations.made[0].folder)
    Path("out").rename("moved")
    table = cosim.sweep(BASELINES | {"grid": GRID | {"cav_share": [0.3, 0.8, 1.0]}}, jobs=1, out="moved").runs
    assert len(simulations.made) == 1
    assert Path("moved/runs.csv").read_text().startswith(before)
    for row in table.to_dict("records"):
        folder = Path("moved", row["folder"])
        manifest = json.loads((folder / "manifest.json").read_text())
        assert (manifest["cav_share"], manifest["settings"]["sensing.error"]) == (
            row["cav_share"],
            row["sensing.error"],
        )
        assert runs.read(folder, kept=True).trips.is_cav.sum() == row["vehicles_cav"]


@pytest.mark.long
@pytest.mark.parametrize("lost", ["sumo", "trajectories.csv", "sketch.json", "replay.json.gz", runs.UNLABELLED])
def test_a_stored_run_that_lacks_a_file_serves_no_other(simulations, lost):
    cosim.sweep(BASELINES | {"grid": {"cav_share": [0.3]}}, jobs=1, out="out")
    (simulations.made[0].folder / lost).rename("lost")
    cosim.sweep(BASELINES | {"grid": {"cav_share": [0.3, 0.8]}}, jobs=1, out="out")
    assert len(simulations.made) == 2
    assert (simulations.made[1].folder / lost).exists()


def test_a_failed_simulation_fails_only_its_own_row_which_is_made_on_resuming(simulations):
    simulations.failures = 1
    assert cosim.sweep(BASELINES, jobs=1, out="out").runs.status.tolist() == ["failed", "ok", "ok", "ok"]
    assert len(simulations.made) == 2
    assert set(cosim.sweep(BASELINES, jobs=1, out="out").runs.status) == {"ok"}
    assert len(simulations.made) == 2


def test_traffic_that_always_fails_is_tried_once_for_each_row(simulations):
    simulations.failures = 99
    with pytest.raises(cosim.RunError, match="Every run failed"):
        cosim.sweep(BASELINES, jobs=1, out="out")
    assert len({job.folder for job in simulations.made}) == len(simulations.made) == 4


@pytest.mark.long
def test_a_study_that_is_stopped_while_it_copies_resumes_without_simulating(simulations, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(reuse, "_relabel", interrupt)
        with pytest.raises(KeyboardInterrupt):
            cosim.sweep(BASELINES, jobs=1, out="out")
    cosim.sweep(BASELINES, jobs=1, out="out")
    assert len(simulations.made) == 1
    cosim.sweep(BASELINES, jobs=1, out="whole")
    assert differing(files("out"), files("whole")) == []
