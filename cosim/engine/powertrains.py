"""Which vehicle of the energy model each of SUMO's vehicles is, by its type and by `fleet.mix`."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ..basics import noise
from ..basics.notes import Note, NoteKind, Severity
from ..basics.settings import Section
from ..basics.values import listed
from ..energy import Kind, Powertrain, typical
from .vehicles import Energy, energy_of

_MIX_IS_UNUSED = NoteKind(
    "unused_fleet_mix",
    Severity.DOUBT,
    "fleet.mix applies to cars, and no vehicle was one.",
    gist="A mix of cars was assumed, but no vehicle was a car.",
)
_MIX_IS_NOT_SUMOS = NoteKind(
    "fleet_mix",
    Severity.REMARK,
    "fleet.mix sets energy, fuel, electricity and tailpipe CO2. NOx, PM and the three other fuel models still go by "
    "each car's emission class.",
)

_SHARES_ROUNDING = 1e-6

_LONGEST_CAR_M = 5.5
_SHORTEST_BUS_M = 7.0
_SHORTEST_UNCLASSED_LORRY_M = 10.0
_LONGEST_RIGID_LORRY_M = 12.0

# The first of these that is in the name of an emission class decides. An engine for gas counts as one for petrol.
_POWERTRAIN_NAMES = {
    Powertrain.ELECTRIC: re.compile("FuelCell|FCEV"),
    Powertrain.HYBRID: re.compile("hybrid|HEV", re.IGNORECASE),
    Powertrain.PETROL: re.compile(r"petrol|CNG|LNG|_G(_|$)"),
    Powertrain.DIESEL: re.compile(r"diesel|_D(_|$)"),
}

MODELS = tuple(typical(powertrain, kind) for kind in Kind for powertrain in Powertrain)
"""Every vehicle of the energy model."""
NO_MODEL = -1
"""The place in `MODELS` of whatever is no road motor vehicle."""


def _shares(text: str) -> dict[Powertrain, float]:
    """Read `fleet.mix`. The result is in the order of `Powertrain`, however the text is ordered."""
    shares: dict[str, float] = {}
    for part in listed(text):
        name, colon, number = (word.strip() for word in part.partition(":"))
        if name not in list(Powertrain):
            raise ValueError(f"unknown powertrain '{name}'. Choose from: {', '.join(Powertrain)}")
        if name in shares:
            raise ValueError(f"{name} is given twice")
        shares[name] = _share(name, number) if colon else 1.0
    total = math.fsum(shares.values())
    if abs(total - 1) > _SHARES_ROUNDING:
        raise ValueError(f"the shares add up to {total:.7g}, and must add up to 1")
    return {powertrain: shares[powertrain] for powertrain in Powertrain if shares.get(powertrain)}


def _share(name: str, text: str) -> float:
    try:
        share = float(text)
    except ValueError:
        share = math.nan
    if not math.isfinite(share):
        raise ValueError(f"the share of {name} must be a number, as in {name}:0.2")
    if share < 0:
        raise ValueError(f"the share of {name} is negative")
    return share


def _checked_mix(given: Any) -> str | None:
    """The mix as text. From Python it may also come as a dictionary."""
    if given is None:
        return None
    if isinstance(given, Mapping):
        given = [f"{name}:{share}" for name, share in given.items()]
    text = ",".join(map(str, listed(given)))
    _shares(text)
    return text


class FleetSettings(Section):
    mix: Annotated[str | None, BeforeValidator(_checked_mix)] = Field(
        None,
        description="The cars' powertrains, as petrol:0.6,diesel:0.2,hybrid:0.1,electric:0.1. "
        "By default each follows its emission class",
    )


class Powertrains:
    """The draw goes by a hash of seed and id. So it is the same in every arm, whoever is a CAV."""

    def __init__(self, settings: FleetSettings, seed: int) -> None:
        self._shares = _shares(settings.mix) if settings.mix else {}
        self._seed = seed
        self._has_drawn = False

    def model_of(self, vehicle_id: str, vehicle_class: str, length: float, emission_class: str) -> int:
        """The place in `MODELS` of a road motor vehicle."""
        if self._shares and _kind_of(vehicle_class, length) is Kind.CAR:
            return _place(Kind.CAR, self._drawn(vehicle_id))
        return _declared_model(vehicle_class, length, emission_class)

    def notes(self) -> Iterator[Note]:
        if self._shares:
            yield _MIX_IS_NOT_SUMOS() if self._has_drawn else _MIX_IS_UNUSED()

    def _drawn(self, vehicle_id: str) -> Powertrain:
        self._has_drawn = True
        lot = noise.key_of(f"powertrain:{vehicle_id}", self._seed) / 2**64
        for powertrain, share in self._shares.items():
            lot -= share
            if lot < 0:
                return powertrain
        return list(self._shares)[-1]  # The shares fell short of 1 by rounding.


@lru_cache(maxsize=1024)
def _declared_model(vehicle_class: str, length: float, emission_class: str) -> int:
    kind = _kind_of(vehicle_class, length)
    return _place(kind, _declared_powertrain(emission_class, kind))


def is_bus(vehicle_class: str, length: float) -> bool:
    """SUMO's class says where a vehicle may drive. Scenarios give `bus` to cars too, so the length must bear it out."""
    return vehicle_class in ("bus", "coach") and length >= _SHORTEST_BUS_M


def is_car_of_bus_class(vehicle_class: str, length: float) -> bool:
    """Whether the class only lets a car use the bus lanes."""
    return vehicle_class == "bus" and not is_bus(vehicle_class, length)


def _kind_of(vehicle_class: str, length: float) -> Kind:
    if vehicle_class in ("motorcycle", "moped"):
        return Kind.MOTORCYCLE
    if is_bus(vehicle_class, length):
        return Kind.BUS
    if vehicle_class == "trailer" or length > _LONGEST_RIGID_LORRY_M:
        return Kind.HEAVY_LORRY
    if vehicle_class == "truck" or length >= _SHORTEST_UNCLASSED_LORRY_M:
        return Kind.LORRY
    if vehicle_class == "delivery" or (vehicle_class in ("bus", "coach", "emergency") and length > _LONGEST_CAR_M):
        return Kind.VAN
    return Kind.CAR


def _declared_powertrain(emission_class: str, kind: Kind) -> Powertrain:
    """A road vehicle that emits nothing is electric. Where the class names no fuel, the kind's usual one is taken."""
    if energy_of(emission_class) is not Energy.FUEL:
        return Powertrain.ELECTRIC
    for powertrain, pattern in _POWERTRAIN_NAMES.items():
        if pattern.search(emission_class):
            return powertrain
    return Powertrain.PETROL if kind in (Kind.CAR, Kind.MOTORCYCLE) else Powertrain.DIESEL


@cache
def _place(kind: Kind, powertrain: Powertrain) -> int:
    return MODELS.index(typical(powertrain, kind))
