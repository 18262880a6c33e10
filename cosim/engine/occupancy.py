"""How many people a vehicle carries if SUMO has nobody in it, by `metrics.occupancy`."""

import math
from collections.abc import Mapping
from typing import Any

from ..basics.errors import InputError
from ..basics.values import listed
from .client import Client
from .type_names import TypeNames

_EVERY_OTHER = ""
"""The key of a number that is given without one."""
_NO_CLASS = "ignoring"
"""The class of a vehicle that may use any lane. `sumolib` does not list it."""


def _numbers(text: str) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for part in listed(text):
        key, _, number = (word.strip() for word in part.rpartition(":"))  # A vType's id may hold a colon.
        if key in numbers:
            raise ValueError(f"{key or 'a number for all vehicles'} is given twice")
        try:
            numbers[key] = float(number)
        except ValueError:
            numbers[key] = math.nan
        if not 0 <= numbers[key] < math.inf:
            raise ValueError(f"'{part}' must give a number of people, 0 or more, as in bus:30,passenger:1.2")
    return numbers


def checked_occupancy(given: Any) -> str | None:
    """The setting as text. It may also come as a number, and from Python as a dictionary."""
    if given is None:
        return None
    if isinstance(given, Mapping):
        given = [f"{key}:{number}" for key, number in given.items()]
    text = ",".join(map(str, listed(given)))
    if not _numbers(text):
        raise ValueError("give a number of people, as in bus:30,passenger:1.2")
    return text


class Occupancy:
    """The people in a vehicle, with its driver. A vType beats a distribution, and that a class."""

    def __init__(self, client: Client, setting: str | None) -> None:
        numbers = _numbers(setting or "")
        self._otherwise = numbers.pop(_EVERY_OTHER, 1.0)
        self.by_class: dict[str, float] = {}
        self.by_type: dict[str, float] = {}
        if numbers:
            self._look_up(numbers, TypeNames(client))

    def of(self, type_id: str, vehicle_class: str) -> float:
        if type_id in self.by_type:
            return self.by_type[type_id]
        return self.by_class.get(vehicle_class, self._otherwise)

    def _look_up(self, numbers: Mapping[str, float], types: TypeNames) -> None:
        """A key such as `bus` may name both a class and a vType, and then stands for both."""
        from sumolib.net.lane import SUMO_VEHICLE_CLASSES

        for key, number in numbers.items():
            is_class = key in SUMO_VEHICLE_CLASSES or key == _NO_CLASS
            if is_class:
                self.by_class[key] = number
            try:
                members = types.members(key, "metrics.occupancy")
            except InputError as error:
                if is_class:
                    continue
                raise InputError(f"{error} A vehicle class, such as bus or passenger, will also do.") from None
            for member in members:
                self.by_type[member] = numbers.get(member, number)
