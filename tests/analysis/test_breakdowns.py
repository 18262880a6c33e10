"""Results by class, vType and line, and a controller's own metrics, from the summary to the terminal and the report."""

import re
from pathlib import Path

import pytest
from helpers import program, scenario, signalised_road, vehicle

import cosim
from cosim.cli.display.comparison import show as show_comparison
from cosim.cli.display.run import show as show_run
from cosim.metrics.stored import StoredMetrics

COUNTING = """import cosim

class Counting(cosim.Controller):
    def control(self, obs):
        return cosim.advise(10)

    def metrics(self):
        return {"tiny_share": 0.00042}
"""


@pytest.fixture
def config(tmp_path):
    Path("counting.py").write_text(COUNTING)
    routes = '<vType id="car"/><vType id="coach" vClass="bus"/>'
    routes += vehicle("one", "AB BC") + vehicle("two", "AB BC", 4, "coach") + vehicle("three", "AB BC", 8)
    routes += vehicle("late", "AB BC", 59, "coach") + vehicle("waits", "AB BC", 59, "coach")
    return scenario(signalised_road(tmp_path / "road", 150), routes, program("B", (20, "r"), (60, "G")))


def test_a_run_by_class_and_with_its_controllers_metrics(config, capsys):
    result = cosim.run(config, "counting.py:Counting", end=60)
    buses = result.trips.query("vehicle_class == 'bus'")
    assert buses.status.tolist() == ["unfinished", "arrived", "undeparted"]
    assert (result.summary["class_bus_vehicles"], result.summary["class_passenger_vehicles"]) == (3, 2)
    assert result.summary["class_bus_travel_time_s"] == pytest.approx(buses.travel_time_s.mean())
    assert StoredMetrics(result.summary).own == ["tiny_share"]
    show_run(result)
    printed = capsys.readouterr().out
    assert re.search(r"tiny_share +0.00042", printed)
    assert re.search(r"\n ?bus +3 ", printed)
    assert "TTC" not in printed


@pytest.fixture
def bus_lane(tmp_path):
    """Buses on two lines, and a car that has their class so that it may use their lanes."""
    routes = '<vType id="coach" vClass="bus"/><vType id="taxi_vehicles" vClass="bus" length="4"/>'
    trip = '<trip id="{0}" type="coach" line="{1}" depart="{0}" from="AB" to="BC"/>'
    routes += trip.format(0, "7") + trip.format(5, "[b]&lt;i&gt;N 8") + trip.format(30, "7")
    routes += vehicle("taxi", "AB BC", 35, "taxi_vehicles")
    return scenario(signalised_road(tmp_path / "road", 150), routes, program("B", (30, "r"), (60, "G")))


def test_a_run_by_vtype_and_by_line(bus_lane, capsys):
    result = cosim.run(bus_lane, out="run")
    summary, trips = result.summary, result.trips
    assert (summary["class_bus_vehicles"], summary["vtype_coach_vehicles"], summary["line_7_vehicles"]) == (4, 3, 2)
    assert summary["vtype_taxi_vehicles_vehicles"] == 1
    assert summary["line_7_time_loss_s"] == pytest.approx(trips.query("line == '7'").time_loss_s.mean())
    assert summary["vtype_coach_delay_s"] > summary["class_bus_delay_s"]
    assert StoredMetrics(summary).own == []
    show_run(result)
    printed = capsys.readouterr().out
    assert re.search(r"vType .*\n ?coach +3 .*Line .*\n ?\[b\]<i>N 8 +1 ", printed, re.DOTALL)
    assert "On foot" not in printed
    cosim.report("run")
    page = Path("run/report.html").read_text()
    assert re.search(r"By vType.*<td>coach</td>.*By line.*<td>\[b\]&lt;i&gt;N 8</td>", page, re.DOTALL)
    assert 'id="people"' not in page


def test_too_many_vtypes_are_left_to_the_table_of_trips(bus_lane, monkeypatch):
    monkeypatch.setattr("cosim.metrics.summary._MOST_SUBSETS", 1)
    result = cosim.run(bus_lane)
    assert [name for name in result.summary if name.startswith(("vtype_", "line_"))] == []
    assert any("over 1 vTypes" in note for note in result.notes)


def test_what_cosim_counts_of_signals_is_no_controllers_own():
    summary = cosim.run("cross", "max-pressure", end=20).summary
    assert StoredMetrics(summary).own == []
    # A study's table has the baseline's columns first.
    assert StoredMetrics(cosim.run("cross", end=5).summary | summary).own == []


@pytest.mark.long
def test_a_study_by_class_and_with_its_controllers_metrics(config, capsys):
    settings = {"metrics.max_ttc": 0.01}
    result = cosim.compare(config, "counting.py:Counting", seeds=2, end=60, settings=settings, jobs=1, out="study")
    delays = result.runs.groupby("controller").class_bus_delay_s.mean()
    [row] = result.comparison.query("metric == 'class_bus_delay_s' and controller == 'counting.py:Counting'").difference
    assert row == pytest.approx(delays["counting.py:Counting"] - delays["placebo"], abs=1e-5)
    show_comparison(result)
    printed, page = capsys.readouterr().out, Path("study/report.html").read_text()
    assert re.search(r"tiny_share +n/a +0.00042", printed)
    assert re.search(r"TTC conflicts +0 +0", printed)
    assert re.search(r"By vehicle class.*\n ?bus +3 ", printed, re.DOTALL)
    assert "<td>tiny_share</td><td>n/a</td><td>0.00042</td>" in page
    assert "Vehicles of the class “bus”" in page
