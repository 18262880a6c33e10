"""SUMO's own running counts."""

from typing import NamedTuple

from .session import Client

_KEYS = ("vehicles.inserted", "vehicles.waiting", "teleports.total", "safety.collisions")


class Statistics(NamedTuple):
    departed: int
    waiting: int
    teleports: int
    collisions: int


def read_statistics(client: Client) -> Statistics:
    return Statistics(*(int(client.simulation.getParameter("", f"stats.{key}")) for key in _KEYS))
