"""A verdict says which vehicles are CAVs, and what happens to the people on foot."""

import html
import re
import shutil
from pathlib import Path

import pytest
from helpers import STEADY_CAR, network, scenario
from verdicts import arm_with, headline, points

import cosim
from cosim.analysis.equipped import equipped, range_of
from cosim.analysis.results import arms_in
from cosim.cli.display.comparison import show as show_comparison


def fleet(share, cavs, settings=None, **classes):
    means = {"vehicles": 100, "vehicles_cav": cavs} | {f"class_{name}_vehicles": n for name, n in classes.items()}
    return equipped(share, settings or {}, means.get, means)


@pytest.mark.parametrize(
    ("cavs", "words"),
    [
        (fleet(0.2, 31), "20 % CAVs"),
        (fleet(1, 99, passenger=99, tram=1), "100 % CAVs"),
        (fleet(1, 60), "60 % CAVs (all vehicles that can be equipped)"),
        (fleet(0.5, 28, passenger=60, bicycle=40), "28 % CAVs (50 % of the vehicles that can be equipped)"),
        (fleet(0.5, 4, {"cavs.types": "bus, taxi"}), "4 % CAVs (50 % of the vehicles of type bus or taxi)"),
        (fleet(1, 0.4, {"cavs.ids": "east.*"}), "0.4 % CAVs (all vehicles named east.*)"),
        (fleet(0, 0, {"cavs.types": "bus"}), "0 % CAVs"),
        (fleet(1, 3, {"cavs.types": "bus", "cavs.count": 3}), "3 CAVs"),
        (fleet(0, 8, {"cavs.always": "bus"}), "8 % CAVs (all vehicles of type bus)"),
        (fleet(0.5, 54, {"cavs.always": "bus"}), "54 % CAVs (all vehicles of type bus, and 50 % of the others)"),
        (fleet(0, 8, {"cavs.connected": "bus"}), "8 % CAVs (all vehicles of type bus)"),
        (fleet(1, 100, {"cavs.always": "bus"}), "100 % CAVs"),
        (fleet(1, 11, {"cavs.always": "bus", "cavs.count": 3}), "3 CAVs and all vehicles of type bus"),
        (equipped(1, {"cavs.types": "bus"}, lambda metric: 0, []), "all vehicles of type bus as CAVs"),
    ],
)
def test_a_share_of_some_vehicles_is_not_given_as_one_of_all(cavs, words):
    assert str(cavs) == words


def test_a_range_of_shares_is_of_all_the_traffic():
    cases = [fleet(share, 10 * share, {"cavs.types": "bus"}) for share in (0.5, 1)]
    assert range_of(cases) == "5 to 10 % CAVs (chosen among vehicles of type bus)"
    cases = [fleet(share, 10 + 90 * share, {"cavs.always": "bus"}) for share in (0, 0.5)]
    assert range_of(cases) == "10 to 55 % CAVs (always the vehicles of type bus)"


@pytest.mark.long
def test_no_page_of_a_study_or_of_its_baseline_claims_that_all_are_cavs(capsys):
    settings = {"network.bus_share": 0.3, "cavs.types": "bus"}
    result = cosim.compare("cross", "glosa", seeds=1, end=40, settings=settings, jobs=1, out="study")
    show_comparison(result)
    run = result.runs.iloc[0]
    words = f"{100 * run.vehicles_cav / run.vehicles:.0f} % CAVs (all vehicles of type bus)"
    for text in (capsys.readouterr().out, html.unescape(Path("study/report.html").read_text())):
        assert f"With {words}, glosa" in text
        assert not re.search(r"100\s% CAVs", text)
    cosim.report(Path("study", run.folder))
    assert "% CAVs" not in Path("study", run.folder, "report.html").read_text()


@pytest.fixture(scope="module")
def crossing(tmp_path_factory):
    """Cars on the main road, and people who cross it."""
    nodes = {"C": (0, 0, 'type="traffic_light"'), "W": (-100, 0), "E": (100, 0), "N": (0, 30), "S": (0, -30)}
    edges = [f'{way} sidewalkWidth="2"' for end in "WENS" for way in (f"{end} C", f"C {end}")]
    net = network(tmp_path_factory.mktemp("crossing"), nodes, edges, "--crossings.guess")
    cars = '<flow id="f" type="car" from="WC" to="CE" end="200" period="5" departSpeed="max"/>'
    people = '<personFlow id="p" end="200" period="10"><walk from="NC" to="CS"/></personFlow>'
    return scenario(net, STEADY_CAR + cars + people, end=200)


