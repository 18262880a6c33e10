"""One row of trips.csv."""

from dataclasses import dataclass, field, fields

from ..engine.accounts import Account
from .driving import Driving

_NO_COLUMN = {"column": False}


@dataclass(slots=True)
class Trip:
    id: str
    is_cav: bool
    type: str
    status: str
    """arrived, unfinished, undeparted or removed."""
    depart_s: float | None
    arrival_s: float | None
    depart_delay_s: float
    travel_time_s: float
    distance_m: float = 0.0
    time_loss_s: float = 0.0
    waiting_time_s: float = 0.0
    stops: int = 0
    fuel_g: float = 0.0
    co2_g: float = 0.0
    electricity_wh: float = 0.0
    vt_micro_ml: float | None = None
    akcelik_ml: float | None = None
    """None unless it is a road vehicle that burns fuel."""
    acceleration_noise_m_s2: float | None = None
    teleports: int = 0
    collided: bool = False
    slow_stops: int = 0
    nox_mg: float = 0.0
    pm_mg: float = 0.0
    vehicle_class: str = "unknown"
    fuel_distance_m: float = field(default=0.0, metadata=_NO_COLUMN)
    electric_distance_m: float = field(default=0.0, metadata=_NO_COLUMN)
    burns: bool = field(default=False, metadata=_NO_COLUMN)
    """By its emission class, on the road or not."""
    measured: bool = field(default=True, metadata=_NO_COLUMN)

    def book(self, account: Account, driving: Driving) -> None:
        """Enter all but the distances, and the fuel that is modelled from them."""
        self.status, self.travel_time_s = account.status, self.depart_delay_s + account.duration
        self.time_loss_s = account.time_loss + driving.hidden_time_loss
        self.waiting_time_s = account.waiting_time + driving.hidden_waiting_time
        self.stops, self.slow_stops = account.stops + driving.hidden_stops, driving.slow_stops
        self.fuel_g, self.co2_g = account.fuel_mg / 1000, account.co2_mg / 1000
        self.nox_mg, self.pm_mg = account.nox_mg, account.pm_mg
        self.electricity_wh, self.acceleration_noise_m_s2 = account.electricity_wh, driving.acceleration_noise


COLUMNS = tuple(column.name for column in fields(Trip) if column.metadata != _NO_COLUMN)
