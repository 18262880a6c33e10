import json
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import FAIR_COLLISIONS, STEADY_CAR, program, scenario, signalised_road, tool, tripinfos, vehicle

import cosim
from cosim.scenario.load import load
from cosim.study.design import read_design
from cosim.study.plan import make_plan

STUDY = """
scenario = "road/s.sumocfg"
references = ["baseline"]
seeds = 1
sumo_options = ["--scale", 2]

[arms.retimed]
controller = "baseline"
sumo_options = ["--scale", 1]
additional_files = "late.add.xml"
"""


def retime(red):
    Path("study/late.add.xml").write_text(f"<additional>{program('B', (red, 'r'), (99, 'G'), name='l')}</additional>")


@pytest.fixture
def study():
    scenario(signalised_road(Path("study/road"), 100), STEADY_CAR + vehicle("one", "AB BC"), program("B", (99, "G")))
    retime(30)
    (file := Path("study/study.toml")).write_text(STUDY)
    return file


def test_an_arm_runs_as_plain_sumo_does_with_its_options_and_files(study, monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    result = cosim.sweep(study, jobs=1, out="out")
    runs = result.runs.set_index("controller")
    assert runs.vehicles.to_dict() == {"baseline": 2, "retimed": 1}
    assert any("retimed has its own SUMO options and additional files, so it may" in flag for flag in result.flags)
    words = ["-c", "study/road/s.sumocfg", "+a", "study/late.add.xml", "--seed", 1, "--tripinfo-output", "plain.xml"]
    tool("sumo", *words, *FAIR_COLLISIONS)
    folder = Path("out", runs.folder["retimed"])
    assert tripinfos(folder / "sumo/tripinfo.xml") == tripinfos("plain.xml")
    assert runs.travel_time_s["retimed"] > 40
    inputs = [entry["file"] for entry in json.loads((folder / "manifest.json").read_text())["inputs"]]
    assert inputs[-2:] == ["a.add.xml", "late.add.xml"]


def test_an_arms_file_is_watched_and_is_found_in_a_workers_mirror(study, tmp_path):
    before = make_plan(*read_design(study))
    retime(40)
    after = make_plan(*read_design(study))
    (changed,) = [
        run for name, run in after.runs.items() if run.identity.fingerprint != before.runs[name].identity.fingerprint
    ]
    assert changed.arm == "retimed"
    file = tmp_path / "study/late.add.xml"
    assert file in after.files
    (copy := Path(f"{tmp_path}/mirror{file}")).parent.mkdir(parents=True)
    file.rename(copy)
    assert load(replace(changed.request, mirror=f"{tmp_path}/mirror"), tmp_path).files("additional-files")[-1] == copy


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"sumo_options": ["--scael", "2"]}, "scael"),
        ({"sumo_options": ["--seed", "2"]}, "cosim's own --seed"),
        ({"sumo_options": ["+a", "x.xml"]}, "list them in additional_files"),
        ({"additional_files": ["none.xml"]}, r"File not found: .*none\.xml"),
    ],
)
def test_bad_conditions_are_refused_before_any_run(study, own, message):
    arms = {"own": {"controller": "placebo"} | own}
    with pytest.raises(cosim.InputError, match=message):
        make_plan(*read_design({"scenario": "study/road/s.sumocfg", "references": [], "arms": arms}))
