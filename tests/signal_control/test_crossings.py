"""Pedestrian crossings under a controller, checked against SUMO's own records."""

import itertools
import xml.etree.ElementTree as ET
from typing import ClassVar

import numpy as np
import pytest
import sumolib
from helpers import network, program, scenario
from signal_record import record_signals

import cosim

STEP = 0.5


def crossroads(folder, lanes=2, *options):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 99), "S": (0, -99), "W": (-99, 0), "E": (99, 0)}
    edges = [f'{way} sidewalkWidth="2" numLanes="{lanes}"' for end in "NSWE" for way in (f"{end} C", f"C {end}")]
    return network(folder, nodes, edges, "--crossings.guess", *options)


def run(net, control, end, routes="", additional="", **settings):
    class Scripted(cosim.Controller):
        controls_signals: ClassVar[bool] = True

        def control(self, obs):
            return control(obs, obs.signals[0])

    config = scenario(net, routes, additional + record_signals(["C"]), step_length=STEP, fcd_output="fcd.xml")
    given = {key.replace("__", "."): value for key, value in settings.items()}
    return cosim.run(config, Scripted, end=end, out="out", settings=given)


def colours(result):
    return [found.get("state") for found in ET.parse(result.folder / "sumo/lights.xml").iter("tlsState")]


def spells(states, link):
    """The first step of each of a link's greens, and the step after its last."""
    found, step = [], 0
    for is_green, same in itertools.groupby(state[link] in "Gg" for state in states):
        length = len(list(same))
        if is_green:
            found.append((step, step + length))
        step += length
    return found


def crossings_in(net):
    """For each crossing's link, its length and the links that pass over it, by the network's file."""
    root = ET.parse(net)
    lengths = {edge.get("id"): float(edge[0].get("length")) for edge in root.iter("edge")}
    node = sumolib.net.readNet(str(net)).getNode("C")
    links = {int(way.get("linkIndex")): way.get("to") for way in root.iter("connection") if way.get("tl")}
    roads = [link for link, goal in links.items() if "_c" not in goal]
    return {
        link: (lengths[goal], [road for road in roads if node.areFoes(link, road)])
        for link, goal in links.items()
        if "_c" in goal
    }


@pytest.mark.parametrize(("lanes", "walk", "speed"), [(2, 5, 1.0), (3, 7, 0.8)])
def test_the_most_restless_controller_leaves_each_walk_its_time_and_a_slow_walker_time_to_cross(
    tmp_path, lanes, walk, speed
):
    net, rng = crossroads(tmp_path, lanes), np.random.default_rng(2)

    def restless(obs, signal):
        some = [crossing.link for crossing in signal.crossings if rng.random() < 0.5]
        return cosim.set_phase(signal, rng.integers(len(signal.phases)), walk=some if obs.time > 300 else None)

    settings = {"junctions__min_green": 1, "junctions__min_walk": walk, "junctions__walk_speed": speed}
    states = colours(run(net, restless, 600, **settings))
    own = [phase.get("state") for phase in ET.parse(net).iter("phase")]
    for link, (length, over_it) in crossings_in(net).items():
        rivals = [road for road in over_it if not any(state[link] == "G" and state[road] in "Gg" for state in own)]
        walks = [(start, end) for start, end in spells(states, link) if end < len(states)]
        assert rivals and len(walks) >= 5
        clearances = []
        for start, end in walks:
            assert (end - start) * STEP >= walk
            opens = (step for step in range(start, len(states)) if any(states[step][road] in "Gg" for road in rivals))
            clearances.append((next(opens, np.inf) - end) * STEP)
        assert length / speed <= min(clearances) < length / speed + 1


