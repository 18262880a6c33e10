"""SUMO's own running counts."""

from typing import NamedTuple

from .client import Client


class Statistics(NamedTuple):
    departed: int
    waiting: int
    teleports: int
    collisions: int


def read_statistics(client: Client) -> Statistics:
    def count(key: str) -> int:
        return int(client.simulation.getParameter("", f"stats.{key}"))

    return Statistics(
        departed=count("vehicles.inserted"),
        waiting=count("vehicles.waiting"),
        teleports=count("teleports.total"),
        collisions=count("safety.collisions"),
    )
