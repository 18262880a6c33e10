"""What a CAV sees of its lane and its neighbours, and how it changes lane."""

import numpy as np
import pytest
import traci
from helpers import STEADY_CAR, network, own_simulation, scenario

import cosim
from cosim.engine import installation

COLUMNS = [
    name for name in vars(cosim.Observation) if name.startswith(("left_", "right_", "follower_", "lane", "edge"))
]


def car(name, lane, position, speed):
    start = f'depart="0" departLane="{lane}" departPos="{position}" departSpeed="{speed}"'
    return f'<vehicle id="{name}" type="car" {start} insertionChecks="none"><route edges="AB"/></vehicle>'


def road(folder, *cars, extra=(), lane=""):
    net = network(folder, {"A": (0, 0), "B": (900, 0)}, [f'A B numLanes="3" {lane}'], *extra)
    return scenario(net, STEADY_CAR + "".join(cars))


def first_sight(config, name, columns=COLUMNS, at=1, **options):
    class Look(cosim.Controller):
        def control(self, obs):
            if obs.time == at:
                seen.update({column: getattr(obs, column)[obs.ids.index(name)] for column in columns})

    seen = {}
    cosim.run(config, Look, end=at + 1, **options)
    return seen


CROWD = [car("me", 1, 100, 10), car("behind", 1, 70, 9), car("ahead", 1, 150, 7)]
CROWD += [car("left_ahead", 2, 125, 11), car("left_behind", 2, 60, 12), car("alongside", 0, 102, 8)]


@pytest.mark.parametrize(("backend", "extra"), [("libsumo", ()), ("traci", ()), ("libsumo", ["--lefthand"])])
def test_the_neighbours_are_where_they_were_put(tmp_path, backend, extra):
    assert first_sight(road(tmp_path, *CROWD, extra=extra), "me", backend=backend) == {
        **{"edge": "AB", "lane": 1, "lane_count": 3, "lane_position": 100, "follower_gap": 25, "follower_speed": 9},
        **{"left_gap": 20, "left_leader_speed": 11, "left_follower_gap": 35, "left_follower_speed": 12},
        **{"right_gap": -3, "right_leader_speed": 8, "right_follower_gap": np.inf, "right_follower_speed": 10},
    }


def test_a_leader_in_the_next_lane_is_seen_beyond_the_edges_end(tmp_path):
    nodes, edges = {"A": (0, 0), "B": (200, 0), "C": (400, 0)}, ['A B numLanes="2"', 'B C numLanes="2"']
    cars = car("me", 0, 150, 2).replace('"AB"', '"AB BC"') + car("ahead", 1, 60, 0).replace('"AB"', '"BC"')
    seen = first_sight(scenario(network(tmp_path, nodes, edges), STEADY_CAR + cars), "me")
    assert (seen["left_gap"], seen["left_leader_speed"]) == (pytest.approx(105, abs=0.2), 0)


@pytest.mark.parametrize("place", [(2, 20), (1, 3)], ids=["two edges on", "with its tail in the junction"])
def test_followers_are_seen_on_earlier_edges(tmp_path, place):
    nodes = {"A": (0, 0), "B": (200, 0), "C": (230, 0), "D": (400, 0), "S": (200, -100)}
    net = network(tmp_path, nodes, [*(f'{ends} numLanes="3"' for ends in ("A B", "B C", "C D")), "S B"])
    edge, position = place
    cars = [car("me", 1, position, 0).replace('edges="AB"', 'edges="AB BC CD"')]
    cars[0] = cars[0].replace('depart="0"', f'depart="0" departEdge="{edge}"')
    cars += [car(f"behind{lane}", lane, 100 + 10 * lane, 0).replace('"AB"', '"AB BC"') for lane in range(3)]
    config = scenario(net, STEADY_CAR + "".join(cars))
    with own_simulation("-c", config) as sumo:
        sumo.simulationStep()
        my_tail = sumo.vehicle.getPosition("me")[0] - 5
        gaps = [my_tail - sumo.vehicle.getPosition(f"behind{lane}")[0] for lane in range(3)]
    seen = first_sight(config, "me")
    assert [seen[f"{side}follower_gap"] for side in ("right_", "", "left_")] == pytest.approx(gaps, abs=0.3)


def test_a_pavement_is_no_lane_to_move_to(tmp_path):
    seen = first_sight(road(tmp_path, car("me", 1, 100, 10), lane='sidewalkWidth="2"'), "me")
    assert (seen["lane"], seen["lane_count"], seen["left_gap"]) == (1, 4, np.inf)
    assert np.isnan([seen[name] for name in COLUMNS if name.startswith("right_")]).all()


def test_neighbours_are_misjudged_as_the_leader_is(tmp_path):
    config, gaps = road(tmp_path, *CROWD), ["gap", "follower_gap", "left_gap", "left_follower_gap"]
    true, seen = (first_sight(config, "me", gaps, at=2, settings={"sensing.error": error}) for error in (0, 0.2))
    factors = [seen[name] / true[name] for name in gaps]
    assert factors[0] != pytest.approx(1)
    assert factors == pytest.approx([factors[0]] * 4)


