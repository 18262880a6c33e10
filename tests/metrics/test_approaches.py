"""The delay and the energy of each road into each signal, against SUMO's own output."""

import xml.etree.ElementTree as ET
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from helpers import STEADY_CAR, network, program, scenario, tripinfos, vehicle
from same_traffic import simulate

from cosim.simulation.request import request_from

LIGHT = 'type="traffic_light"'


def approaches_of(config, controller="baseline", **options):
    folder = simulate(request_from(config, controller=controller, places=True, **options), Path("out").absolute())
    return pd.read_csv(folder / "approaches.csv").set_index("edge")


def two_signals(folder, routes, additional="", plans=((20, 25), (15, 30)), **options):
    """A road through the signals B and D. The edge BC ends 100 m past B's line, and another road passes no signal."""
    nodes = {"A": (0, 0), "B": (300, 0, LIGHT), "C": (400, 0), "D": (700, 0, LIGHT), "E": (760, 0)}
    nodes |= {"X": (0, 200), "Y": (500, 200)}
    edges = ['A B name="High Street"', "B C", "C D", "D E", "X Y"]
    net = network(folder, nodes, edges, "--no-internal-links", "--output.street-names")
    programs = [
        program(name, (green, "G"), (3, "y"), (red, "r")) for name, (green, red) in zip("BD", plans, strict=True)
    ]
    return scenario(net, routes, "".join(programs) + additional, **options)


def sumos_delay(names):
    trips = tripinfos("out/sumo/tripinfo.xml")
    return sum(float(trips[name]["timeLoss"]) + float(trips[name]["departDelay"]) for name in names)


def test_each_signal_has_sumos_time_loss_up_to_100_m_past_its_line(tmp_path):
    flows = STEADY_CAR + '<flow id="main" type="car" from="AB" to="DE" end="200" period="7" departSpeed="max"/>'
    flows += '<flow id="other" from="XY" to="XY" end="200" period="5"/>'
    config = two_signals(tmp_path / "net", flows, fcd_output="fcd.xml", precision=4)
    table = approaches_of(config, step=0.2)
    lost = Counter()
    for car in ET.parse("out/sumo/fcd.xml").iter("vehicle"):
        lost[car.get("lane").removesuffix("_0")] += 0.2 * (1 - float(car.get("speed")) / 13.89)
    assert table.vehicles.to_dict() == {"AB": 29, "CD": 29}
    assert table.street["AB"] == "High Street"
    assert table.delay_s["AB"] == pytest.approx(lost["AB"] + lost["BC"], rel=0.005)
    assert table.delay_s["CD"] == pytest.approx(lost["CD"] + lost["DE"], rel=0.005)

    # These trips end within 100 m of the last signal, so nothing of them is left over. The other road adds nothing.
    passing = [f"main.{number}" for number in range(29)]
    assert lost["XY"] > 100
    assert table.delay_s.sum() == pytest.approx(sumos_delay(passing), abs=0.3)
    trips = pd.read_csv("out/trips.csv").set_index("id")
    assert table.energy_kj.sum() == pytest.approx(trips.energy_kj[passing].sum(), rel=0.03)


def test_those_who_never_reach_a_red_light_count_for_it_too(tmp_path):
    flow = STEADY_CAR + '<flow id="main" type="car" from="AB" to="DE" end="200" period="2"/>'
    config = two_signals(tmp_path / "net", flow, plans=((1, 900), (15, 30)))
    table = approaches_of(config, end=200, settings={"metrics.occupancy": "2", "metrics.drain": 20})
    trips = pd.read_csv("out/trips.csv")
    assert set(trips.status) == {"unfinished", "undeparted"}
    assert table.vehicles.to_dict() == {"AB": 100, "CD": 0}
    assert table.delay_s["AB"] == pytest.approx((trips.time_loss_s + trips.depart_delay_s).sum())
    assert table.person_delay_s["AB"] == pytest.approx(2 * table.delay_s["AB"])


def test_a_teleport_does_not_carry_the_wait_to_the_next_signal(tmp_path):
    routes = STEADY_CAR + vehicle("car", "AB BC CD DE")
    config = two_signals(tmp_path / "net", routes, plans=((1, 900), (900, 1)), time_to_teleport=60)
    table = approaches_of(config)
    assert table.delay_s["AB"] > 60
    assert table.delay_s["CD"] < 1


def test_the_delay_that_advice_to_a_person_hides_from_sumo_is_counted(tmp_path):
    flow = '<flow id="main" from="AB" to="DE" end="100" period="9" departSpeed="max"/>'
    table = approaches_of(two_signals(tmp_path / "net", flow), "eco", settings={"cavs.driver": "human"})
    trips = pd.read_csv("out/trips.csv")
    assert table.delay_s.sum() == pytest.approx((trips.time_loss_s + trips.depart_delay_s).sum())
    assert table.delay_s.sum() > sumos_delay(trips.id) + 5


def test_the_waits_at_a_signals_crossings_count_for_it(town_config):
    table = approaches_of(town_config, end=200)
    at_kerbs = table[table.index.str.startswith(":")]
    waited = pd.read_csv("out/people.csv").kerb_wait_s.sum()
    assert waited > 10
    assert at_kerbs.person_delay_s.sum() == pytest.approx(waited)
    assert set(at_kerbs.signal) == {"A"}


def test_a_signal_gets_no_credit_for_advice_that_the_next_one_gives_just_past_its_line(tmp_path):
    """Cars leave B for a red light at D. Told so, they gather less speed on the 100 m that still count for B."""
    flow = STEADY_CAR + '<flow id="main" type="car" from="AB" to="DE" begin="20" end="400" period="50"/>'
    config = two_signals(tmp_path / "net", flow, plans=((12, 35), (7, 40)))
    request = request_from(config, controller="eco", places=True, step=0.5, settings={"sensing.v2i_range": 500})
    energy = {}
    for equipped in ((), ("D",)):
        folder = simulate(replace(request, arm_junctions=equipped), tmp_path / f"with{len(equipped)}")
        energy[equipped] = pd.read_csv(folder / "approaches.csv").set_index("signal").energy_kj
    saved = energy[()] - energy["D",]
    assert saved["D"] > 0.1 * energy[()]["D"]
    assert abs(saved["B"]) < 0.15 * saved["D"], saved
