"""`sensing.occlusion`, against geometry that is worked out by hand. Lanes are 3.2 m wide, and sensors 1 m high."""

import numpy as np
import pytest
import shapely
from helpers import network, own_simulation, program, scenario

import cosim
from cosim.road.outlines import Outlines
from cosim.sensing.obstacles import Looks, Obstacles

ON = {"sensing.occlusion": True}
SIZES = {"car": (5, 1.8, 1.5), "human": (5, 1.8, 1.5), "lorry": (12, 2.5, 4), "van": (5, 1.8, 3)}
TYPES = "".join(
    f'<vType id="{name}" length="{length}" width="{width}" height="{height}" sigma="0" speedDev="0"/>'
    for name, (length, width, height) in SIZES.items()
)
TYPES += '<vType id="bendy" length="30" width="2.5" height="3"><param key="carriageLength" value="4"/></vType>'


def put(name, kind, edges, front, lane=0, speed=0, more=""):
    start = f'depart="0" departLane="{lane}" departPos="{front}" departSpeed="{speed}" insertionChecks="none" {more}'
    return f'<vehicle id="{name}" type="{kind}" {start}><route edges="{edges}"/></vehicle>'


def first_sight(config, *columns, settings=ON, **options):
    """The columns of the vehicle `me`, before anyone has moved."""
    seen = []

    class Look(cosim.Controller):
        def control(self, obs):
            if obs.time == 1:
                seen.extend(getattr(obs, column)[obs.ids.index("me")] for column in columns)

    cosim.run(config, Look, end=2, settings=settings, **options)
    return seen


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    return network(tmp_path_factory.mktemp("road"), {"A": (0, 0), "B": (900, 0)}, ['A B numLanes="2"'])


# My sensor is at 100 m. The rear of the vehicle ahead is 10 m from it. The last that I see of one in the next lane is
# its outer rear corner, 3.2 + 0.9 m aside. A lorry's shadow reaches that at 10 * 4.1 / 1.25 = 32.8 m, and a car's at
# 10 * 4.1 / 0.9 = 45.6 m.
@pytest.mark.parametrize(
    ("ahead", "beside", "gap", "is_seen"),
    [
        ("lorry", "car", 12, True),
        ("lorry", "car", 32.5, True),
        ("lorry", "car", 33.1, False),
        ("car", "car", 45.3, True),
        ("car", "car", 45.9, False),
    ],
)
def test_the_vehicle_ahead_hides_the_next_lane_from_where_its_shadow_reaches_it(road, ahead, beside, gap, is_seen):
    vehicles = put("me", "car", "AB", 100, speed=3) + put("ahead", ahead, "AB", 110 + SIZES[ahead][0])
    config = scenario(road, TYPES + vehicles + put("beside", beside, "AB", 105 + gap, lane=1, speed=7))
    seen = first_sight(config, "gap", "left_gap", "left_leader_speed")
    assert seen == pytest.approx([10, gap, 7] if is_seen else [10, np.inf, 3])


# The car ahead is 20 m away, so its shadow has the next lane from 91 m. The line to a roof of 3 m is 1.5 m high after a
# quarter of its length, which for a van 100 m away is past the car's rear. For a lorry of 4 m it is after a sixth.
@pytest.mark.parametrize(("beside", "expected"), [("van", np.inf), ("lorry", 100)])
def test_a_tall_vehicle_shows_above_a_car(road, beside, expected):
    vehicles = put("me", "car", "AB", 100) + put("ahead", "car", "AB", 125)
    config = scenario(road, TYPES + vehicles + put("beside", beside, "AB", 200 + SIZES[beside][0], lane=1))
    assert first_sight(config, "left_gap") == [expected]


def test_a_lorry_behind_hides_the_lane_that_a_driver_wants(tmp_path):
    """The lorry's front is 10 m behind my sensor, so its shadow has the next lane from 32.8 m back."""
    nodes = {"A": (0, 0), "B": (200, 0), "C": (300, 0), "N": (200, 100)}
    net = network(tmp_path, nodes, ['A B numLanes="2"', "B C", "B N"])
    seen = {}

    class Look(cosim.Controller):
        def control(self, obs):
            me = obs.ids.index("me")
            seen[obs.time] = [obs.follower_gap[me], obs.left_follower_gap[me], obs.change_gap[me], obs.change_speed[me]]
            return cosim.drive(0, keep_lane=True)

    vehicles = put("me", "car", "AB BN", 188) + put("lorry", "lorry", "AB BC", 178)
    config = scenario(net, TYPES + vehicles + put("far", "car", "AB BN", 138, lane=1, speed=1), step_length=0.1)
    cosim.run(config, Look, end=0.5)
    assert seen[0.3] == pytest.approx([5, 44.8, 44.8, 1], abs=0.3)
    cosim.run(config, Look, end=0.5, settings=ON)
    assert seen[0.3] == pytest.approx([5, np.inf, np.inf, 0], abs=0.11)


