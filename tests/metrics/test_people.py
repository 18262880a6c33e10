"""What walkers and riders lose, against SUMO's personinfo."""

import xml.etree.ElementTree as ET

import pytest
from helpers import STEADY_CAR, network, own_simulation, program, scenario, tool, vehicle

import cosim
from cosim.engine.crowd import Crowd

EXACT = {"pedestrian__striping__dawdling": 0}
WALKER = '<vType id="walker" vClass="pedestrian" speedDev="0" desiredMaxSpeed="1.25"/>'
STOPS = """<busStop id="near" lane="AB_1" startPos="20" endPos="40"/>
    <busStop id="far" lane="BC_1" startPos="50" endPos="70"/>"""
BUS = """<vType id="bus" vClass="bus"/>
    <trip id="bus" type="bus" line="7" depart="20" from="AB" to="BC">
        <stop busStop="near" duration="5"/><stop busStop="far" duration="5"/></trip>"""
RIDER = """<person id="rider" type="walker" depart="0" departPos="10">
    <walk edges="AB" busStop="near"/><ride busStop="far" lines="7"/><stop duration="10"/><walk edges="BC"/></person>"""


def crosser(name, depart=0):
    walk = '<walk from="AB" to="BA" arrivalPos="10"/>'
    return f'<person id="{name}" type="walker" depart="{depart}" departPos="90">{walk}</person>'


@pytest.fixture(scope="module")
def street_file(tmp_path_factory):
    """A street with a signalled crossing halfway. Links 0 and 1 are the road's."""
    folder = tmp_path_factory.mktemp("street")
    (folder / "c.con.xml").write_text('<connections><crossing node="B" edges="AB BA"/></connections>')
    nodes = {"A": (0, 0), "B": (100, 0, 'type="traffic_light"'), "C": (200, 0)}
    edges = [f'{ends} sidewalkWidth="2"' for ends in ("A B", "B A", "B C", "C B")]
    return network(folder, nodes, edges, "-x", folder / "c.con.xml")


@pytest.fixture
def street(street_file, tmp_path):
    def build(routes, phases=((60, "rrr"), (20, "GGG"), (500, "GGr")), **options):
        net = tmp_path / street_file.name
        net.write_bytes(street_file.read_bytes())
        return scenario(net, STEADY_CAR + WALKER + routes, STOPS + program("B", *phases), **options)

    return build


def sumos(result, tag, name, file="tripinfo.xml"):
    """For each person, the sum of an attribute over their walks or rides."""
    persons = ET.parse(result.folder / "sumo" / file).iter("personinfo")
    return {each.get("id"): sum(float(stage.get(name)) for stage in each.iter(tag)) for each in persons}


def column(result, name):
    return result.people.set_index("id")[name].to_dict()


@pytest.mark.parametrize("step", [0.2, 1])
def test_waits_and_losses_are_sumos(town_config, step):
    result = cosim.run(town_config, end=450, step=step, out="run")
    assert result.summary["audit_mismatches"] == 0
    assert set(result.people.status) == {"finished"}
    waits = sumos(result, "walk", "waitingTime")
    assert max(waits.values()) > 10
    assert column(result, "wait_s") == pytest.approx(waits)
    assert result.summary["pedestrian_wait_s"] == pytest.approx(sum(waits.values()) / len(waits))
    assert column(result, "walk_loss_s") == pytest.approx(sumos(result, "walk", "timeLoss"), abs=step + 0.1)
    assert column(result, "ride_delay_s") == pytest.approx(sumos(result, "ride", "timeLoss"), abs=0.02)


def test_a_walker_who_never_gets_a_green_counts_with_the_wait_so_far(street, simulate):
    summary = simulate(street(crosser("p"), [(500, "GGr")], **EXACT), 100).summary
    assert 88 < summary["max_kerb_wait_s"] < 95
    for name in ("pedestrian_wait_s", "max_pedestrian_wait_s", "pedestrian_time_loss_s", "person_delay_s"):
        assert summary[name] == pytest.approx(summary["max_kerb_wait_s"], abs=1), name


def test_shuffling_forward_at_the_kerb_does_not_begin_a_new_wait(street):
    crowd = "".join(crosser(number, number / 2) for number in range(30))
    people = cosim.run(street(crowd), end=120, step=0.5).people
    assert list(people.longest_kerb_wait_s) == list(people.kerb_wait_s)
    assert people.longest_kerb_wait_s.max() > 45
    assert set(people.longest_kerb_wait_at.dropna()) == {":B_c0"}


