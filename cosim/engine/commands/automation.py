"""Make the CAVs drive without dawdling and act at every step, and put that back afterwards.

An edit to one vehicle makes SUMO rename its type to type@vehicle, which cuts it off from whatever names that type. So
a type that only CAVs have is edited as a whole, and one that the scenario refers to by name is never renamed.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...basics.arrays import Bools, Ints, Objects, rows_where
from ...basics.errors import InputError
from ...basics.notes import Note, NoteKind, Severity
from ..client import Client, TypeValues
from ..fleet import Column
from ..parts import Part
from ..world import World

_CAV_COLOUR = (0, 200, 255, 255)

_STILL_DAWDLING = NoteKind(
    "cavs_still_dawdle",
    Severity.DOUBT,
    "CAVs of type {types} still dawdle when they have no command: the scenario refers to that type by name, and "
    "SUMO would rename it. To avoid this, give the CAVs a vType of their own and select it with cavs.types.",
    gist="CAVs of type {types} still slow down at random, as human drivers do, when they have no command.",
)


class Style(NamedTuple):
    """The two values of a driver that automation replaces."""

    imperfection: float
    """How much the driver dawdles."""
    action_step: float
    """The time between actions (s). In between a driver holds its acceleration, and would overshoot a command."""


class Automation(Part):
    _own_style = Column[Objects](None, object)
    """The style that each vehicle had before it was edited on its own. None if it never was."""
    renamed = Column[Bools](False)
    """The vehicles that differ from their type by cosim's edits alone."""

    def __init__(self, client: Client, world: World, automates: bool, emission_class: str | None, gui: bool) -> None:
        self._client = client
        self._world = world
        self._automates = automates
        self._emission_class = emission_class
        self._gui = gui
        self._type_styles: dict[str, Style] = {}
        """The style that each type had before it was edited as a whole."""
        self._emission_classes: dict[str, str] = {}
        """The emission class that each type had before it was replaced."""
        self._left_dawdling: set[str] = set()
        """The types whose CAVs could not be edited."""

    def update(self) -> None:
        """Call once in each step."""
        self.take_over(self._world.entered)
        self.take_over(self._world.retyped)

    def take_over(self, rows: Ints) -> None:
        """Edit the vehicles that have just departed, changed their type or come under a driving model."""
        world = self._world
        for row in rows.tolist():
            if self._emission_class and world.traits.is_road_motor[row]:
                self._set_emission_class(row, self._emission_class)
            if world.is_cav[row] and self._gui:
                self._client.vehicle.setColor(world.ids[row], _CAV_COLOUR)
            if (world.automated[row] and self._automates) or world.driven[row]:
                self._automate(row)
            elif world.traits.type[row] in self._type_styles:
                self._restore(self._client.vehicle, world.ids[row], self._type_styles[world.traits.type[row]])
            elif world.connected[row] and self._automates and not world.selection.settings.has_human_drivers:
                self._mark_if_dawdling(row)  # It is only connected, as a tram is.

    def keep_names(self, types: Iterable[str]) -> None:
        """Stop renaming these types, to which the user's loop has begun to refer."""
        world = self._world
        new = set(types) - world.declared.named_types
        world.declared.named_types |= new
        if new:
            self.follow_type(world.present_rows(np.isin(world.traits.type, list(new))))

    def follow_type(self, rows: Ints) -> None:
        """Pass on to these vehicles a change to their type, from which the renamed vehicles are cut off."""
        for row in rows[self.renamed[rows]].tolist():
            was_automated = self._own_style[row] is not None
            self._rejoin_type(row)
            if was_automated:
                self._automate(row)

    def expect_renaming(self, rows: Ints) -> None:
        """Call before another edit of cosim's to these vehicles, which cuts them off from their types as well."""
        world = self._world
        for row in rows[~self.renamed[rows]].tolist():
            self.renamed[row] = self._client.vehicle.getTypeID(world.ids[row]) == world.traits.type[row]

    def keep_vehicle_automated(self, row: int) -> None:
        """Replace again a value that the user's loop has put back to what the scenario gave the vehicle."""
        world, vehicle = self._world, self._client.vehicle
        name, kind = world.ids[row], world.traits.type[row]
        style = self._own_style[row]
        if style is None and world.automated[row]:
            style = self._type_styles.get(kind)
        emission_class = self._emission_classes.get(kind) or self._emission_classes.get(f"{kind}@{name}")
        self._replace_again(vehicle, name, style, emission_class)

    def keep_type_automated(self, kind: str) -> None:
        """Replace again a value that the user's loop has put back to what the scenario gave the type."""
        self._replace_again(
            self._client.vehicletype, kind, self._type_styles.get(kind), self._emission_classes.get(kind)
        )

    def hand_back(self) -> None:
        world, vehicle, types = self._world, self._client.vehicle, self._client.vehicletype
        for row in rows_where(self.renamed).tolist():
            self._rejoin_type(row)
        for kind, style in self._type_styles.items():
            self._restore(types, kind, style)
        for name, kind, own in zip(world.ids, world.traits.type, self._own_style, strict=True):
            for style in filter(None, (own, self._type_styles.get(kind))):
                self._restore(vehicle, name, style)
        for kind in self._emission_classes.keys() & set(types.getIDList()):
            types.setEmissionClass(kind, self._emission_classes[kind])

    def notes(self) -> list[Note]:
        if not self._left_dawdling:
            return []
        return [_STILL_DAWDLING(types=", ".join(sorted(self._left_dawdling)))]

    def _automate(self, row: int) -> None:
        """Edit the vehicle's whole type if only CAVs have it, or else the vehicle alone if it may be renamed."""
        world, vehicle = self._world, self._client.vehicle
        name, kind = world.ids[row], world.traits.type[row]
        only_cavs_have_type = self._automates and world.selection.takes_all_of(kind, vehicle.getVehicleClass(name))
        if only_cavs_have_type and world.automated[row] and kind not in self._type_styles:
            self._type_styles[kind] = self._make_steady(self._client.vehicletype, kind)

        shares_its_type = vehicle.getTypeID(name) == kind
        if shares_its_type and kind in self._type_styles:
            return
        if shares_its_type and kind in world.declared.named_types:
            self._leave_as_it_is(row)
            return
        self._own_style[row] = self._make_steady(vehicle, name)
        self.renamed[row] = shares_its_type and vehicle.getTypeID(name) != kind

    def _leave_as_it_is(self, row: int) -> None:
        """Take note if a vehicle that must not be renamed goes on dawdling."""
        if self._mark_if_dawdling(row):
            self._left_dawdling.add(self._world.traits.type[row])

    def _mark_if_dawdling(self, row: int) -> bool:
        """Return whether the vehicle dawdles. A command ends that and the placebo does not, so it is a quirk."""
        world, vehicle = self._world, self._client.vehicle
        name = world.ids[row]
        dawdles = vehicle.getImperfection(name) > 0 or vehicle.getActionStepLength(name) > world.step
        if dawdles:
            world.traits.set_quirk(row, world.traits.quirk[row] or "dawdling")
        return dawdles

    def _rejoin_type(self, row: int) -> None:
        vehicle, name = self._client.vehicle, self._world.ids[row]
        vehicle.setType(name, self._world.traits.type[row])
        self._own_style[row] = None
        self.renamed[row] = False

    def _make_steady(self, domain: TypeValues, name: str) -> Style:
        """Automate a vehicle or a type, by which `domain` is given, and return the style that it had."""
        style = Style(domain.getImperfection(name), domain.getActionStepLength(name))
        if style.imperfection > 0:
            domain.setImperfection(name, 0.0)
        if style.action_step > self._world.step:
            domain.setActionStepLength(name, self._world.step)
        return style

    def _replace_again(self, domain: TypeValues, name: str, style: Style | None, emission_class: str | None) -> None:
        """Replace the values that are back at the original `style` and `emission_class`.

        Any other value is the user's choice, and stays.
        """
        step = self._world.step
        if style and style.imperfection > 0 and domain.getImperfection(name) == style.imperfection:
            domain.setImperfection(name, 0.0)
        if style and style.action_step > step and domain.getActionStepLength(name) == style.action_step:
            domain.setActionStepLength(name, step)
        if self._emission_class and emission_class and domain.getEmissionClass(name) == emission_class:
            domain.setEmissionClass(name, self._emission_class)

    def _restore(self, domain: TypeValues, name: str, style: Style) -> None:
        """Give a vehicle or a type its original `style` back. A value that someone else has set since then stays."""
        step = self._world.step
        if style.imperfection > 0 and domain.getImperfection(name) == 0:
            domain.setImperfection(name, style.imperfection)
        if style.action_step > step and domain.getActionStepLength(name) == step:
            domain.setActionStepLength(name, style.action_step)

    def _set_emission_class(self, row: int, emission_class: str) -> None:
        world, types = self._world, self._client.vehicletype
        kind = self._client.vehicle.getTypeID(world.ids[row])
        self._emission_classes.setdefault(kind, types.getEmissionClass(kind))
        try:
            types.setEmissionClass(kind, emission_class)
        except Exception as error:
            raise InputError(f"Bad setting metrics.emission_class={emission_class}: {error}") from error
        world.traits.read_energy(row)
