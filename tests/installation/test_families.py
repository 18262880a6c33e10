"""A short study with each family of controllers. `make test-oldest` runs it on the lowest declared versions."""

from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from helpers import cli

FAMILIES = {
    "advice": "eco",
    "car following": "cacc",
    "reservations": "slot",
    "optimised reservations": "milp",
    "signal control": "max-pressure",
    "signals with reservations": "hybrid",
}
STUDY = {
    "controllers": list(FAMILIES.values()),
    "scenario": "cross",
    "settings": {"network.length": 150, "network.flow": 500},
    "seeds": 2,
    "end": 50,
}


def succeeds(*command):
    done = cli(*command)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.long
def test_a_study_with_every_family_runs_through_to_its_report():
    Path("study.toml").write_text(tomli_w.dumps(STUDY))
    printed = succeeds("sweep", "study.toml", "--out", "out")
    runs = pd.read_csv("out/runs.csv")
    travel_time = runs.groupby("controller")["travel_time_s"].mean()
    page = Path("out/report.html").read_text("utf-8")
    for name in FAMILIES.values():
        assert travel_time[name] != travel_time["placebo"]
        assert name in printed
        assert f"{travel_time[name]:.1f}" in page
    assert list(Path("out/figures").glob("*.svg"))


@pytest.mark.long
def test_a_junction_with_pedestrians_is_inspected_managed_and_drawn():
    star = ["star", "--set", "network.pedestrians=200"]
    assert "cosim compare" in succeeds("inspect", *star)
    succeeds("run", *star, "-c", "slot", "--end", 40, "--out", "out")
    succeeds("report", "out")
    assert len(pd.read_csv("out/crossings.csv")) > 0
    assert Path("out/report.html").exists()
