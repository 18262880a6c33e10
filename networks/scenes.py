"""Staged scenes, in which every vehicle's place and speed at the start are given."""

import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from cosim.basics import xmlfile
from cosim.basics.errors import InputError
from cosim.basics.xmlfile import element
from cosim.scenario.builtin import BuiltIn

from .approach import Approach
from .generated import Layout, convert, node

_CAR_M = 5.0
_LINE_GAP_M = 1.0
_RUN_UP_M = 50.0
"""The road behind the host at the start."""
_CAR_ACCEL_M_S2 = 4
_CAR_DECEL_M_S2 = 4.5
_MIN_GAP_M = 2.5
_REACTION_S = 1
"""That braking, that gap and this reaction time are SUMO's defaults, which the cars keep."""
_ALWAYS_S = 1e6
_BETWEEN_ROADS_M = 20


class Staged(BuiltIn):
    """A scenario whose subclass gives a layout, and the vehicles that are on it at the start."""

    def layout(self) -> Layout:
        raise NotImplementedError

    def cast(self) -> list[ET.Element]:
        raise NotImplementedError

    def habits(self) -> dict[str, float]:
        """More attributes of the cars' type."""
        return {}

    def write(self, folder: Path, seed: int, end: float | None, demand: float | None) -> dict[str, str]:
        if demand:
            raise InputError("--demand does not apply to a staged scene, whose vehicles are fixed.")
        car = element("vType", {"id": "car", "length": _CAR_M, "speedDev": 0, "accel": _CAR_ACCEL_M_S2} | self.habits())
        routes = xmlfile.write(folder / "demand.rou.xml", "routes", [car, *self.cast()])
        return {"net-file": convert(self.layout(), folder), "route-files": routes, "step-length": "0.1"}


class StandingQueue(Staged):
    """One car, `host`, comes up to a light that has just turned red, with a queue standing at it."""

    queued: int = Field(11, ge=0, description="Cars in the queue")
    gap: float = Field(5, ge=2.5, description="The gap between them (m)")
    length: float = Field(200, ge=20, le=5000, description="From the host to the stop line (m)")
    exit_length: float = Field(250, ge=20, le=10_000, description="Road after it (m)")
    speed_limit: float = Field(16.67, ge=2, le=50, description="The host starts at this speed (m/s)")
    red: int = Field(20, ge=1, le=600, description="Red time (s)")
    green: int = Field(30, ge=1, le=600, description="Green time (s)")
    enforce_red: bool = Field(True, description="If false, SUMO does not brake for red, and a controller must")
    starts_green: bool = Field(False, description="The light has just turned green, and not red")
    lead_gap: float | None = Field(None, gt=0, description="In place of a queue, a car at the limit so far ahead (m)")
    dawdle: bool = Field(True, description="If false, drivers never slow down at random")

    @model_validator(mode="after")
    def _queue_fits(self) -> Self:
        queue = self.queued * (_CAR_M + self.gap)
        stopping = self.speed_limit * (_REACTION_S + self.speed_limit / (2 * _CAR_DECEL_M_S2))
        if queue + stopping > self.length:
            raise ValueError("the host has no room to stop: raise length, or lower queued or speed_limit")
        return self

    @model_validator(mode="after")
    def _lead_fits(self) -> Self:
        if self.lead_gap is None:
            return self
        if self.queued or not self.starts_green:
            raise ValueError("lead_gap needs a free road: set queued to 0 and starts_green to true")
        least, most = _MIN_GAP_M + self.speed_limit * _REACTION_S, self.length - _CAR_M - _LINE_GAP_M
        if not least < self.lead_gap <= most:
            raise ValueError(f"lead_gap must be over {least:g} m to be safe, and at most {most:g} m to fit")
        return self

    def layout(self) -> Layout:
        road = self.model_dump(include={"exit_length", "speed_limit", "red", "green"})
        first_green = 0 if self.starts_green else self.red
        return Approach(**road, length=_RUN_UP_M + self.length, yellow=0, offset=first_green).layout()

    def habits(self) -> dict[str, float]:
        habits: dict[str, float] = {}
        if not self.enforce_red:
            habits["jmDriveAfterRedTime"] = _ALWAYS_S
        if not self.dawdle:
            habits["sigma"] = 0
        return habits

    def cast(self) -> list[ET.Element]:
        head = _RUN_UP_M + self.length - _LINE_GAP_M
        ahead = [_car(f"queue.{n}", "in out", head - n * (_CAR_M + self.gap), 0) for n in range(self.queued)]
        if self.lead_gap is not None:
            ahead.append(_car("lead", "in out", _RUN_UP_M + self.lead_gap + _CAR_M, self.speed_limit))
        return [*ahead, _car("host", "in out", _RUN_UP_M, self.speed_limit)]


class CatchUp(Staged):
    """Pairs of cars at the speed limit, `follower.N` behind `leader.N`, each pair on a road of its own."""

    pairs: int = Field(1, ge=1, le=1000, description="Number of pairs")
    gap: float = Field(150, ge=50, le=1000, description="The gap at the start (m)")
    length: float = Field(1500, ge=1100, le=10_000, description="Length of a road (m)")
    speed_limit: float = Field(20, ge=2, le=40, description="m/s")

    def layout(self) -> Layout:
        ends = {"start": 0, "end": self.length}
        nodes = [node(f"{name}{n}", x, _BETWEEN_ROADS_M * n) for n in range(self.pairs) for name, x in ends.items()]
        edges = [
            element("edge", {"id": f"road{n}", "from": f"start{n}", "to": f"end{n}", "speed": self.speed_limit})
            for n in range(self.pairs)
        ]
        return Layout(nodes=nodes, edges=edges)

    def cast(self) -> list[ET.Element]:
        places = {"leader": 2 * _CAR_M + self.gap, "follower": _CAR_M}
        return [
            _car(f"{role}.{n}", f"road{n}", place, self.speed_limit)
            for n in range(self.pairs)
            for role, place in places.items()
        ]


def _car(name: str, edges: str, place: float, speed: float) -> ET.Element:
    start = {"id": name, "type": "car", "depart": 0, "departPos": place, "departSpeed": speed}
    return element("vehicle", start, [element("route", {"edges": edges})])
