"""The type of a client describes the real libraries, and only the engine calls one."""

import inspect
from typing import get_type_hints

import pytest
import traci

from cosim.engine import client, installation

DOMAINS = get_type_hints(client.Client)


def declared_methods(protocol):
    return {name: method for name, method in inspect.getmembers(protocol, inspect.isfunction) if name[0] != "_"}


def assert_accepts(real, declared):
    _, *parameters = inspect.signature(declared).parameters
    inspect.signature(real).bind(*parameters)


@pytest.fixture(params=["traci", "libsumo"])
def library(request):
    return traci if request.param == "traci" else installation.import_libsumo()


@pytest.mark.parametrize("domain", DOMAINS)
def test_every_declared_method_of_a_domain_takes_its_declared_arguments(library, domain):
    methods = declared_methods(DOMAINS[domain])
    assert methods
    for name, declared in methods.items():
        assert_accepts(getattr(getattr(library, domain), name), declared)


def test_every_declared_method_of_the_client_takes_its_declared_arguments(library):
    for name, declared in declared_methods(client.Client).items():
        assert_accepts(getattr(library, name), declared)


@pytest.mark.parametrize(
    ("record", "in_traci", "in_libsumo"),
    [
        (client.StopData, lambda: traci._vehicle.StopData(), "TraCINextStopData"),
        (client.CollisionData, lambda: traci._simulation.Collision(*[""] * 9), "TraCICollision"),
        (client.StageData, lambda: traci.simulation.Stage(), "TraCIStage"),
        (client.PhaseData, lambda: traci._trafficlight.Phase(1, "G"), "TraCIPhase"),
        (client.LogicData, lambda: traci._trafficlight.Logic("0", 0, 0), "TraCILogic"),
    ],
)
def test_every_declared_field_of_a_record_exists(record, in_traci, in_libsumo):
    for real in (in_traci(), getattr(installation.import_libsumo(), in_libsumo)):
        assert [field for field in get_type_hints(record) if not hasattr(real, field)] == []
