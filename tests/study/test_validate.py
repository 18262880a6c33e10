"""`cosim validate`, and counts in other studies, on a road whose flows are known."""

import shlex
from pathlib import Path

import pandas as pd
import pytest
from helpers import STEADY_CAR, network, scenario
from typer.testing import CliRunner

import cosim
from cosim.cli.main import app

HEADER = "edge,begin,end,count\n"


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    """A car sets off from A every 10 s until 400 s, and comes onto BC 29 s later. Others drive on DE at random."""
    nodes = {"A": (0, 0), "B": (400, 0), "C": (600, 0), "D": (0, 99), "E": (200, 99)}
    net = network(tmp_path_factory.mktemp("road"), nodes, ["A B", "B C", "D E"])
    flows = """<flow id="steady" type="car" from="AB" to="BC" end="400" period="10" departSpeed="max"/>
        <flow id="random" type="car" from="DE" to="DE" end="400" probability="0.1"/>"""
    return scenario(net, STEADY_CAR + flows, '<edgeData id="all" file="edges.xml" period="100"/>')


def counts(rows, name="counts.csv"):
    Path(name).write_text(HEADER + rows)
    return name


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def simulated_at(folder):
    return {file: file.stat().st_mtime_ns for file in Path(folder).glob("runs/*/trips.csv")}


@pytest.mark.long
def test_from_a_failed_validation_to_a_passed_one_without_simulating_again(road):
    options = ["validate", road, "--counts", "counts.csv", "--seeds", 2, "--jobs", 1, "--end", 400, "--out", "out"]
    counts("AB,100,400,30\nBC,100,400,60\n")
    failed = command(*options)
    assert failed.exit_code == 1 and failed.output.count("does not match the counts") == 1
    # 360 against 720 vehicles an hour.
    assert Path("out/validation.csv").read_text().splitlines() == [
        "edge,begin_s,end_s,counted,modelled,geh",
        "AB,100.0,400.0,30.0,30.0,0.0",
        "BC,100.0,400.0,60.0,30.0,15.491933",
    ]
    before = simulated_at("out")

    counts("BC,100,200,10\nBC,200,400,21\nAB,0,400,40\n")
    passed = command(*options)
    assert passed.exit_code == 0 and "matches the counts: GEH is under 5 at 2 of 2 sites" in passed.output
    assert simulated_at("out") == before and len(before) == 2

    page = Path("out/report.html").read_text()
    assert "Modelled against counted flow" in page and shlex.join(["validate", str(road), "--counts"]) in page
    for name in ("counts.csv", "out/report.html"):
        Path(name).unlink()
    assert cosim.report("out").passed
    assert Path("out/report.html").read_text() == page


@pytest.mark.long
def test_the_modelled_flow_is_the_baselines_mean_over_the_seeds_by_sumos_own_edge_data(road):
    study = {"scenario": road, "controllers": ["eco"], "references": ["baseline"], "seeds": 2, "end": 300}
    result = cosim.sweep(study | {"cav_share": [0.5, 1], "counts": counts("DE,0,300,90\n")}, jobs=1, out="out")
    outputs = [f"out/runs/baseline_share0.5_seed{seed}/sumo/edges.xml" for seed in (1, 2)]
    departed = [pd.read_xml(file, xpath=".//edge[@id='DE']", parser="etree").departed.sum() for file in outputs]
    assert departed[0] != departed[1]
    assert result.validation.table.modelled.tolist() == [sum(departed) / 2]
    assert result.validation.summary in result.flags
    assert 'id="counts"' in Path("out/report.html").read_text()
    assert not list(Path("out").glob("runs/eco*/passings*"))

    own = cosim.validate(road, outputs[0], seeds=1, jobs=1, end=300)
    assert len(own.table) == 9 and own.table.counted.equals(own.table.modelled)
    assert own.passed and own.folder is None


@pytest.mark.long
def test_compare_prints_the_result_and_drops_it_with_the_counts(road):
    options = ["compare", road, "-c", "placebo", "--seeds", 1, "--jobs", 1, "--end", 100, "--out", "out"]
    done = command(*options, "--counts", counts("AB,0,100,10\n"))
    assert done.exit_code == 0 and "The model matches the counts" in done.output
    assert "--counts counts.csv" in Path("out/report.html").read_text()
    assert "the counts" not in command(*options).output
    assert not Path("out/validation.csv").exists() and not list(Path("out").glob("figures/counts*"))


@pytest.mark.long
def test_empty_roads_are_flagged_and_a_period_after_the_last_arrival_is_not_judged(road):
    result = cosim.validate(road, counts("BC,0,400,40\nBC,400,440,4\nBC,440,900,46\n"), seeds=1, jobs=1)
    assert result.table.modelled.tolist()[0] == 38
    assert result.table.modelled.isna().tolist()[2] and result.table.geh.isna().tolist()[2]
    assert "the counts within the run" in result.summary
    flags = " ".join(result.flags)
    for words in ("are not judged", "starts on empty roads, and a vehicle takes 29 s"):
        assert words in flags


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("AB,0,60,1\nBCC,0,60,1\nXY,0,60,1", "line 3: the network has no edge 'BCC'. Did you mean 'BC'. It lacks 1"),
        (":B_0,0,60,1", "no edge ':B_0'"),
        ("AB,200,330,1", "line 2: the period 200 to 330 s is not within the run, which is from 0 to 300 s"),
    ],
)
def test_bad_counts_are_refused_before_any_run_and_a_drain_is_no_part_of_the_run(road, rows, words):
    with pytest.raises(cosim.InputError, match=words):
        cosim.validate(road, counts(rows), end=300, settings={"metrics.drain": 100}, out="out")
    assert not Path("out").exists()


def test_counts_need_the_baseline_and_start_at_the_study_file(road):
    Path("home").mkdir()
    counts("XY,0,60,1", "home/counts.csv")
    study = f'scenario = "{road}"\ncontrollers = ["eco"]\ncounts = "counts.csv"\n'
    Path("home/study.toml").write_text(study)
    with pytest.raises(cosim.InputError, match=r"home/counts\.csv, line 2"):
        cosim.sweep("home/study.toml")
    Path("home/study.toml").write_text(study + 'references = ["placebo"]')
    with pytest.raises(cosim.InputError, match="Add it to the study's references"):
        cosim.sweep("home/study.toml")


def test_the_result_is_never_written_over_the_counts(road):
    Path("out").mkdir()
    with pytest.raises(cosim.InputError, match="Give the counts another name"):
        cosim.validate(road, counts("AB,0,60,1", "out/validation.csv"), out="out")
