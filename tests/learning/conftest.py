import shutil

import pytest
from helpers import STEADY_CAR, scenario, signalised_road, vehicle


@pytest.fixture(scope="package")
def road(tmp_path_factory):
    """Two cars that never meet. The second is still under way at the end."""
    cars = vehicle("first", "AB", speed=5) + vehicle("second", "AB", 40, speed=5)
    return scenario(signalised_road(tmp_path_factory.mktemp("road"), 100), STEADY_CAR + cars, end=44)


@pytest.fixture
def net(road, tmp_path):
    """A copy of the road's network, for a scenario of the test's own."""
    return shutil.copy(road.with_name("n.net.xml"), tmp_path / "n.net.xml")
