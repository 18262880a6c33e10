"""The placebo differs from a controller by its decisions alone, and from the baseline by its dawdling alone."""

import xml.etree.ElementTree as ET

import pytest
from generated import HABITS, MODEL_NEEDS, MODELS, NeverBinds
from helpers import network, program, scenario, signalised_road, vehicle

import cosim


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    return signalised_road(tmp_path_factory.mktemp("road"), 150)


def traffic(road, attributes, more=""):
    routes = f'<vType id="car" {attributes}/><flow id="f" type="car" from="AB" to="BC" end="40" period="4"/>'
    return scenario(road, routes, program("B", (25, "r"), (15, "G")) + more, step_length=0.5, end=60)


@pytest.mark.parametrize(
    "driver", [*(f'carFollowModel="{model}" {MODEL_NEEDS.get(model, "")}' for model in MODELS), *HABITS[:6]]
)
def test_a_command_that_never_binds_gives_the_placebos_trips(road, driver):
    config = traffic(road, driver)
    assert cosim.run(config, NeverBinds).trips.equals(cosim.run(config, "placebo").trips)


def test_a_command_that_overrides_a_models_own_driving_is_noted_with_its_size(road):
    def noted(model):
        return [note for note in cosim.run(traffic(road, f'carFollowModel="{model}"'), "eco").notes if "overr" in note]

    assert not noted("Krauss")
    assert "(EIDM)" in noted("EIDM")[0]


@pytest.mark.parametrize("share", [0.5, 1])
def test_a_probe_for_a_type_still_finds_its_cavs(road, tmp_path, share):
    config = traffic(road, "", '<vTypeProbe id="p" type="car" period="5" file="probe.xml"/>')
    result = cosim.run(config, "placebo", cav_share=share, out="run")
    probed = {seen.get("id") for seen in ET.parse(next(tmp_path.glob("run/**/probe.xml"))).iter("vehicle")}
    assert probed == set(result.trips.id)
    assert any("still dawdle" in note for note in result.notes) == (share < 1)


@pytest.mark.parametrize(
    ("types", "cavs"), [(None, ["car"]), ("blue", ["ambulance"]), ("blue, car", ["ambulance", "car"])]
)
def test_an_emergency_vehicle_is_a_cav_only_if_asked_for(tmp_path, types, cavs):
    routes = '<vType id="car"/><vType id="blue" vClass="emergency"/>'
    routes += vehicle("car", "AB") + vehicle("ambulance", "AB", 5, "blue")
    config = scenario(network(tmp_path, {"A": (0, 0), "B": (99, 0)}, ["A B"]), routes)
    assert cosim.run(config, "placebo", settings={"cavs.types": types}).trips.query("is_cav").id.tolist() == cavs
