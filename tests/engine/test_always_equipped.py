"""`cavs.always` and `cavs.connected` equip vTypes at any share."""

import pytest
from helpers import network, own_simulation, scenario, tripinfos
from same_traffic import check_derivation

import cosim

TYPES = """
    <vType id="car"/> <vType id="bus" vClass="bus"/> <vType id="tram" vClass="tram"/>
    <vType id="bike" vClass="bicycle"/> <vType id="blue" vClass="emergency"/> <vType id="spare"/>
    <vTypeDistribution id="goods"><vType id="van" vClass="delivery"/><vType id="lorry" vClass="truck"/>
    </vTypeDistribution>
    <vTypeDistribution id="transit" vTypes="bus tram"/>
    <vTypeDistribution id="heavy" vTypes="goods bus"/>
    <vTypeDistribution id="helpers"><vType refId="blue"/></vTypeDistribution>"""
PERIODS = {"car": 6, "goods": 9, "bus": 20, "tram": 30, "bike": 40, "blue": 50}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    nodes = {"A": (0, 0), "B": (250, 0, 'type="traffic_light"'), "C": (350, 0), "N": (250, 250), "S": (250, -99)}
    net = network(tmp_path_factory.mktemp("town"), nodes, ["A B", "B C", "N B", "B S"], "--tls.cycle.time", 50)
    flows = ""
    for kind, period in PERIODS.items():
        ends = 'from="AB" to="BC"' if kind in ("car", "goods") else 'from="NB" to="BS"'
        flows += f'<flow id="{kind}" type="{kind}" {ends} end="200" period="{period}"/>'
    return scenario(net, TYPES + flows, end=80)


def run(town, controller="placebo", share=0, options=None, **chosen):
    settings = {f"cavs.{name}": value for name, value in chosen.items()}
    return cosim.run(town, controller, cav_share=share, settings=settings, **options or {})


def cavs(result):
    return set(result.trips.query("is_cav").id)


@pytest.mark.parametrize(
    ("always", "types"),
    [
        ("bus, bike", {"bus", "bike"}),
        ("goods", {"van", "lorry"}),
        ("transit", {"bus", "tram"}),
        ("heavy", {"van", "lorry", "bus"}),
        ("helpers", {"blue"}),
    ],
)
def test_at_a_share_of_0_just_these_types_are_cavs(town, always, types):
    trips = run(town, always=always).trips
    assert set(trips.type[trips.is_cav]) == types
    assert trips.is_cav.equals(trips.type.isin(types))


@pytest.mark.parametrize("chosen", [{"share": 0.5}, {"share": 1, "count": 6}, {"share": 0.5, "ids": "car.*"}])
def test_the_draw_of_the_others_stays_the_same(town, chosen):
    drawn, both = run(town, **chosen), run(town, always="transit", **chosen)
    assert cavs(both) == cavs(drawn) | set(both.trips.query("type in ('bus', 'tram')").id)
    assert cavs(drawn) < cavs(both)


def test_a_name_that_the_scenario_lacks_is_refused_and_an_unused_one_gets_a_note(town):
    with pytest.raises(cosim.InputError, match=r"In cavs\.always: Unknown vType 'transitt'. Did you mean 'transit'"):
        run(town, always="bus,transitt")
    assert any("cavs.always names spare," in note for note in run(town, always="goods,spare").notes)


def test_under_attach_a_bus_is_automated_and_a_bicycle_is_only_connected(town):
    with own_simulation("-c", town) as sumo:
        with pytest.raises(cosim.InputError, match="Did you mean 'bus'"):
            cosim.attach(sumo, "placebo", settings={"cavs.always": "buss"})
        with cosim.attach(sumo, "placebo", cav_share=0, settings={"cavs.always": "transit,bike"}) as attached:
            for _ in range(20):
                sumo.simulationStep()
            dawdling = {name: sumo.vehicle.getImperfection(name) for name in ("bus.0", "bike.0", "car.0")}
            assert dawdling == {"bus.0": 0, "bike.0": 0.5, "car.0": 0.5}
            assert sumo.vehicle.getTypeID("bus.0") == "bus"
        assert sumo.vehicle.getImperfection("bus.0") == 0.5
    assert {"bus.0", "tram.0", "bike.0"} <= cavs(attached.result)


