"""A study survives crashes, hangs, kills and a full disk, and ends as an undisturbed one does."""

import contextlib
import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import distributed
import pytest
from clusters import cluster, until
from helpers import STEADY_CAR, contents, scenario, signalised_road, vehicle

import cosim
from cosim.study.cores import available_cores
from cosim.study.design import read_design
from cosim.study.plan import make_plan

# While the file `trap` exists, the first run to reach it on seed 2 or later leaves its process id there and hangs.
CONTROLLER = """
import os, pathlib, time
import cosim
from own_pace import FACTOR

class Slow(cosim.Controller):
    speed: float = 8

    def start(self, setup):
        trap = pathlib.Path({trap!r})
        if setup.rng.bit_generator.seed_seq.entropy[0] > 1 and trap.exists() and not trap.read_text():
            trap.write_text(str(os.getpid()))
            time.sleep(120)

    def control(self, obs):
        return cosim.advise(self.speed * FACTOR)
"""
STUDY = """
scenario = "{config}"
controllers = ["slow.py:Slow"]
references = ["placebo"]
seeds = 2
end = 20
"""
RED, FAIR, GAP = {"short": 1, "long": 4}, {"controller.policy": "fair"}, "controller.conflict_gap"


class Project:
    def __init__(self, home):
        self.home, self.trap, self.study = home, home / "trap", home / "study.toml"
        config = scenario(signalised_road(home / "road"), '<vType id="car"/>' + vehicle("one", "AB BC"))
        (home / "own_pace.py").write_text("FACTOR = 1")
        (home / "slow.py").write_text(CONTROLLER.format(trap=str(self.trap)))
        self.study.write_text(STUDY.format(config=config.relative_to(home)))

    def start(self, *options):
        self.trap.write_text("")
        command = [sys.executable, "-m", "cosim", "sweep", self.study, "--out", "out", *options]
        # A shell starts background jobs with SIGINT ignored, and children inherit that.
        heed_interrupts = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, text=True, preexec_fn=heed_interrupts, **pipes)

    def trapped(self):
        return int(until(self.trap.read_text))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("undisturbed"))
    cosim.sweep(project.study, jobs=1, out=project.home / "out")
    return project


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture
def tables_only(monkeypatch):
    """Drawing takes longer than these runs do, and other tests cover it."""
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)


