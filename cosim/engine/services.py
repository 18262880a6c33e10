"""The vehicles of public transport, which may claim priority at a signal."""

from .powertrains import is_bus

_TRAM_CLASSES = ("tram", "rail_urban")
"""Scenarios give `rail_urban` to trams too. A city train that meets a road's signal is one in all but name."""


def transit_service(vehicle_class: str, length: float) -> str:
    """Return "tram" or "bus", or an empty string for any other vehicle."""
    if vehicle_class in _TRAM_CLASSES:
        return "tram"
    return "bus" if is_bus(vehicle_class, length) else ""
