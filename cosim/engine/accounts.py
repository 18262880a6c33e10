"""SUMO's account of a trip: from its tripinfo output, or kept through TraCI where there is none to read."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..basics import xmlfile
from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..basics.values import seconds
from .client import Client
from .fleet import Column
from .identity import has_device
from .world import World

HALTING_M_S = 0.1
"""The speed up to which SUMO counts a vehicle as waiting."""
_EMISSIONS = ("fuel_mg", "co2_mg", "electricity_wh", "nox_mg", "pm_mg")
"""The fields of an `Account` that a `Meter` adds up from rates."""


class Account(NamedTuple):
    """What one trip has cost. Times are in seconds and lengths in metres."""

    status: str
    """How the trip ended: arrived, unfinished or removed."""
    duration: float
    route_length: float
    """It includes the stretches that the vehicle was teleported over."""
    time_loss: float
    waiting_time: float
    stops: int
    fuel_mg: float
    co2_mg: float
    electricity_wh: float
    nox_mg: float
    pm_mg: float


def read_tripinfo(file: Path) -> dict[str, list[Account]]:
    """For each id, the trips that departed under it, in order."""
    accounts = defaultdict(list)
    for item in xmlfile.elements(file):
        if item.tag != "tripinfo":
            continue
        emissions = item.find("emissions")
        if emissions is not None and _time(item, "depart") >= 0:
            accounts[item.attrib["id"]].append(_account_in(item, emissions))
    return accounts


def _account_in(trip: ET.Element, emissions: ET.Element) -> Account:
    if _time(trip, "arrival") < 0:
        status = "unfinished"
    elif trip.get("vaporized"):
        # A vehicle that teleports past the end of its route is marked too, and has not driven there either.
        status = "removed"
    else:
        status = "arrived"
    return Account(
        status=status,
        duration=_time(trip, "duration"),
        route_length=float(trip.attrib["routeLength"]),
        time_loss=_time(trip, "timeLoss"),
        waiting_time=_time(trip, "waitingTime"),
        stops=int(trip.attrib["waitingCount"]),
        fuel_mg=float(emissions.attrib["fuel_abs"]),
        co2_mg=float(emissions.attrib["CO2_abs"]),
        electricity_wh=float(emissions.attrib["electricity_abs"]),
        nox_mg=float(emissions.attrib["NOx_abs"]),
        pm_mg=float(emissions.attrib["PMx_abs"]),
    )


def _time(item: ET.Element, name: str) -> float:
    return seconds(item.attrib[name], name)


class Meter:
    """Adds up through TraCI what SUMO's tripinfo would."""

    _rates = Column[Floats](np.zeros(len(_EMISSIONS)))
    _emitted = Column[Floats](np.zeros(len(_EMISSIONS)))
    """Both have a value for each of `_EMISSIONS`."""
    _time_loss = Column[Floats](0.0)
    _last_loss = Column[Floats](0.0)
    """The time that was lost in the last step alone."""
    _waiting_time = Column[Floats](0.0)
    _waits = Column[Bools](False)
    _stops = Column[Ints](0)
    _lost_elsewhere = Column[Floats](0.0)
    """The part of the time loss that fell into steps which were not counted."""

    def __init__(self, world: World) -> None:
        self._world = world
        traci = world.traci
        self._rate_getters = {
            "fuel_mg": traci.getFuelConsumption,
            "co2_mg": traci.getCO2Emission,
            "electricity_wh": traci.getElectricityConsumption,
            "nox_mg": traci.getNOxEmission,
            "pm_mg": traci.getPMxEmission,
        }

    def record(self, running: Bools, counted: Bools) -> None:
        """Book the last step for the `counted`. `running` are the vehicles to follow whose engines ran in it."""
        self._add_time_loss(rows_where(running), counted)
        self._add_emissions(rows_where(running & counted))
        self._add_waiting(counted)

    def account(self, row: int, status: str, duration: float, route_length: float, steps: int) -> Account:
        """The vehicle's account so far, with so many more `steps` like the last one."""
        emitted = self._emitted[row] + steps * self._rates[row] * self._world.step
        return Account(
            status=status,
            duration=duration,
            route_length=route_length,
            time_loss=float(self._time_loss[row] - self._lost_elsewhere[row] + steps * self._last_loss[row]),
            waiting_time=float(self._waiting_time[row]),
            stops=int(self._stops[row]),
            **dict(zip(_EMISSIONS, emitted.tolist(), strict=True)),
        )

    def _add_time_loss(self, rows: Ints, counted: Bools) -> None:
        world, entered = self._world, self._world.entered
        self._time_loss[entered] = world.ask.time_losses(entered)
        time_loss = world.ask.time_losses(rows)
        lost = time_loss - self._time_loss[rows]
        self._last_loss[rows] = np.minimum(lost, world.step)
        self._lost_elsewhere[rows] += np.where(counted[rows], 0.0, lost)
        self._time_loss[rows] = time_loss
        self._lost_elsewhere[entered] = np.where(counted[entered], 0.0, self._time_loss[entered])

    def _add_emissions(self, rows: Ints) -> None:
        world = self._world
        rates = [world.read(self._rate_getters[field], rows) for field in _EMISSIONS]
        self._rates[rows] = np.column_stack(rates)
        self._emitted[rows] += self._rates[rows] * world.step

    def _add_waiting(self, counted: Bools) -> None:
        world = self._world
        moves_off = world.acceleration > world.traits.accel / 2  # As in SUMO's tripinfo.
        is_stopped = world.at_stop | world.at_waypoint
        is_held_up = world.drove & (world.speed <= HALTING_M_S) & ~is_stopped & ~moves_off
        waits = is_held_up | world.idling
        self._stops[waits & ~self._waits & counted] += 1
        self._waiting_time[waits & counted] += world.step
        self._waits[:] = waits


