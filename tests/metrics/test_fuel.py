import numpy as np
import pytest
from helpers import STEADY_CAR, network, scenario, vehicle

import cosim
from cosim.metrics.fuel import akcelik, vt_micro


@pytest.mark.parametrize(
    ("km_h", "km_h_s", "litres", "clamped"),
    [
        (0, 0, 4.3725e-4, False),
        (60, 0, 1.33045e-3, False),
        (30, 3.6, 2.5922e-3, False),
        (60, -3.6, 5.5406e-4, False),
        (60, 14.4, 1.10422e-2, True),
        (60, -14.4, 3.5561e-4, True),
    ],
)
def test_vt_micro_matches_reference_values(km_h, km_h_s, litres, clamped):
    rate, was_clamped = vt_micro(np.array([km_h / 3.6]), np.array([km_h_s / 3.6]))
    assert rate[0] / 1000 == pytest.approx(litres, rel=3e-5)
    assert was_clamped[0] == clamped


@pytest.mark.parametrize(
    ("speed", "acceleration", "ml_s"),
    [(0, 0, 0.375), (15, 0, 0.83341), (10, 1, 2.26863), (15, -0.1, 0.64441), (15, -1, 0.375)],
)
def test_akcelik_matches_reference_values(speed, acceleration, ml_s):
    assert akcelik(np.array([speed]), np.array([acceleration]))[0] == pytest.approx(ml_s, abs=1e-5)


@pytest.fixture
def cruise(tmp_path):
    net = network(tmp_path / "road", {"A": (0, 0), "B": (3000, 0)}, ['A B speed="15"'])
    return scenario(net, STEADY_CAR + vehicle("car", "AB"), step_length=0.5)


def test_steady_cruise_burns_its_rate_times_its_time(cruise):
    summary = cosim.run(cruise).summary
    assert summary["akcelik_ml_per_km"] == pytest.approx(0.83341 * 1000 / 15, rel=0.005)
    assert summary["acceleration_noise_m_s2"] == 0
    assert summary["co2_g_per_km"] / summary["fuel_g_per_km"] == pytest.approx(3.1, abs=0.1)


def test_emission_class_override_equals_that_class_in_the_scenario(cruise):
    overridden = cosim.run(cruise, settings={"metrics.emission_class": "PHEMlight/PC_G_EU4"}).summary
    default = cosim.run(cruise).summary
    own = STEADY_CAR.replace("/>", ' emissionClass="PHEMlight/PC_G_EU4"/>')
    declared = cosim.run(scenario(cruise.parent / "n.net.xml", own + vehicle("car", "AB"), step_length=0.5)).summary
    assert overridden["fuel_g_per_km"] == declared["fuel_g_per_km"] != default["fuel_g_per_km"]


def test_volumetric_fuel_option_does_not_change_the_grams(cruise):
    litres = cosim.run(cruise, sumo_options=["--emissions.volumetric-fuel"]).summary
    assert litres["fuel_g_per_km"] == cosim.run(cruise).summary["fuel_g_per_km"]


def test_electric_cars_bicycles_and_trains_do_not_dilute_fuel(town_config):
    result = cosim.run(town_config)
    trips = result.trips
    burning = trips[~trips["type"].isin(["electric", "bike", "train"])]
    assert result.summary["fuel_g_per_km"] == pytest.approx(1000 * burning.fuel_g.sum() / burning.distance_m.sum())
    assert result.summary["electricity_wh_per_km"] > 0
    assert trips[trips["type"].isin(["electric", "bike", "train"])].vt_micro_ml.isna().all()


def test_an_electric_fleet_has_no_fuel_figure_at_all():
    summary = cosim.run("approach", end=90, settings={"metrics.emission_class": "Energy/unknown"}).summary
    assert summary["vehicles_arrived"] > 0
    assert summary["fuel_g_per_km"] is summary["fuel_per_passed_ml"] is None