class CarsOnly(cosim.Controller):
    controls_signals = True

    def control(self, obs):
        [signal] = obs.signals
        main_road = next(n for n, phase in enumerate(signal.phases) if "WC_1" in phase.vehicles_in)
        return cosim.set_phase(signal, main_road)


@pytest.mark.long
def test_a_gain_that_people_on_foot_pay_for_says_so(crossing, capsys):
    arms = {"cars-only": {"controller": CarsOnly}, "idle": {"controller": "placebo"}}
    study = {"scenario": crossing, "arms": arms, "references": ["placebo"], "seeds": 1}
    result = cosim.sweep(study, jobs=1, out="study")
    [flag] = [flag for flag in result.flags if "on foot" in flag]
    assert flag.startswith("cars-only at 100 % CAVs costs people on foot more time than the placebo")
    _, harmful, idle = arms_in(result)
    assert "raised pedestrians' time loss" in headline(harmful)
    assert any(cost.startswith("Pedestrians' time loss rose") for cost in points(harmful)["Costs"])
    assert "pedestrians" not in headline(idle)

    shutil.rmtree(Path("study", result.runs.folder[0], "sumo"))
    assert "raised pedestrians' time loss" in headline(arms_in(result)[1])
    show_comparison(result)
    assert re.search(r"People, under cars-only.*Longest kerb wait", capsys.readouterr().out, re.DOTALL)
    page = html.unescape(Path("study/report.html").read_text())
    assert re.search(r'id="people".*Pedestrians\' wait \(s\).*Pedestrians\' near misses', page, re.DOTALL)


@pytest.mark.parametrize(
    ("losses", "is_told"),
    [([21, 31.1, 41], True), ([19, 50, 38], True), ([23, 27, 42], False), ([20, 30, 40], False), ([9, 9, 9], False)],
    ids=["small but clear", "large but unclear", "small and unclear", "the same", "less"],
)
def test_people_on_foot_are_mentioned_only_if_they_may_be_worse_off(losses, is_told):
    assert ("pedestrians" in headline(arm_with(pedestrian_time_loss_s=[20, 30, 40, *losses]))) == is_told


DOUBLED = [10, 10, 10, 19.9, 20, 20.1]


@pytest.mark.parametrize(
    ("people", "is_told"),
    [({"person_delay_s": DOUBLED}, False), ({"person_delay_s": [5, 5, 5, 6.9, 7, 7.1]}, True), ({}, False)],
    ids=["one person a vehicle", "full buses", "an earlier version"],
)
def test_delay_by_person_is_in_the_verdict_unless_it_repeats_the_vehicles(people, is_told):
    assert ("delay per person by 40.0 %" in headline(arm_with(delay_s=DOUBLED, **people))) == is_told
    assert bool(arm_with(delay_s=DOUBLED, **people).people_metrics) == is_told


def test_more_near_misses_with_pedestrians_and_a_longer_wait_are_costs():
    arm = arm_with(pedestrian_near_misses=[10, 12, 11, 50, 52, 49], max_kerb_wait_s=DOUBLED)
    assert headline(arm).endswith("but had more near misses with pedestrians.")
    said = points(arm)
    assert said["Costs"][0].startswith("The longest wait for a crossing rose by 100.0 %, from 10 to 20 s")
    assert said["Safety"][0].startswith("Near misses with pedestrians rose from 11 to 50.3 a run")


def test_single_vtypes_and_lines_are_only_counted_since_their_intervals_do_not_allow_for_their_number():
    lost = {"vtype_coach": DOUBLED, "vtype_taxi": [9, 9, 9, 2, 3, 4], "line_7": [9, 9, 9, 39, 40, 41]}
    lost["line_8"] = [9, 9, 9, 11.9, 12, 12.1]
    metrics = {f"{name}_delay_s": delays for name, delays in lost.items()}
    metrics |= {f"{name}_vehicles": [3] * 6 for name in lost}
    assert points(arm_with(**metrics))["Costs"] == ["Worse: 3 figures for single vehicle types or lines."]


@pytest.mark.long
def test_a_connected_bicycle_is_not_called_automated(tmp_path):
    road = network(tmp_path, {"A": (0, 0), "B": (200, 0)}, ["A B"])
    routes = '<vType id="bike" vClass="bicycle"/><trip id="one" type="bike" depart="0" from="AB" to="AB"/>'
    cosim.run(scenario(road, routes, end=5), "placebo", cav_share=0, settings={"cavs.always": "bike"}, out="run")
    cosim.report("run")
    page = Path("run/report.html").read_text()
    assert "Connected vehicles made 1 of the trips" in page
    assert "automated vehicles" not in page
    assert "Like all CAVs" not in page
