"""What is counted at a managed junction: contacts, shares of time, holds, and whose they are."""

import numpy as np
import pytest
from helpers import STEADY_CAR, network, own_simulation, program, scenario, vehicle

import cosim

LIGHT = 'type="traffic_light"'
MOPED = '<vType id="moped" vClass="moped" maxSpeed="14" sigma="0" speedDev="0"/>'


class Reckless(cosim.Controller):
    """Takes the junction at full speed, whatever the light or the traffic."""

    manages_junctions = True
    max_step = 0.2

    def control(self, obs):
        slot = np.full(len(obs), np.nan)
        for car in (car for scene in obs.junctions for car in scene.arrivals if car.inside or car.ready):
            slot[car.row] = obs.time + max(car.distance, 0) / car.road_speed
        return cosim.cross(obs.desired_speed, ~np.isnan(slot), entry_time=slot)


def crossroads(folder, routes, lanes=1, kind=LIGHT, state="GGrr"):
    nodes = {"W": (-150, 0), "C": (0, 0, kind), "E": (150, 0), "N": (0, 150), "S": (0, -150)}
    net = network(folder, nodes, [f'{ends} numLanes="{lanes}"' for ends in ("W C", "C E", "S C", "C N")])
    return scenario(net, STEADY_CAR + MOPED + routes, program("C", (1000, state)) if state else "", step_length=0.1)


def meeting(depart, gap=0.0):
    """A CAV at red and a human driver on green, due in the middle together."""
    return vehicle(f"cav{depart}", "WC CE", depart) + vehicle(f"human{depart}", "SC CN", depart + gap, "moped")


def test_the_interlock_saves_a_wrong_protocol_and_says_so(tmp_path):
    result = cosim.run(crossroads(tmp_path, meeting(0, gap=0.8)), Reckless())
    assert (result.summary["junction_holds"], result.summary["collisions"]) == (1, 0)
    assert any("junctions.interlock=false" in note for note in result.notes)


@pytest.mark.long
def test_without_the_interlock_a_wrong_protocol_hits_human_drivers(tmp_path):
    config = crossroads(tmp_path, "".join(meeting(20 * n, gap=0.2 * n) for n in range(5)))
    held, free = (cosim.run(config, Reckless(), settings={"junctions.interlock": on}) for on in (True, False))
    assert free.summary["junction_holds"] == 0 < held.summary["junction_holds"]
    assert free.summary["junction_collisions"] > held.summary["junction_collisions"]
    assert free.summary["min_pet_s"] == 0
    assert not any("junction_holds" in note for note in free.notes)


@pytest.mark.parametrize(("kind", "share"), [("car", 1), ("moped", 0)])
def test_the_time_in_which_a_junction_is_empty_counts_for_no_mode(tmp_path, kind, share):
    cars = vehicle("early", "SC CN", kind=kind) + vehicle("late", "SC CN", 40, kind)
    result = cosim.run(crossroads(tmp_path, cars), "slot")
    assert result.summary["reserved_share"] == pytest.approx(share, abs=0.02)
    assert result.junctions.fallback_share.tolist() == pytest.approx([1 - share], abs=0.02)


def test_a_junction_that_nobody_came_to_has_no_shares(tmp_path):
    assert cosim.run(crossroads(tmp_path, vehicle("away", "CE")), "slot").summary["reserved_share"] is None


@pytest.mark.parametrize("shape", ["bus/flexible", "truck/trailer"])
def test_an_articulated_vehicle_bends_away_from_the_lane_beside_it(tmp_path, shape):
    routes = f"""<vType id="long" vClass="bus" guiShape="{shape}" length="18" width="2.5" sigma="0" speedDev="0"/>
        <vType id="straight" sigma="0" speedDev="0" lcKeepRight="0" lcSpeedGain="0"/>
        <flow id="car" type="straight" from="SC" to="CN" period="1.6" number="8" departLane="1" departSpeed="max"/>
        <trip id="long" type="long" from="SC" to="CE" depart="0" departLane="0" departSpeed="max"/>"""
    result = cosim.run(crossroads(tmp_path, routes, lanes=2, state="GGGrrr"), "slot", cav_share=0)
    assert (result.summary["crossings"], result.summary["junction_contacts"]) == (9, 0)


