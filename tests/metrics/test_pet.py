import xml.etree.ElementTree as ET

import numpy as np
import pytest
from helpers import network, scenario, vehicle

import cosim

TYPES = """<vType id="car" sigma="0" speedDev="0" length="5" width="1.8"/>
           <vType id="lorry" sigma="0" speedDev="0" length="18" width="2.6"/>"""


def junction(folder, *options):
    """West-east and south-north at 10 m/s, with nobody giving way. The centre lines cross at the origin."""
    nodes = {"W": (-100, 0), "E": (100, 0), "S": (0, -100), "N": (0, 100), "C": (0, 0, 'type="unregulated"')}
    edges = [f'{edge} speed="10" spreadType="center"' for edge in ("W C", "C E", "S C", "C N")]
    return network(folder, nodes, edges, "--junctions.limit-turn-speed", "-1", *options)


def conflicts(net, *vehicles, **options):
    return cosim.run(scenario(net, TYPES + "".join(vehicles), **options)).conflicts


@pytest.mark.parametrize("step", [0.1, 0.5, 1])
def test_two_cars_crossing(tmp_path, step):
    # The first tail is clear when its front is 0.9 + 5 m past the middle, at 8.59 s. The second front is 0.9 m short of
    # it at 2 + 7.91 s.
    cars = vehicle("a", "WC CE", position=20), vehicle("b", "SC CN", depart=2, position=20)
    (row,) = conflicts(junction(tmp_path), *cars, step_length=step).itertuples()
    assert (row.first, row.second, row.kind, row.junction) == ("a", "b", "crossing", "C")
    assert row.pet_s == pytest.approx(9.91 - 8.59, abs=0.002)


@pytest.mark.parametrize("step", [0.1, 1])
def test_a_long_wide_vehicle_holds_the_zone_until_its_tail_is_out(tmp_path, step):
    # The lorry is longer than the junction. It is clear at (80 + 0.9 + 18) / 10 s.
    # The car enters at 3 + (80 - 1.3) / 10 s.
    traffic = vehicle("a", "WC CE", kind="lorry", position=20), vehicle("b", "SC CN", depart=3, position=20)
    assert conflicts(junction(tmp_path), *traffic, step_length=step).pet_s.tolist() == pytest.approx([0.98], abs=0.002)


def test_a_junction_skipped_within_one_step_still_counts(tmp_path):
    cars = vehicle("a", "WC CE", position=25) + vehicle("b", "SC CN", depart=3, position=25)
    patient = TYPES.replace('sigma="0"', 'sigma="0" tau="3"')
    result = cosim.run(scenario(junction(tmp_path), patient + cars, step_length=3), trajectories=True)
    assert not result.trajectories.lane.str.startswith(":").any()
    assert result.conflicts.pet_s.tolist() == pytest.approx([3 - 0.68], abs=0.002)


def test_ballistic_steps_are_interpolated_with_their_acceleration(tmp_path):
    # From rest at 2.6 m/s², 10 m before the middle, the front needs sqrt(2 * 9.1 / 2.6) s to reach the zone.
    cars = vehicle("a", "WC CE", position=20), vehicle("b", "SC CN", depart=7, speed=0, position=90)
    found = conflicts(junction(tmp_path), *cars, step_length=1, step_method__ballistic="true")
    assert found.pet_s.tolist() == pytest.approx([7 + (2 * 9.1 / 2.6) ** 0.5 - 8.59], abs=0.002)


def test_two_vehicles_in_the_zone_at_once_have_pet_zero(tmp_path):
    cars = vehicle("a", "WC CE", position=20), vehicle("b", "SC CN", position=18)
    assert conflicts(junction(tmp_path), *cars).pet_s.tolist() == [0]


def test_following_diverging_and_distant_vehicles_are_no_conflict(tmp_path):
    cars = vehicle("a", "WC CE"), vehicle("b", "WC CE", 2), vehicle("c", "WC CN", 4), vehicle("d", "SC CN", 9)
    assert conflicts(junction(tmp_path), *cars).empty


def test_without_internal_lanes_pet_is_unknown_and_not_zero(tmp_path):
    result = cosim.run(scenario(junction(tmp_path, "--no-internal-links"), TYPES + vehicle("a", "WC CE")))
    assert result.summary["conflicts"] is None
    assert "no internal lanes" in result.notes[0]


@pytest.mark.long
def test_pet_agrees_with_sumos_ssm_device_at_right_angles(tmp_path):
    ssm = "--device.ssm.probability 1 --device.ssm.measures PET --device.ssm.thresholds 3 --device.ssm.file ssm.xml"
    straight = {
        "length": 120,
        "left_share": 0,
        "right_share": 0,
        "bus_share": 0.1,
        "green": 8,
        "yellow": 2,
        "all_red": 0,
    }
    settings = {f"network.{name}": value for name, value in straight.items()}
    ours = cosim.run("cross", end=1500, settings=settings, sumo_options=ssm.split(), out=tmp_path / "run").conflicts
    theirs = {
        frozenset((conflict.get("ego"), conflict.get("foe"))): float(conflict.find("PET").get("value"))
        for conflict in ET.parse(tmp_path / "run/sumo/ssm.xml").iter("conflict")
    }
    crossings = {frozenset((c.first, c.second)): c.pet_s for c in ours.itertuples() if c.kind == "crossing"}
    errors = np.array([abs(crossings[pair] - theirs[pair]) for pair in crossings.keys() & theirs.keys()])
    assert len(errors) >= max(40, 0.9 * len(theirs))
    assert errors.max() < 0.01


def test_lanes_that_are_drawn_too_close_in_the_middle_of_a_junction_are_no_conflict(tmp_path):
    nodes = {
        "W": (-100, 0),
        "E": (100, 0),
        "S": (0, -100),
        "N": (0, 100),
        "C": (0, 0, 'type="unregulated" radius="15"'),
    }
    edges = [f'{edge} speed="10" numLanes="2" spreadType="center"' for edge in ("W C", "C E", "S C", "C N")]
    pinch = tmp_path / "pinch.con.xml"
    pinch.write_text("""<connections><connection from="WC" to="CE" fromLane="1" toLane="1"/>
        <connection from="WC" to="CE" fromLane="0" toLane="0" shape="-18,-1.6 0,0.4 18,-1.6"/></connections>""")
    abreast = [vehicle(f"lane{n}", "WC CE").replace("<vehicle", f'<vehicle departLane="{n}"') for n in (0, 1)]
    found = conflicts(network(tmp_path, nodes, edges, "-x", pinch), *abreast, vehicle("across", "SC CN", 2))
    assert sorted(zip(found["first"], found["second"], strict=True)) == [("lane0", "across"), ("lane1", "across")]
