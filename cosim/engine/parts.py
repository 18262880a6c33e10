"""The shape that every part of a run has, so that the loop can treat them alike."""

from ..basics.notes import Note
from ..control.orders import Orders
from ..store.runs import Summary


class Part:
    """Something that takes part in each step of a run. A subclass overrides only the methods that it needs.

    A run holds just the parts that its controllers and settings ask for, so a feature that is off costs no time.
    """

    def update(self) -> None:
        """Take in the step that SUMO has just made."""

    def apply(self, orders: Orders) -> None:
        """Act on the controllers' orders for the coming step. It is not called in a run in which nobody decides."""

    def hand_back(self) -> None:
        """Undo all that was done to SUMO, which goes on without cosim."""

    def summary(self) -> Summary:
        """The part's own figures. It is called once, after the last step."""
        return {}

    def notes(self) -> list[Note]:
        """What a reader of those figures must know."""
        return []
