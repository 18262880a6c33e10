"""Members of a stack neither undo each other's work nor stand idle without a word."""

from pathlib import Path

import pytest
from helpers import network, scenario

import cosim

MEMBERS = """
import cosim

class Slow(cosim.Controller):
    def control(self, obs):
        return cosim.advise(5)
    def metrics(self):
        return {"score": 5, "effort": 1}

class Brisk(cosim.Controller):
    def control(self, obs):
        return cosim.advise(9)
    def metrics(self):
        return {"score": 9}

class Silent(cosim.Controller):
    def control(self, obs):
        return cosim.advise(5, where=False)

class Misspelt(cosim.Controller):
    def contrl(self, obs):
        return cosim.advise(5)

class Steers(cosim.Controller):
    def control(self, obs):
        return cosim.change_lane(0)

class Warns(cosim.Controller):
    def warns(self, obs):
        return True

class TimesB(cosim.Controller):
    controls_signals = True
    def control(self, obs):
        return cosim.set_phase("B", 0)

class TimesC(TimesB):
    def control(self, obs):
        return cosim.set_phase("C", 0)

class TimesBLater(TimesB):
    role = "hazard"
    def control(self, obs):
        return cosim.set_phase("B", None) if obs.time == 10 else None
"""


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    light = 'type="traffic_light"'
    nodes = {"A": (0, 0), "B": (150, 0, light), "C": (300, 0, light), "D": (400, 0)}
    nodes |= {"M": (150, 100), "N": (300, 100)}
    net = network(tmp_path_factory.mktemp("road"), nodes, ["A B", "B C", "C D", "M B", "N C"])
    return scenario(net, '<flow id="f" from="AB" to="CD" end="20" period="4"/>', end=20)


def stack(*names):
    Path("members.py").write_text(MEMBERS)
    return "+".join(f"members.py:{name}" if name[0].isupper() else name for name in names)


def idle(result):
    return [note for note in result.notes if "did nothing" in note]


@pytest.mark.parametrize("names", ["hybrid+max-pressure", "max-pressure+hybrid", "max-pressure+max-pressure"])
def test_two_built_in_controllers_cannot_time_one_signal(names):
    with pytest.raises(cosim.InputError, match=r"max-pressure.* both time signal"):
        cosim.run("cross", names, end=30)


def test_a_single_request_for_anothers_signal_is_refused(road):
    with pytest.raises(cosim.InputError, match=r"TimesB and members\.py:TimesBLater both time signal 'B'"):
        cosim.run(road, stack("TimesB", "TimesBLater"))


def test_two_controllers_may_time_a_signal_each(road):
    result = cosim.run(road, stack("TimesB", "TimesC"))
    assert (result.summary["signals_timed"], idle(result)) == (2, [])


@pytest.mark.parametrize("member", ["Silent", "Misspelt", "Brisk", "over-speed", "placebo"])
def test_a_member_that_did_nothing_is_named(road, member):
    (note,) = idle(cosim.run(road, stack("Slow", member)))
    assert f"{member} did nothing" in note


@pytest.mark.parametrize("names", [("Slow", "Steers"), ("Slow", "Warns"), ("Slow", "actuated"), ("Silent",)])
def test_a_member_that_acted_or_ran_alone_is_not_named(road, names):
    assert not idle(cosim.run(road, stack(*names)))


@pytest.mark.long
def test_a_comparison_flags_a_member_that_did_nothing(road):
    study = cosim.compare(road, [stack("Slow", "Silent")], seeds=1, jobs=1)
    assert any("Silent did nothing" in flag for flag in study.flags)


@pytest.mark.parametrize(
    ("names", "metrics"),
    [
        (("Slow", "Brisk"), {"Slow_score": 5, "effort": 1, "Brisk_score": 9}),
        (("Brisk", "Brisk"), {"Brisk1_score": 9, "Brisk2_score": 9}),
    ],
)
def test_metrics_of_one_name_are_all_kept(road, names, metrics):
    result = cosim.run(road, stack(*names))
    assert metrics.items() <= result.summary.items()
    assert "score" not in result.summary
    assert sum("'score'" in note for note in result.notes) == 2


def test_a_metric_cannot_take_a_name_of_cosims_even_if_the_run_lacks_it(road):
    names = ("vehicles", "seed", "signals_timed", "class_bus_vehicles")

    class Mine(cosim.Controller):
        def metrics(self):
            return dict.fromkeys(names, -1)

    summary = cosim.run(road, Mine).summary
    assert [name for name, value in summary.items() if value == -1] == [f"Mine_{name}" for name in names]
