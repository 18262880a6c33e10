"""The user's subscriptions to the vehicles that cosim takes away.

SUMO ends a subscription when its vehicle arrives, but not when a command removes it. The next step would then fail.
"""

from contextlib import suppress

from ...basics.arrays import rows_where
from ..client import Client
from ..world import World


def end_for_removed_wrecks(client: Client, world: World) -> None:
    """Call after cosim has cleared wrecks, and before the next step."""
    for name in world.names(rows_where(world.wrecked)):
        if world.was_removed(name):
            _end_subscriptions(client, name)


def _end_subscriptions(client: Client, name: str) -> None:
    from traci import TraCIException
    from traci.domain import DOMAIN_BY_ID

    # traci raises an error for a subscription that does not exist, and has no way to list those that do.
    if name in client.vehicle.getAllSubscriptionResults():
        with suppress(TraCIException):
            client.vehicle.unsubscribe(name)
    if name in client.vehicle.getAllContextSubscriptionResults():
        for domain in DOMAIN_BY_ID:
            with suppress(TraCIException):
                client.vehicle.unsubscribeContext(name, domain, 0.0)
