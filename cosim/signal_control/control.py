"""The signals under control in one run."""

from collections import defaultdict
from collections.abc import Collection

from ..basics.errors import InputError, RunError, unknown
from ..basics.notes import Note, NoteKind, Severity, first_few
from ..control.orders import Orders
from ..engine.client import Client
from ..engine.parts import Part
from ..engine.world import World
from ..road.settings import JunctionSettings
from ..road.signals.stages import Order
from ..store.runs import Summary
from .actuated import ActuatedLight
from .driven import DrivenLight
from .light import Light

_THE_USERS = "is set by your own loop"
"""The refusal of a signal that the user has taken over under `attach`."""
_MOST_NAMED = 5

_NOTHING_TIMED = NoteKind("no_signal_timed", Severity.DOUBT, "The timing of no signal was changed.")
_SIGNALS_REFUSED = NoteKind(
    "signals_not_timed",
    Severity.DOUBT,
    "cosim does not time a signal that {reason}: {signals}.",
)


class SignalControl(Part):
    """Times the named signals: as a controller asks, or if they are `actuated` by SUMO's own actuated logic."""

    def __init__(
        self,
        client: Client,
        world: World,
        names: Collection[str],
        settings: JunctionSettings,
        actuated: bool,
        controller: str,
    ) -> None:
        self._controller = controller
        kind = ActuatedLight if actuated else DrivenLight
        self._world = world
        self._lights: dict[str, Light] = {name: kind(client, world, name, settings) for name in sorted(names)}
        self.has_none_on_purpose = False
        """Set it for an arm that is to have no signal, which then needs no note that none was timed."""
        self.update()

    @property
    def names(self) -> Collection[str]:
        return self._lights.keys()

    @property
    def driven(self) -> list[DrivenLight]:
        """The signals that take a controller's requests."""
        return [light for light in self._lights.values() if isinstance(light, DrivenLight) and not light.refusal]

    @property
    def refused(self) -> set[str]:
        """The signals that cosim cannot time."""
        return {name for name, light in self._lights.items() if light.refusal}

    def insist(self) -> None:
        """Raise an error if a controller cannot control all its signals. Call it if the user has named them."""
        for light in self._lights.values():
            if light.refusal and isinstance(light, DrivenLight):
                self.hand_back()
                raise InputError(f"{self._controller} cannot control signal '{light.name}', which {light.refusal}.")

    def update(self) -> None:
        """Call after each step, before anything is announced."""
        for light in self._lights.values():
            if light.refusal != _THE_USERS:
                light.update()

    def apply(self, orders: Orders) -> None:
        for name, order in orders.phases.items():
            if cause := self._fault(name, order):
                request = f"set phase {order.request} of '{name}' at {self._world.time:.10g} s"
                raise RunError(f"Controller {self._controller} {request}. {cause}")
        for light in self.driven:
            light.serve(orders.phases.get(light.name))

    def programs_in_use(self, name: str) -> set[str]:
        """The ids of a signal's own program and of cosim's. There are none if the signal is not cosim's to time."""
        light = self._lights.get(name)
        return light.programs if light and light.refusal != _THE_USERS else set()

    def leave_to_user(self, name: str) -> None:
        """Give up a signal for good. Call it before the user's own call, which is meant for the own program."""
        light = self._lights.get(name)
        if light and light.refusal != _THE_USERS:
            light.hand_back()
            light.refusal = _THE_USERS
            self._world.signals.distrust(name, self._world.time)

    def hand_back(self) -> None:
        for light in self._lights.values():
            light.hand_back()

    def summary(self) -> Summary:
        summary: Summary = {"signals_timed": len(self._timed())}
        changes = [light.changes for light in self._lights.values() if isinstance(light, DrivenLight)]
        if changes:
            summary["phase_changes"] = sum(changes)
        return summary

    def notes(self) -> list[Note]:
        refused = defaultdict(list)
        for light in self._lights.values():
            if light.refusal:
                refused[light.refusal].append(f"'{light.name}'")
        notes = [] if self._timed() or self.has_none_on_purpose else [_NOTHING_TIMED()]
        for reason, names in refused.items():
            notes.append(_SIGNALS_REFUSED(reason=reason, signals=first_few(names, _MOST_NAMED)))
        return notes

    def _timed(self) -> list[Light]:
        """The signals whose timing cosim has changed at any time."""
        return [light for light in self._lights.values() if light.was_timed]

    def _fault(self, name: str, order: Order) -> str:
        """Say what is wrong with a controller's request. The answer is empty if nothing is."""
        light = self._lights.get(name)
        if light is None:
            return self._why_not_under_control(name)
        if light.refusal == _THE_USERS:  # The controller is not at fault, and its request is dropped.
            return ""
        if light.refusal:
            return f"That signal {light.refusal}, so cosim cannot control it."
        for link in sorted(order.walk or ()):
            if link not in (walk.link for walk in light.stages.links.walks):
                return f"Link {link} in `walk` is no pedestrian crossing of that signal."
        phase, count = order.request, len(light.stages.states)
        if phase is None or phase == "plan" or 0 <= phase < count:
            return ""
        return f"Its green phases are 0 to {count - 1}. Yellow and red have no number."

    def _why_not_under_control(self, name: str) -> str:
        if name in self._world.network.at_signal:
            return "That signal is not among --junctions."
        if self._world.roads.has_signal(name):
            return "That signal controls no road."
        return str(unknown("signal", name, self._lights))
