"""Finding the managed junctions along a vehicle's route."""

from itertools import pairwise

import pytest
from helpers import STEADY_CAR, network, own_simulation, scenario, vehicle

import cosim

LIGHT = 'type="traffic_light"'


class Watcher(cosim.Controller):
    manages_junctions = True

    def control(self, obs):
        for scene in obs.junctions:
            SEEN.extend((obs.time, car) for car in scene.arrivals)


SEEN = []


@pytest.fixture
def pocket_after_a_square(tmp_path):
    """The square is 50 m long, and the lane out of it does not lead into the left-turn lane."""
    nodes = {"A": (0, 0), "B": (200, 0, 'shape="175,-4 225,-4 225,1 175,1"'), "C": (240, 0), "D": (270, 0, LIGHT)}
    links = [("BC", "CD", 0), ("CD", "DE", 0), ("CD", "DN", 1)]
    lines = "".join(f'<connection from="{a}" to="{b}" fromLane="{lane}" toLane="0"/>' for a, b, lane in links)
    (tmp_path / "n.con.xml").write_text(f"<connections>{lines}</connections>")
    edges = ["A B", "B C", 'C D numLanes="2"', "D E", "D N"]
    net = network(tmp_path, nodes | {"E": (470, 0), "N": (270, 200)}, edges, "-x", tmp_path / "n.con.xml")
    return scenario(net, STEADY_CAR + vehicle("v", "AB BC CD DN"), step_length=0.2)


@pytest.mark.parametrize("controller", ["slot", "dsip"])
def test_a_turn_lane_after_a_long_junction_is_reached_and_reserved(pocket_after_a_square, controller):
    result = cosim.run(pocket_after_a_square, controller)
    assert result.summary["vehicles_arrived"] == result.summary["crossings_reserved"] == 1
    assert list(result.crossings["entry_lane"]) == ["CD_1"]


def test_the_distance_to_the_line_is_right_before_the_lane_leads_there(pocket_after_a_square):
    SEEN.clear()
    cosim.run(pocket_after_a_square, Watcher)
    cars = [car for _, car in SEEN]
    assert cars[0].way is None and cars[0].distance == pytest.approx(120, abs=3)
    for before, after in pairwise(cars):
        assert before.distance - after.distance == pytest.approx(0.2 * after.speed, abs=0.01)


def test_a_refusal_advises_editing_the_junctions_only_if_they_were_named(tmp_path):
    nodes = {"W": (-200, 0), "C": (0, 0, LIGHT), "E": (200, 0)}
    config = scenario(network(tmp_path, nodes, ['W C allow="tram"', 'C E allow="tram"']), "")
    with pytest.raises(cosim.InputError, match="no motor traffic enters it") as unnamed:
        cosim.run(config, "slot", end=1)
    assert "--junctions" not in str(unnamed.value)
    with pytest.raises(cosim.InputError, match="Leave it out of --junctions"):
        cosim.run(config, "slot", end=1, junctions=["C"])


def slowed_road(folder, kind="", additional="", restriction=""):
    """Three cars cross a junction on roads of 13.89 m/s."""
    (folder / "n.typ.xml").write_text(f'<types><type id="street" speed="13.89">{restriction}</type></types>')
    nodes = {"W": (-200, 0), "C": (0, 0, LIGHT), "E": (200, 0)}
    net = network(folder, nodes, ['W C type="street"', 'C E type="street"'], "-t", folder / "n.typ.xml")
    cars = "".join(vehicle(f"v{n}", "WC CE", 8 * n, speed=0) for n in range(3))
    return scenario(net, f'<vType id="car" sigma="0" speedDev="0" {kind}/>{cars}', additional, step_length=0.1)


def sign(time, speed):
    return f'<variableSpeedSign id="s" lanes="WC_0"><step time="{time}" speed="{speed}"/></variableSpeedSign>'


TAXIS = '<restriction vClass="taxi" speed="{}"/>'


@pytest.mark.parametrize(
    ("limit", "speed"),
    [
        ({"kind": 'desiredMaxSpeed="10" speedFactor="0.8"'}, 8),
        ({"kind": 'vClass="taxi"', "restriction": TAXIS.format(8)}, 8),
        ({"kind": 'vClass="taxi"', "restriction": TAXIS.format(10), "additional": sign(1, 7)}, 7),
        ({"additional": sign(10.5, 6)}, 6),
        ({"kind": 'speedTable="0 20" desAccelProfile="0.3 0.3"'}, None),
        ({"kind": 'speedTable="0 5 9" maxAccelProfile="2 2 0"'}, None),
        ({"kind": 'startupDelay="2"'}, 13.89),
    ],
)
def test_a_slot_is_within_every_limit_that_sumo_puts_on_the_vehicle(tmp_path, limit, speed):
    result = cosim.run(slowed_road(tmp_path, **limit), "slot")
    assert result.summary["crossings_reserved"] == 3
    assert result.summary["max_entry_error_s"] < 0.05
    crossings = result.crossings
    assert list(crossings["speed_m_s"]) == pytest.approx(list(crossings["planned_speed_m_s"]), abs=0.3)
    assert speed is None or list(crossings["planned_speed_m_s"]) == pytest.approx([speed] * 3, abs=0.01)
    assert crossings["first_planned_s"].iloc[-1] == pytest.approx(crossings["time_s"].iloc[-1], abs=0.1)


def test_a_startup_delay_does_not_make_a_standing_car_late(tmp_path):
    result = cosim.run(slowed_road(tmp_path, 'startupDelay="2"'), "all-way-stop")
    assert result.summary["crossings_reserved"] == 3
    assert result.summary["max_entry_error_s"] < 0.05


@pytest.mark.long
@pytest.mark.parametrize(("lane", "slots"), [("WC_0", 3), ("CE_0", 0)])
def test_nobody_has_a_slot_while_a_sign_closes_the_road(tmp_path, lane, slots):
    """With the exit closed, they pass the line on green before it opens again."""
    steps = '<step time="5" speed="0"/><step time="40" speed="13.89"/>'
    closure = f'<variableSpeedSign id="s" lanes="{lane}">{steps}</variableSpeedSign>'
    result = cosim.run(slowed_road(tmp_path, additional=closure), "slot", end=100)
    assert result.summary["vehicles_arrived"] == 3
    assert (result.crossings["planned_s"] > 40).sum() == result.summary["crossings_reserved"] == slots


def test_a_top_speed_that_the_users_loop_sets_on_the_approach_changes_the_slot(tmp_path):
    with own_simulation("-c", slowed_road(tmp_path)) as sumo, cosim.attach(sumo, "slot") as attached:
        while (now := sumo.simulation.getTime()) < 30:
            if now == 9:
                sumo.vehicle.setMaxSpeed("v0", 9)
            sumo.simulationStep()
    first = attached.result.crossings.iloc[0]
    assert first["planned_speed_m_s"] == pytest.approx(9)
    assert first["time_s"] == pytest.approx(first["planned_s"], abs=0.05)
