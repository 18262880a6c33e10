"""The persons of the simulation, whether they walk, wait or ride."""

from functools import cached_property

import numpy as np

from ..basics.arrays import Floats
from ..road.network import Network
from .client import Client

WALKING = 2
RIDING = 3
"""TraCI's codes for those stages of a person's plan. A ride includes the wait for its vehicle."""


class People:
    """Who walks where in one step. A person is known by their place in `ids`, which holds for that step alone."""

    def __init__(self, client: Client, network: Network) -> None:
        self._traci = client.person
        self._network = network
        self.ids = client.person.getIDList()

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def positions(self) -> Floats:
        """A row of x and y for each person (m)."""
        return np.array(list(map(self._traci.getPosition, self.ids)), dtype=float).reshape(-1, 2)

    def is_walking(self, person: int) -> bool:
        """Whether the person is on a walk, even if they stand at a kerb just now."""
        return self._traci.getStage(self.ids[person]).type == WALKING

    def lane(self, person: int) -> int:
        """The pavement, crossing or walking area that the person is on, or -1."""
        return self._network.index.get(self._traci.getLaneID(self.ids[person]), -1)
