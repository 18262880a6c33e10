"""A signal is said to have left its plan only if something has moved it."""

import pytest
from helpers import network, own_simulation, program, scenario

from cosim.engine.roads import read_network
from cosim.engine.signals import SignalBoard

BOUNDS = 'minDur="5" maxDur="50"'
PHASES = (20, "Gr", BOUNDS), (3, "yr"), (20, "rG", BOUNDS), (3, "ry")
FLOW = '<flow id="north" from="NC" to="CE" end="400" probability="0.2"/>'
PROGRAMS = {
    "static": program("C", *PHASES),
    "actuated": program("C", *PHASES, kind="actuated"),
    "delay-based": program("C", *PHASES, kind="delay_based"),
    "a link's minimum above maxDur": program("C", *PHASES, kind="actuated").replace(
        "</tlLogic>", '<param key="linkMinDur:0" value="60"/></tlLogic>'
    ),
}


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 150), "W": (-150, 0), "E": (150, 0)}
    return network(tmp_path_factory.mktemp("plans"), nodes, ["N C", "W C", "C E"])


def notes_by_period(config, periods, meddle=None):
    """What is noted of the signal if it is looked at only every so many seconds, as when few vehicles pass."""
    with own_simulation("-c", config) as sumo:
        boards = {period: SignalBoard(sumo, read_network(sumo)) for period in periods}
        for now in range(400):
            if meddle:
                meddle(sumo.trafficlight, now)
            for period, board in boards.items():
                if now % period == 0:
                    board.refresh(["C"], now)
            sumo.simulationStep()
    return {period: board.notes() for period, board in boards.items() if board.notes()}


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_signal_that_nobody_touches_keeps_its_plan_however_seldom_it_is_seen(net, name):
    assert notes_by_period(scenario(net, FLOW, PROGRAMS[name]), range(1, 40, 2)) == {}


@pytest.mark.parametrize("name", ["static", "actuated"])
def test_a_green_that_a_script_keeps_restarting_has_left_the_plan(net, name):
    found = notes_by_period(scenario(net, FLOW, PROGRAMS[name]), [1, 7], lambda lights, now: lights.setPhase("C", 0))
    assert list(found) == [1, 7]
    assert found[1][0].text.startswith("Signal C left its plan")
