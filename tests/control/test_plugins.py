"""Users' controllers: how they are found, what they see, and what their commands do."""

from typing import ClassVar

import numpy as np
import pytest
from helpers import STEADY_CAR, cli, network, own_simulation, program, scenario, signalised_road, vehicle

import cosim
from cosim.control.stack import Stack

SOURCE = """
import cosim

class Slow(cosim.Controller):
    speed: float = 8

    def control(self, obs):
        return cosim.advise(self.speed)
"""


class Hold(cosim.Controller):
    speed: float = 8
    since: float = 0
    until: float = 1e9

    def control(self, obs):
        return cosim.advise(self.speed, where=self.since <= obs.time < self.until)


class Hazard(Hold):
    role: ClassVar = "hazard"
    speed: float = 2


class Fine(cosim.Controller):
    max_step: ClassVar = 0.25


@pytest.fixture
def road(tmp_path):
    return scenario(
        network(tmp_path / "road", {"A": (0, 0), "B": (600, 0)}, ["A B"]), STEADY_CAR + vehicle("car", "AB")
    )


def speeds(config, controller, **options):
    return cosim.run(config, controller, trajectories=True, **options).trajectories.speed_m_s


@pytest.mark.parametrize("name", ["slowcar.py:Slow", "slowcar:Slow", "c++/slowcar.py:Slow", "placebo+slowcar.py:Slow"])
def test_a_controller_is_found_by_file_or_module(road, tmp_path, name):
    (tmp_path / "c++").mkdir()
    for folder in (tmp_path, tmp_path / "c++"):
        (folder / "slowcar.py").write_text(SOURCE)
    assert speeds(road, name, settings={"controller.speed": "6"}).iloc[-1] == 6


@pytest.mark.long
def test_a_controller_is_found_by_entry_point(road, tmp_path):
    info = tmp_path / "site/mine-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[cosim.controllers]\nslow = mine_module:Slow\n")
    (info.parent / "mine_module.py").write_text(SOURCE)
    environment = {"PYTHONPATH": str(info.parent)}
    assert ["Others", "slow"] in map(str.split, cli("list", env=environment).stdout.splitlines())
    assert cli("run", road, "-c", "slow", env=environment).returncode == 0


def test_advice_brakes_comfortably_and_a_release_gives_the_car_back(road):
    driven = speeds(road, Hold(speed=2, since=3, until=15))
    assert np.diff(driven).min() == pytest.approx(-4.5)
    assert (driven.min(), driven.iloc[-1]) == (2, 13.89)


def test_a_negative_speed_stops_the_car_and_does_not_release_it(road):
    assert speeds(road, Hold(speed=-1), end=20).iloc[-1] == 0


def test_advice_cannot_speed_or_run_a_red_and_overruling_is_counted(tmp_path):
    config = scenario(
        signalised_road(tmp_path), STEADY_CAR + vehicle("car", "AB BC"), program("B", (60, "r"), (60, "G"))
    )
    result = cosim.run(config, Hold(speed=40), trajectories=True)
    assert result.trajectories.speed_m_s.max() == 13.89
    assert (result.summary["red_light_runs"], result.summary["stops_per_trip"]) == (0, 1)
    assert result.summary["commands_overruled"] > 50
    assert cosim.run(config, Hold(speed=5)).summary["commands_overruled"] == 0


def test_an_advised_car_keeps_its_emergency_braking(road):
    config = scenario(
        road.parent / "n.net.xml", STEADY_CAR + vehicle("ahead", "AB", position=26) + vehicle("car", "AB")
    )
    with own_simulation("-c", config, "--step-length", 0.1) as sumo, cosim.attach(sumo, Hold(speed=13.89)) as session:
        for step in range(150):
            if step >= 50:
                sumo.vehicle.setSpeedMode("ahead", 0)
                sumo.vehicle.setSpeed("ahead", 0)
            sumo.simulationStep()
        assert sumo.vehicle.getSpeed("car") < 0.1
    assert session.result.summary["collisions"] == 0


def test_a_strategy_outranks_a_hazard_and_among_equals_the_slower_wins():
    def wanted(spec, time=0):
        return Stack(spec, {"controller.until": 10}).control(cosim.Observation(["car"], time=time)).speed[0]

    assert wanted(f"{__name__}:Hazard+{__name__}:Hold") == 8
    assert wanted(f"{__name__}:Hazard+placebo") == 2
    assert wanted(f"{__name__}:Hold+{__name__}:Crawl") == 3
    assert np.isnan(wanted(f"{__name__}:Hold", time=10))


