"""Learn who the demand will produce before the run begins, to check and settle the choice of CAVs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from ..basics.errors import InputError
from .client import Client
from .identity import Kind, kind_of
from .session import has_ended
from .type_names import TypeNames, unknown_type
from .vehicles import Selection, matches

OPTIONS = {"max-num-vehicles": "0", "max-depart-delay": "-1"}
"""With these SUMO loads every vehicle and inserts none, which takes a small part of a run's time."""


class TooFewCavsError(InputError):
    """The traffic of one seed lacks the CAVs that were asked for. That of another seed may have them."""


@dataclass(frozen=True)
class Census:
    """The vehicles that a scenario's demand produces, by id."""

    loaded: Mapping[str, Kind]
    due: Mapping[str, Kind]
    """The vehicles that are to depart before the end. SUMO loads some later ones too."""
    types: Collection[str]
    departures: Mapping[str, list[float]]
    """When each id fell due. An id can be used again once its vehicle has arrived."""
    calibrators: int
    """How many calibrators there are. They add vehicles as the traffic requires, which a census cannot see."""
    always: Mapping[str, frozenset[str]]
    """The vTypes that each name in `cavs.always` and `cavs.connected` stands for."""

    def cavs(self, selection: Selection) -> list[str]:
        return [name for name, kind in self.loaded.items() if selection.chooses(name, *kind)]

    def settle(self, selection: Selection) -> Selection:
        """Refuse a choice that this traffic cannot meet, and name what a count and `cavs.always` stand for."""
        if missing := selection.types.difference(self.types):
            raise unknown_type("cavs.types", min(missing), self.types)
        for pattern in selection.patterns:
            self._check_pattern(pattern, selection)
        return _counted(replace(selection, always=self.always), self.due, "in this run")

    def _check_pattern(self, pattern: str, selection: Selection) -> None:
        """Refuse a pattern of `cavs.ids` that matches no vehicle which may be a CAV."""
        found = [name for name in self.due if matches(name, pattern)]
        if not found:
            some = f"The ids begin with {', '.join(list(self.due)[:3])}." if self.due else "It has no vehicles."
            raise TooFewCavsError(f"cavs.ids has '{pattern}', which matches no vehicle that is due in this run. {some}")
        if any(selection.admits(name, *self.due[name]) for name in found):
            return
        example = found[0]
        kind = self.due[example]
        if selection.types and kind.type not in selection.types:
            cause = "is not in cavs.types"
        elif kind.is_emergency:
            cause = "has a blue light"
        else:
            cause = f"has vClass {kind.vehicle_class}"
        raise TooFewCavsError(
            f"cavs.ids has '{pattern}', which matches no vehicle that may be a CAV:"
            f" the vType of {example}, {kind.type}, {cause}."
        )


def take(client: Client, end: float | None, selection: Selection) -> Census:
    """Let a SUMO that was started with `OPTIONS` run through the demand once.

    There is no other way to know it in time, since flows name their vehicles and draw their types as they go.
    """
    always = _always_equipped(client, selection)
    loaded: dict[str, Kind] = {}
    due: dict[str, Kind] = {}
    departures: dict[str, list[float]] = {}
    while True:
        pending = client.simulation.getPendingVehicles()
        present = {*pending, *client.vehicle.getIDList()}
        # The vehicles that SUMO lists as just loaded include those that it has already discarded.
        ahead = set(client.simulation.getLoadedIDList()).difference(loaded, present)
        if ahead:
            ahead.intersection_update(client.vehicle.getLoadedIDList())
        for name in sorted((present | ahead).difference(loaded)):
            loaded[name] = kind_of(client, name)
        for name in sorted(present.difference(due)):
            due[name] = loaded[name]
        for name in pending:
            departures.setdefault(name, []).append(client.simulation.getTime())
            client.vehicle.remove(name)
        for name in client.person.getIDList():
            client.person.remove(name)
        if has_ended(client, end) or has_ended(client, None):
            return Census(
                loaded=loaded,
                due=due,
                types=client.vehicletype.getIDList(),
                departures=departures,
                calibrators=client.calibrator.getIDCount(),
                always=always,
            )
        client.simulationStep()


def settle_under_way(client: Client, selection: Selection) -> Selection:
    """Settle the choice in a simulation that is under way, whose later vehicles cannot be known."""
    selection = replace(selection, always=_always_equipped(client, selection))
    if selection.settings.count is None:
        return selection
    loaded = {name: kind_of(client, name) for name in client.vehicle.getLoadedIDList()}
    return _counted(selection, loaded, "that SUMO has loaded so far")


def _always_equipped(client: Client, selection: Selection) -> dict[str, frozenset[str]]:
    if not selection.settings.always_names:
        return {}
    types = TypeNames(client)
    settings = selection.settings
    return {name: types.members(name, settings.setting_with(name)) for name in settings.always_names}


def _counted(selection: Selection, fleet: Mapping[str, Kind], which: str) -> Selection:
    """`selection` with the vehicles of `fleet` that its count stands for. `which` describes the fleet in an error."""
    count = selection.settings.count
    if count is None:
        return selection
    admitted = sorted((name for name, kind in fleet.items() if selection.admits(name, *kind)), key=selection.lot)
    if count > len(admitted):
        raise TooFewCavsError(
            f"cavs.count is {count}, but only {len(admitted)} of the {len(fleet)} vehicles {which} may be CAVs."
        )
    return replace(selection, counted=frozenset(admitted[:count]))
