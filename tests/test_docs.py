"""The examples in the docs run as printed."""

import gzip
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from helpers import cli
from maps import town_map
from typer.main import get_command
from typer.testing import CliRunner

import cosim
from cosim.cli.main import app
from cosim.study.design import read_design
from cosim.study.plan import make_plan

DOCS = Path(__file__).parent.parent / "docs"
PAGES = ["../README.md", *(page.name for page in DOCS.glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [line for line in lines if line.startswith("cosim ")]


def run_script(page, folder):
    (folder / "example.py").write_text("\n".join(blocks(page, "python")))
    done = subprocess.run([sys.executable, "example.py"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_tutorial(town_config):
    """On a small town in place of Pasubio, and for a few seconds."""
    shutil.copytree(town_config.parent, "pasubio")
    shutil.copy(town_config, "pasubio/run.sumocfg")
    controller = blocks("getting-started.md", "python")[0]
    assert controller == blocks("../README.md", "python")[0]
    Path("coast.py").write_text(controller)
    _, inspect, run, compare, _ = commands("getting-started.md")
    printed = run_command(inspect) + run_command(run, "--end", 10)
    printed += run_command(compare, "--seeds", 1, "--end", 20, "--set", "metrics.drain=20")
    assert Path("results/coast/report.html").exists()
    for heading in ("Timing forecast", "Unfinished", "Energy (kJ/km)", "vs placebo", "vs baseline"):
        assert heading in printed and heading in "".join(blocks("getting-started.md", "text"))


def test_the_controller_and_its_test(no_report):
    exec("\n".join(blocks("writing-a-controller.md", "python")), {})
    Path("gentle.py").write_text(blocks("writing-a-controller.md", "python")[0])
    printed = run_command(commands("writing-a-controller.md")[0], "--seeds", 1)
    assert "With 100 % CAVs, gentle.py:Gentle " in printed


def test_the_junction_protocol(tmp_path):
    run_script("protocols.md", tmp_path)


@pytest.mark.parametrize("page", ["measuring.md", "safety.md"])
def test_the_python_prints_what_the_page_shows(page, capsys):
    exec(blocks(page, "python")[0], {})
    assert capsys.readouterr().out == blocks(page, "text")[0]


def test_the_commands_that_choose_what_is_measured():
    for line in commands("measuring.md"):
        if line.startswith("cosim run"):
            run_command(line)


@pytest.mark.long
def test_the_signal_controller(tmp_path):
    run_script("signals.md", tmp_path)
    command = shlex.split(blocks("signals.md", "sh")[0])[1:]
    (tmp_path / "longest.py").write_text(blocks("signals.md", "python")[0])
    done = cli(*command, "--seeds", 1, "--end", 60, "--out", "out")
    assert done.returncode == 0, done.stderr
    assert "vs actuated" in done.stdout and "gave no advice" not in done.stdout
    assert "Against actuated" in (tmp_path / "out/report.html").read_text()
    times = pd.read_csv("out/runs.csv", index_col="controller").travel_time_s
    row = pd.read_csv("out/comparison.csv", index_col=["controller", "metric"]).loc[command[-1], "travel_time_s"]
    assert abs(row.actuated_difference - (times[command[-1]] - times["actuated"])) < 1e-5


@pytest.mark.parametrize("page", ["learning.md", "motorways.md"])
def test_the_python_of_a_how_to(page, capsys):
    exec("\n".join(blocks(page, "python")), {})
    assert float(capsys.readouterr().out) > 0


@pytest.mark.long
def test_the_python_api(town_config):
    shutil.copy(town_config, town_config.with_name("city.sumocfg"))
    run_script("python.md", town_config.parent)


@pytest.mark.long
def test_the_study_file():
    study = tomllib.loads(blocks("studies.md", "toml")[0])
    runs = cosim.sweep(study | {"seeds": 1, "end": 5, "references": []}).runs
    assert list(runs["status"]) == ["ok"] * 12


def test_the_sweep_of_human_drivers_simulates_each_reference_once_a_seed():
    runs = make_plan(*read_design(tomllib.loads(blocks("drivers.md", "toml")[0]) | {"seeds": 1})).runs.values()
    assert len({run.identity.traffic for run in runs}) == 9 + 2


def test_the_controller_with_a_data_file(tmp_path):
    (tmp_path / "table.py").write_text(blocks("studies.md", "python")[0])
    (tmp_path / "speed.txt").write_text("5")
    trips = cosim.run("approach", "table.py:FromTable", end=60).trips
    assert trips.distance_m[0] / trips.travel_time_s[0] < 6


@pytest.mark.long
def test_the_commands_for_ones_own_scenario(town_config):
    folder = town_config.parent
    net = next(folder.glob("*.net.xml"))
    shutil.copy(town_config, folder / "city.sumocfg")
    shutil.copy(net, folder / "city.net.xml")
    (folder / "city.net.xml.gz").write_bytes(gzip.compress(net.read_bytes()))
    (folder / "trips.rou.xml").write_text('<routes><trip id="car" depart="0" from="SA" to="BM"/></routes>')
    for line in next(block for block in blocks("scenarios.md", "sh") if "city" in block).splitlines():
        words = [str(folder / word) if word.startswith(("city", "trips")) else word for word in shlex.split(line)]
        done = cli(*words[1:], "--seeds", 1, "--end", 10)
        assert done.returncode == 0, done.stderr


def run_command(line, *more):
    """In this process, with `more` options that outrank the line's own."""
    done = CliRunner().invoke(app, [*shlex.split(line)[1:], *map(str, more)])
    assert done.exit_code == 0, done.output
    return done.output


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)


def test_the_commands_that_choose_the_cavs():
    trips = []
    for line in commands("comparisons.md")[1:]:
        run_command(line, "--out", len(trips))
        trips.append(pd.read_csv(f"{len(trips)}/trips.csv").query("is_cav"))
    assert set(trips[0]["type"]) == {"bus"}
    assert set(trips[1].id.str[:4]) == {"east", "west"}
    assert list(trips[2].id.str[:4]) == ["east"] * 3


@pytest.mark.long
def test_the_ring(no_report, capsys):
    exec(blocks("ring.md", "python")[0], {})
    assert capsys.readouterr().out == blocks("ring.md", "text")[0]
    run_command(blocks("ring.md", "sh")[0], "--seeds", 1, "--end", 10, "--out", "out")
    assert pd.read_csv("out/runs.csv").vehicles_cav.tolist() == [1, 1, 1]


def test_the_command_for_a_map(no_report):
    Path("town.osm").write_text(town_map(), encoding="utf-8")
    line = next(block for block in blocks("scenarios.md", "sh") if "town.osm" in block)
    run_command(line, "--seeds", 1, "--end", 10, "--out", "out")
    kept = [file.read_bytes() for file in Path("out").glob("runs/*/inputs/network.net.xml.gz")]
    assert kept == kept[:1] * 3


@pytest.mark.long
def test_the_command_for_bus_priority(no_report):
    run_command(commands("priority.md")[0], "--seeds", 1, "--end", 200, "--step", 1, "--jobs", 1, "--out", "out")
    runs = pd.read_csv("out/runs.csv", index_col="controller")
    assert {"placebo", "actuated"} < set(runs.index)
    assert runs.class_bus_vehicles["priority"] > 0


@pytest.mark.long
def test_the_rollout(no_report):
    quick = ["--end", 60, "--step", 1, "--seeds", 1, "--ranking-seeds", 1, "--sizes", 2, "--jobs", 1]
    printed = run_command(commands("rollout.md")[0], *quick, "--out", "out")
    assert "At the given price, the equipped signals cost 6,000 EUR a year." in printed
    table = pd.read_csv("out/rollout.csv")
    assert table.gain.notna().tolist() == [False, True, False, True]
    documented = (DOCS / "files.md").read_text()
    assert [name for name in table if f"`{re.sub('_low|_high', '', name)}`" not in documented] == []


def test_the_counts():
    Path("counts.csv").write_text(blocks("counts.md", "csv")[0])
    Path("counts.xml").write_text(blocks("counts.md", "xml")[0])
    _, _, scenario, _, file, _, end = shlex.split(commands("counts.md")[0])
    study = {"scenario": scenario, "controllers": ["baseline"], "end": end}
    assert make_plan(*read_design(study | {"counts": file})).survey.edges == ("east_in", "north_in", "west_in")
    assert make_plan(*read_design(study | {"counts": "counts.xml"})).survey.edges == ("west_in",)


def test_the_arm_with_files_of_its_own():
    Path("plan.add.xml").write_text("<additional/>")
    Path("study.toml").write_text(next(block for block in blocks("studies.md", "toml") if "retimed" in block))
    assert len(make_plan(*read_design("study.toml")).runs) == 20


def test_every_command_in_the_docs_has_known_options():
    found = [shlex.split(line, comments=True)[1:] for page in PAGES for line in commands(page)]
    assert len(found) > 10
    for name, *words in found:
        assert name == "--version" or get_command(app).commands[name].make_context(name, words).params


def test_every_setting_in_the_docs_exists():
    groups = "cavs|controller|crashes|fleet|junctions|metrics|network|sensing"
    text = "".join((DOCS / page).read_text() for page in PAGES)
    named = set(re.findall(rf"[` '\"]((?:{groups})\.[a-z0-9_]+)[`=\"]", text))
    assert len(named) > 30
    assert {name for name in named if not name.endswith((".csv", ".py", ".md"))} <= set(cosim.list().setting)


def test_the_manual_builds_strictly_with_every_public_name_and_nothing_from_the_network(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path / "site"]
    done = subprocess.run(build, cwd=DOCS.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    pages = {page.name: page.read_text() for page in Path("site").glob("*.html") if page.stem != "404"}
    public = [*cosim.__all__, "list", *(f"reservation.{name}" for name in cosim.reservation.__all__)]
    assert [name for name in public if f'id="cosim.{name}"' not in pages["api.html"]] == []
    assert "coming_to" in pages["priority.html"], "The page includes the controller's file."
    for name, html in pages.items():
        assert not re.search(r'<(script|link|img)[^>]*(src|href)="(https?:)?//', html), name
        assert not re.search(r'<h[1-3] id="\d', html), f"The theme's script fails on a numbered heading in {name}"


def test_the_benchmarks_studies_are_valid():
    files = list((DOCS.parent / "benchmarks/studies").glob("*.toml"))
    assert {read_design(file)[0].seeds for file in files} == {10}


def test_every_metric_and_observation_column_is_documented():
    repeated = ("cav_", "human_", "class_", "vtype_")
    names = [name for name in cosim.run("approach", end=5).summary if not name.startswith(repeated)]
    pages = "".join((DOCS / page).read_text() for page in ("metrics.md", "safety.md"))
    assert [name for name in names if f"`{name}`" not in pages] == []
    columns = [name for name in vars(cosim.Observation) if not name.startswith("_") and name != "memory"]
    text = "".join(page.read_text() for page in DOCS.glob("*.md"))
    assert [name for name in columns if f"`{name}`" not in text] == []
