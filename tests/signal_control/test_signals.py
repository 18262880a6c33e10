"""Signal control, checked against SUMO's own record of the colours and of the vehicles."""

import itertools
import re
import xml.etree.ElementTree as ET
from contextlib import contextmanager
from typing import ClassVar

import numpy as np
import pytest
import traci
from cosim.controllers.max_pressure import MaxPressure
from helpers import FAIR_COLLISIONS, STEADY_CAR, network, own_simulation, program, scenario, tool, tripinfos

import cosim
from cosim.engine import installation
from cosim.study.design import read_design
from cosim.study.plan import make_plan

LOG = '<timedEvent type="SaveTLSStates" source="C" dest="lights.xml"/>'
# One link for each of the roads from the north, south and west.
PLAN = [(20, "Grr"), (4, "yrr"), (2, "rrr"), (20, "rGr"), (3, "ryr"), (1, "rrr"), (20, "rrG"), (3, "rry"), (2, "rrr")]
FLOWS = STEADY_CAR + "".join(
    f'<flow id="{road}" type="car" from="{road}C" to="CE" end="100" period="{period}" departSpeed="max"/>'
    for road, period in (("N", 7), ("S", 17), ("W", 11))
)


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 200), "S": (0, -200), "W": (-200, 0), "E": (200, 0)}
    return network(tmp_path_factory.mktemp("signal"), nodes, ["N C", "S C", "W C", "C E"])


@pytest.fixture
def junction(net):
    return lambda routes=FLOWS, logic=None: scenario(net, routes, (logic or program("C", *PLAN)) + LOG)


def scripted(act):
    class Scripted(cosim.Controller):
        controls_signals: ClassVar[bool] = True

        def control(self, obs):
            return act(obs)

    return Scripted


def asking(requests):
    return scripted(lambda obs: cosim.set_phase("C", requests[obs.time]) if obs.time in requests else None)


def colours_in(folder):
    return [found.get("state") for found in ET.parse(folder / "lights.xml").iter("tlsState")]


def colours(result):
    return colours_in(result.folder / "sumo")


def spells(states, step=1):
    return [(len(list(same)) * step, state) for state, same in itertools.groupby(states)]


@pytest.mark.parametrize(("backend", "step"), [("libsumo", 1), ("traci", 0.5)])
def test_changes_keep_minimum_green_yellow_and_all_red_with_nobody_on_the_road(junction, backend, step):
    result = cosim.run(junction(""), asking({1: 2, 12: 0, 40: 1}), end=50, step=step, backend=backend, out="out")
    assert spells(colours(result), step) == [
        *[(5, "Grr"), (4, "yrr"), (2, "rrr"), (5, "rrG"), (3, "rry"), (2, "rrr")],
        *[(19, "Grr"), (4, "yrr"), (2, "rrr"), (4, "rGr")],
    ]
    assert (result.summary["signals_timed"], result.summary["phase_changes"]) == (1, 3)


def test_a_change_that_the_program_has_begun_is_finished_first(junction):
    seen = {}

    def act(obs):
        seen[obs.time] = obs.signals[0].phase, obs.signals[0].age, obs.signals[0].ready
        return cosim.set_phase(obs.signals[0], np.int64(0)) if obs.time == 22 else None

    shown = spells(colours(cosim.run(junction(""), scripted(act), end=45, out="out")))
    assert shown == [*PLAN[:3], (5, "rGr"), (3, "ryr"), (2, "rrr"), (9, "Grr")]
    assert [seen[t] for t in (7, 22, 28, 33, 42)] == [(0, 7, 1), (1, 0, 0), (1, 2, 0), (0, 0, 0), (0, 6, 1)]


def test_a_controller_that_only_looks_gives_the_placebos_trips(junction):
    def look(obs):
        assert [phase.state for phase in obs.signals[0].phases] == ["Grr", "rGr", "rrG"]
        for name in vars(cosim.Observation):
            getattr(obs, name, None) if not name.startswith("_") else None

    result = cosim.run(junction(), scripted(look), end=60)
    assert result.trips.equals(cosim.run(junction(), "placebo", end=60).trips)
    assert "The timing of no signal was changed." in result.notes


