"""The windows that a controller is given, against the colours that SUMO then really shows."""

import math

import numpy as np
import pytest
from helpers import STEADY_CAR, network, own_simulation, program, scenario, signalised_road, vehicle

import cosim
from cosim.road.signals.programs import Phase, Program
from cosim.road.signals.windows import green_windows

LIGHT = 'type="traffic_light"'


class Listener(cosim.Controller):
    def control(self, obs):
        for row in np.flatnonzero(np.isfinite(obs.signal_distance)):
            HEARD.append((obs.time, obs.ids[row], obs.green_start[row], obs.green_end[row], obs.timing_exact[row]))


HEARD = []


def forecasts(config, until=300):
    """For each message: its time, whether it claims to be exact, and step by step the forecast and the truth."""
    HEARD.clear()
    links, colours = {}, {}
    with own_simulation("-c", config) as sumo, cosim.attach(sumo, Listener):
        while (now := sumo.simulation.getTime()) < until:
            links |= {(now, v): s[0][:2] for v in sumo.vehicle.getIDList() if (s := sumo.vehicle.getNextTLS(v))}
            sumo.simulationStep()
            colours[now] = {s: sumo.trafficlight.getRedYellowGreenState(s) for s in sumo.trafficlight.getIDList()}
    for time, name, start, end, exact in HEARD:
        if time < until:
            signal, link = links[time, name]
            ahead = np.arange(min(until - time, np.nan_to_num(end[-1], posinf=until)))
            promised = ((start <= ahead[:, None]) & (ahead[:, None] < end)).any(axis=1)
            yield time, exact, promised, np.array([colours[time + t][signal][link] in "Gg" for t in ahead], dtype=bool)


def flow(edges, period=15):
    return f'<flow id="{edges[:2]}{edges[-2:]}" type="car" end="200" period="{period}"><route edges="{edges}"/></flow>'


def assert_exact(config, since=0):
    checked = [message for message in forecasts(config) if message[0] >= since]
    assert len(checked) > 100
    for time, exact, promised, shown in checked:
        assert exact
        assert promised.tolist() == shown.tolist(), time


PLAIN = ((20, "G"), (3, "y"), (17, "r"))


@pytest.mark.parametrize(
    "logic",
    [
        pytest.param(program("B", *PLAIN, offset=13), id="offset"),
        pytest.param(
            program("B", (5, "G"), (3, "y"), (20, "r"), (2, "u"), (4, "g"), (6, "G")), id="green-spans-phases"
        ),
        pytest.param(program("B", (20, "G"), (3, "y", 'next="3"'), (99, "G"), (17, "r")), id="next"),
        pytest.param(program("B", (20, "G", 'minDur="5" maxDur="90"'), (20, "r")), id="static-ignores-bounds"),
        pytest.param(program("B", (9, "G"), (9, "r"), name="z") + program("B", *PLAIN, name="a"), id="last-loaded"),
        pytest.param(program("B", (30, "r"), (30, "G", 'next="1"')), id="green-for-ever"),
    ],
)
def test_fixed_time_windows_are_exact(tmp_path, logic):
    assert_exact(scenario(signalised_road(tmp_path), STEADY_CAR + flow("AB BC"), logic))


def test_windows_follow_a_program_switch(tmp_path):
    programs = program("B", *PLAIN, name="day") + program("B", (8, "G"), (3, "y"), (40, "r"), name="night")
    switch = '<WAUT id="w" refTime="0" startProg="day"><wautSwitch time="70" to="night"/></WAUT>'
    switch += '<wautJunction wautID="w" junctionID="B"/>'
    assert_exact(scenario(signalised_road(tmp_path), STEADY_CAR + flow("AB BC"), programs + switch), since=71)


@pytest.mark.parametrize("options", [(), ("--lefthand",)], ids=["right-hand", "left-hand"])
def test_each_link_of_a_joined_signal_has_its_own_windows(tmp_path, options):
    joined = f'{LIGHT} tl="joined"'
    nodes = {
        "W": (0, 0),
        "A": (200, 0, joined),
        "B": (240, 0, joined),
        "E": (440, 0),
        "N": (200, 200),
        "S": (240, -200),
    }
    edges = [f'{way} numLanes="2"' for road in ("W A", "A B", "B E", "N A", "S B") for way in (road, road[::-1])]
    routes = STEADY_CAR + "".join(flow(r, 40) for r in ("WA AB BS", "WA AN", "NA AB BE", "SB BA AW", "EB BA AN"))
    assert_exact(scenario(network(tmp_path, nodes, edges, *options), routes))


def crossroads(folder, kind):
    nodes = {"W": (0, 0), "A": (250, 0, f'{LIGHT} tlType="{kind}"'), "E": (500, 0), "N": (250, 250), "S": (250, -250)}
    edges = [way for arm in "WENS" for way in (f"{arm} A", f"A {arm}")]
    random = '<flow id="{0}" type="car" end="250" probability="0.15"><route edges="{0}A A{1}"/></flow>'
    return scenario(network(folder, nodes, edges), STEADY_CAR + random.format("W", "E") + random.format("N", "S"))


@pytest.mark.parametrize("kind", ["actuated", "delay_based"])
def test_an_adaptive_signal_is_never_green_outside_its_windows(tmp_path, kind):
    checked = list(forecasts(crossroads(tmp_path, kind)))
    assert not any(exact for _, exact, _, _ in checked)
    assert not any((shown & ~promised).any() for _, _, promised, shown in checked)
    assert sum(not promised[0] for _, _, promised, _ in checked) > 100


def test_a_signal_with_no_forecast_gives_no_advice_and_is_counted(tmp_path):
    summary = cosim.run(crossroads(tmp_path, "NEMA"), "queue-glosa", end=200).summary
    assert summary["commands"] == 0
    assert summary["approaches_uncertain"] == summary["approaches_no_advice"] == summary["approaches"] > 0


def test_messages_reach_only_as_far_as_the_radio(tmp_path):
    config = scenario(
        signalised_road(tmp_path), STEADY_CAR + vehicle("car", "AB BC"), program("B", (50, "r"), (9, "G"))
    )
    steps = cosim.run(config, "glosa", settings={"sensing.v2i_range": 120}, trajectories=True).trajectories
    assert 400 - steps[steps.advised].lane_position_m.iloc[0] == pytest.approx(120 - 13.89, abs=13.89)


def phase(state, shortest, longest, *successors):
    return Phase(state, shortest, shortest, longest, successors)


def test_actuated_windows_start_earliest_and_end_latest():
    phases = (phase("Gr", 5, 50, 1), phase("yr", 3, 3, 2), phase("rG", 10, 30, 3), phase("ry", 3, 3, 0))
    start, end = green_windows(Program(phases), 0, earliest=102, latest=140)
    assert start[:, :2].tolist() == [[-math.inf, 118], [105, 126]]
    assert end[:, :2].tolist() == [[140, 226], [173, 259]]


def test_nothing_is_ruled_out_after_a_phase_that_branches():
    start, end = green_windows(Program((phase("r", 5, 9, 1), phase("r", 4, 4, 0, 1))), 0, earliest=5, latest=9)
    assert (start[0, 0], end[0, 0]) == (9, math.inf)


def test_the_cycle_leaves_out_phases_that_never_run():
    assert Program((phase("G", 20, 20, 2), phase("G", 99, 99, 2), phase("r", 17, 17, 0))).cycle_time == 37
