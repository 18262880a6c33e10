"""What a kind of run is said to ignore changes nothing in SUMO, and all other inputs make a run of their own."""

import json

import pytest
from cosim.controllers.references import Placebo
from helpers import program, scenario, signalised_road, vehicle
from same_traffic import OTHER_VALUES, check_derivation

import cosim
from cosim.simulation.identity import IRRELEVANT_INPUTS, SHARE
from cosim.simulation.settings import Settings
from cosim.study.design import read_design
from cosim.study.plan import make_plan

BASELINE = "cosim.controllers.references:Baseline"
CARS = '<vType id="car"/><flow id="f" type="car" from="AB" to="BC" end="100" period="5"/>'


class Derived(Placebo):
    pass


def simulations(controller, **study):
    study = {"scenario": "approach", "controllers": [controller], "references": [], "seeds": 1} | study
    return len({run.identity.traffic for run in make_plan(*read_design(study)).runs.values()})


def test_every_ignored_setting_is_tried_with_another_value():
    defaults = Settings.parse({}).flat()
    assert OTHER_VALUES.keys() == set().union(*IRRELEVANT_INPUTS.values()) - {SHARE}
    assert [name for name, value in OTHER_VALUES.items() if defaults[name] == value] == []


@pytest.mark.parametrize("controller", IRRELEVANT_INPUTS, ids=lambda name: name.partition(":")[2])
def test_the_ignored_inputs_change_no_file(controller, town_config, tmp_path):
    assert check_derivation(town_config, controller, tmp_path, end=100, settings={"metrics.max_ttc": 3})


def test_the_placebo_of_human_drivers_ignores_their_share_and_their_habits(town_config, tmp_path):
    like = "cosim.controllers.references:HumanPlacebo"
    assert check_derivation(town_config, "placebo", tmp_path, like, end=100, settings={"cavs.driver": "human"})


@pytest.mark.parametrize(
    "settings",
    [
        {"metrics.warm_up": 20, "metrics.drain": 30, "cavs.types": "car,lorry"},
        {"metrics.edges": "WA,AB", "cavs.ids": "east.*"},
    ],
    ids=["period", "area"],
)
def test_only_measured_and_admitted_vehicles_count_for_another_share(settings, town_config, tmp_path):
    assert check_derivation(town_config, BASELINE, tmp_path, end=100, settings=settings)


def test_the_baseline_drives_on_after_a_crash_whatever_the_settings(tmp_path):
    reckless = '<vType id="car" tau="0.1" decel="1" emergencyDecel="1" apparentDecel="0.1" speedDev="0.3"/>'
    flow = '<flow id="f" type="car" from="AB" to="BC" end="60" period="2" departSpeed="max"/>'
    signal = program("B", (20, "G"), (40, "r"))
    config = scenario(signalised_road(tmp_path / "road"), reckless + flow, signal)
    assert check_derivation(config, BASELINE, tmp_path, end=80)
    assert json.loads((tmp_path / "derived/summary.json").read_text())["collisions"] > 0


def test_a_signal_that_switches_programs_makes_each_share_a_run_of_its_own(tmp_path):
    """It is looked at as CAVs pass it, so their number decides how soon its switches are noticed."""
    programs = program("B", (90, "G"), (3, "y"), name="one") + program("B", (80, "G"), (3, "y"), name="two")
    switches = """
        <WAUT id="w" refTime="0" startProg="one"><wautSwitch time="60" to="two"/></WAUT>
        <wautJunction wautID="w" junctionID="B"/>"""
    config = scenario(signalised_road(tmp_path / "road"), CARS, programs + switches)
    assert not check_derivation(config, BASELINE, tmp_path, end=100)


def test_an_id_that_comes_back_as_a_bicycle_makes_each_share_a_run_of_its_own(tmp_path):
    types = '<vType id="car"/><vType id="bike" vClass="bicycle"/>'
    trips = vehicle("twice", "BC") + vehicle("between", "BC", 50) + vehicle("twice", "BC", 70, kind="bike")
    config = scenario(signalised_road(tmp_path / "road"), types + trips, route_steps=10)
    assert not check_derivation(config, BASELINE, tmp_path, end=80)
    assert len(cosim.run(config, end=80).trips) == 3


@pytest.mark.parametrize(
    ("controller", "grid", "expected"),
    [
        ("baseline", {"cav_share": [0.5, 1], "sensing.loss": [0, 0.5], "crashes.halt": ["all", "none"]}, 1),
        ("baseline", {"sensing.sensor_range": [200, 500]}, 2),
        ("baseline", {"metrics.max_pet": [2, 3]}, 2),
        ("baseline", {"metrics.occupancy": [1, "bus:30"]}, 2),
        ("hybrid", {"metrics.occupancy": [1, "bus:30"]}, 2),
        ("baseline", {"cav_share": [0.5, 1], "cavs.count": [1]}, 2),
        ("placebo", {"cav_share": [0.5, 1], "sensing.loss": [0, 0.5]}, 2),
        ("placebo", {"crashes.halt": ["all", "none"]}, 2),
        ("actuated", {"junctions.min_green": [5, 10], "sensing.loss": [0, 0.5]}, 2),
        ("placebo", {"cavs.driver": ["automated", "human"], "cav_share": [0.5, 1], "cavs.lag": [0, 1]}, 3),
        ("glosa", {"cavs.lag": [0, 1]}, 2),
        ("placebo+warning", {"sensing.loss": [0, 0.5]}, 2),
        ("sumo-glosa", {"sensing.v2i_range": [100, 300]}, 2),
        (Derived, {"sensing.loss": [0, 0.5]}, 2),
    ],
)
def test_only_the_listed_inputs_of_the_listed_controllers_are_ignored(controller, grid, expected):
    assert simulations(controller, grid=grid) == expected


@pytest.mark.parametrize(("controller", "expected"), [("placebo", 1), ("glosa", 2)])
def test_two_equal_arms_are_simulated_once_only_if_they_are_references(controller, expected):
    assert simulations(controller, arms={"again": {"controller": controller}}) == expected