def test_no_request_shows_conflicting_greens_or_cuts_a_crossings_clearance(tmp_path):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 99), "S": (0, -99), "W": (-99, 0), "E": (99, 0)}
    edges = [f'{way} sidewalkWidth="2" numLanes="2"' for end in "NSWE" for way in (f"{end} C", f"C {end}")]
    net = network(tmp_path, nodes, edges, "--crossings.guess", "--tls.layout", "incoming", "--tls.allred.time", 2)
    rng, root = np.random.default_rng(1), ET.parse(net)
    erratic = scripted(lambda obs: cosim.set_phase("C", rng.integers(len(obs.signals[0].phases))))
    states = colours(cosim.run(scenario(net, "", LOG), erratic, end=600, out="out"))

    own = [phase.get("state") for phase in root.iter("phase")]
    together = {
        (a, b)
        for state in own
        for a, b in itertools.product(range(len(state)), repeat=2)
        if state[a] + state[b] == "GG"
    }
    assert len(set(states)) > 8
    for link in range(len(own[0])):
        history = "".join(state[link] for state in states).replace("g", "G")
        is_crossing = "y" not in (state[link] for state in own)
        assert "G" in history
        assert is_crossing or not re.search("Gy{0,2}r", history)
        rivals = [other for other in range(len(own[0])) if not any(s[link] in "Gg" and s[other] in "Gg" for s in own)]
        for end in (found.end() for found in re.finditer("G+", history)):
            clearance = states[end - 1 : end + (10 if is_crossing else 5)]
            assert not any(state[other] in "Gg" for state in clearance for other in rivals)
    assert all(
        pair in together
        for s in set(states)
        for pair in itertools.product([n for n, c in enumerate(s) if c == "G"], repeat=2)
    )


def counts(junction, settings):
    """What the controller is told at each time, and the same from SUMO's own trace."""
    told = {}

    def look(obs):
        [signal] = obs.signals
        phase = signal.phases[2]
        told[obs.time] = phase.vehicles_in["WC_0"], phase.queue_in["WC_0"], phase.vehicles_out["CE_0"], signal.heard

    config, options = junction(), ["--fcd-output", "fcd.xml", "--precision", "6"]
    settings = settings | {"sensing.roadside_range": 60}
    result = cosim.run(config, scripted(look), cav_share=0, end=80, settings=settings, sumo_options=options, out="out")
    line = next(
        float(lane.get("length"))
        for lane in ET.parse(config.with_name("n.net.xml")).iter("lane")
        if lane.get("id") == "WC_0"
    )
    truth = {}
    for step in ET.parse(result.folder / "sumo/fcd.xml").iter("timestep"):
        cars = [(car.get("lane"), float(car.get("pos")), float(car.get("speed"))) for car in step]
        coming = [speed for lane, position, speed in cars if lane == "WC_0" and line - position <= 60]
        going = sum(lane == "CE_0" and position <= 60 for lane, position, _ in cars)
        truth[float(step.get("time")) + 1] = len(coming), sum(speed < 1 for speed in coming), going, True
    assert all(np.max(list(truth.values()), axis=0) > 0)
    return told, truth


@pytest.mark.parametrize("latency", [0, 3])
def test_the_counts_are_those_within_range_when_the_report_was_sent(junction, latency):
    told, truth = counts(junction, {"sensing.latency": latency})
    assert [told[time] for time in range(5, 80)] == [truth[time - latency] for time in range(5, 80)]
    assert told[1][3] == (not latency)


def test_lost_reports_leave_the_signal_without_counts(junction):
    told, _ = counts(junction, {"sensing.loss": 1})
    assert set(told.values()) == {(0, 0, 0, False)}


@pytest.mark.parametrize("latency", [0, 2])
def test_a_cav_is_never_told_a_time_that_the_signal_does_not_keep(junction, latency):
    rng, told = np.random.default_rng(2), []

    def act(obs):
        assert not obs.timing_exact.any()
        for row in np.flatnonzero(obs.edge == "WC"):
            told.append((int(obs.time), obs.green_start[row], obs.green_end[row]))
        return cosim.set_phase("C", rng.integers(3)) if obs.time > 10 and rng.random() < 0.3 else None

    states = colours(cosim.run(junction(), scripted(act), end=130, settings={"sensing.latency": latency}, out="out"))
    greens = np.flatnonzero([state[2] == "G" for state in states])
    known = [(now, start, end) for now, start, end in told if not np.isnan(start[0])]
    assert min(now for now, *_ in known) > 10
    for now, start, end in known:
        assert all(((start <= ahead) & (ahead < end)).any() for ahead in greens[greens >= now] - now)
    assert any(start[0] >= 3 and now + start[0] in greens for now, start, _ in known)


