"""Under `attach`, a signal that the user's own loop changes is no longer timed by the controller."""

from typing import Any

from ..engine.attached.signal_calls import changes_nothing
from ..engine.attached.user_calls import Call
from ..engine.client import Client
from .control import SignalControl


def carry_out(client: Client, lights: SignalControl | None, call: Call) -> Any:
    """Make a call of the trafficlight domain. One that asks for what the signal has already leaves it with cosim."""
    if lights and (programs := lights.programs_in_use(call.target)):
        if changes_nothing(client, call, programs):
            return None
        lights.leave_to_user(call.target)
    return call.proceed()
