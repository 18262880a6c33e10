"""No link opens sooner after a conflicting one than its program allows, by SUMO's own record of the colours."""

import xml.etree.ElementTree as ET
from typing import ClassVar

import numpy as np
import pytest
from helpers import STEADY_CAR, network, own_simulation, program, scenario
from signal_record import early_openings, record_signals

import cosim
from cosim.basics.sumo_home import home

ALL_RED = "--tls.allred.time", 2
PROGRAMS = {
    "several yellows and all-reds": [
        *[(20, "Grrr"), (3, "yrrr"), (20, "rGGr"), (2, "ryGr"), (2, "ryyr"), (2, "rryr"), (1, "rrrr"), (2, "rrrr")],
        *[(20, "rrrG"), (3, "rrry")],
    ],
    "red-yellow": [
        *[(20, "Grrr"), (3, "yrrr"), (1, "ruur"), (20, "rGGr"), (4, "ryyr"), (2, "rrrr"), (2, "rrru")],
        *[(20, "rrrG"), (3, "rrry"), (1, "urrr")],
    ],
    "a jump to an all-red": [
        *[(20, "Grrr"), (3, "yrrr"), (20, "rGGr"), (3, "ryyr", 'next="6"')],
        *[(20, "rrrG"), (3, "rrry", 'next="0"'), (4, "rrrr", 'next="4"')],
    ],
    "a permissive green": [
        *[(20, "Ggrr"), (3, "ygrr"), (6, "rGrr"), (3, "rYrr"), (2.5, "rrrr"), (20, "rrGg"), (3, "rryy"), (1, "rrrr")],
    ],
    "a clearance that runs through a green": [
        *[(20, "GGrr"), (3, "yGrr"), (8, "rGGr"), (3, "ryGr"), (20, "rrGG"), (3, "rryy"), (1, "rrrr")],
    ],
    "a stop-and-go arrow": [
        *[(20, "Grrs"), (3, "yrrs"), (20, "rGGs"), (3, "ryys"), (3, "rrrs"), (20, "rrrG"), (3, "rrry")],
    ],
}


class Erratic(cosim.Controller):
    """Asks every signal for any green, for rest or for its plan, at random times."""

    controls_signals: ClassVar[bool] = True

    def start(self, setup):
        self._random = np.random.default_rng(0)

    def control(self, obs):
        commands = []
        for signal in obs.signals:
            if self._random.random() < 0.15:
                choices = [*range(len(signal.phases)), None, "plan"]
                some = [crossing.link for crossing in signal.crossings if self._random.random() < 0.5]
                walk, hold = (None, 0) if self._random.random() < 0.7 else (some, self._random.choice([0, 0, 4]))
                phase = choices[self._random.integers(len(choices))]
                commands.append(cosim.set_phase(signal, phase, walk=walk, hold=hold))
        return commands


def crossroads(folder, lanes, *options):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 150), "S": (0, -150), "W": (-150, 0), "E": (150, 0)}
    edges = [f"{way} {lanes}" for end in "NSWE" for way in (f"{end} C", f"C {end}")]
    return network(folder, nodes, edges, *options)


def faults(config, controller, end, programs=(), **options):
    result = cosim.run(config, controller, end=end, out="out", **options)
    assert result.summary["signals_timed"] > 0
    assert result.summary.get("phase_changes", 4) >= 4
    programs = programs or [config.with_name("n.net.xml"), config.with_name("a.add.xml")]
    return early_openings(result.folder / "sumo/lights.xml", *programs)


@pytest.fixture(scope="module")
def four_links(tmp_path_factory):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "E": (99, 0)}
    nodes |= {"N": (0, 99), "M": (-70, 70), "W": (-99, 0), "S": (0, -99)}
    return network(tmp_path_factory.mktemp("links"), nodes, ["N C", "M C", "W C", "S C", "C E"])


@pytest.mark.parametrize("name", PROGRAMS)
def test_no_order_of_requests_cuts_a_clearance(four_links, name):
    config = scenario(four_links, "", program("C", *PROGRAMS[name]) + record_signals(["C"]))
    assert faults(config, Erratic, 700) == []


def test_actuated_keeps_a_clearance_that_runs_through_a_green(four_links):
    logic = program("C", *PROGRAMS["a clearance that runs through a green"])
    assert faults(scenario(four_links, "", logic + record_signals(["C"])), "actuated", 100) == []


def test_the_oracle_finds_an_all_red_that_a_script_drops(four_links):
    config = scenario(four_links, "", program("C", *PROGRAMS["a permissive green"]) + record_signals(["C"]))
    with own_simulation("-c", config) as sumo:
        for until, state in ((10, "Ggrr"), (13, "yyrr"), (20, "rrGg")):
            sumo.trafficlight.setRedYellowGreenState("C", state)
            sumo.simulationStep(until)
    found = early_openings(config.with_name("lights.xml"), four_links, config.with_name("a.add.xml"))
    assert "'C': link 2 opened at 13 s, 3 s after link 0 closed" in found


@pytest.mark.long
@pytest.mark.parametrize("kind", ["static", "actuated"])
def test_crossings_and_protected_turns_keep_their_clearances(tmp_path, kind):
    options = *ALL_RED, "--crossings.guess", "--tls.default-type", kind
    net = crossroads(tmp_path, 'numLanes="3" sidewalkWidth="2"', *options)
    assert faults(scenario(net, "", record_signals(["C"])), Erratic, 700) == []


@pytest.mark.parametrize("controller", ["max-pressure", pytest.param("hybrid", marks=pytest.mark.long)])
def test_a_controller_that_skips_an_unused_turn_pays_its_all_red(tmp_path, controller):
    net = crossroads(tmp_path, 'numLanes="3"', *ALL_RED)
    flows = "".join(f'<flow id="{a}" type="car" from="{a}C" to="C{b}" end="90" period="6"/>' for a, b in ("NS", "WE"))
    assert faults(scenario(net, STEADY_CAR + flows, record_signals(["C"])), controller, 100, cav_share=0) == []


@pytest.mark.parametrize(
    ("net", "plan"),
    [
        ("fokr_bs_demo/fokr_bs.net.xml.gz", "fokr_bs_demo/signalPlan.add.xml"),
        pytest.param("fkk_in/ingolstadt.net.xml.gz", "fkk_in/fkk_in.tls.add.xml", marks=pytest.mark.long),
    ],
)
def test_real_programs_keep_their_clearances(tmp_path, net, plan):
    net, plan = home() / "tools/game" / net, home() / "tools/game" / plan
    signals = {logic.get("id") for logic in ET.parse(plan).iter("tlLogic")}
    (tmp_path / "record.add.xml").write_text(f"<additional>{record_signals(signals)}</additional>")
    config = tmp_path / "s.sumocfg"
    config.write_text(
        f'<configuration><net-file value="{net}"/><additional-files value="{plan},record.add.xml"/></configuration>'
    )
    assert faults(config, Erratic, 600, programs=[net, plan]) == []
