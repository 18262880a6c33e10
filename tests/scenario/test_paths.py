"""A scenario runs from any folder, into any folder and with any temporary folder, whatever SUMO makes of the names."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from helpers import cli, contents, scenario, signalised_road
from maps import town_map

import cosim

ROUTES = '<flow id="car" from="AB" to="BC" end="20" period="4"/>'
LOOPS = '<inductionLoop id="a" lane="AB_0" pos="20" period="30" file="loop.xml"/><include href="more/loops.xml"/>'
NAMESAKE = '<additional><inductionLoop id="b" lane="AB_0" pos="40" period="30" file="loop.xml"/></additional>'
AWKWARD = "Smith, 2024 10:30 50% ${HOME} é"
NAMES = [
    *("Smith, 2024", "at 10:30", "50%", "a%20b", "${HOME}", "TIME", "a\\b", "a\tb", os.fsdecode(b"latin-\xe4")),
    " ~ a;b & <c> 'ü' \"北\" $x #1 [2] * ",
]
ADVISER = """
import cosim

class Slow(cosim.Controller):
    def control(self, obs):
        return cosim.advise(9)
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A scenario's folder, with the trips that it gives in `run`. Two of its outputs have one name."""
    folder = tmp_path_factory.mktemp("plain")
    config = scenario(signalised_road(folder), ROUTES, LOOPS)
    (folder / "more").mkdir()
    (folder / "more/loops.xml").write_text(NAMESAKE)
    cosim.run(config, out=folder / "run")
    return folder


@pytest.fixture
def move_to(original, tmp_path, monkeypatch):
    """Work in a copy of the scenario under a given name, with the temporary folder inside it."""

    def move(name):
        home = shutil.copytree(original, tmp_path / name, ignore=shutil.ignore_patterns("run"))
        (home / "tmp").mkdir()
        monkeypatch.chdir(home)
        monkeypatch.setenv("TMPDIR", str(home / "tmp"))
        monkeypatch.setattr(tempfile, "tempdir", str(home / "tmp"))
        return home

    return move


@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_a_run_gives_the_same_trips_in_any_folder(original, move_to, name):
    home = move_to(name)
    before = contents(home)
    cosim.run(home / "s.sumocfg", out="run")
    assert Path("run/trips.csv").read_bytes() == (original / "run/trips.csv").read_bytes()
    assert {"loop.xml", "2-loop.xml"} <= {file.name for file in Path("run/sumo").iterdir()}
    shutil.rmtree("run")
    assert contents(home) == before


def test_every_kind_of_scenario_runs_in_an_awkward_folder(move_to):
    home = move_to(AWKWARD)
    Path("town.osm").write_text(town_map(), "utf-8")
    routes, additional = str(home / "r.rou.xml"), ["--additional-files", "a.add.xml"]
    assert cosim.run("n.net.xml", routes=routes, sumo_options=additional, backend="traci").summary["vehicles"] == 5
    assert cosim.run("town.osm", demand=3000, end=10).summary["vehicles"] > 0
    assert cosim.run("approach", end=20, settings={"network.length": 211}).summary["vehicles"] > 0
    assert cosim.inspect("s.sumocfg").summary["signals"] == 1


@pytest.mark.long
def test_a_study_runs_in_an_awkward_folder_and_notices_an_edit_there(move_to, monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    home = move_to(AWKWARD)
    Path("slow.py").write_text(ADVISER)
    Path("empty.add.xml").write_text("<additional/>")
    Path("study.toml").write_text(
        'scenario = "s.sumocfg"\nreferences = []\nseeds = 1\n'
        '[arms.slow]\ncontroller = "slow.py:Slow"\nadditional_files = ["empty.add.xml"]'
    )
    assert cosim.sweep(home / "study.toml", out="out").runs["vehicles_arrived"].tolist() == [5]
    scenario(home / "n.net.xml", ROUTES.replace('"4"', '"10"'), LOOPS)
    assert cosim.sweep(home / "study.toml", out="out").runs["vehicles_arrived"].tolist() == [2]


@pytest.mark.long
def test_every_command_works_in_an_awkward_folder_and_leaves_nothing_behind(move_to):
    home = move_to(AWKWARD)
    Path("slow.py").write_text(ADVISER)
    Path("study.toml").write_text('scenario = "s.sumocfg"\ncontrollers = ["glosa"]\nreferences = []\nseeds = 1')
    for command in (
        ["compare", "s.sumocfg", "-c", f"{home}/slow.py:Slow,glosa", "--seeds", 1, "--out", "a, b"],
        ["report", "a, b"],
        ["check", "study.toml", "--against", "baseline.json", "--update"],
    ):
        done = cli(*command)
        assert done.returncode == 0, done.stderr
    assert list(Path("tmp").iterdir()) == []


def test_messages_name_the_folder_as_the_user_knows_it(move_to):
    home = move_to(AWKWARD)
    Path("n.net.xml").write_text('<net version="1.20"><edge></net>')
    with pytest.raises(cosim.InputError) as broken:
        cosim.run("s.sumocfg")
    Path("r.rou.xml").unlink()
    with pytest.raises(cosim.InputError) as missing:
        cosim.run("s.sumocfg")
    assert str(home / "n.net.xml") in str(broken.value)
    assert str(home / "r.rou.xml") in str(missing.value)


def test_a_file_name_that_sumo_cannot_read_is_refused_by_name(original):
    shutil.copy(original / "n.net.xml", "north, south.net.xml")
    with pytest.raises(cosim.InputError, match=r"with ',' in its name. Rename .*north, south\.net\.xml"):
        cosim.run("north, south.net.xml", demand=100)
