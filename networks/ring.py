import math
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from cosim.basics import xmlfile
from cosim.basics.errors import InputError
from cosim.basics.xmlfile import element
from cosim.scenario.builtin import BuiltIn

from .generated import Layout, convert, node

_END_S = 600.0
_CAR_M = 5.0
_MIN_GAP_M = 2.0
_SPEED_LIMIT_M_S = 13.89
_DRIVER = {"carFollowModel": "IDM", "accel": 1.0, "decel": 2.0, "tau": 1.0, "minGap": _MIN_GAP_M, "speedDev": 0}
"""Drivers who speed up this gently amplify a disturbance. SUMO's default drivers do not."""
_UNEVENNESS = 0.4
"""How far a car may start from its even place, as a share of its spare room."""
_QUARTERS = 4
_POINTS = 31
"""The number of points in the shape of one quarter."""
_JOINT_M = 0.1
"""netconvert's shortest lane within a junction."""
_MAX_LAPS = 10_000


class Ring(BuiltIn):
    """Cars that circle a one-lane road, on which human drivers form stop-and-go waves."""

    length: float = Field(260, ge=50, le=10_000, description="Once around (m)")
    cars: int = Field(22, ge=2, description="Number of cars, from car.0 on. Each follows the next")

    @model_validator(mode="after")
    def _cars_fit(self) -> Self:
        most = math.ceil(self.length / (_CAR_M + _MIN_GAP_M + _JOINT_M)) - 1
        if self.cars > most:
            raise ValueError(f"{self.length:g} m has room for {most} cars: raise length, or lower cars")
        return self

    def write(self, folder: Path, seed: int, end: float | None, demand: float | None) -> dict[str, str]:
        if demand:
            raise InputError("--demand does not apply to ring. Set network.cars or network.length.")
        end = end or _END_S
        # A car goes round until the end even if a controller makes it speed.
        laps = math.ceil(2 * _SPEED_LIMIT_M_S * end / self.length) + 1
        if laps > _MAX_LAPS:
            raise InputError(f"--end {end:g} is too late for this ring. The limit is {_MAX_LAPS:,} laps.")
        car = element("vType", {"id": "car", "length": _CAR_M} | _DRIVER)
        routes = [
            element("route", {"id": f"from{first}", "edges": _lap(first), "repeat": laps}) for first in range(_QUARTERS)
        ]
        demand_file = xmlfile.write(folder / "demand.rou.xml", "routes", [car, *routes, *self._cars(seed)])
        net = convert(self._layout(), folder)
        return {"net-file": net, "route-files": demand_file, "step-length": "0.2", "end": repr(end)}

    def _layout(self) -> Layout:
        radius = self.length / math.tau
        nodes = []
        edges = []
        for n in range(_QUARTERS):
            angles = np.linspace(n, n + 1, _POINTS) * math.tau / _QUARTERS
            points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
            nodes.append(node(f"joint{n}", *points[0].round(3)))
            ends = {"id": f"quarter{n}", "from": f"joint{n}", "to": f"joint{(n + 1) % _QUARTERS}"}
            shape = {"shape": " ".join(f"{x:.3f},{y:.3f}" for x, y in points), "spreadType": "center"}
            road = {"length": self.length / _QUARTERS - _JOINT_M, "speed": _SPEED_LIMIT_M_S}
            edges.append(element("edge", ends | shape | road))
        options = ("--junctions.limit-turn-speed", "-1", "--default.junctions.radius", "0", "--precision", "4")
        return Layout(nodes=nodes, edges=edges, options=options)

    def _cars(self, seed: int) -> list[ET.Element]:
        """The cars start at rest and unevenly spaced, which is all the disturbance that the waves need."""
        spacing, quarter = self.length / self.cars, self.length / _QUARTERS
        spare = spacing - _CAR_M - _MIN_GAP_M - _JOINT_M
        shifts = np.random.default_rng(seed).uniform(-_UNEVENNESS, _UNEVENNESS, self.cars) * spare
        cars = []
        for n, shift in enumerate(shifts):
            first, place = divmod((n + 0.5) * spacing + shift, quarter)
            start = {"depart": 0, "departPos": f"{min(place, quarter - _JOINT_M):.3f}", "departSpeed": 0}
            cars.append(element("vehicle", {"id": f"car.{n}", "type": "car", "route": f"from{first:.0f}"} | start))
        return cars


def _lap(first: int) -> str:
    """The edges of one lap that begins in the quarter `first`."""
    return " ".join(f"quarter{(first + n) % _QUARTERS}" for n in range(_QUARTERS))