def is_alive(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def finished(out="out"):
    marks = Path(out).glob("runs/*/fingerprint")
    return {mark.parent.name: mark.with_name("summary.json").stat().st_mtime_ns for mark in marks}


def assert_resumes(project, undisturbed, kept):
    assert len(before := finished()) == kept
    cosim.sweep(project.study, jobs=1, out="out")
    assert before.items() <= finished().items()
    assert_same_tables(undisturbed)


def assert_same_tables(undisturbed):
    for name in ("runs.csv", "comparison.csv"):
        assert Path("out", name).read_bytes() == (undisturbed.home / "out" / name).read_bytes()


@pytest.mark.long
def test_a_killed_run_fails_alone_and_is_redone(project, undisturbed, tables_only):
    with project.start("--jobs", "1") as coordinator:
        os.kill(project.trapped(), signal.SIGKILL)
        assert "killed by SIGKILL" in coordinator.communicate()[1]
    assert coordinator.returncode == 1
    assert Path("out/runs.csv").read_text().count(",failed,The run's process was killed by SIGKILL.,") == 1
    assert_resumes(project, undisturbed, kept=3)


def test_a_run_that_hangs_fails_alone(project):
    project.trap.write_text("")
    project.study.write_text(project.study.read_text() + "timeout = 2")
    runs = cosim.sweep(project.study, jobs=1).runs
    assert runs.status.tolist() == ["ok", "ok", "ok", "failed"]
    assert "finished no step in 2 s" in runs.error[3]
    assert not is_alive(project.trapped())


@pytest.mark.long
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_study_leaves_no_process_and_resumes(project, undisturbed, tables_only, stop):
    with project.start("--jobs", "1") as coordinator:
        run = project.trapped()
        server = os.getpgid(run)
        with pytest.raises(cosim.InputError, match="Another cosim is writing"):
            cosim.sweep(project.study, out="out")
        coordinator.send_signal(stop)
        assert "Traceback" not in coordinator.communicate()[1]
    until(lambda: not is_alive(run) and not is_alive(server))
    with pytest.raises(cosim.InputError, match="has not finished"):
        cosim.report("out")
    assert_resumes(project, undisturbed, kept=3)


@pytest.mark.long
def test_only_changed_runs_are_redone_and_the_old_ones_are_kept(project, tables_only):
    def redone():
        before = finished()
        cosim.sweep(project.study, jobs=1, out="out")
        return sorted(name[:4] for name, _ in finished().items() - before.items())

    assert len(redone()) == 4
    first = Path("out/runs.csv").read_bytes()
    assert redone() == []
    Path("own_pace.py").write_text("FACTOR = 1.0")
    assert redone() == ["slow", "slow"]
    assert Path("out/superseded/1/runs.csv").read_bytes() == first
    assert len(finished("out/superseded/1")) == 2
    project.study.write_text(project.study.read_text() + "settings.controller.speed = 5")
    assert redone() == ["slow", "slow"]
    scenario(project.home / "road/n.net.xml", STEADY_CAR + vehicle("another", "AB BC"))
    assert len(redone()) == 4


TABLE_READER = """
import pathlib
import cosim

class Reader(cosim.Controller):
    table: str = "fast.txt"

    def data_files(self):
        return [pathlib.Path(__file__).with_name(self.table)]

    def start(self, setup):
        self.speed = float(self.data_files()[0].read_text())

    def control(self, obs):
        return cosim.advise(self.speed)

    def metrics(self):
        return {"speed_read": self.speed}
"""


@pytest.fixture
def reader():
    """A study of a stack whose first member reads one of two tables, in a folder with a plus sign."""
    Path("c++").mkdir()
    for name, text in {"reader.py": TABLE_READER, "fast.txt": "9", "slow.txt": "4"}.items():
        Path("c++", name).write_text(text)
    study = {"scenario": "approach", "controllers": ["c++/reader.py:Reader+glosa"], "references": [], "seeds": 1}
    return study | {"end": 5, "grid": {"controller.table": ["fast.txt", "slow.txt"]}}


@pytest.mark.long
def test_only_the_runs_that_read_a_changed_data_file_are_redone(reader, tables_only):
    assert cosim.sweep(reader, jobs=1, out="out").runs.speed_read.tolist() == [9, 4]
    before = finished()
    Path("c++/slow.txt").write_text("3")
    runs = cosim.sweep(reader, jobs=1, out="out").runs
    assert runs.speed_read.tolist() == [9, 3]
    assert [name for name, _ in finished().items() & before.items()] == [Path(runs.folder[0]).name]
    manifest = json.loads(Path("out", runs.folder[1], "manifest.json").read_text())
    assert manifest["controller_code"]["data:slow.txt"] == hashlib.sha256(b"3").hexdigest()
    Path("c++/slow.txt").unlink()
    with pytest.raises(cosim.InputError, match=r"Data file not found: .*slow\.txt"):
        cosim.sweep(reader, out="out")


def test_an_edit_part_way_stops_the_study(project):
    with project.start("--jobs", "1") as coordinator:
        run = project.trapped()
        Path("own_pace.py").write_text("FACTOR = 2")
        os.kill(run, signal.SIGKILL)
        assert "own_pace.py changed while the study ran" in coordinator.communicate()[1]


@pytest.mark.long
def test_a_full_disk_is_named_and_finished_runs_are_kept(project, undisturbed, tables_only):
    Path("small").mkdir()
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = "mount -t tmpfs -o size=100k none small"
    if not shutil.which("unshare") or subprocess.run([*private, mount], capture_output=True).returncode:
        pytest.skip("needs a private mount")
    script = f'{mount} && "$0" -m cosim sweep study.toml --jobs 1 --out small/out; echo $?; cp -a small/out out'
    done = subprocess.run([*private, script, sys.executable], capture_output=True, text=True)
    assert done.stdout == "1\n"
    assert "The disk is full" in done.stderr
    assert "Traceback" not in done.stderr
    assert 0 < len(finished()) < 4
    assert_resumes(project, undisturbed, kept=len(finished()))


def parent_of(pid):
    return int(Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].split()[1])


