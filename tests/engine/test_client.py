"""The type of a client describes the real libraries, and only the engine calls one."""

import ast
import inspect
from pathlib import Path
from typing import get_type_hints

import pytest
import traci

import cosim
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


def traci_names():
    """Every method of TraCI that has a capital in its name, and the world's way to call them."""
    domains = [getattr(traci, domain) for domain in DOMAINS]
    methods = {name for holder in (traci, *domains) for name in dir(holder) if name[0].islower() and not name.islower()}
    return methods | {"traci"}


def names_used(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.Constant) and node.value != "traci":  # That one is also the name of a backend.
            yield node.value


def test_no_traci_name_appears_outside_the_engine():
    package = Path(cosim.__file__).parent
    reads_files_with_sumolib = package / "scenario" / "car_roads.py"
    forbidden = traci_names()
    assert {"getSpeed", "setPhase", "simulationStep"} <= forbidden
    found = {}
    for file in package.rglob("*.py"):
        if not file.is_relative_to(package / "engine") and file != reads_files_with_sumolib:
            found[str(file.relative_to(package))] = forbidden.intersection(names_used(file))
    assert {file: names for file, names in found.items() if names} == {}