@pytest.mark.parametrize("adviser", ["eco", "glosa", "queue-glosa"])
def test_advice_on_top_of_max_pressure_runs_safely(junction, adviser):
    result = cosim.run(junction(), f"{adviser}+max-pressure")
    assert [result.summary[name] for name in ("collisions", "red_light_runs", "instant_stops")] == [0, 0, 0]
    assert not any("left its plan" in note for note in result.notes)
    assert result.summary["travel_time_s"] < cosim.run(junction(), "placebo").summary["travel_time_s"]


def test_max_pressure_weighs_the_way_out_and_starves_nobody():
    def choice(controller, time, *phases, age=20):
        phases = [cosim.GreenPhase(vehicles_in={"in": coming}, queue_out={"out": out}) for coming, out in phases]
        obs = cosim.Observation([], time=time, signals=[cosim.Signal("a", phases, phase=1, age=age)])
        return controller.control(obs)[0].phases()["a"]

    controller = MaxPressure()
    assert choice(controller, 0, (5, 0), (3, 0)) == 0
    assert choice(controller, 1, (5, 0), (3, 0), age=9) == 1
    assert choice(controller, 2, (5, 2), (3, 0)) == 1
    assert choice(controller, 120, (0, 0), (9, 0)) == 0


def test_actuated_equals_plain_sumo_with_an_actuated_program(junction):
    result = cosim.run(junction(), "actuated", out="out")
    phases = [(*phase, 'minDur="5" maxDur="50"' * ("G" in phase[1])) for phase in PLAN]
    config = junction(logic=program("C", *phases, kind="actuated"))
    tool("sumo", "-c", config, "--seed", 1, "--tripinfo-output", "plain.xml", "--device.emissions.probability", 1)
    assert tripinfos(result.folder / "sumo/tripinfo.xml") == tripinfos("plain.xml")
    assert len({time for time, state in spells(colours(result))[:-1] if "G" in state}) > 2


@pytest.mark.parametrize(
    ("controller", "expected"),
    [
        ("actuated", {(6, "yrr"), (5, "rGG")}),
        (asking({20: 1}), {(6, "yrr"), (34, "rGG")}),
        (asking({0: 0}), {(60, "Grr")}),
    ],
)
def test_a_waut_changes_the_program_until_the_first_request(junction, controller, expected):
    switch = '<WAUT id="w" refTime="0" startProg="p"><wautSwitch time="15" to="q"/></WAUT>'
    later = program("C", (90, "Grr"), (6, "yrr"), (90, "rGG"), (6, "ryy"), name="q")
    logic = program("C", *PLAN) + later + switch + '<wautJunction wautID="w" junctionID="C"/>'
    shown = spells(colours(cosim.run(junction("", logic), controller, end=60, out="out")))
    assert expected <= set(shown)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (cosim.set_phase("c", 0), "Unknown signal 'c'. Did you mean 'C'"),
        (cosim.set_phase("C", 3), "set phase 3 of 'C' at 0 s. Its green phases are 0 to 2"),
        (cosim.set_phase("C", -1), "green phases are 0 to 2"),
        (cosim.set_phase("C", np.nan), "set phase nan of 'C'"),
        (cosim.set_phase("C", "Grr"), "one index into signal.phases"),
        (cosim.set_phase(0, 0), "int for a signal"),
    ],
)
def test_a_wrong_request_names_its_cause(junction, command, message):
    with pytest.raises(cosim.RunError, match=message):
        cosim.run(junction(), scripted(lambda obs: command), end=5)


@pytest.mark.parametrize("act", [lambda obs: obs.signals, lambda obs: cosim.set_phase("C", 0)])
def test_a_controller_must_say_that_it_controls_signals(junction, act):
    kind = scripted(act)
    kind.controls_signals = False
    with pytest.raises(cosim.RunError, match="needs controls_signals = True"):
        cosim.run(junction(), kind, end=5)


def test_level_crossings_and_unnamed_signals_are_left_alone(town_config):
    result = cosim.run(town_config, "max-pressure", end=10)
    assert result.summary["signals_timed"] == 2
    assert "cosim does not time a signal that is a level crossing: 'X'." in result.notes
    with pytest.raises(cosim.InputError, match="cannot control signal 'X', which is a level crossing"):
        cosim.run(town_config, "max-pressure", junctions="X")
    with pytest.raises(cosim.RunError, match="not among --junctions"):
        cosim.run(town_config, scripted(lambda obs: cosim.set_phase("B", 0)), junctions="A")


