"""Generated scenarios in which SUMO keeps its books in an odd way, which the audit must allow for."""

import pytest
from agreement import audited
from generated import Seldom, build

import cosim

PLAIN = {"step": 1.0, "lanes": 1, "hill": 0, "model": "Krauss", "habits": [], "period": 7, "saved_at": None}
PLAIN |= {"network": ["overtaking"], "options": [], "roads": []}
ODD_BOOKKEEPING = {
    "put back into the parking space that it overshot": {
        "seed": 1,
        "junction": "right_before_left",
        "model": "SmartSK",
        "habits": ['sigmaStep="2"', 'startupDelay="1.2"'],
        "period": 3,
        "options": ["ballistic", "random offsets", "rerouting"],
        "features": ["parking", "reused id", "speed sign", "stop at the line", "triggered", "type change"],
        "roads": ["cycle box"],
    },
    "in a jump when the state was saved": {
        "seed": 517,
        "junction": "allway_stop",
        "network": ["left-hand", "overtaking"],
        "options": ["action steps", "kept after arrival", "scaled"],
        "features": ["ambulance", "jump", "own class"],
        "saved_at": 30,
    },
    "taken away as it pulls out to overtake": {
        "seed": 199,
        "junction": "NEMA",
        "hill": -10,
        "model": "SmartSK",
        "habits": ['jmIgnoreFoeProb="1" jmIgnoreFoeSpeed="20" jmIgnoreJunctionFoeProb="1" jmDriveAfterRedTime="99"'],
        "network": ["all-red", "overtaking"],
        "features": ["ambulance", "bicycles", "calibrator", "parking", "rerouter", "type change"],
    },
}


@pytest.mark.parametrize("vehicle", ODD_BOOKKEEPING)
def test_the_audit_allows_for_a_vehicle(vehicle, tmp_path):
    recipe = PLAIN | ODD_BOOKKEEPING[vehicle]
    baseline = cosim.run(build(recipe, tmp_path), seed=recipe["seed"], cav_share=0)
    assert baseline.summary["audit_mismatches"] == 0, baseline.notes


def test_a_teleport_past_a_waypoint_is_no_jump(tmp_path):
    recipe = PLAIN | {
        "junction": "traffic_light_right_on_red",
        "lanes": 2,
        "period": 3,
        "habits": ['startupDelay="1.2"', 'emissionClass="Energy/unknown"'],
        "network": [],
        "options": ["ballistic", "crowd limit", "teleports"],
        "features": ["ambulance", "bus stop", "calibrator", "jump", "lorries", "waypoint"],
        "roads": ["cycle box", "reserved lane"],
    }
    result = audited(cosim.run(build(recipe, tmp_path), Seldom, seed=725, settings={"cavs.ids": "east.*,north.*"}))
    teleports = result.trips.set_index("id").teleports
    assert (teleports["slower"], teleports["ferried"]) == (1, 0)