def test_a_type_that_is_only_connected_drives_as_in_plain_sumo_even_if_it_is_drawn(town):
    plain = run(town, "baseline").trips
    connected = run(town, share=1, types="bus", connected="bus,blue", always="blue").trips
    assert set(connected.type[connected.is_cav]) == {"bus", "blue"}
    assert connected.distance_m.equals(plain.distance_m)
    assert not run(town, always="bus").trips.distance_m.equals(plain.distance_m)


def test_a_wrong_name_in_cavs_connected_is_blamed_on_that_setting(town):
    with pytest.raises(cosim.InputError, match=r"In cavs\.connected: Unknown vType 'buss'"):
        run(town, always="tram", connected="buss")
    assert any("cavs.connected names spare," in note for note in run(town, always="bus", connected="spare").notes)


@pytest.mark.parametrize(("setting", "kind"), [("always", "tram"), ("connected", "bus")])
def test_one_that_is_only_connected_follows_advice_and_cannot_be_driven(town, setting, kind):
    class Advises(cosim.Controller):
        def control(self, obs):
            return cosim.advise(3)

    class Rams(cosim.Controller):
        def control(self, obs):
            return cosim.drive(obs.max_accel, speeding=True)

    chosen = {setting: kind}
    placebo = run(town, **chosen).trips.set_index("id")
    advised = run(town, Advises, **chosen).trips.set_index("id")
    assert advised.distance_m[f"{kind}.0"] < 3.3 * 80 < placebo.distance_m[f"{kind}.0"]
    assert run(town, Rams, **chosen).trips.set_index("id").equals(placebo)


@pytest.mark.parametrize(("chosen", "with_slots"), [({}, {"bus", "goods"}), ({"connected": "bus"}, {"goods"})])
def test_one_that_is_only_connected_gets_no_slot(town, chosen, with_slots):
    arrivals, observed = set(), set()

    class Watches(cosim.Controller):
        manages_junctions = True

        def control(self, obs):
            observed.update(obs.ids)
            arrivals.update(car.id for scene in obs.junctions for car in scene.arrivals)

    run(town, Watches, options={"step": 0.2, "end": 40}, always="transit,goods", **chosen)
    assert {"bus.0", "tram.0"} <= observed
    assert {name.partition(".")[0] for name in arrivals} == with_slots


def test_a_baseline_is_labelled_for_another_share_with_them(town, tmp_path):
    settings = {"cavs.always": "transit", "cavs.connected": "van"}
    assert check_derivation(town, "cosim.controllers.references:Baseline", tmp_path, settings=settings)


@pytest.mark.long
def test_sumos_own_advice_is_fitted_to_them(town, tmp_path):
    result = run(town, "sumo-glosa", options={"out": tmp_path / "run"}, always="heavy")
    trips = (tmp_path / "run/sumo/tripinfo.xml").read_text()
    assert {name for name in tripinfos(tmp_path / "run/sumo/tripinfo.xml") if f"glosa_{name}" in trips} >= {"bus.0"}
    assert "glosa_car" not in trips
    assert not any("device" in note for note in result.notes)


@pytest.mark.long
def test_a_study_at_a_share_of_0_says_who_the_cavs_are(town, tmp_path):
    settings = {"cavs.always": "goods"}
    study = cosim.compare(town, ["eco"], cav_share=[0, 0.5], seeds=1, settings=settings, out=tmp_path / "study")
    counts = study.runs.pivot_table(index="cav_share", columns="controller", values="vehicles_cav")
    assert (counts.nunique(axis=1) == 1).all()
    assert 0 < counts.eco[0] < counts.eco[0.5]
    page = (tmp_path / "study/report.html").read_text()
    assert "all vehicles of type goods" in page
    assert " 0 % CAVs" not in page


@pytest.mark.long
def test_they_are_agents_at_a_share_of_0(town):
    settings = {"cavs.always": "transit", "cavs.ids": "car.*"}
    with cosim.parallel_env(town, controller="max-pressure", cav_share=0, settings=settings) as env:
        env.reset(seed=1)
        assert {"bus.0", "tram.0"} <= set(env.possible_agents)
        assert set(env.agents) <= {"bus.0", "tram.0"}
