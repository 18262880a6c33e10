"""Who a loaded vehicle is."""

from typing import NamedTuple

from .session import Client
from .vehicles import Selection, own_type


class Identity(NamedTuple):
    type: str
    is_cav: bool
    is_emergency: bool


def identify(client: Client, name: str, selection: Selection) -> Identity:
    vehicle = client.vehicle
    kind, vehicle_class = own_type(vehicle.getTypeID(name), name), vehicle.getVehicleClass(name)
    is_emergency = vehicle_class == "emergency" or has_device(client, name, "bluelight")
    return Identity(kind, selection.chooses(name, kind, vehicle_class, is_emergency), is_emergency)


def has_device(client: Client, name: str, device: str) -> bool:
    return bool(client.vehicle.getParameter(name, f"has.{device}.device") == "true")
