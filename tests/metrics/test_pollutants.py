"""NOx and particles, against the tripinfo of plain SUMO."""

import xml.etree.ElementTree as ET

import pytest
from helpers import program, scenario, signalised_road, tool, vehicle


def test_pollutants_are_sumos_for_the_vehicles_that_burn_fuel(tmp_path, simulate):
    kinds = {"car": "", "lorry": 'vClass="truck"', "electric": 'emissionClass="Energy/unknown"'}
    routes = "".join(f'<vType id="{kind}" {rest}/>' for kind, rest in kinds.items())
    routes += "".join(vehicle(kind, "AB BC", 4 * place, kind) for place, kind in enumerate(kinds))
    config = scenario(signalised_road(tmp_path, 200), routes, program("B", (30, "r"), (60, "G")))
    outputs = "--tripinfo-output", "trips.xml", "--tripinfo-output.write-unfinished"
    # Nobody has arrived by then: `attach` can only estimate the step in which a vehicle does.
    tool("sumo", "-c", config, "--seed", 1, "--end", 42, "--device.emissions.probability", 1, *outputs)
    burning = [trip for trip in ET.parse("trips.xml").iter("tripinfo") if trip.get("id") != "electric"]
    km = sum(float(trip.get("routeLength")) for trip in burning) / 1000

    summary = simulate(config, 42).summary
    for metric, name in (("nox_mg_per_km", "NOx_abs"), ("pm_mg_per_km", "PMx_abs")):
        expected = sum(float(trip.find("emissions").get(name)) for trip in burning) / km
        assert summary[metric] == pytest.approx(expected, rel=0.001)
