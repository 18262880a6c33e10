"""PET between bodies on turns and merges, against outlines from plain SUMO's FCD output."""

import pytest
from fcd_outlines import outline_pets
from helpers import network, scenario, vehicle

import cosim

STEADY = 'sigma="0" speedDev="0" lcKeepRight="0" lcSpeedGain="0"'
TYPES = f"""<vType id="car" length="5" width="1.8" {STEADY}/>
    <vType id="bus" vClass="bus" length="12" width="2.5" {STEADY}/>
    <vType id="bendy" vClass="bus" guiShape="bus/flexible" length="18" width="2.5" {STEADY}/>
    <vType id="semi" vClass="trailer" guiShape="truck/semitrailer" length="16.5" width="2.55" {STEADY}/>"""
BODIES = {"car": ((5,), 1.8), "bus": ((12,), 2.5), "bendy": ((9, 9), 2.5), "semi": ((2.5, 14), 2.55)}
MEETINGS = [("WC CN", "EC CW"), ("SC CE", "WC CE"), ("WC CN", "SC CW"), ("SC CN", "EC CN")]
"""A left turn across oncoming traffic, a merge after a right turn, two left turns, and a merge behind a through."""


def crossroads(folder, *options, kind="unregulated", skew=0):
    nodes = {"W": (-80, 0), "E": (80, 0), "S": (-skew, -80), "N": (skew, 80), "C": (0, 0, f'type="{kind}"')}
    edges = [f'{ends} speed="9"' for arm in "WESN" for ends in (f"{arm} C", f"C {arm}")]
    return network(folder, nodes, edges, *options)


def pairs(kind, lag):
    return "".join(
        vehicle(f"first{n}", first, 30 * n, kind, position=20)
        + vehicle(f"second{n}", second, 30 * n + lag, position=20)
        for n, (first, second) in enumerate(MEETINGS)
    )


def assert_pets_match(config, least, **options):
    right = outline_pets(config, "C", BODIES, **options)
    ours = {frozenset((row.first, row.second)): row.pet_s for row in cosim.run(config).conflicts.itertuples()}
    assert len(ours) >= least
    assert ours.keys() >= {pair for pair, pet in right.items() if pet < 2.9}
    assert ours == pytest.approx({pair: right[pair] for pair in ours}, abs=0.06)


@pytest.mark.parametrize("kind", BODIES)
def test_turns_and_merges_of_each_body(tmp_path, kind):
    lag = 2 if kind == "car" else 4
    assert_pets_match(scenario(crossroads(tmp_path), TYPES + pairs(kind, lag), step_length=0.1), least=4)


@pytest.mark.parametrize("ballistic", [False, True])
def test_a_slanted_junction_at_a_coarse_step(tmp_path, ballistic):
    options = {"step_length": 1, "step_method__ballistic": ballistic}
    config = scenario(crossroads(tmp_path, skew=45), TYPES + pairs("bus", 4), **options)
    assert_pets_match(config, least=3, step=1, ballistic=ballistic)


@pytest.mark.long
@pytest.mark.parametrize("options", [[], ["--lefthand"]])
def test_traffic_that_gives_way_and_waits_inside_the_junction(tmp_path, options):
    flows = "".join(
        f'<flow id="{start}{end}" type="{kind}" from="{start}C" to="C{end}" end="50" period="{period}"/>'
        for start, end, kind, period in [
            *(("W", "N", "car", 11), ("W", "S", "car", 13), ("E", "W", "car", 6)),
            *(("N", "S", "car", 17), ("S", "E", "bus", 19)),
        ]
    )
    config = scenario(crossroads(tmp_path, *options, kind="priority"), TYPES + flows, step_length=0.1)
    assert_pets_match(config, least=5)


@pytest.mark.parametrize("action", ["warn", "remove", "teleport"])
def test_a_pair_that_collided_has_pet_zero(tmp_path, action):
    blind = 'jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="50" jmIgnoreJunctionFoeProb="1"'
    cars = vehicle("a", "WC CN", position=23) + vehicle("b", "EC CW", position=20)
    config = scenario(
        crossroads(tmp_path, kind="priority"), f'<vType id="car" {STEADY} {blind}/>{cars}', step_length=0.1
    )
    result = cosim.run(config, sumo_options=["--collision.action", action])
    assert result.summary["collisions"] == 1
    assert result.conflicts.pet_s.tolist() == [0]


def test_a_vehicle_beside_the_middle_of_its_lane_is_measured_where_it_drives(tmp_path):
    def pet(side):
        types = f'<vType id="car" width="1.8" latAlignment="{side}" {STEADY}/>'
        cars = vehicle("a", "WC CE", position=20), vehicle("b", "SC CN", 2, position=20)
        config = scenario(crossroads(tmp_path / side), types + "".join(cars), step_length=0.1, lateral_resolution=0.4)
        assert_pets_match(config, least=1)
        return cosim.run(config).summary["min_pet_s"]

    # Each is 0.7 m aside: the first has further to go to clear the spot, and the second is there sooner.
    assert pet("center") - pet("right") == pytest.approx(2 * 0.7 / 9, abs=0.02)
