"""What a controller learns of buses, trams and emergency vehicles, and of the greens that serve a vehicle."""

import pytest
from helpers import STEADY_CAR, network, program, scenario, vehicle

import cosim

TYPES = f"""{STEADY_CAR}
    <vType id="bus" vClass="bus"/> <vType id="coach" vClass="coach"/> <vType id="tram" vClass="tram"/>
    <vType id="pool" vClass="bus" length="5"/> <vType id="lorry" vClass="truck" length="12"/>
    <vType id="ambulance" vClass="emergency"/>
    <vType id="police"><param key="has.bluelight.device" value="true"/></vType>"""
PLAN = [(20, "Gr"), (3, "yr"), (20, "gg"), (3, "yg"), (20, "rG"), (3, "ry")]
"""Link 0 comes from the side road, and link 1 from the west."""


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    light = 'type="traffic_light"'
    nodes = {"W": (-150, 0), "A": (0, 0, light), "B": (100, 0, light), "E": (200, 0), "N": (0, 99), "M": (100, 99)}
    return network(tmp_path_factory.mktemp("services"), nodes, ["W A", "A B", "B E", "N A", "M B"])


def watch(net, demand, look, end, additional="", kind="static", timed=True, **options):
    """What `look` makes of each observation, without repeats."""
    seen = []

    class Look(cosim.Controller):
        controls_signals = timed

        def control(self, obs):
            found = look(obs)
            if found not in seen[-1:]:
                seen.append(found)
            return [cosim.set_phase(signal, 2) for signal in obs.signals] if timed else None

    programs = "".join(program(name, *PLAN, kind=kind) for name in "AB")
    cosim.run(scenario(net, demand, TYPES + programs + additional), Look, end=end, **options)
    return seen


def services(obs):
    return [seen.service for seen in obs.signals[1].incoming]


def stops_first(obs):
    return {signal.id: seen.stops_first for signal in obs.signals for seen in signal.incoming}


def bus_with(stop):
    return f'<trip id="bus" type="bus" from="WA" to="BE" depart="0">{stop}</trip>'


@pytest.mark.parametrize(
    ("kind", "service"),
    [
        *[("bus", "bus"), ("coach", "bus"), ("tram", "tram"), ("ambulance", "emergency"), ("police", "emergency")],
        *[("car", ""), ("pool", ""), ("lorry", "")],
    ],
)
def test_the_roadside_tells_a_service_from_other_traffic_with_no_cavs(net, kind, service):
    assert watch(net, vehicle("one", "WA AB BE", kind=kind), services, 5, cav_share=0)[-1] == [service]


def test_a_car_that_becomes_a_bus_has_its_service_and_its_stop(net):
    swap = '<calibrator id="swap" edge="AB" pos="0"><flow begin="0" end="99" type="bus"/></calibrator>'
    demand = bus_with('<stop edge="AB" endPos="80" duration="99"/>').replace('type="bus"', 'type="car"')
    seen = watch(net, demand, lambda obs: (services(obs), stops_first(obs).get("B")), 40, swap)
    assert seen == [([], None), ([""], False), (["bus"], True), ([], None)]


def test_a_bus_has_a_stop_to_make_then_is_not_listed_while_it_stands_and_then_comes(net):
    seen = watch(net, bus_with('<stop edge="WA" endPos="60" duration="5"/>'), stops_first, 50)
    assert seen == [{}, {"A": True, "B": True}, {}, {"A": False, "B": False}, {"B": False}, {}]


@pytest.mark.parametrize(
    ("stop", "expected"),
    [
        ('<stop edge="WA" duration="5"/>', {"A": True, "B": True}),
        ('<stop edge="AB" endPos="30" duration="5"/>', {"A": False, "B": True}),
        ('<stop edge="WA" startPos="40" endPos="60" speed="4"/>', {"A": False, "B": False}),
    ],
    ids=["at the very line", "between the signals", "a waypoint"],
)
def test_a_stop_counts_for_the_lines_beyond_it(net, stop, expected):
    assert watch(net, bus_with(stop), stops_first, 4)[-1] == expected


def next_greens(obs):
    return list(zip(obs.vehicle_class, obs.signal_id, obs.signal_phases, strict=True))


@pytest.mark.parametrize(("kind", "timed"), [("static", True), ("static", False), ("actuated", False)])
def test_a_cav_knows_its_next_signal_and_the_greens_that_serve_it_with_the_protected_one_first(net, kind, timed):
    seen = watch(net, vehicle("one", "WA AB BE", kind="pool"), next_greens, 70, kind=kind, timed=timed)
    assert [rows for rows in seen if rows] == [[("bus", "A", (2, 1))], [("bus", "B", (2, 1))], [("bus", "", ())]]


def test_a_cav_that_hears_no_signal_knows_of_none(net):
    seen = watch(net, vehicle("one", "NA AB"), next_greens, 5, settings={"sensing.loss": 1})
    assert seen[-1] == [("passenger", "", ())]


def test_the_phases_of_an_observation_made_by_hand_are_tuples():
    assert cosim.Observation(["a", "b"], signal_phases=[[0, 2], 1]).signal_phases.tolist() == [(0, 2), (1,)]
    with pytest.raises(ValueError, match="signal_phases takes the numbers of phases"):
        cosim.Observation(["a"], signal_phases=["north"])