def test_a_green_opens_only_the_crossings_that_are_asked_for_and_the_others_cost_no_clearance(tmp_path):
    def alternate(walk):
        def control(obs, signal):
            return cosim.set_phase(signal, (signal.phase + signal.ready) % len(signal.phases), walk=walk)

        return control

    net = crossroads(tmp_path)
    first, *others = crossings_in(net)
    states = colours(run(net, alternate([first]), 200))[60:]
    assert len(spells(states, first)) >= 4
    assert not any(spells(states, link) for link in others)
    changes = [run(net, alternate(walk), 200).summary["phase_changes"] for walk in (None, [first], [])]
    assert changes == sorted(set(changes))


def test_the_signal_knows_who_waits_at_which_crossing_and_for_how_long(tmp_path):
    net = crossroads(tmp_path)
    walkers = "".join(
        f'<person id="{name}" depart="{depart}" departPos="80"><walk from="NC" to="CN" arrivalPos="20"/></person>'
        for name, depart in (("first", 10), ("second", 25))
    )
    seen = {}

    def keep_waiting(obs, signal):
        seen[obs.time] = signal
        called = [crossing for crossing in signal.crossings if crossing.waits]
        if obs.time < 60 or not called:
            return cosim.set_phase(signal, signal.phase, walk=[])
        return cosim.set_phase(signal, called[0].phases[0], walk=[called[0].link])

    result = run(net, keep_waiting, 100, walkers)
    at_kerb, on_crossing = {}, {}
    for step in ET.parse(result.folder / "sumo/fcd.xml").iter("timestep"):
        for person in step.iter("person"):
            for mark, times in (("_w", at_kerb), ("_c", on_crossing)):
                if mark in person.get("edge"):
                    times.setdefault(person.get("id"), float(step.get("time")))
    [crossing] = [crossing for crossing in seen[59].crossings if crossing.waits]
    assert crossing.waits == pytest.approx([59 - at_kerb["first"], 59 - at_kerb["second"]], abs=STEP)
    assert all(seen[59].phases[green].state[crossing.link] == "G" for green in crossing.phases)
    assert 0 <= max(crossing.clearances) - crossings_in(net)[crossing.link][0] < STEP
    assert sorted(crossing.crossed_by) == sorted(crossings_in(net)[crossing.link][1])
    assert min(on_crossing.values()) > 60 and len(on_crossing) == 2
    assert not any(crossing.waits for crossing in seen[99].crossings)


def test_a_crossings_clearance_is_no_shorter_than_the_change_before_which_it_closes(tmp_path):
    """Otherwise a walk would seem to cost nothing, and one after another could put the change off for ever."""
    north, east = "GGGgrrrr" * 2, "rrrrGGGg" * 2
    phases = [(30, east + "GrGr"), (20, "rrrryGGg" * 2 + "GrGr"), (3, "rrrrryyy" * 2 + "rrrr"), (2, "r" * 20)]
    phases += [(30, north + "rGrG"), (3, "yyyyrrrr" * 2 + "rrrr"), (2, "r" * 20)]
    seen = []
    run(crossroads(tmp_path), lambda obs, signal: seen.append(signal), 1, additional=program("C", *phases))
    assert [crossing.clearances for crossing in seen[0].crossings if crossing.phases == (0,)] == [(0, 25)] * 2


def test_a_hold_keeps_the_green_whatever_is_asked_later_and_fixes_the_change(tmp_path):
    def promise(obs, signal):
        if obs.time == 10:
            return cosim.set_phase(signal, 0, walk=[], hold=20)
        return cosim.set_phase(signal, 1 if obs.time > 10 else 0, walk=[])

    states = colours(run(crossroads(tmp_path), promise, 40))
    assert next(step for step, state in enumerate(states) if "y" in state) * STEP == 30


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"walk": [0]}, "Link 0 in `walk` is no pedestrian crossing"),
        ({"walk": True}, "something other than links for `walk`"),
        ({"hold": -1}, "hold=-1"),
        ({"hold": float("nan")}, "hold=nan"),
    ],
)
def test_a_wrong_walk_or_hold_is_named(tmp_path, given, words):
    with pytest.raises(cosim.RunError, match=words):
        run(crossroads(tmp_path), lambda obs, signal: cosim.set_phase(signal, 0, **given), 2)
