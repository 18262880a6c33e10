"""Two commands never write to one folder, and a killed one does not block the next."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import contents, own_simulation

import cosim
from cosim.store import folders, tables

SHORT = {"scenario": "approach", "end": 20}

# The run forks a helper, as a controller with a pool of processes does, and is killed while the helper lives on.
KILLED_RUN = """
import os, signal, sys
import cosim

class Killed(cosim.Controller):
    def control(self, obs):
        if os.fork():
            os.kill(os.getpid(), signal.SIGKILL)
        sys.stdin.read()
        os._exit(0)

cosim.run("approach", Killed, end=20, out="out")
"""


def test_the_folder_of_a_run_under_way_is_refused_to_every_other_command():
    refused = []
    others = {
        "run": lambda: cosim.run(**SHORT, seed=2, backend="traci", out="out"),
        "study": lambda: cosim.compare(**SHORT, controllers="glosa", out="out"),
        "reproduction": lambda: cosim.reproduce("li", quick=True, out="out"),
        "report": lambda: cosim.report("out"),
    }

    class Intruding(cosim.Controller):
        def control(self, obs):
            while others:
                name, command = others.popitem()
                with pytest.raises(cosim.InputError, match="Another cosim is writing"):
                    command()
                refused.append(name)

    cosim.run(**SHORT, controller=Intruding, out="out")
    cosim.run(**SHORT, controller="placebo", out="alone")
    assert len(refused) == 4
    assert Path("out/trips.csv").read_bytes() == Path("alone/trips.csv").read_bytes()
    assert not Path("out/.lock").exists()


def test_an_attached_run_holds_its_folder_until_it_is_closed(town_config):
    with own_simulation("-c", town_config) as sumo, cosim.attach(sumo, out="out"):
        sumo.simulationStep()
        with pytest.raises(cosim.InputError, match="Another cosim is writing"):
            cosim.run(**SHORT, backend="traci", out="out")
    assert not Path("out/.lock").exists()


def test_a_killed_run_does_not_block_the_next(tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", KILLED_RUN], stdin=subprocess.PIPE, env=environment) as killed:
        assert killed.wait() == -signal.SIGKILL
        assert Path("out/.lock").exists()
        assert cosim.run(**SHORT, out="out").summary["vehicles"] > 0


def test_what_a_kill_leaves_before_the_manifest_counts_as_empty():
    Path("out").mkdir()
    for name in (".lock", ".manifest.json.partial"):
        Path("out", name).touch()
    assert cosim.run(**SHORT, out="out").summary["vehicles"] > 0


def test_a_strangers_folder_is_left_as_it_is():
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("keep")
    before = Path("mine").stat().st_mtime_ns
    with pytest.raises(cosim.InputError, match="holds other results or files"):
        cosim.run(**SHORT, out="mine")
    assert Path("mine").stat().st_mtime_ns == before
    assert contents(Path("mine")) == {Path("notes.txt"): b"keep"}


def test_commands_that_start_together_get_a_folder_each_and_leave_no_empty_one():
    with folders.fresh("cross") as first, folders.fresh("cross") as second:
        assert (first, second) == (Path("results/cross"), Path("results/cross-2"))
    assert not Path("results").exists()


def test_two_checks_that_write_one_file_leave_it_whole():
    file = Path("baseline.json")
    with tables.replacing(file, is_shared=True) as slow:
        slow.write("slow")
        with tables.replacing(file, is_shared=True) as quick:
            quick.write("quick and longer")
    assert contents(Path()) == {file: b"slow"}


def test_only_a_passing_workspace_is_not_kept_whatever_a_folder_is_called():
    with folders.workspace(None) as passing:
        assert not folders.is_kept(passing)
        assert not folders.is_kept(passing / "runs" / "first")
    assert (cosim.run(**SHORT, out="cosim-passing-lane").folder / "replay.json.gz").exists()
