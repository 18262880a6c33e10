"""Who a loaded vehicle is."""

from typing import NamedTuple

from .client import Client
from .vehicles import Selection, own_type


class Identity(NamedTuple):
    type: str
    is_cav: bool
    is_emergency: bool


class Kind(NamedTuple):
    """What decides whether a vehicle may be a CAV, apart from its id."""

    type: str
    vehicle_class: str
    is_emergency: bool


def kind_of(client: Client, name: str) -> Kind:
    vehicle_class = client.vehicle.getVehicleClass(name)
    is_emergency = vehicle_class == "emergency" or has_device(client, name, "bluelight")
    return Kind(own_type(client.vehicle.getTypeID(name), name), vehicle_class, is_emergency)


def identify(client: Client, name: str, selection: Selection) -> Identity:
    kind = kind_of(client, name)
    return Identity(kind.type, selection.chooses(name, *kind), kind.is_emergency)


def has_device(client: Client, name: str, device: str) -> bool:
    return client.vehicle.getParameter(name, f"has.{device}.device") == "true"