class Crawl(Hold):
    speed: float = 3


def test_a_controller_that_needs_a_finer_step_gets_it_and_says_so(road):
    result = cosim.run(road, Fine, trajectories=True)
    assert result.trajectories.time_s.diff().iloc[-1] == 0.25
    assert "0.25 s in place of" in result.notes[0]
    with pytest.raises(cosim.InputError, match=r"--step 0.5 is too coarse for Fine"):
        cosim.run(road, Fine, step=0.5)


def test_memory_follows_each_vehicle_and_state_starts_fresh_in_each_run():
    ages = {}

    class Counting(cosim.Controller):
        def start(self, setup):
            self.steps = getattr(self, "steps", 0)
            assert self.steps == 0

        def control(self, obs):
            self.steps += 1
            obs.memory("age")[:] += obs.step
            ages.update(zip(obs.ids, obs.memory("age"), strict=True))

    controller = Counting()
    for _ in range(2):
        trips = cosim.run("approach", controller, settings={"network.duration": 100}).trips.set_index("id")
        assert ages == (trips.arrival_s - trips.depart_s).to_dict()


def test_the_observation_shows_cavs_only_but_their_sensors_see_everyone(tmp_path):
    seen = {}

    class Looking(cosim.Controller):
        def control(self, obs):
            columns = ("gap", "leader_speed", "signal_distance", "vehicles_ahead", "queue_count", "queue_length")
            seen.update({name: getattr(obs, name).tolist() for name in (*columns, "space_ahead")}, ids=obs.ids)

    riders = "".join(vehicle(f"rider{n}", "AB BC", kind="moto", speed=0, position=399 - 7 * n) for n in range(3))
    types = (
        STEADY_CAR
        + '<vType id="moto" vClass="moped" maxSpeed="50" accel="6" decel="10" length="4.5" minGap="2.5" sigma="0"/>'
    )
    routes = types + riders + vehicle("car", "AB BC", speed=0, position=300)
    cosim.run(scenario(signalised_road(tmp_path), routes, program("B", (60, "r"), (9, "G"))), Looking, end=1)
    assert seen.pop("ids") == ["car"]
    expected = {"gap": 80.5, "leader_speed": 0, "signal_distance": 100, "vehicles_ahead": 3, "queue_count": 3}
    assert {k: v[0] for k, v in seen.items()} == pytest.approx(expected | {"queue_length": 19.5, "space_ahead": 21})


def test_a_vehicle_inserted_too_close_to_a_red_brakes_no_harder_under_advice(tmp_path):
    car = vehicle("car", "AB BC", speed=6, position=398.9).replace("<vehicle", '<vehicle insertionChecks="none"')
    config = scenario(signalised_road(tmp_path), STEADY_CAR + car, program("B", (9, "r"), (9, "G")), step_length=0.5)
    assert np.diff(speeds(config, Hold(speed=5))).min() == pytest.approx(-9 * 0.5)


def test_steady_advice_holds_as_a_bus_nears_its_stop(road):
    bus = vehicle("bus", "AB").replace("</vehicle>", '<stop lane="AB_0" endPos="500" duration="5"/></vehicle>')
    assert speeds(scenario(road.parent / "n.net.xml", STEADY_CAR + bus), Hold(speed=8))[4:].max() == 8


def test_a_stack_records_every_members_value_of_a_setting():
    settings = Stack("glosa+slot", {}).settings()
    assert (settings["controller.accel"], settings["controller.clearance"]) == ([1.5, 2], 1)


@pytest.mark.parametrize(
    "names", [["mine.py:Mine", "eco"], ["eco", "c++/a+b.py:Mine", "mine.py:Mine"], ["c++/a+b.py:Mine"]]
)
def test_controllers_from_files_stack_in_any_place(tmp_path, names):
    (tmp_path / "c++").mkdir()
    for file in ("mine.py", "c++/a+b.py"):
        (tmp_path / file).write_text("import cosim\nclass Mine(cosim.Controller): pass")
    for plus in ("+", " + "):
        members = Stack(plus.join(names), {}).members
        assert [type(member).__name__ for member in members] == ["Eco" if name == "eco" else "Mine" for name in names]


def test_a_controller_may_keep_its_own_data_files_attribute():
    class Old(cosim.Controller):
        data_files: ClassVar = ["never opened"]

    assert Stack(Old, {}).data_files == []
