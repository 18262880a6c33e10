"""A connection that the user opened, with options that we did not choose."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from ...basics.errors import InputError
from ...basics.notes import Note, NoteKind, Severity
from ...basics.values import is_true
from ..client import Client
from ..session import claiming_libsumo
from .user_calls import channel_of

_attached: set[int] = set()
"""The channels to which cosim is attached, by their `id`."""

_COLLISIONS_NOT_COUNTED = NoteKind(
    "collisions_not_counted",
    Severity.DOUBT,
    "Collisions are not counted unless SUMO starts with "
    "--collision.check-junctions --collision.mingap-factor 0 --collision.action warn.",
    gist="Collisions were not counted.",
)
_RESTARTED = NoteKind(
    "sumo_restarted",
    Severity.DOUBT,
    "SUMO was closed and started again during the attachment. cosim controlled and recorded only the "
    "first simulation. Attach to each one in turn.",
)


def is_running(client: Client) -> bool:
    try:
        client.simulation.getTime()
    except Exception:  # Each client has its own way of saying that it is closed.
        return False
    return True


@contextmanager
def claiming(client: Client) -> Iterator[None]:
    """Keep other runs off this simulation for the length of the block.

    Two runs on one simulation would overwrite each other's commands.
    """
    channel = channel_of(client)
    if id(channel) in _attached:
        raise InputError("cosim is already attached to this simulation. Close that first, or stack controllers: 'a+b'.")
    is_libsumo = getattr(channel, "__name__", "").endswith("_libsumo")
    with claiming_libsumo() if is_libsumo else nullcontext():
        _attached.add(id(channel))
        try:
            yield
        finally:
            _attached.discard(id(channel))


def scenario_name(client: Client) -> str:
    return client.simulation.getOption("configuration-file") or client.simulation.getOption("net-file")


def describe(client: Client) -> dict[str, Any]:
    """What a run's manifest says about the SUMO that it was attached to."""
    _, name = client.getVersion()
    version = name.removeprefix("SUMO ")
    return {"sumo_version": version, "backend": "attached", "begin_s": client.simulation.getTime()}


def check_options(client: Client) -> None:
    """Refuse a SUMO that was started with options under which cosim cannot work."""
    option = client.simulation.getOption
    if is_true(option("mesosim")):
        raise InputError("The mesoscopic model (mesosim) is not supported: it has no vehicle speeds to control.")
    if is_true(option("emissions.volumetric-fuel")):
        raise InputError("Start SUMO without --emissions.volumetric-fuel: cosim reports fuel in grams.")


def collision_notes(client: Client) -> list[Note]:
    """A note if SUMO's options keep it from finding collisions as cosim counts them."""
    option = client.simulation.getOption
    checked = is_true(option("collision.check-junctions")) and option("collision.action") != "none"
    if checked and float(option("collision.mingap-factor")) == 0:
        return []
    return [_COLLISIONS_NOT_COUNTED()]


def restart_notes(client: Client) -> list[Note]:
    """traci lets the user close a connection and start another under its label, which cosim does not see."""
    from traci import connection

    if isinstance(client, connection.Connection):
        label = client.getLabel()
        if label is not None and connection.has(label) and connection.get(label) is not client:
            return [_RESTARTED()]
    return []
