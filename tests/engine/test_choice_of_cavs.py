import pytest
from helpers import network, own_simulation, scenario, tripinfos, vehicle

import cosim


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    routes = """
        <vTypeDistribution id="mix"><vType id="car"/><vType id="van" vClass="delivery"/></vTypeDistribution>
        <vType id="bike" vClass="bicycle"/> <vType id="spare"/> <route id="r" edges="AB"/>
        <flow id="a" type="mix" route="r" end="500" probability="0.2"/>
        <flow id="b" type="car" route="r" end="500" period="10"/>"""
    routes += vehicle("cyclist", "AB", 5, "bike") + vehicle("bus[1]", "AB", 6) + vehicle("late", "AB", 100)
    return scenario(network(tmp_path_factory.mktemp("road"), {"A": (0, 0), "B": (99, 0)}, ["A B"]), routes, end=40)


def cavs(road, controller="placebo", options=None, **chosen):
    settings = {f"cavs.{name}": value for name, value in chosen.items()}
    return set(cosim.run(road, controller, settings=settings, **options or {}).trips.query("is_cav").id)


def test_a_count_is_exact_nested_and_the_same_in_every_arm(road):
    everyone = cavs(road)
    assert cavs(road, count=0) < cavs(road, count=1) < cavs(road, count=5) < cavs(road, count=len(everyone)) == everyone
    five = cavs(road, "baseline", count=5)
    assert len(five) == 5
    assert five == cavs(road, "glosa", {"backend": "traci"}, count=5) != cavs(road, options={"seed": 2}, count=5)
    half = cavs(road, options={"cav_share": 0.5})
    assert half == cavs(road, count=len(half))


def test_ids_and_types_both_narrow_the_draw(road):
    trips = cosim.run(road).trips
    assert cavs(road, ids="b.?, bus[1]") == {"b.0", "b.1", "b.2", "b.3", "bus[1]"}
    assert cavs(road, ids="a.*", types="car") == set(trips.id[trips.id.str.startswith("a.") & (trips.type == "car")])
    assert len(two := cavs(road, ids="b.*", count=2)) == 2
    assert two < {"b.0", "b.1", "b.2", "b.3"}
    half = {"cav_share": 0.5}
    assert cavs(road, options=half, ids="a.*") == {name for name in cavs(road, options=half) if name.startswith("a.")}


def test_the_census_leaves_the_baseline_as_it_is(road, tmp_path):
    cosim.run(road, out="plain")
    cosim.run(road, settings={"cavs.count": 2}, out="counted")
    assert tripinfos(tmp_path / "plain/sumo/tripinfo.xml") == tripinfos(tmp_path / "counted/sumo/tripinfo.xml")


@pytest.mark.parametrize("chosen", [{"cavs.ids": "b.0"}, {"cavs.ids": "b.*", "cavs.count": 1}])
def test_human_drivers_of_the_same_type_go_on_dawdling(road, chosen):
    with own_simulation("-c", road) as sumo:
        sumo.simulationStep()
        with cosim.attach(sumo, "placebo", settings=chosen):
            for _ in range(25):
                sumo.simulationStep()
            assert sumo.vehicle.getImperfection("b.2") == 0.5


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"types": "car,vann"}, "Unknown vType 'vann'. Did you mean 'van'"),
        ({"ids": "b.*,c.*"}, r"'c\.\*', which matches no vehicle that is due"),
        ({"ids": "late"}, "matches no vehicle that is due"),
        ({"ids": "cyclist"}, "has vClass bicycle"),
        ({"ids": "b.*", "types": "van"}, "car, is not in cavs.types"),
        ({"ids": "b.*", "count": 5}, "cavs.count is 5, but only 4 of the"),
        ({"count": -1}, "cavs.count=-1"),
        ({"count": 1, "options": {"cav_share": 0.5}}, "Give one of them"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(road, chosen, message):
    with pytest.raises(cosim.InputError, match=message):
        cavs(road, **chosen)


def test_a_type_that_exists_and_is_not_drawn_gets_a_note(road):
    assert any("no vehicle had that type" in note for note in cosim.run(road, settings={"cavs.types": "spare"}).notes)


def test_under_attach_a_count_is_drawn_from_the_vehicles_loaded_so_far(tmp_path):
    trips = cosim.run("ring", end=1, seed=3, settings={"cavs.count": 2}, out="run").trips
    with own_simulation("-c", tmp_path / "run/sumo/scenario.sumocfg") as sumo:
        with pytest.raises(cosim.InputError, match="only 22 of the 22 vehicles that SUMO has loaded"):
            cosim.attach(sumo, settings={"cavs.count": 23})
        with cosim.attach(sumo, seed=3, settings={"cavs.count": 2, "cavs.ids": "car.*,van.*"}) as attached:
            sumo.simulationStep()
    assert set(attached.result.trips.query("is_cav").id) == set(trips.id[trips.is_cav])
    assert any("cavs.ids has van.*" in note for note in attached.result.notes)
