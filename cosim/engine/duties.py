"""What a vehicle is on the road for, as the scenario says."""

from typing import NamedTuple

from .client import VehicleDomain


class Duty(NamedTuple):
    line: str
    """Its line of public transport. It is empty if it has none."""
    person_number: int
    """The people that its `personNumber` puts in it, who are no persons of the simulation."""


def read_duty(vehicle: VehicleDomain, name: str) -> Duty:
    people = vehicle.getPersonNumber(name)
    if people:
        people -= len(vehicle.getPersonIDList(name))
    return Duty(vehicle.getLine(name), people)
