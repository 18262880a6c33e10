import xml.etree.ElementTree as ET

import numpy as np
import pytest

import cosim


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "end", "signals"),
    [
        ("approach", 200, 1),
        ("cross", 200, 1),
        ("corridor", 200, 4),
        ("braunschweig", "15:02:00", 1),
        ("berlin", 150, 15),
    ],
)
def test_each_built_in_network_runs_under_advice(name, end, signals):
    summary = cosim.run(name, "queue-glosa", step=0.5, end=end).summary
    assert summary["vehicles_arrived"] > 5
    assert summary["commands"] > 0
    assert summary["red_light_runs"] == summary["teleports"] == 0
    kinds = cosim.inspect(name).signals["type"]
    assert kinds.isin(["static", "actuated"]).sum() == signals


@pytest.mark.parametrize(("law", "variation"), [("poisson", 1), ("uniform", 0), ("normal", 0.3), ("lognormal", 0.307)])
def test_arrival_laws_keep_the_flow_and_have_their_spread(tmp_path, law, variation):
    settings = {"network.arrivals": law, "network.spread": 0.3, "network.duration": 36_000}
    cosim.run("approach", demand=600, end=1, settings=settings, out="run")
    vehicles = ET.parse(tmp_path / "run/inputs/demand.rou.xml").iter("vehicle")
    headways = np.diff([float(vehicle.get("depart")) for vehicle in vehicles])
    assert headways.mean() == pytest.approx(6, rel=0.04)
    assert headways.std() / headways.mean() == pytest.approx(variation, abs=0.04)


@pytest.mark.parametrize("lefthand", [False, True])
@pytest.mark.parametrize(("lanes", "crossings"), [(1, 16), (2, 36), (3, 64)])
def test_cross_has_the_textbook_number_of_crossings(lanes, crossings, lefthand):
    # Through lanes cross (2 n)² times, each of 4 far turns crosses 2 n of them, and far turns cross 4 times.
    (junction,) = cosim.inspect(
        "cross", settings={"network.lanes": lanes, "network.lefthand": lefthand}
    ).junctions.itertuples()
    assert junction.crossing_pairs == crossings
    assert junction.paths == 4 * (lanes + 2)


def test_inspect_reports_each_signal(town_config):
    signals = cosim.inspect(town_config).signals.set_index("signal")
    assert signals.loc["A", ["type", "timing", "cycle_s"]].tolist() == ["static", "exact", 90]
    assert signals.loc["X", ["type", "timing"]].tolist() == ["rail crossing", "none"]


def test_the_corridors_bus_line_stops_before_each_signal_and_leaves_the_cars_departures_alone():
    settings = {"network.signals": 2, "network.spacing": 150, "network.duration": 120}
    plain = cosim.run("corridor", settings=settings, step=1).trips
    result = cosim.run("corridor", settings=settings | {"network.bus_headway": 40}, step=1, out="buses")
    trips = result.trips
    assert set(trips.id[trips.type == "car"]) == set(plain.id)
    assert set(trips.id[trips.type == "bus"].str.partition(".")[0]) == {"bus-east", "bus-west"}
    buses = [trip for trip in ET.parse("buses/sumo/tripinfo.xml").iter("tripinfo") if trip.get("vType") == "bus"]
    assert 4 <= len(buses) <= 6
    assert all(2 * 10 <= float(bus.get("stopTime")) <= 2 * 31 for bus in buses)


def test_the_corridors_signals_can_be_actuated_already():
    def trips(controller, actuated):
        settings = {"network.signals": 1, "network.actuated": actuated}
        return cosim.run("corridor", controller, end=90, step=1, settings=settings).trips

    assert trips("placebo", True).equals(trips("actuated", True))
    assert not trips("placebo", True).equals(trips("placebo", False))
