import xml.etree.ElementTree as ET

import pytest
from add_walkers import add_walkers
from helpers import STEADY_CAR, network, scenario, tool, tripinfos, vehicle

from cosim.basics.errors import InputError


@pytest.fixture
def crossroads(tmp_path):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 90), "E": (90, 0), "S": (0, -90), "W": (-90, 0)}
    return network(tmp_path / "plain", nodes, [road for leg in "NESW" for road in (f"{leg} C", f"C {leg}")])


def test_every_walker_crosses_at_the_signal_and_the_cars_still_arrive(crossroads, tmp_path):
    config = scenario(crossroads, STEADY_CAR + vehicle("car", "WC CE", depart=100), begin=100, end=400)
    copy = add_walkers(config, tmp_path / "copy", rate=1200)
    outputs = "--fcd-output", tmp_path / "fcd.xml", "--tripinfo-output", tmp_path / "trips.xml"
    tool("sumo", "-c", copy, "--end", 800, *outputs)

    departures = {p.get("id"): float(p.get("depart")) for p in ET.parse(copy.parent / "walkers.rou.xml").iter("person")}
    crossed = {p.get("id") for p in ET.parse(tmp_path / "fcd.xml").iter("person") if p.get("edge").startswith(":C_c")}
    assert 70 < len(departures) < 130  # A Poisson count of mean 100, within three standard deviations.
    assert 100 <= min(departures.values()) <= max(departures.values()) < 400
    assert crossed == set(departures)
    assert list(tripinfos(tmp_path / "trips.xml")) == ["car"]


def test_a_scenario_that_names_lanes_is_refused_since_pavements_renumber_them(crossroads, tmp_path):
    config = scenario(crossroads, "", '<busStop id="stop" lane="WC_0" startPos="10" endPos="30"/>', end=100)
    with pytest.raises(InputError, match="names a lane in a <busStop>"):
        add_walkers(config, tmp_path / "copy")
