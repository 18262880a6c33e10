"""The modules that a user's controller file imports."""

import pytest
from helpers import STEADY_CAR, network, scenario, vehicle

import cosim

CAPPED = """
import cosim
from {module} import CAP

class Capped(cosim.Controller):
    def control(self, obs):
        return cosim.advise(CAP)
"""


@pytest.fixture
def road(tmp_path):
    net = network(tmp_path / "road", {"A": (0, 0), "B": (1200, 0)}, ["A B"])
    return scenario(net, STEADY_CAR + vehicle("car", "AB"))


def controller(folder, module, **files):
    for name, text in (files | {"capped": CAPPED.format(module=module)}).items():
        file = folder / f"{name.replace('__', '/')}.py"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    return f"{folder}/capped.py:Capped"


def seconds_at(speed):
    return pytest.approx(1200 / speed, rel=0.05)


def test_two_versions_of_a_controller_each_run_their_own_helper(road, tmp_path):
    names = [controller(tmp_path / f"v{cap}", "gains", gains=f"CAP = {cap}") for cap in (12, 6)]
    expected = [seconds_at(12), seconds_at(6)]
    assert [cosim.run(road, name).summary["travel_time_s"] for name in names] == expected
    study = {"scenario": road, "controllers": names, "references": [], "seeds": 1}
    assert cosim.sweep(study, jobs=1).runs["travel_time_s"].tolist() == expected


@pytest.mark.long
@pytest.mark.parametrize("inner", ["lib.gains", ".gains"])
def test_an_edit_deep_in_a_package_is_noticed(road, tmp_path, inner):
    name = controller(tmp_path / "mine", "lib.law", lib__law=f"from {inner} import CAP", lib__gains="CAP = 12")
    study = {"scenario": road, "controllers": [name], "references": [], "seeds": 1}
    assert cosim.sweep(study, out="study").runs["travel_time_s"].item() == seconds_at(12)
    cosim.run(road, name, out="run")
    (tmp_path / "mine/lib/gains.py").write_text("CAP = 10")
    assert cosim.sweep(study, out="study").runs["travel_time_s"].item() == seconds_at(10)
    assert cosim.run(road, name).summary["travel_time_s"] == seconds_at(10)
    with pytest.raises(cosim.InputError, match="run"):
        cosim.run(road, name, out="run")
    assert not list((tmp_path / "mine").rglob("*.pyc"))


def test_a_helper_that_another_module_hides_is_refused(road, tmp_path):
    with pytest.raises(cosim.InputError, match="imports signal, and Python finds"):
        cosim.run(road, controller(tmp_path / "mine", "signal", signal="CAP = 5"))
