"""Each mistake gets a short message that names its cause, and the right exit status."""

import sys

import pytest
from cosim.controllers.eco import Eco
from helpers import STEADY_CAR, cli, contents, scenario, signalised_road, vehicle

import cosim
from cosim.cli.main import main
from cosim.engine import installation


@pytest.fixture
def fails(monkeypatch, capfd):
    def check(status, *arguments):
        monkeypatch.setattr(sys, "argv", ["cosim", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit_:
            main()
        message = capfd.readouterr().err
        assert exit_.value.code == status, message
        assert "Traceback" not in message
        assert "Process Error" not in message
        return message

    return check


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run missing.sumocfg", "not found: missing.sumocfg"),
        ("run crosss", "Did you mean 'cross'?"),
        ("run . ", "is a folder"),
        ("run cross --demand 600 --set network.flow=100", "--demand and network.flow"),
        ("run cross -c glosa -c eco", "-c glosa+eco"),
        ("run corridor --junctions nowhere --junctions 0", "nowhere"),
        ("compare cross -c glosa --cav-share 2 --cav-share 1", "not 2"),
        ("run cross -c glosa+slot --set controller.clearance=30", "for Slot"),
        ("run cross -c qeue-glosa", "Did you mean 'queue-glosa'?"),
        ("run cross -c SLOT", "Did you mean 'slot'?"),
        ("run cross -c xyz", "slot, stip, sumo-glosa, warning."),
        ("run cross -c eco,slot", "write eco+slot. To compare them, use cosim compare -c eco,slot"),
        ("run cross -c eco,mine.py:Mine", "write eco+mine.py:Mine"),
        ("run cross -c eco+c++/missing.py:Mine+idm", "not found: c++/missing.py"),
        ("run crosss --set network.flow=100", "Did you mean 'cross'?"),
        ("compare missing.sumocfg -c eco --set network.flow=100", "not found: missing.sumocfg"),
        ("run CROSS", "Did you mean 'cross'?"),
        ("run cross --set max_pet=2", "Did you mean 'metrics.max_pet'?"),
        ("run cross --set sensing.xyz=2", "Choose from: sensing."),
        ("run cross -c missing.py:Mine", "not found: missing.py"),
        ("run cross -c no_such_module:Mine", "no_such_module"),
        ("run cross -c os:getcwd", "not a subclass"),
        ("run cross -c glosa --set controller.min_sped=3", "Did you mean 'controller.min_speed'?"),
        ("run cross --set sensng.v2i_range=3", "Did you mean 'sensing.v2i_range'?"),
        ("run cross --set controller.glide=1", "has no settings"),
        ("run cross --set sensing.v2i_range=-3", "sensing.v2i_range=-3"),
        ("run cross --set sensing.v2i_range=nan", "sensing.v2i_range=nan"),
        ("run cross --set network.lanes=many", "network.lanes=many"),
        ("run cross --set network.left_share=.6 --set network.right_share=.6", "more than 1"),
        ("run cross --set metrics.emission_class=HBEFA9/x", "HBEFA9/x"),
        ("run cross --set sensing.error=-0.1", "sensing.error=-0.1"),
        ("run cross --set sensing.position_error=-1", "sensing.position_error=-1"),
        ("run cross --set sensing.loss=1.5", "sensing.loss=1.5"),
        ("run cross --set sensing.preset=lee", "sensing.preset=lee"),
        ("run cross -c idm --step 0.5", "--step 0.5 is too coarse for idm"),
        ("run cross -c idm --set controller.headway=-1", "controller.headway=-1"),
        ("run cross --set lanes", "KEY=VALUE"),
        ("run cross --cav-share 1.5", "between 0 and 1"),
        ("run cross --cav-share nan", "between 0 and 1"),
        ("run cross --step 0", "--step"),
        ("run cross --end noon", "seconds or H:M:S"),
        ("run cross --seed -1", "--seed"),
        ("run cross --demand 1e9", "The limit is"),
        ("run cross --backend trac", "Did you mean 'traci'?"),
        ("run cross --junctions center", "Did you mean 'centre'?"),
        ("run cross -- --no-such-option 1", "no-such-option"),
        ("run cross -- --seed 3", "own --seed"),
        ("run cross -- --mesosim", "mesoscopic"),
        ("run braunschweig --end 900", "not after the begin, 54000"),
        ("compare cross -c glosa --cav-share 0.2,2", "between 0 and 1"),
        ("compare cross -c glosa --seeds 0", "--seeds"),
        ("compare cross -c glosa --seeds 1000000", "The limit is"),
        ("compare cross -c glosa queue-glosa", "commas"),
        ("compare cross -c glosa --junctions nowhere", "nowhere"),
    ],
)
def test_a_bad_option_exits_with_2(fails, arguments, cause):
    assert cause in fails(2, *arguments.split())


