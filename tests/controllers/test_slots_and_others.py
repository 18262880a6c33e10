"""A CAV with a slot keeps its clearance to cyclists, trams and pedestrians."""

import pytest
from helpers import STEADY_CAR, network, program, scenario, vehicle

import cosim

# Link 0 is for the road from the south, and link 1 for that from the west.
PLAN = program("C", (40, "Gr"), (3, "yr"), (2, "rr"), (40, "rG"), (3, "ry"), (2, "rr"))


@pytest.mark.parametrize(("kind", "speed"), [("bicycle", 3), ("tram", 4)])
def test_a_slot_keeps_its_clearance_behind_a_slow_cyclist_or_tram(tmp_path, kind, speed):
    """Each CAV comes a little later after its slow vehicle, so some are bound to their slots as that one crosses."""
    nodes = {"W": (-150, 0), "C": (0, 0, 'type="traffic_light"'), "E": (40, 0), "N": (0, 30), "S": (0, -130)}
    links = '<connection from="WC" to="CE"/><connection from="SC" to="CN"/>'
    (tmp_path / "c.xml").write_text(f"<connections>{links}</connections>")
    net = network(tmp_path, nodes, ["W C", "C E", "S C", "C N"], "-x", tmp_path / "c.xml")
    routes = f'{STEADY_CAR}<vType id="slow" vClass="{kind}" maxSpeed="{speed}" sigma="0" speedDev="0"/>'
    for pair in range(6):
        routes += vehicle(f"slow{pair}", "WC CE", 24 * pair, "slow", position=-12 * speed)
        routes += vehicle(f"cav{pair}", "SC CN", 24.4 * pair + 5.6 + (kind == "tram") * 5)
    result = cosim.run(scenario(net, routes, PLAN, step_length=0.2), "hybrid", end=150, settings={"cavs.ids": "cav*"})
    assert result.summary["crossings_reserved"] == len(result.conflicts) == 6
    assert result.conflicts.pet_s.min() >= 1.2
    assert result.summary["slot_contacts"] == 0


def test_a_slot_keeps_clear_of_pedestrians_whose_crossings_open_with_the_vehicles_greens(tmp_path):
    nodes = {"C": (0, 0, 'type="traffic_light"'), "N": (0, 150), "S": (0, -150), "W": (-150, 0), "E": (150, 0)}
    edges = [f'{way} sidewalkWidth="2"' for end in "NSWE" for way in (f"{end} C", f"C {end}")]
    routes = STEADY_CAR
    for start, goal, period in ("N", "S", 53), ("E", "W", 67):
        walk = f'<walk from="{start}C" to="C{goal}" arrivalPos="1"/>'
        routes += f'<personFlow id="walker{start}" end="150" period="{period}" departPos="-20">{walk}</personFlow>'
    for start, goal, period in ("W", "E", 7), ("S", "N", 11):
        routes += f'<flow id="{start}" type="car" from="{start}C" to="C{goal}" end="150" period="{period}"/>'
    result = cosim.run(scenario(network(tmp_path, nodes, edges, "--crossings.guess"), routes), "hybrid", end=150)
    with_slot = result.crossings.dropna(subset="planned_s").id
    assert len(with_slot) >= 3
    assert (result.people.status == "finished").sum() >= 3
    assert not result.pedestrian_conflicts.query("pet_s < 1").vehicle.isin(with_slot).any()
    assert result.summary["slot_contacts"] == 0
