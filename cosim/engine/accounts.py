"""SUMO's account of a trip: from its tripinfo output, or kept through TraCI where there is none to read."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..basics import xmlfile
from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..basics.values import seconds
from .fleet import Column
from .identity import has_device
from .session import Client
from .world import World

HALTING_M_S = 0.1
"""SUMO's own threshold."""
_RATES = {
    "fuel_abs": "getFuelConsumption",
    "CO2_abs": "getCO2Emission",
    "electricity_abs": "getElectricityConsumption",
    "NOx_abs": "getNOxEmission",
    "PMx_abs": "getPMxEmission",
}


class Account(NamedTuple):
    status: str
    """arrived, unfinished or removed."""
    duration: float
    route_length: float
    """With what it was teleported over."""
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
        if item.tag == "tripinfo" and (emissions := item.find("emissions")) is not None and _time(item, "depart") >= 0:
            # A vehicle that teleports past the end of its route is marked too, and has not driven there either.
            ended = "removed" if item.get("vaporized") else "arrived"
            account = Account(
                "unfinished" if _time(item, "arrival") < 0 else ended,
                _time(item, "duration"),
                float(item.attrib["routeLength"]),
                _time(item, "timeLoss"),
                _time(item, "waitingTime"),
                int(item.attrib["waitingCount"]),
                *(float(emissions.attrib[name]) for name in _RATES),
            )
            accounts[item.attrib["id"]].append(account)
    return accounts


def _time(item: ET.Element, name: str) -> float:
    return seconds(item.attrib[name], name)


class Meter:
    """Adds up through TraCI what SUMO's tripinfo would."""

    _rates = Column[Floats](np.zeros(len(_RATES)))
    _emitted = Column[Floats](np.zeros(len(_RATES)))
    _time_loss = Column[Floats](0.0)
    _last_loss = Column[Floats](0.0)
    _waiting_time = Column[Floats](0.0)
    _waits = Column[Bools](False)
    _stops = Column[Ints](0)
    _lost_elsewhere = Column[Floats](0.0)

    def __init__(self, world: World) -> None:
        self._world = world

    def record(self, running: Bools, counted: Bools) -> None:
        """`running` are the vehicles to follow whose engines ran in the last step. It is booked for the `counted`."""
        world, rows = self._world, rows_where(running)
        self._time_loss[world.entered] = world.read("getTimeLoss", world.entered)
        time_loss = world.read("getTimeLoss", rows)
        lost = time_loss - self._time_loss[rows]
        self._last_loss[rows] = np.minimum(lost, world.step)
        self._lost_elsewhere[rows] += lost * ~counted[rows]
        self._time_loss[rows] = time_loss
        self._lost_elsewhere[world.entered] = (self._time_loss * ~counted)[world.entered]

        rows = rows_where(running & counted)
        self._rates[rows] = np.column_stack([world.read(getter, rows) for getter in _RATES.values()])
        self._emitted[rows] += self._rates[rows] * world.step

        moves_off = world.acceleration > world.traits.accel / 2  # As in SUMO's tripinfo.
        is_stopped = world.at_stop | world.at_waypoint
        waits = world.drove & (world.speed <= HALTING_M_S) & ~is_stopped & ~moves_off | world.idling
        self._stops += waits & ~self._waits & counted
        self._waiting_time += (waits & counted) * world.step
        self._waits[:] = waits

    def account(self, row: int, status: str, duration: float, route_length: float, steps: int) -> Account:
        """With so many more `steps` like the last one."""
        return Account(
            status,
            duration,
            route_length,
            float(self._time_loss[row] - self._lost_elsewhere[row] + steps * self._last_loss[row]),
            float(self._waiting_time[row]),
            int(self._stops[row]),
            *(self._emitted[row] + steps * self._rates[row] * self._world.step).tolist(),
        )


class LiveAccounts:
    """A vehicle cannot be asked about the step in which it arrives, so that one is taken to be like the one before."""

    kept = Column[Bools](False)
    _odometer = Column[Floats](0.0)
    _lane_end = Column[Floats](np.inf)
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
            booked = self._has_tripinfo and all(has_device(self._client, name, d) for d in ("tripinfo", "emissions"))
            self.kept[row] = not booked
        if self.kept.any():
            self._meter.record(self.kept & (world.drove | world.idling), self.kept)
            self._locate(rows_where(self.kept & world.on_road & (world.lane != world.last_lane)))
            self._odometer[world.on_road] = world.odometer[world.on_road]

    def so_far(self, row: int) -> Account:
        return self._account(row, "unfinished", self._world.time, 0.0, steps=0)

    def on_leaving(self, row: int) -> Account:
        """For a vehicle that is gone since the last step, whose speed the world still holds."""
        world, name = self._world, self._world.ids[row]
        until, driven = world.time - world.step, world.speed[row] * world.step
        to_lane_end = self._lane_end[row] - self._odometer[row]
        reaches_end = to_lane_end <= driven + world.traits.accel[row] * world.step**2
        # SUMO also lists as arrived those that it removes after a crash, or teleports past the end of their route.
        if not (world.on_road[row] or world.at_stop[row] or world.was_removed(name)):  # It is listed a step late.
            return self._account(row, "removed", until - world.step, 0.0, steps=0)
        if name in world.leapt or not world.on_road[row] or world.was_removed(name) or not world.has_arrived(name):
            return self._account(row, "removed", until, 0.0, steps=0)
        crashed = self._crashes_remove and any(name in hit.vehicles for hit in world.collisions)
        if crashed or self._near_removal[row]:
            return self._account(row, "removed", until, driven, steps=1)
        return self._account(row, "arrived", until, to_lane_end if reaches_end else driven / 2, steps=1)

    def _account(self, row: int, status: str, until: float, further: float, steps: int) -> Account:
        duration, length = until - float(self._world.depart[row]), float(self._odometer[row] + further)
        return self._meter.account(row, status, duration, length, steps)

    def _locate(self, rows: Ints) -> None:
        world, vehicle, vaporizers = self._world, self._client.vehicle, self._world.declared.vaporizers
        for row, name in zip(rows.tolist(), world.names(rows), strict=True):
            ahead = vehicle.getRoute(name)[vehicle.getRouteIndex(name) :]
            to_go = world.network.lanes[world.lane[row]].length - vehicle.getLanePosition(name)
            self._lane_end[row] = world.odometer[row] + to_go if len(ahead) == 1 else np.inf
            self._near_removal[row] = bool(vaporizers) and (len(ahead) > 2 or not vaporizers.isdisjoint(ahead[1:]))
