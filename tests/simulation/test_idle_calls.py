"""A call that changes nothing in plain SUMO changes nothing under `attach`, even if it is made in every step."""

from contextlib import nullcontext
from functools import cache

import idle_calls
import pytest
from helpers import network, own_simulation, own_traci, scenario
from idle_calls import CALLS

import cosim

STEP_S, STEPS = 0.2, 110
ARMS = {
    "plain": None,
    "advice": {"controller": "eco", "cav_share": 0.6, "settings": {"metrics.emission_class": "HBEFA3/PC_G_EU4"}},
    "driving": {"controller": "idm+max-pressure", "settings": {"controller.hold": 0}},
    "slots": {"controller": "slot"},
    "actuated": {"controller": "glosa+actuated", "cav_share": 0.6},
}


@pytest.fixture(scope="module")
def junction(tmp_path_factory):
    nodes = {"W": (-90, 0), "X": (0, 0, 'type="traffic_light"'), "E": (40, 0), "S": (0, -90), "N": (0, 40)}
    edges = ['W X numLanes="2"', 'X E numLanes="2"', "S X", "X N"]
    net = network(tmp_path_factory.mktemp("junction"), nodes, edges, "--tls.green.time", 9)
    routes = """
        <vType id="car" sigma="0.5" actionStepLength="1" emissionClass="HBEFA4/PC_petrol_Euro-4"/>
        <flow id="east" type="car" from="WX" to="XE" end="15" period="3" departSpeed="8"/>
        <flow id="north" type="car" from="SX" to="XN" end="15" period="4" departSpeed="8"/>"""
    return scenario(net, routes, step_length=STEP_S)


def outcome(config, client, arm, calls):
    """Every vehicle's motion and the signal's colours in each step, cosim's result, and what it left behind."""
    with client("-c", config) as sumo:
        vehicle, steps = sumo.vehicle, []
        with cosim.attach(sumo, **ARMS[arm]) if ARMS[arm] else nullcontext() as session:
            for _ in range(STEPS):
                sumo.simulationStep()
                motion = {name: (vehicle.getPosition(name), vehicle.getSpeed(name)) for name in vehicle.getIDList()}
                steps.append((motion, sumo.trafficlight.getRedYellowGreenState("X")))
                for domain in calls:
                    idle_calls.make(sumo, domain, calls[domain])
        getters = vehicle.getSpeedMode, vehicle.getLaneChangeMode, vehicle.getImperfection, vehicle.getActionStepLength
        left = {name: [getter(name) for getter in getters] for name in vehicle.getIDList()}
    result = {"summary": session.result.summary, "notes": session.result.notes} if session else {}
    return {"steps": steps, "left": left, **result}


@cache
def without_calls(config, arm):
    found = outcome(config, own_simulation, arm, {})
    assert found["left"]
    assert arm == "plain" or found["summary"]["commands"] > 0
    return found


@pytest.mark.long
@pytest.mark.parametrize(
    ("client", "arm"),
    [
        *((own_simulation, arm) for arm in ("advice", "driving")),
        *(pytest.param(own_simulation, arm, marks=pytest.mark.long) for arm in ("plain", "slots", "actuated")),
        *(pytest.param(own_traci, arm, marks=pytest.mark.long) for arm in ("advice", "driving")),
    ],
)
def test_all_idle_calls_together_change_nothing(junction, client, arm):
    calls = {domain: CALLS[domain].values() for domain in CALLS}
    assert outcome(junction, client, arm, calls) == without_calls(junction, arm)


@pytest.mark.long
@pytest.mark.parametrize(("domain", "name"), [(domain, name) for domain in CALLS for name in CALLS[domain]])
def test_each_idle_call_alone_changes_nothing(junction, domain, name):
    """One call could mend what another has broken."""
    arm = "actuated" if domain == "trafficlight" else "advice"
    assert outcome(junction, own_simulation, arm, {domain: [CALLS[domain][name]]}) == without_calls(junction, arm)
