"""A study resumes over inputs that are the same, and never over one that has changed."""

import importlib
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import pytest

import cosim
from cosim.control.stack import Stack
from cosim.simulation.parameters import Parameters
from cosim.study.design import read_design
from cosim.study.plan import make_plan

STUDY = {"scenario": "approach", "references": [], "seeds": 1, "end": 3}
CAPPED = """
import cosim
from resumed_gains import CAP

class Capped(cosim.Controller):
    speed: float = 8

    def metrics(self):
        return {"cap": CAP, "version": 1}
"""
# It prints a fingerprint for each of its arguments, which the controller's class reads from a global.
SCRIPT = """
import dataclasses, enum, sys, typing
import cosim, numpy as np, pandas as pd
from cosim.study.design import read_design
from cosim.study.plan import make_plan

class Mood(enum.Enum):
    CALM = 1

@dataclasses.dataclass
class Model:
    weights: np.ndarray
    names: set

class Mine(cosim.Controller):
    given: typing.Any
    _seen: list = []

    def control(self, obs):
        return cosim.advise(SPEED)

given = [
    Model(np.arange(5.0), {"north", "south", "east", "west"}),
    pd.DataFrame({"lane": ["a", "b"], "speed": [1.0, 2.0]}),
    lambda gap: np.sqrt(gap) if gap not in {"near", "far", "none"} else 0,
    np.random.default_rng(1),
    Mood.CALM,
]
for SPEED in sys.argv[1:]:
    study = {"scenario": "approach", "controllers": [Mine(given=given)], "references": [], "seeds": 1, "end": 3}
    print(*(run.identity.fingerprint for run in make_plan(*read_design(study)).runs.values()))
"""


class Given(cosim.Controller):
    given: Any = None


class Model:
    def __init__(self, weight):
        self.weights = np.full(3, weight)

    def __repr__(self):
        return "Model()"

    def predict(self):
        return self.weights


def fingerprint(controller, **more):
    (run,) = make_plan(*read_design(STUDY | {"controllers": [controller]} | more)).runs.values()
    return run.identity.fingerprint


def in_the_middle(value):
    column = np.zeros(2000)
    column[1000] = value
    return column


def circular(value):
    ring = SimpleNamespace(value=value)
    ring.next = ring
    return ring


def in_a_file(name, value):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(str(value))
    return name


PARAMETERS = {
    "table": lambda value: pd.DataFrame({"speed": in_the_middle(value), "lane": "left"}),
    "series": lambda value: pd.Series(in_the_middle(1 + value * 1e-12)),
    "masked array": lambda value: np.ma.masked_equal([1, 2], value),
    "object": Model,
    "method": lambda value: Model(value).predict,
    "closure": lambda value: lambda gap: gap * value,
    "default": lambda value: lambda gap, factor=value: gap * factor,
    "body": lambda value: (lambda gap: gap * 1) if value == 1 else (lambda gap: gap * 2),
    "partial": lambda value: partial(np.interp, xp=in_the_middle(value)),
    "lookup": lambda value: {("north", 0): Model(value)},
    "circular": circular,
    "file": lambda value: in_a_file("speeds", value),
    "file in an object": lambda value: SimpleNamespace(file=in_a_file("speeds.csv", value)),
    "folder": lambda value: Path(in_a_file("model/weights", value)).parent,
}


@pytest.mark.parametrize("make", PARAMETERS.values(), ids=PARAMETERS)
def test_a_parameter_counts_by_its_content(make):
    controllers = (Given(given=make(value)) for value in (1, 1, 2))
    first, again, changed = (Parameters(Stack(each, {}), each).identity for each in controllers)
    assert first == again != changed


def test_what_is_set_on_an_object_or_given_as_a_setting_counts_too():
    prints = set()
    for weight in (1, 2):
        controller = Given()
        controller.model = Model(weight)
        prints |= {fingerprint(controller), fingerprint(Given, settings={"controller.given": Model(weight)})}
    assert len(prints) == 4


@pytest.mark.long
def test_a_script_resumes_in_a_new_process_unless_a_value_that_it_uses_has_changed():
    Path("script.py").write_text(SCRIPT)

    def prints(hash_seed, *speeds):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.check_output([sys.executable, "script.py", *speeds], env=environment, text=True).split()

    first, changed = prints("1", "12", "5")
    assert prints("2", "12") == [first] != [changed]


@pytest.fixture
def module(tmp_path, monkeypatch):
    """A controller's module as a notebook has imported it, with a helper in another folder."""
    for folder, name, text in (("mine", "resumed_capped", CAPPED), ("common", "resumed_gains", "CAP = 12")):
        in_a_file(f"{folder}/{name}.py", text)
        monkeypatch.syspath_prepend(tmp_path / folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    yield importlib.import_module("resumed_capped")
    del sys.modules["resumed_capped"], sys.modules["resumed_gains"]


def edit_at_once(name, old, new):
    """An edit in the second of the last one, which Python's cache of bytecode does not notice."""
    file = Path(name)
    before = file.stat()
    file.write_text(file.read_text().replace(old, new))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.long
def test_a_study_runs_the_modules_as_they_are_on_disk(module, monkeypatch):
    monkeypatch.setattr("cosim.reporting.report.write_report", lambda *_: None)
    study = STUDY | {"controllers": [module.Capped(speed=9)]}
    assert cosim.sweep(study, out="out").runs["cap"].item() == 12
    edit_at_once("common/resumed_gains.py", "12", "10")
    assert cosim.sweep(study, out="out").runs["cap"].item() == 10


def test_an_object_from_before_a_reload_does_not_stand_for_the_new_class(module):
    old = module.Capped()
    original = fingerprint(old)
    Path(module.__file__).write_text(CAPPED.replace('"version": 1', '"version": 20'))
    importlib.reload(module)
    assert len({original, fingerprint(old), fingerprint(module.Capped())}) == 3
    assert fingerprint(old) == fingerprint(old)


def test_a_default_that_has_changed_on_disk_is_not_taken_for_the_loaded_one(module):
    edit_at_once(module.__file__, "= 8", "= 5")
    assert fingerprint(module.Capped) != fingerprint(module.Capped, settings={"controller.speed": 8})


def test_the_module_of_a_parameter_counts(module):
    controller = Given(given=module.Capped.metrics)
    before = fingerprint(controller)
    edit_at_once("common/resumed_gains.py", "12", "10")
    assert fingerprint(controller) != before


def test_a_run_does_not_overwrite_one_that_had_another_table():
    def run(value):
        table = {("north", 0): PARAMETERS["table"](value)}
        return cosim.run("approach", Given(given=table), end=3, out="out")

    assert run(1).summary == run(1).summary
    with pytest.raises(cosim.InputError, match="holds other results"):
        run(2)


def test_two_objects_with_different_tables_need_a_name_each():
    controllers = [Given(given=PARAMETERS["table"](value)) for value in (1, 2)]
    with pytest.raises(cosim.InputError, match="Two different controllers are called 'Given'"):
        cosim.sweep(STUDY | {"controllers": controllers})
