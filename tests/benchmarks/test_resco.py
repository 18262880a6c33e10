import xml.etree.ElementTree as ET
from statistics import fmean

import pytest
from helpers import network, scenario, tool
from resco import find_networks, measure, summarise

from cosim import InputError


@pytest.fixture
def config(tmp_path):
    """More cars are due than can enter, and the scenario itself would teleport those at red."""
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 60), "E": (60, 0), "S": (0, -60), "W": (-60, 0)}
    net = network(tmp_path / "nets/town", nodes, ["W C", "C E", "S C", "C N"])
    cars = "".join(f'<trip id="{n}" depart="{100 + 2 * n}" from="WC" to="CE"/>' for n in range(20))
    return scenario(net, cars, begin=100, end=3700, time_to_teleport=5)


def test_the_delay_is_that_of_plain_sumo_without_teleports_and_a_second_call_resumes(config, tmp_path):
    networks, out = find_networks(tmp_path / "nets", None), tmp_path / "out"
    plan_alone = measure(networks, [], range(1, 3), 40, out, processes=1)
    written = {file: file.stat().st_mtime_ns for file in out.iterdir()}
    table = summarise(measure(networks, ["max-pressure"], range(1, 3), 40, out, processes=1)).loc["s"]
    assert len(written) == 2 and all(file.stat().st_mtime_ns == time for file, time in written.items())

    trips = tmp_path / "trips.xml"
    conditions = "--seed", 2, "--step-length", 0.2, "--end", 140, "--time-to-teleport", -1
    tool("sumo", "-c", config, *conditions, "--tripinfo-output", trips, "--tripinfo-output.write-undeparted")
    delays = [float(trip.get("timeLoss")) + float(trip.get("departDelay")) for trip in ET.parse(trips).iter("tripinfo")]
    assert len(delays) == 20 and table.vehicles_undeparted["baseline"] > 0
    assert plan_alone.delay_s[1] == pytest.approx(fmean(delays), abs=0.02)
    timed = table.loc["max-pressure"]
    assert timed.least <= timed.share <= timed.greatest < 1
    assert timed.share == pytest.approx(timed.delay_s / table.delay_s["baseline"], abs=0.01)


def test_a_changed_network_is_run_again(config, tmp_path):
    before = measure({"town": config}, [], range(1, 2), 20, tmp_path / "out", processes=1)
    routes = config.with_name("r.rou.xml")
    routes.write_text(routes.read_text().replace('from="WC" to="CE"', 'from="SC" to="CN"'))
    after = measure({"town": config}, [], range(1, 2), 20, tmp_path / "out", processes=1)
    assert after.delay_s[0] < before.delay_s[0]


def test_an_unknown_network_or_an_empty_folder_is_named(config, tmp_path):
    with pytest.raises(InputError, match="cologne"):
        find_networks(tmp_path / "nets", ["cologne"])
    with pytest.raises(InputError, match=r"no \.sumocfg in"):
        find_networks(tmp_path / "missing", None)
