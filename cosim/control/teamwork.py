"""Watch the members of a stack: whether two of them time one signal, and whether any does nothing."""

from collections.abc import Collection, Mapping, Sequence

from ..basics.errors import InputError
from ..basics.notes import Note, NoteKind, Severity
from .orders import Orders

IDLE_MEMBER = NoteKind(
    "idle_stack_member",
    Severity.DOUBT,
    "In the stack {stack}, {member} did nothing: it gave no command, or another member always outranked it. "
    "None of the result is its doing.",
)


class Teamwork:
    """A member is known by its place in the stack, since two members may be equal."""

    def __init__(self, names: Sequence[str], watched: Collection[int]) -> None:
        """`watched` are the members that can act only through their commands and warnings."""
        self._names = names
        self._idle = set(watched)
        self._timed_by: dict[str, int] = {}

    def review(self, answers: Mapping[int, Orders], settled: Orders) -> None:
        """Take note of what each member has asked for in one step, and of what the stack has `settled` on."""
        for place, orders in answers.items():
            for signal in orders.phases:
                self._claim(signal, place)
            if place in self._idle and _takes_effect(orders, settled):
                self._idle.remove(place)

    def note_warning(self, place: int) -> None:
        self._idle.discard(place)

    def notes(self) -> list[Note]:
        stack = "+".join(self._names)
        return [IDLE_MEMBER(stack=stack, member=self._names[place]) for place in sorted(self._idle)]

    def _claim(self, signal: str, place: int) -> None:
        """A request stands until the next one, so two members would undo each other's even if they took turns."""
        first = self._timed_by.setdefault(signal, place)
        if first != place:
            raise InputError(
                f"{self._names[first]} and {self._names[place]} both time signal '{signal}', and would overwrite each"
                " other's requests. Keep one of them."
            )


def _takes_effect(orders: Orders, settled: Orders) -> bool:
    if any(order.request != "plan" for order in orders.phases.values()):
        return True
    prevails = (orders.speed == settled.speed) | (orders.lane == settled.lane)
    if orders.advice and settled.advice:
        prevails |= orders.advice.speed == settled.advice.speed
    return bool((prevails | orders.driven | orders.keep_lane | orders.waits).any())