def test_the_trailer_of_an_articulated_vehicle_can_be_hit(tmp_path):
    long = '<vType id="long" vClass="bus" guiShape="bus/flexible" length="18" maxSpeed="2" sigma="0" speedDev="0"/>'
    cars = vehicle("long", "WC CE", kind="long", position=140) + vehicle("car", "SC CN", 1.5)
    result = cosim.run(crossroads(tmp_path, long + cars), Reckless(), end=25, settings={"junctions.interlock": False})
    assert [result.summary[name] for name in ("junction_contacts", "slot_contacts", "min_pet_s")] == [1, 1, 0]
    [note] = [note for note in result.notes if "slot_contacts" in note]
    time = float(note.partition("'long' and 'car', at junction 'C' at ")[2].split()[0])
    assert time == pytest.approx(1.5 + (150 - 5.1 - 1.6 - 1.25) / 13.89, abs=0.25)


def test_two_trips_under_the_same_ids_collide_twice(tmp_path):
    config = crossroads(tmp_path, '<route id="east" edges="WC CE"/><route id="north" edges="SC CN"/>')
    settings = {"crashes.halt": "none", "crashes.clearance": 0}
    with own_simulation("-c", config) as sumo, cosim.attach(sumo, Reckless(), settings=settings) as attached:
        for step in range(800):
            for name in ("east", "north") if step % 400 == 0 else ():
                sumo.vehicle.add(name, name, "car", departSpeed="max", departPos="9" if name == "east" else "6")
            sumo.simulationStep()
    result = attached.result
    assert result.summary["junction_collisions"] == result.summary["junction_contacts"] == 2
    assert result.conflicts.pet_s.tolist() == [0, 0]


def test_hitting_a_person_is_no_conflict_with_the_vehicle_of_the_same_id(tmp_path):
    nodes = {"W": (-100, 0), "C": (0, 0, LIGHT), "E": (100, 0), "N": (0, 100), "S": (0, -100)}
    net = network(
        tmp_path, nodes, [f'{ends} sidewalkWidth="2"' for ends in ("W C", "C E", "S C", "C N")], "--crossings.guess"
    )
    walkers = '<person id="b" depart="0" departPos="-1" type="slow"><walk from="SC" to="CN"/></person>'
    types = """<vType id="slow" vClass="pedestrian" desiredMaxSpeed="0.6" speedDev="0"/>
        <vType id="blind" sigma="0" speedDev="0" jmCrossingGap="0"
               jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="50" jmIgnoreJunctionFoeProb="1"/>"""
    routes = types + walkers + vehicle("a", "WC CE", 6, "blind") + vehicle("b", "SC CN", 8, "blind")
    result = cosim.run(scenario(net, routes, program("C", (1000, "GGGGGG")), step_length=0.1), end=30)
    assert list(result.collisions[["collider", "victim"]].itertuples(index=False)) == [("a", "b")]
    # The first has a lane's width further to go, and then its length and the second's width to clear.
    assert result.conflicts.pet_s.tolist() == pytest.approx([2 - (3.2 + 5 + 1.8) / 13.89], abs=0.005)


@pytest.mark.long
def test_a_warm_up_leaves_out_the_events_among_its_trips(tmp_path):
    def counts(warm_up):
        summary = cosim.run(config, Reckless(), settings={"metrics.warm_up": warm_up}).summary
        return [summary[name] for name in ("crossings", "junction_holds", "conflicts")]

    config = crossroads(tmp_path, meeting(0, gap=0.8) + meeting(30, gap=0.8))
    assert counts(0) == [4, 2, 2]
    assert counts(20) == [2, 1, 1]
    assert counts(30.5) == [1, 1, 1]