@pytest.mark.long
def test_a_cluster_with_no_shared_disk_survives_the_loss_of_a_worker(project, undisturbed, tmp_path_factory):
    home = tmp_path_factory.mktemp("cluster")
    project.trap = home / "trap"
    Path("slow.py").write_text(CONTROLLER.format(trap=str(project.trap)))
    with cluster(home, workers=2) as (address, workers), project.start("--scheduler", address) as coordinator:
        run = project.trapped()
        until(finished)
        before = finished()
        worker = parent_of(parent_of(run))
        assert worker in workers
        os.kill(worker, signal.SIGKILL)
        errors = coordinator.communicate()[1]
        assert coordinator.returncode == 0, errors
    until(lambda: not is_alive(run))
    assert before.items() <= finished().items()
    assert_same_tables(undisturbed)


def test_a_cluster_gets_the_data_files_and_is_waited_for_quietly(reader, tmp_path_factory, monkeypatch):
    polls, wait = [], distributed.wait
    monkeypatch.setattr(distributed, "wait", lambda *futures, **options: polls.append(1) or wait(*futures, **options))
    with cluster(tmp_path_factory.mktemp("cluster"), workers=1) as (address, _):
        assert cosim.sweep(reader, scheduler=address).runs.speed_read.tolist() == [9, 4]
    assert 0 < len(polls) < 20


@pytest.mark.long
def test_a_cluster_simulates_the_baseline_once_for_all_shares(tmp_path_factory, tables_only, capsys):
    study = {"scenario": "cross", "controllers": ["baseline"], "references": [], "seeds": 1, "step": 1, "end": 30}
    study |= {"cav_share": [0.3, 0.8]}
    with cluster(tmp_path_factory.mktemp("cluster"), workers=1) as (address, _):
        remote = cosim.sweep(study, scheduler=address, out="out", progress=True).runs
    assert "Simulated 1 of 2 runs." in capsys.readouterr().err
    assert remote.equals(cosim.sweep(study, jobs=1).runs)