class LiveAccounts:
    """Keeps the accounts of the trips that no tripinfo output will hold.

    A vehicle cannot be asked about the step in which it arrives, so that one is taken to be like the one before.
    """

    kept = Column[Bools](False)
    """The vehicles whose account is kept here."""
    _odometer = Column[Floats](0.0)
    _lane_end = Column[Floats](np.inf)
    """The odometer reading at the end of the lane, once the vehicle is on the last edge of its route."""
    _near_removal = Column[Bools](False)
    """Whether a vaporizer would be the reason if it went in the next step."""

    def __init__(self, client: Client, world: World, has_tripinfo: bool) -> None:
        self._client = client
        self._world = world
        self._has_tripinfo = has_tripinfo
        self._meter = Meter(world)
        self._crashes_remove = client.simulation.getOption("collision.action") == "remove"

    def record(self) -> None:
        world = self._world
        for row, name in zip(world.entered.tolist(), world.names(world.entered), strict=True):
            self.kept[row] = not self._is_in_tripinfo(name)
        if self.kept.any():
            self._meter.record(self.kept & (world.drove | world.idling), self.kept)
            self._locate(rows_where(self.kept & world.on_road & (world.lane != world.last_lane)))
            self._odometer[world.on_road] = world.odometer[world.on_road]

    def so_far(self, row: int) -> Account:
        """The account of a vehicle that is still under way."""
        return self._account(row, "unfinished", until=self._world.time)

    def on_leaving(self, row: int) -> Account:
        """The account of a vehicle that is gone since the last step, and whose speed the world still holds.

        SUMO also lists as arrived those that it removes after a crash, or teleports past the end of their route.
        """
        world, name = self._world, self._world.ids[row]
        until = world.time - world.step
        was_teleporting = not (world.on_road[row] or world.at_stop[row] or world.was_removed(name))
        if was_teleporting:  # Such a vehicle is listed a step late.
            return self._account(row, "removed", until - world.step)
        if name in world.leapt or not world.on_road[row] or world.was_removed(name) or not world.has_arrived(name):
            return self._account(row, "removed", until)

        driven = world.speed[row] * world.step
        crashed = self._crashes_remove and any(name in hit.vehicles for hit in world.collisions)
        if crashed or self._near_removal[row]:
            return self._account(row, "removed", until, further=driven, steps=1)
        to_lane_end = self._lane_end[row] - self._odometer[row]
        reaches_end = to_lane_end <= driven + world.traits.accel[row] * world.step**2
        return self._account(row, "arrived", until, further=to_lane_end if reaches_end else driven / 2, steps=1)

    def _is_in_tripinfo(self, name: str) -> bool:
        client = self._client
        return self._has_tripinfo and has_device(client, name, "tripinfo") and has_device(client, name, "emissions")

    def _account(self, row: int, status: str, until: float, further: float = 0.0, steps: int = 0) -> Account:
        """The account up to the time `until`, with `further` metres and `steps` that were not seen."""
        duration = until - float(self._world.depart[row])
        length = float(self._odometer[row] + further)
        return self._meter.account(row, status, duration, length, steps)

    def _locate(self, rows: Ints) -> None:
        """Note how near the vehicles that have entered a lane are to the end of their route, or to a vaporizer."""
        world, vaporizers = self._world, self._world.declared.vaporizers
        for row in rows.tolist():
            ahead = world.ask.edges_ahead(row)
            to_go = world.network.lanes[world.lane[row]].length - world.ask.lane_position(row)
            self._lane_end[row] = world.odometer[row] + to_go if len(ahead) == 1 else np.inf
            self._near_removal[row] = bool(vaporizers) and (len(ahead) > 2 or not vaporizers.isdisjoint(ahead[1:]))