def test_a_leader_round_a_corner_is_hidden_by_the_oncoming_queue_and_still_heard(tmp_path):
    """I am 20 m before a left turn and my leader 20 m past it. The line between us cuts the corner, and the lorry."""
    net = network(tmp_path, {"A": (0, 0), "B": (100, 0), "C": (100, 100)}, ["A B", "B A", "B C", "C B"])
    vehicles = put("me", "car", "AB BC", -20) + put("leader", "car", "BC", 20, speed=2)
    config = scenario(net, TYPES + vehicles + put("lorry", "lorry", "CB BA", -11))
    gap, speed, v2v_gap = first_sight(config, "gap", "leader_speed", "v2v_gap", settings={})
    assert (gap, speed) == (v2v_gap, 2)
    assert first_sight(config, "gap", "leader_speed", "v2v_gap") == [np.inf, 0, v2v_gap]
    assert first_sight(config, "gap", "v2v_gap", backend="traci") == [np.inf, v2v_gap]


class Witnesses(cosim.Controller):
    """Notes who sees a stranger or an incident, and how many vehicles the roadside sensors see."""

    manages_junctions = True

    def start(self, setup):
        self.strangers, self.incidents, self.detected = {}, set(), {}

    def control(self, obs):
        for scene in obs.junctions:
            self.strangers[obs.time] = {car.id for car in scene.arrivals if scene.sees_stranger(car)}
            self.incidents |= {car.id for car in scene.arrivals if scene.sees_incident(car)}
            self.detected[obs.time] = len(scene.detections())


def witness(config, settings=ON, end=1):
    found = {}

    class Reporting(Witnesses):
        def metrics(self):
            found["watch"] = self
            return {}

    cosim.run(config, Reporting, end=end, settings={"cavs.types": "car,lorry,bendy"} | settings)
    return found["watch"]


@pytest.fixture(scope="module")
def crossroads(tmp_path_factory):
    nodes = {"W": (-200, 0), "C": (0, 0, 'type="traffic_light"'), "E": (200, 0), "N": (0, 200), "S": (0, -200)}
    edges = [f'{ends} sidewalkWidth="2"' for ends in ("W C", "C E", "S C", "C N")]
    return network(tmp_path_factory.mktemp("crossroads"), nodes, edges, "--crossings.guess")


QUEUE = put("lorry", "lorry", "WC CE", -10, lane=1) + put("me", "car", "WC CE", -25, lane=1)
"""The lorry's rear is 3 m before my sensor, so it hides 22.6 degrees to each side."""


def test_a_cav_behind_a_lorry_misses_the_human_driver_whom_the_others_see(crossroads):
    """The human driver is 30 m ahead of me and straight before the lorry. A CAV in the side road has it in view."""
    vehicles = QUEUE + put("human", "human", "WC CE", -2, lane=1) + put("side", "car", "SC CN", -30, lane=1)
    config = scenario(crossroads, TYPES + vehicles, step_length=0.1)
    clear, occluded = witness(config, {}), witness(config)
    assert clear.strangers[0.1] == {"me", "lorry", "side"}
    assert occluded.strangers[0.1] == {"lorry", "side"}
    assert occluded.detected == clear.detected == dict.fromkeys(clear.detected, 4)


def test_a_stranger_in_plain_view_is_seen_although_a_nearer_one_is_hidden(crossroads):
    vehicles = QUEUE + put("human", "human", "WC CE", -2, lane=1) + put("far", "human", "SC CN", -60, lane=1)
    assert witness(scenario(crossroads, TYPES + vehicles, step_length=0.1)).strangers[0.1] == {"me", "lorry"}


def test_a_cav_that_is_not_heard_can_be_hidden_too(crossroads):
    """With a radio range of 20 m I hear only the lorry, and it hears both of us."""
    config = scenario(crossroads, TYPES + QUEUE + put("first", "car", "WC CE", -2, lane=1), step_length=0.1)
    assert witness(config, {"sensing.v2v_range": 20}).strangers[0.1] == {"me", "first"}
    assert witness(config, ON | {"sensing.v2v_range": 20}).strangers[0.1] == set()


@pytest.mark.parametrize(("edge", "position", "witnesses"), [("CE", 3, {"lorry"}), ("SC", -12, {"lorry", "me"})])
def test_a_lorry_hides_a_pedestrian_beyond_it_but_not_one_in_the_side_road(crossroads, edge, position, witnesses):
    walker = f'<person id="p" depart="0" departPos="{position}"><walk edges="{edge}" arrivalPos="100"/></person>'
    config = scenario(crossroads, TYPES + QUEUE + walker, step_length=0.1)
    assert witness(config, {}).strangers[0.5] == {"lorry", "me"}
    assert witness(config).strangers[0.5] == witnesses