@pytest.mark.long
def test_arms_scenarios_and_grid_reach_the_runs(tmp_path, tables_only):
    study = {
        "scenarios": {name: {"scenario": "cross", "settings": {"network.all_red": red}} for name, red in RED.items()},
        "arms": {"plain": {"controller": "placebo"}, "fair": {"controller": "slot", "settings": FAIR}},
        "references": [],
        "seeds": 1,
        "end": 3,
        "grid": {"step": [0.1], "controller": {"conflict_gap": [1.5, 2.5]}},
    }
    result = cosim.sweep(study, jobs=1, out="out")
    assert (len(result.runs), result.runs.folder.nunique()) == (8, 6)
    assert set(result.comparison.reference) == {"plain"}
    assert result.comparison.baseline_difference.isna().all()
    for row in result.runs.to_dict("records"):
        manifest = json.loads((tmp_path / "out" / row["folder"] / "manifest.json").read_text())
        assert (manifest["step_s"], manifest["settings"]["network.all_red"]) == (0.1, RED[row["scenario"]])
        if row["controller"] == "fair":
            assert manifest["settings"].items() >= (FAIR | {GAP: row[GAP]}).items()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("timout = 3", "Unknown key 'timout'. Did you mean 'timeout'"),
        ("[grid]\nsensing.eror = [0.1]", "'sensing.eror'. Did you mean 'sensing.error'"),
        ("[grid]\ncavshare = [0.1]", "'cavshare'. Did you mean 'cav_share'"),
        ("[grid]\nsensing.error = [0.1, -1]", "sensing.error=-1"),
        ("[grid]\nsensing.error = []", "has no values"),
        ("[grid]\nsensing.error = [1e-8, 2e-8]", "look the same"),
        ("[grid]\nseeds = 3", "top of the study"),
        ("step = 1\n[grid]\nstep = [0.5]", "also set elsewhere"),
        ("[arms.a]\ncontroler = 'slot'", r"\[arms.a\] of s.toml: Unknown key 'controler'. Did you mean 'controller'"),
        ("[arms.a]\ncontroller = 'slot'\nsettings.controller.polcy = 'fair'", "Did you mean 'controller.policy'"),
        ("[arms.placebo]\ncontroller = 'slot'", "called 'placebo'"),
        ("against = 'glossa'", "Did you mean 'glosa'"),
        ("seeds = 2.5", "bad seeds = 2.5"),
        ("seeds = '2'", "without quotes"),
        ("seeds =", "not valid TOML"),
        ("format = 2", "Upgrade cosim"),
        ("format = '2'", "Upgrade cosim"),
        ("format = 0", "the format 0, which does not exist"),
        ("format = true", "the format True, which does not exist"),
        ("sensing.error = 0.1", r"sensing.error belongs in \[settings]"),
        ("[settings]\nend = 10", "top of the study"),
        ("[grid]\nloss = [0.1]", "Did you mean 'sensing.loss'"),
        (f"seeds = 1000\n[grid]\nstep = {list(range(1, 1001))}", "3,000,000 runs. The limit is 100,000"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_study_is_refused_before_anything_is_written(tmp_path, text, message):
    Path("s.toml").write_text(f"scenario = 'approach'\ncontrollers = ['glosa']\n{text}", encoding="utf-8-sig")
    with pytest.raises(cosim.InputError, match=message):
        cosim.sweep("s.toml", out="out")
    assert not Path("out").exists()


@pytest.mark.parametrize("written", ["'1'", "1.0"])
def test_the_format_may_be_written_loosely(written):
    Path("s.toml").write_text(f"format = {written}")
    assert read_design("s.toml")[0].format == 1


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/jobs/mine", {"jobs/mine/cpu.max": "800000 100000", "jobs/cpu.max": "20000 100000"}, 1),
        ("2:cpu,cpuacct:/docker/1", {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ("1:cpu:/\n0::/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ("", {}, 64),
    ],
)
def test_the_default_jobs_respect_a_containers_quota(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name, text in ({f"sys/fs/cgroup/{k}": v for k, v in files.items()} | {"proc/self/cgroup": groups}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert available_cores(tmp_path) == cores


def test_the_study_in_the_docs_is_valid():
    page = (Path(__file__).parents[2] / "docs/studies.md").read_text()
    Path("s.toml").write_text(page.partition("```toml")[2].partition("```")[0])
    assert len(make_plan(*read_design("s.toml")).rows) == 4 * 6 * 10


@pytest.mark.long
def test_a_report_is_redrawn_from_a_moved_folder_alone(undisturbed):
    shutil.copytree(undisturbed.home / "out", "moved", ignore=shutil.ignore_patterns("*.svg", "*.html"))
    assert len(cosim.report("moved").runs) == 4
    for name in ("report.html", "figures/time-space-1.svg", "figures/map-1.svg"):
        assert Path("moved", name).read_bytes() == (undisturbed.home / "out" / name).read_bytes()


def test_another_study_cannot_take_the_folder(undisturbed):
    before = contents(undisturbed.home / "out")
    with pytest.raises(cosim.InputError, match="holds other results"):
        cosim.sweep({"scenario": "approach", "controllers": ["glosa"]}, out=undisturbed.home / "out")
    assert contents(undisturbed.home / "out") == before
