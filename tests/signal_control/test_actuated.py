"""`actuated` as a reference, on programs for which SUMO finds no detectors by itself."""

import xml.etree.ElementTree as ET

import pytest
from helpers import STEADY_CAR, network, program, scenario
from signal_record import record_signals

import cosim

NORTH_SOUTH, EAST_WEST = "ggggrrrr" * 2, "rrrrgggg" * 2
GIVING_WAY = [(30, NORTH_SOUTH), (4, "yyyyrrrr" * 2), (30, EAST_WEST), (4, "rrrryyyy" * 2)]
# The first two links leave the one lane from the north.
HALF_A_LANE = [(12, "Grrrr"), (4, "yrrrr"), (14, "rGrrr"), (4, "ryrrr"), (30, "rrGGG"), (4, "rryyy")]
FLOW = STEADY_CAR + '<flow id="west" type="car" from="WC" to="CE" end="150" period="2" departLane="best"/>'
NODES = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 150), "S": (0, -150), "W": (-150, 0), "E": (150, 0)}


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    return network(tmp_path_factory.mktemp("one-way"), NODES, ["N C", "C S", 'W C numLanes="2"', 'C E numLanes="2"'])


@pytest.fixture(scope="module")
def crossroads(tmp_path_factory):
    edges = [f'{way} numLanes="2"' for end in "NESW" for way in (f"{end} C", f"C {end}")]
    return network(tmp_path_factory.mktemp("crossroads"), NODES, edges)


def shown(result):
    return [entry.get("state") for entry in ET.parse(result.folder / "sumo/lights.xml").iter("tlsState")]


def detector_notes(result):
    return [note for note in result.notes if "detector" in note]


def test_greens_that_are_written_as_giving_way_are_prolonged_by_their_traffic(crossroads):
    config = scenario(crossroads, FLOW, program("C", *GIVING_WAY) + record_signals(["C"]))
    result = cosim.run(config, "actuated", end=150, out="out")
    assert set(shown(result)) == {state for _, state in GIVING_WAY}
    assert shown(result).count(EAST_WEST) > 90
    assert detector_notes(result) == []


def test_a_green_that_can_have_no_detector_keeps_its_planned_time_and_is_noted(net):
    config = scenario(net, "", program("C", *HALF_A_LANE) + record_signals(["C"]))
    result = cosim.run(config, "actuated", end=43, out="out")
    assert [shown(result).count(state) for state in ("Grrrr", "rGrrr", "rrGGG")] == [12, 14, 5]
    phase, movement = detector_notes(result)
    assert phase.startswith("SUMO has no detector for an actuated phase at signal 'C'.")
    assert movement.startswith("SUMO has no detector for a movement at signal 'C'.")


@pytest.mark.parametrize("options", [[], ["--aggregate-warnings", "0"]])
def test_the_scenarios_own_actuated_program_is_noted_too(crossroads, options):
    phases = [(*phase, 'minDur="5" maxDur="50"') if "g" in phase[1] else phase for phase in GIVING_WAY]
    config = scenario(crossroads, "", program("C", *phases, kind="actuated"))
    [note] = detector_notes(cosim.run(config, "placebo", end=2, sumo_options=options))
    assert note.startswith("SUMO has no detector for an actuated phase")


@pytest.mark.long
def test_a_comparison_flags_an_actuated_without_detectors(net):
    config = scenario(net, FLOW, program("C", *HALF_A_LANE))
    flags = cosim.compare(config, ["max-pressure"], seeds=1, end=30, jobs=1).flags
    assert any("no detector for an actuated phase" in flag and "runs of actuated" in flag for flag in flags)