def test_a_lorry_hides_a_red_light_runner(crossroads):
    reckless = '<vType id="reckless" jmDriveAfterRedTime="1000"/>'
    vehicles = reckless + QUEUE + put("runner", "reckless", "WC CE", -2, lane=1, speed=10)
    links = crossroads.read_text().split('<phase duration="')[1].split('state="')[1].index('"')
    config = scenario(crossroads, TYPES + vehicles, program("C", (1000, "r" * links)), step_length=0.1)
    assert witness(config, {}).incidents == {"lorry", "me"}
    assert witness(config).incidents == {"lorry"}


@pytest.mark.parametrize(("place", "sees_it"), [(-20, False), (-40, True)])
def test_a_vehicle_that_bends_hides_with_its_tail_where_it_truly_is(crossroads, place, sees_it):
    """It has turned from my road into the north one, and its tail is still 18.2 m before the line.

    From 1.8 m behind, the tail hides 35 degrees to each side, and the car in the south road is within 27. From further
    back that car is in plain view. A body laid out straight behind the front would cover it.
    """
    bendy = put("bendy", "bendy", "WC CN", 6, lane=1, more='departEdge="1"')
    vehicles = bendy + put("me", "car", "WC CE", place, lane=1) + put("human", "human", "SC CN", -1, lane=1)
    assert ("me" in witness(scenario(crossroads, TYPES + vehicles, step_length=0.1)).strangers[0.1]) == sees_it


def test_a_dsip_car_behind_a_lorry_learns_of_a_human_driver_only_if_the_lorry_tells_it(crossroads):
    vehicles = QUEUE + put("human", "human", "WC CE", -2, lane=1)
    config = scenario(crossroads, TYPES + vehicles, step_length=0.1)

    def share_on_the_signal(settings):
        summary = cosim.run(config, "dsip", end=1, settings={"cavs.types": "car,lorry"} | settings).summary
        return summary["traffic_light_share"]

    alone = {"controller.cooperative_perception": False}
    assert share_on_the_signal(alone) == 1
    assert share_on_the_signal(ON | alone) == 0.5
    assert 0.9 < share_on_the_signal(ON) < 1  # The message takes a step.


def test_lines_of_sight_agree_with_shapely():
    rng = np.random.default_rng(1)
    angle = rng.uniform(0, 2 * np.pi, 60)
    angle[:20] = 0
    headings = np.column_stack([np.cos(angle), np.sin(angle)])
    boxes = Outlines.behind(rng.uniform(0, 150, (60, 2)), headings, rng.uniform(2, 15, 60), rng.uniform(1, 3, 60))
    sensors = rng.uniform(0, 150, (500, 2))
    marks = sensors[:, None] + rng.uniform(-40, 40, (500, 1, 2)) + rng.uniform(-2, 2, (500, 3, 2))
    marks[:100, 0, 1] = sensors[:100, 1]  # These run along the sides of some boxes.
    nobody = np.full(500, -1)
    looks = Looks(sensors, marks, np.full(500, 1.5), nobody, nobody)
    in_view = Obstacles(boxes, np.full(60, 2.0), np.arange(60)).leave_in_view(looks)

    polygons, expected = boxes.polygons(), []
    for sensor, its_marks in zip(sensors, marks, strict=True):
        others = polygons[~shapely.contains_xy(polygons, *sensor)]
        lines = [shapely.LineString([sensor, mark]) for mark in its_marks]
        expected.append(any(not shapely.intersects(others, line).any() for line in lines))
    assert in_view.tolist() == expected
    assert 100 < sum(expected) < 400


def test_an_attached_run_has_it_too(road):
    vehicles = put("me", "car", "AB", 100) + put("ahead", "lorry", "AB", 122) + put("beside", "car", "AB", 150, lane=1)
    gaps = []

    class Look(cosim.Controller):
        def control(self, obs):
            gaps.append(obs.left_gap[obs.ids.index("me")])

    config = scenario(road, TYPES + vehicles)
    with own_simulation("-c", config) as sumo, cosim.attach(sumo, Look, settings=ON):
        sumo.simulationStep()
        sumo.simulationStep()
    assert gaps[0] == np.inf


def test_a_learning_agent_observes_with_it_and_is_rewarded_by_the_truth(road):
    pytest.importorskip("gymnasium")
    vehicles = put("me", "car", "AB", 100) + put("ahead", "lorry", "AB", 122) + put("beside", "car", "AB", 150, lane=1)
    config = scenario(road, TYPES + vehicles, step_length=0.1)

    def sees_left(obs):
        return np.isfinite(obs.left_gap)[:, None].astype(float)

    def true_gap(obs, traffic):
        return traffic.left_gap[traffic.ids.index("me")]

    with cosim.gym_env(config, end=5, settings=ON | {"cavs.ids": "me"}, observation=sees_left, reward=true_gap) as env:
        env.reset(seed=1)
        seen, reward, *_ = env.step(np.zeros(env.action_space.shape, dtype=np.float32))
    assert not np.any(seen)
    assert reward >= 44
