"""Find the junctions of the running simulation that reservations could manage."""

from collections.abc import Collection

from ..engine.client import Client
from ..engine.signal_programs import read_program
from ..road.area_search import find_areas
from ..road.areas import ManagedArea
from ..road.network import Network
from ..road.settings import JunctionSettings


def read_areas(
    client: Client, network: Network, names: Collection[str] | None, settings: JunctionSettings
) -> list[ManagedArea]:
    """Return the junctions that can be managed, of a `network` that was read in detail."""
    railway = [name for name in network.at_signal if read_program(client, name).kind.is_railway]
    return find_areas(network, names, settings.zone, settings.unsignalised, railway)