def test_a_nema_controller_is_refused(tmp_path):
    nodes = {
        "C": (0, 0, 'type="traffic_light" tlType="NEMA"'),
        "N": (0, 99),
        "S": (0, -99),
        "W": (-99, 0),
        "E": (99, 0),
    }
    config = scenario(network(tmp_path, nodes, [way for end in "NSWE" for way in (f"{end} C", f"C {end}")]), "")
    assert "cosim does not time a signal that has a NEMA controller: 'C'." in cosim.run(config, "actuated", end=2).notes
    with pytest.raises(cosim.RunError, match="has a NEMA controller, so cosim cannot control it"):
        cosim.run(config, asking({0: 0}), end=2)


@contextmanager
def hosting(backend, config):
    if backend == "libsumo":
        with own_simulation("-c", config) as client:
            yield client
    else:
        traci.start([installation.binary("sumo"), "-c", str(config), "--no-step-log", *FAIR_COLLISIONS])
        try:
            yield traci
        finally:
            traci.close()


def advance(client, steps):
    for _ in range(steps):
        client.simulationStep()


@pytest.mark.parametrize(
    ("backend", "controller", "expected"),
    [
        ("libsumo", asking({0: 1}), [(5, "Grr"), *PLAN[1:4]]),
        ("libsumo", asking({0: 2}), [(5, "Grr"), (2, "yrr"), *PLAN[:2]]),
        ("traci", "actuated", [(5, "Grr"), *PLAN[1:4]]),
    ],
)
def test_closing_in_the_middle_of_a_change_hands_the_signal_back_safely(junction, backend, controller, expected):
    with hosting(backend, config := junction("")) as host:
        with cosim.attach(host, controller):
            advance(host, 7)
        advance(host, 24)
        assert host.trafficlight.getProgram("C") == "p"
    assert spells(colours_in(config.parent)) == expected


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_the_users_own_call_takes_the_signal_from_the_controller(junction, backend):
    seen = []
    stubborn = scripted(lambda obs: seen.append(len(obs.signals)) or cosim.set_phase("C", 0))
    with hosting(backend, config := junction("")) as host:
        with cosim.attach(host, stubborn) as run:
            advance(host, 3)
            host.trafficlight.setPhase("C", 3)
            advance(host, 30)
            host.trafficlight.setRedYellowGreenState("C", "rrr")
        advance(host, 1)
    assert spells(colours_in(config.parent)) == [(3, "Grr"), *PLAN[3:6], (6, "rrG"), (1, "rrr")]
    assert seen == [1] * 4 + [0] * 30
    assert "cosim does not time a signal that is set by your own loop: 'C'." in run.result.notes


def test_a_study_gains_actuated_only_where_signals_are_timed(junction):
    def arms(**study):
        plan = make_plan(*read_design({"scenario": str(junction()), "seeds": 1} | study))
        return [run.arm for run in plan.runs.values()]

    assert arms(controllers=["eco", MaxPressure(hold=5)]) == ["baseline", "placebo", "actuated", "eco", "MaxPressure"]
    assert arms(controllers=["eco"]) == ["baseline", "placebo", "eco"]
    assert arms(controllers=["eco+max-pressure"], references=["placebo"]) == ["placebo", "eco+max-pressure"]


def test_max_pressure_leaves_a_signal_whose_sensor_is_never_heard_to_its_plan():
    deaf = cosim.run("cross", "max-pressure", end=80, settings={"sensing.loss": 1})
    assert deaf.trips.equals(cosim.run("cross", "placebo", end=80).trips)


def test_a_signal_that_is_handed_back_rejoins_its_plan_at_the_same_offset(junction):
    def act(obs):
        return cosim.set_phase("C", 2 if obs.time < 20 else None if obs.time < 37 else "plan")

    own = colours(cosim.run(junction(), "placebo", end=200, out="own"))
    states = colours(cosim.run(junction(), scripted(act), end=200, out="out"))
    assert states[:40] != own[:40] and states[120:] == own[120:]
    assert not any(
        a == "G" and b == "r" for old, new in itertools.pairwise(states) for a, b in zip(old, new, strict=True)
    )