def test_being_stuck_on_the_way_is_no_wait_at_a_kerb(tmp_path):
    nodes = {"A": (0, 0), "B": (100, 0), "C": (200, 0)}
    net = network(tmp_path, nodes, ['A B allow="pedestrian" width="0.7"', 'B C allow="pedestrian"'])
    one_way = '<person id="{}" depart="0" departPos="{}"><walk edges="AB" arrivalPos="{}"/></person>'
    routes = one_way.format("east", 40, 60) + one_way.format("west", 60, 40)
    result = cosim.run(scenario(net, routes, pedestrian__striping__jamtime__narrow=20), end=80)
    assert result.summary["max_pedestrian_wait_s"] == pytest.approx(20, abs=1)
    assert list(result.people.longest_wait_at) == ["AB", "AB"]
    assert list(result.people.kerb_wait_s) == [0, 0]
    assert result.summary["max_kerb_wait_s"] is result.summary["pedestrian_near_misses"] is None


def test_a_rider_counts_once_and_waiting_for_the_bus_is_no_delay(street, simulate):
    result = simulate(street(RIDER + BUS, **EXACT), 150, settings={"metrics.occupancy": "bus:30"})
    (rider,), (bus,) = result.people.itertuples(), result.trips.itertuples()
    assert (rider.status, rider.wait_s, bus.occupants, bus.line) == ("finished", 0, 1, "7")
    assert rider.walk_loss_s < 0.5
    assert 15 < rider.ride_delay_s < bus.time_loss_s
    assert result.summary["people"] == 1
    assert result.summary["person_delay_s"] == pytest.approx(rider.delay_s)


def test_vehicles_weigh_by_their_occupants_even_if_they_never_entered(street, simulate):
    blocked = '<vehicle id="van" type="car" depart="21" departPos="30" personNumber="4"><route edges="AB"/></vehicle>'
    wall = """<vehicle id="wall" type="car" depart="0" departPos="30">
        <route edges="AB"/><stop lane="AB_1" endPos="30" duration="99"/></vehicle>"""
    routes = wall + vehicle("car", "CB BA") + crosser("car") + BUS + blocked
    result = simulate(street(routes), 50, settings={"metrics.occupancy": "bus:30,1.5"})
    trips = result.trips.set_index("id")
    assert trips.occupants.to_dict() == {"bus": 30, "car": 1.5, "van": 4, "wall": 1.5}
    assert trips.status["van"] == "undeparted"
    in_vehicles = (trips.occupants * (trips.time_loss_s + trips.depart_delay_s)).sum()
    assert result.summary["people"] == 38
    assert result.summary["person_delay_s"] == pytest.approx((in_vehicles + result.people.delay_s.sum()) / 38)


def test_whoever_drives_their_own_car_bears_its_whole_delay_once(street, simulate):
    own = '<vehicle id="own" type="car" depart="triggered"><route edges="AB BC"/></vehicle>'
    driver = '<person id="driver" depart="1"><ride from="AB" to="BC" lines="own"/></person>'
    summary = simulate(street(vehicle("ahead", "AB", speed=0) + own + driver), 100).summary
    assert (summary["people"], summary["pedestrians"], summary["pedestrian_wait_s"]) == (2, 0, None)
    assert summary["delay_s"] > 20
    assert summary["person_delay_s"] == pytest.approx(summary["delay_s"])


def test_a_walk_at_a_prescribed_speed_loses_no_time(street):
    stroll = """<person id="p" depart="0">
        <walk edges="AB" speed="0.5" arrivalPos="30"/><walk edges="AB" arrivalPos="90"/></person>"""
    result = cosim.run(street(stroll, **EXACT), end=90)
    assert result.people.walk_m[0] > 50
    assert result.summary["pedestrian_time_loss_s"] < 0.5


def test_a_scenario_without_people_asks_about_nobody(street, monkeypatch):
    monkeypatch.delattr(Crowd, "_read_stages")
    result = cosim.run(street(vehicle("car", "AB BC")), end=90)
    assert result.people is result.pedestrian_conflicts is None
    assert result.summary["person_delay_s"] == result.summary["delay_s"] > 0
    assert result.summary["pedestrian_wait_s"] is result.summary["pedestrian_near_misses"] is None


