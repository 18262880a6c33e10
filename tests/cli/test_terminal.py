"""What the commands print."""

import re
import shlex
from importlib.metadata import version
from pathlib import Path

import pytest
from helpers import STEADY_CAR, scenario, signalised_road, town, vehicle
from typer.testing import CliRunner

import cosim
from cosim.cli.main import app


def printed(*words):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_the_version():
    assert printed("--version").startswith(f"cosim {version('sumo-cosim')} (SUMO 1.")


def test_the_overview_names_everything_on_one_screen():
    text = printed("list")
    assert len(text.splitlines()) <= 23
    assert max(len(line.rstrip()) for line in text.splitlines()) <= 80
    assert set(cosim.list().name) <= set(re.findall(r"[\w-]+", text))


def test_a_name_gets_its_settings_and_no_others():
    assert "controller.time_price=" in printed("list", "eco")
    assert "network.spacing=400" in printed("list", "corridor")
    assert re.findall(r"sensing\.\w+=", printed("list", "sensing.loss")) == ["sensing.loss="]
    assert "SUMO untouched" in printed("list", "controllers")
    everything = printed("list", "--all")
    assert all(setting in everything for setting in cosim.list().setting)
    Path("mine.py").write_text("import cosim\nclass Mine(cosim.Controller):\n    gain: float = 2")
    assert "controller.gain=2" in printed("list", "mine.py:Mine")
    with pytest.raises(cosim.InputError, match="Did you mean 'eco'"):
        printed("list", "ecco")


def test_the_counts_of_an_inspection_add_up(tmp_path):
    text = printed("inspect", town(tmp_path))
    total = int(re.search(r"cross or merge: (\d+)", text)[1])
    splits = [(total, parts) for parts in re.findall(r"  (?:Signals|Reservations): (.*)", text)]
    splits += re.findall(r"(?:programs|reservations): (\d+) \((.*?)\)", text)
    assert len(splits) == 4
    assert all(sum(map(int, re.findall(r"\d+", parts))) == int(whole) > 0 for whole, parts in splits)


def test_the_command_suggested_for_a_bare_network_runs_and_its_columns_say_what_they_compare(tmp_path, monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *arguments: None)
    text = printed("inspect", signalised_road(tmp_path / "my roads", 100))
    command = shlex.split(re.search(r"cosim (compare .*)", text)[1])
    table = printed(*command, "--end", 30, "--seeds", 1, "--jobs", 1)
    assert re.search(r"Mean of +Mean of +eco +eco *\n ?Metric +placebo +eco +vs placebo +vs baseline", table)


@pytest.mark.parametrize("name", ["s.sumocfg", "n.net.xml", "r.rou.xml", "a.add.xml"])
def test_broken_xml_gets_its_own_line(tmp_path, name):
    config = scenario(signalised_road(tmp_path), STEADY_CAR + vehicle("one", "AB BC"))
    start, _, end = (tmp_path / name).read_text().rpartition("</")
    (tmp_path / name).write_text(f"{start}\n\n<x y=1/>\n</{end}")
    with pytest.raises(cosim.InputError, match=f"{name}.* line {start.count(chr(10)) + 3}, column"):
        cosim.run(config)


@pytest.mark.parametrize(
    ("source", "place"),
    [
        (b"\nclass (", r"\(mine.py, line 2\)$"),
        (b"import broken_helper", r"syntax \(broken_helper.py, line 3\)$"),
        (b"\n\nx = \0", "line 3 holds a zero byte"),
    ],
)
def test_broken_python_gets_its_own_line(source, place):
    Path("broken_helper.py").write_text("\n\nx = = 1")
    Path("mine.py").write_bytes(source)
    with pytest.raises(cosim.InputError, match=place):
        cosim.run("approach", "mine.py:Mine")
