"""How many people are in each vehicle."""

import numpy as np
import pytest
from helpers import network, own_simulation, scenario

import cosim

ROUTES = """
    <vType id="car"/> <vType id="line:1" vClass="bus"/> <vType id="coach" vClass="bus"/>
    <vTypeDistribution id="shared"><vType id="pool"/></vTypeDistribution>
    <route id="r" edges="AB"/>
    <vehicle id="car" type="car" route="r" depart="0" departPos="400"/>
    <vehicle id="line" type="line:1" route="r" depart="0" departPos="300"/>
    <vehicle id="coach" type="coach" route="r" depart="0" departPos="200"/>
    <vehicle id="pool" type="shared" route="r" depart="0" departPos="100"/>
    <vehicle id="three" type="coach" route="r" depart="0" departPos="50" personNumber="3"/>
    <vehicle id="own" type="car" route="r" depart="triggered"/>
    <person id="driver" depart="0"><ride from="AB" to="AB" lines="own"/></person>"""


@pytest.fixture
def config(tmp_path):
    return scenario(network(tmp_path / "road", {"A": (0, 0), "B": (900, 0)}, ["A B"]), ROUTES)


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        (None, {"car": 1, "line": 1, "coach": 1, "pool": 1}),
        (1.5, {"car": 1.5, "line": 1.5, "coach": 1.5, "pool": 1.5}),
        ("line:1:50, bus:30, 1.2", {"car": 1.2, "line": 50, "coach": 30, "pool": 1.2}),
        ({"shared": 4, "passenger": 2}, {"car": 2, "line": 1, "coach": 1, "pool": 4}),
        ("pool:0,shared:4", {"car": 1, "line": 1, "coach": 1, "pool": 0}),
    ],
)
def test_riders_beat_a_vtype_and_a_vtype_beats_a_class(config, setting, expected):
    with own_simulation("-c", config) as sumo, cosim.attach(sumo, settings={"metrics.occupancy": setting}) as session:
        for _ in range(4):
            sumo.simulationStep()
        world = session._loop.world
        found = dict(zip(world.ids, world.occupants(np.arange(len(world))), strict=True))
    assert found == expected | {"three": 3, "own": 1}


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("bus", "'bus' must give a number of people"),
        ("bus:-1", "0 or more"),
        ("bus:nan", "0 or more"),
        ("bus:1,bus:2", "bus is given twice"),
        (",", "give a number of people"),
        ("coatch:3", "metrics.occupancy: Unknown vType 'coatch'.*coach"),
    ],
)
def test_a_bad_occupancy_is_refused(config, setting, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.run(config, end=2, settings={"metrics.occupancy": setting})