@pytest.fixture
def config(tmp_path):
    return scenario(signalised_road(tmp_path / "road"), STEADY_CAR + vehicle("car", "AB BC"))


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("n.net.xml", None, "n.net.xml"),
        ("n.net.xml", "<net/>", "n.net.xml is not a SUMO network"),
        ("n.net.xml", '<net version="1.20"><edge', "n.net.xml"),
        ("s.sumocfg", "<configuration><input>", "s.sumocfg"),
        ("s.sumocfg", "<configuration/>", "names no network"),
        ("a.add.xml", "<additional><busStop", "a.add.xml"),
        ("a.add.xml", '<additional><include href="a.add.xml"/></additional>', "includes itself"),
        ("a.add.xml", '<additional><busStop id="s" lane="nowhere"/></additional>', "nowhere"),
        ("r.rou.xml", "<routes><vehicle", "r.rou.xml"),
        (
            "r.rou.xml",
            f"<routes>{STEADY_CAR}{vehicle('a', 'AB', 300)}{vehicle('b', 'AB gone', 900)}</routes>",
            "'gone'",
        ),
    ],
)
def test_a_missing_or_malformed_file_is_named_with_sumos_reason(fails, config, backend, file, text, cause):
    (config.parent / file).unlink()
    if text:
        (config.parent / file).write_text(text)
    assert cause in fails(2, "run", config, "--backend", backend).splitlines()[-1]
    assert cosim.run("approach", end=5, backend=backend).summary["collisions"] == 0


def test_a_bare_network_needs_demand(fails, config):
    assert "--routes FILE or --demand" in fails(2, "run", config.parent / "n.net.xml")
    assert "neither a .sumocfg nor a network" in fails(2, "run", config.parent / "r.rou.xml")


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ("return 1 / 0", 1, "Controller Mine failed at 1 s: ZeroDivisionError: division by zero (mine.py, line 4)"),
        ("return cosim.advise(obs.speed * float('nan'))", 1, "returned NaN for vehicle 'car' at 1 s"),
        ("return cosim.advise(obs.signal_distance)", 1, "an infinite speed"),
        ("return cosim.advise([1, 2, 3])", 1, "one for each of the 1 CAVs"),
        ("return obs.speed", 1, "returned ndarray"),
        ("return obs.sped", 1, "'sped'. Did you mean 'speed'? (mine.py, line 4)"),
        ("self._count = 0; return self._cont", 1, "Did you mean '_count'"),
        ("return obs.green_start > 1 and obs.speed > 1", 1, "Write &, | and ~ for and, or and not"),
        ("pass\n    crawl = 4.0", 2, "'crawl' has none"),
        ("obs.speed[0] = 0", 1, "read-only"),
        ("return (", 2, "SyntaxError"),
    ],
)
def test_a_faulty_controller_is_named(fails, config, tmp_path, body, status, cause):
    source = f"import cosim\nclass Mine(cosim.Controller):\n    def control(self, obs):\n        {body}\n"
    (tmp_path / "mine.py").write_text(source)
    assert cause in fails(status, "run", config, "-c", "mine.py:Mine", "--out", "out")
    assert not (tmp_path / "out/summary.json").exists()
    assert cosim.run(config, out="out").summary["vehicles_arrived"] == 1


def test_other_results_are_never_overwritten(fails, config, tmp_path):
    cosim.run(config, out="out")
    before = contents(tmp_path / "out")
    assert "holds other results" in fails(2, "run", config, "--seed", 2, "--out", "out")
    assert "holds other results" in fails(2, "compare", config, "-c", "glosa", "--out", "out")
    assert "holds other results" in fails(2, "run", config, "--out", config.parent)
    assert "is a file" in fails(2, "run", config, "--out", config)
    scenario(config.parent / "n.net.xml", STEADY_CAR + vehicle("another", "AB BC"))
    assert "holds other results" in fails(2, "run", config, "--out", "out")
    assert contents(tmp_path / "out") == before


def test_the_same_run_may_be_repeated_and_keeps_the_users_files(config, tmp_path):
    first = cosim.run(config, out="out")
    (tmp_path / "out/notes.txt").write_text("mine")
    assert cosim.run(config, out="out").summary == first.summary
    assert (tmp_path / "out/notes.txt").read_text() == "mine"


def test_a_stale_sumo_home_does_no_harm(tmp_path):
    arguments = ("run", "approach", "--end", 60, "--set", "metrics.emission_class=PHEMlight/PC_G_EU4")
    done = cli(*arguments, env={"SUMO_HOME": str(tmp_path / "gone")})
    assert (done.returncode, done.stderr) == (0, "")


def test_a_missing_system_library_gets_the_install_line():
    with pytest.raises(cosim.RunError, match=r"(?s)libGL\.so\.1.*apt-get install -y libgl1"):
        installation.check_libraries(
            "sumo: error while loading shared libraries: libGL.so.1: cannot open shared object file: No such file"
        )


def test_a_change_in_a_controllers_helper_module_makes_other_results(config, tmp_path):
    (tmp_path / "own_gains.py").write_text("SPEED = 8")
    (tmp_path / "mine.py").write_text("import cosim\nfrom own_gains import SPEED\nclass Mine(cosim.Controller): ...")
    cosim.run(config, "mine.py:Mine", out="out")
    (tmp_path / "own_gains.py").write_text("SPEED = 9")
    with pytest.raises(cosim.InputError, match="holds other results"):
        cosim.run(config, "mine.py:Mine", out="out")


def test_an_ascii_terminal_gets_its_table(config):
    assert "Accel. noise" in cli("run", config, env={"PYTHONIOENCODING": "ascii"}).stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"junctions": 209}, "209"),
        ({"cav_share": "0.5"}, "not the text '0.5'"),
        ({"settings": {"sensing": {"error": 0.1}}}, "dotted keys"),
        ({"controller": Eco(glide=0.2), "settings": {"controller.glide": 0.5}}, "was made with 0.2"),
    ],
)
def test_mistakes_in_python_are_named_too(options, cause):
    with pytest.raises(cosim.InputError, match=cause):
        cosim.run("approach", end=1, **options)
