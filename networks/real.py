"""Two real places, read from the installed eclipse-sumo wheel.

Both are by the German Aerospace Center (DLR) and contributors, under the Eclipse Public License 2.0. The Berlin roads
derive from OpenStreetMap (© OpenStreetMap contributors, ODbL).
"""

from pathlib import Path

from pydantic import Field

from cosim import InputError
from cosim.basics.sumo_home import home
from cosim.basics.sumo_paths import plain_folder
from cosim.scenario.builtin import BuiltIn
from cosim.scenario.demand import write_random_routes
from cosim.scenario.options import saved_options

from .generated import DEFAULT_DURATION_S


def _shipped(name: str) -> Path:
    return plain_folder(home()) / "tools" / "game" / name


class Braunschweig(BuiltIn):
    """DLR's research junction in Braunschweig, with its own signal plan and trips from 15:00 to 16:00."""

    motor_only: bool = Field(False, description="Leave out cyclists and pedestrians")

    def write(self, folder: Path, seed: int, end: float | None, demand: float | None) -> dict[str, str]:
        if demand:
            raise InputError("braunschweig has its own trips, so it takes no --demand. To scale them: -- --scale 1.2")
        options = saved_options(["-c", str(_shipped("fokr_bs_demo.sumocfg"))], "braunschweig")
        if self.motor_only:
            options["route-files"] = str(_shipped("fokr_bs_demo/15_16_veh.trips.xml.gz"))
        return options


class Berlin(BuiltIn):
    """A part of Berlin from OpenStreetMap, with actuated signals and random car trips."""

    demand: float = Field(1500, gt=0, description="Vehicles an hour over the whole network")
    duration: float | None = Field(None, gt=0, description="How long vehicles enter (s): until --end, or 900")

    def write(self, folder: Path, seed: int, end: float | None, demand: float | None) -> dict[str, str]:
        net = _shipped("DRT/osm.net.xml")
        duration = self.duration or end or DEFAULT_DURATION_S
        routes = write_random_routes(net, folder / "demand.rou.xml", demand or self.demand, 0, duration, seed)
        return {"net-file": str(net), "route-files": routes, "step-length": "0.5"}