@pytest.mark.parametrize(("settings", "expected"), [({}, 2.6), ({"sensing.dead_radios": 1}, np.nan)])
def test_the_leaders_acceleration_comes_by_radio(tmp_path, settings, expected):
    config = road(tmp_path, car("me", 0, 50, 0), car("ahead", 0, 100, 0))
    seen = first_sight(config, "me", ["leader_acceleration", "leader_is_cav"], at=3, settings=settings)
    assert seen["leader_acceleration"] == pytest.approx(expected, nan_ok=True)
    assert seen["leader_is_cav"] == (not settings)


class KeepLeft(cosim.Controller):
    until: float = 99

    def control(self, obs):
        me = np.array(obs.ids) == "me"
        return [cosim.change_lane(2, where=me & (obs.time < self.until)), cosim.advise(np.where(me, 10, 5))]


def test_a_lane_command_waits_for_a_gap_and_ends_when_it_is_not_repeated(tmp_path):
    config = road(tmp_path, car("me", 1, 100, 10), car("other", 2, 102, 10))
    result = cosim.run(config, KeepLeft(until=20), end=80, trajectories=True)
    lanes = result.trajectories.query("id == 'me'").set_index("time_s").lane
    assert (lanes[2], lanes[20], lanes[80]) == ("AB_1", "AB_2", "AB_0")
    assert result.summary["collisions"] == 0


def test_a_lane_command_brakes_nobody_while_it_waits(tmp_path):
    class MoveOver(cosim.Controller):
        def control(self, obs):
            return cosim.change_lane(1, where=np.array(obs.ids) == "me")

    config = road(tmp_path, car("me", 0, 100, 13.89), car("other", 1, 102, 13.89))
    seen = cosim.run(config, MoveOver, end=15, trajectories=True).trajectories
    assert seen.speed_m_s.min() == pytest.approx(13.89)
    assert set(seen.query("id == 'me'").lane) == {"AB_0"}


@pytest.mark.parametrize("lane", [3, -1, 0.5, np.nan])
def test_a_lane_that_does_not_exist_is_named(tmp_path, lane):
    class Wrong(cosim.Controller):
        def control(self, obs):
            return cosim.change_lane(lane)

    with pytest.raises(cosim.RunError, match=rf"'me' to lane {lane:g} at 1 s. Edge 'AB' has lanes 0 to 2"):
        cosim.run(road(tmp_path, car("me", 1, 100, 10)), Wrong)


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_the_users_own_lane_change_wins(tmp_path, backend):
    def lanes(sumo):
        with cosim.attach(sumo, KeepLeft):
            for step in range(1, 21):
                sumo.simulationStep()
                if step == 5:
                    sumo.vehicle.changeLane("me", 0, 8)
                yield sumo.vehicle.getLaneIndex("me")

    config = road(tmp_path, car("me", 1, 100, 10))
    if backend == "libsumo":
        with own_simulation("-c", config) as sumo:
            found = list(lanes(sumo))
    else:
        traci.start([installation.binary("sumo"), "-c", str(config)])
        found = list(lanes(traci))
        traci.close()
    assert (found[4], found[7:13], found[-1]) == (2, [0] * 6, 2)


@pytest.mark.parametrize(
    ("first", "inside", "wanted", "reached"),
    [
        ('sidewalkWidth="2"', "", 0, {"AB_1", "BC_0"}),
        ('sidewalkWidth="2"', "", 1, {"AB_1", "BC_0"}),
        ('numLanes="2"', '<lane index="1" changeRight="bus"/>', 0, {"AB_1", "BC_0"}),
        ('numLanes="2"', "", 1, {"AB_1", "BC_0"}),
        ('numLanes="2"', "", 0, {"AB_1", "AB_0", "BC_0"}),
    ],
    ids=["a pavement", "its own lane", "a solid line", "a lane that ends", "a free lane"],
)
def test_a_lane_command_never_leads_onto_the_oncoming_lane(tmp_path, first, inside, wanted, reached):
    class Insists(cosim.Controller):
        def control(self, obs):
            return cosim.change_lane(wanted, where=obs.edge == "AB")

    nodes, edges = {"A": (0, 0), "B": (150, 0, 'z="5"'), "C": (300, 0)}, [f"A B {first}", f"B A {first}", "B C", "C B"]
    (tmp_path / "n.con.xml").write_text(
        '<connections><connection from="AB" to="BC" fromLane="1" toLane="0"/>'
        '<connection from="AB" to="BC" fromLane="0" toLane="0"/></connections>'
    )
    net = network(tmp_path, nodes, edges, "--opposites.guess", "-x", tmp_path / "n.con.xml", inside={"AB": inside})
    config = scenario(net, STEADY_CAR + car("me", 1, 10, 10).replace('"AB"', '"AB BC"'))
    lanes = cosim.run(config, Insists, trajectories=True).trajectories.lane
    assert set(lanes[~lanes.str.startswith(":")]) == reached