def test_the_warm_up_leaves_out_early_walkers_and_the_drain_waits_for_late_ones(street):
    routes = crosser("early") + crosser("measured", 15) + crosser("late", 25)
    result = cosim.run(street(routes), end=20, settings={"metrics.warm_up": 10, "metrics.drain": 200})
    assert column(result, "status") == {"measured": "finished"}


def test_the_parts_of_a_street_add_up_to_the_whole(street):
    config = street(RIDER + crosser("p") + BUS)
    whole, *parts = (
        cosim.run(config, end=200, settings={"metrics.edges": edges}).people for edges in (None, "AB,CB", "BA,BC")
    )
    assert [list(part.wait_s > 0) for part in parts] == [[True, False], [False, False]]
    for name in ("wait_s", "walk_m", "walk_loss_s", "ride_delay_s"):
        assert list(parts[0][name] + parts[1][name]) == pytest.approx(list(whole[name]), abs=0.01), name


@pytest.mark.parametrize("options", [{}, {"personinfo_output": "out/tripinfo.xml", "human_readable_time": True}])
def test_the_audit_notices_a_wrong_wait(street, monkeypatch, options):
    config = street(crosser("p"), **options)
    assert cosim.run(config, end=30).summary["audit_mismatches"] == 0
    monkeypatch.setattr("cosim.engine.crowd.HALTING_M_S", -1)
    result = cosim.run(config, end=30)
    assert result.summary["audit_mismatches"] == 1
    assert any("for 1 persons cosim counts 0.0 s of waiting" in note for note in result.notes)


def test_doubtful_occupancies_are_noted(street):
    second = '<trip id="second" type="bus" line="7" depart="30" from="AB" to="BC"/>'
    taxi = '<vType id="taxi" vClass="bus" length="4.5"/>' + vehicle("taxi", "CB BA", 30, "taxi")
    config = street(RIDER + BUS + second + taxi)
    notes = " ".join(cosim.run(config, end=60, settings={"metrics.occupancy": "bus:30"}).notes)
    assert "Some vehicles of bus carry SUMO's persons" in notes
    assert "fills taxi as buses" in notes
    assert "metrics.occupancy" not in " ".join(
        cosim.run(config, end=60, settings={"metrics.occupancy": "taxi:2"}).notes
    )


@pytest.mark.parametrize(
    "options",
    [
        {"pedestrian__model": "nonInteracting"},
        {"person_device__rerouting__probability": 1, "person_device__rerouting__period": 7},
        {"keep_after_arrival": 20},
        {"route_steps": 5},
    ],
    ids=lambda options: next(iter(options)),
)
def test_sumos_other_ways_with_persons_lose_nobody_and_invent_no_delay(street, simulate, options):
    trip = """<person id="{}" type="walker" depart="{}" departPos="80">
        <personTrip from="AB" to="BC" arrivalPos="5"/></person>"""
    again = "again" if "route_steps" in options else "other"
    routes = trip.format("again", 0) + crosser("p", 1) + crosser("q", 45) + trip.format(again, 60)
    people = simulate(street(routes, **EXACT, **options), 200).people
    assert list(people.status) == ["finished"] * 4
    assert list(people.walk_loss_s) == pytest.approx(list(people.wait_s), abs=2)


def test_a_person_whom_the_user_removes_keeps_their_wait(street):
    with own_simulation("-c", street(crosser("p"))) as sumo, cosim.attach(sumo) as session:
        while sumo.simulation.getTime() < 40:
            sumo.simulationStep()
        waited = sumo.person.getWaitingTime("p")
        sumo.person.remove("p")
        sumo.simulationStep()
    assert session.result.summary["max_kerb_wait_s"] == waited > 20


def test_a_walker_from_a_saved_state_counts_from_then_on(street, tmp_path):
    saving = "--save-state.times", 30, "--save-state.files", tmp_path / "state.xml", "--save-state.transportables"
    tool("sumo", "-c", street(crosser("p")), "--end", 31, *saving)
    summary = cosim.run(street("", load_state="state.xml", begin=30), end=50).summary
    assert (summary["audit_mismatches"], summary["pedestrian_wait_s"]) == (0, 20)


def test_both_backends_give_the_same_people(street):
    config = street(RIDER + crosser("p") + BUS)
    one, other = (cosim.run(config, end=90, backend=backend) for backend in ("libsumo", "traci"))
    assert one.people.equals(other.people)
