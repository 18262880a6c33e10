"""One row of trips.csv."""

from dataclasses import dataclass, field, fields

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
    fuel_distance_m: float = field(default=0.0, metadata=_NO_COLUMN)
    electric_distance_m: float = field(default=0.0, metadata=_NO_COLUMN)
    burns: bool = field(default=False, metadata=_NO_COLUMN)
    """By its emission class, on the road or not."""
    measured: bool = field(default=True, metadata=_NO_COLUMN)


COLUMNS = tuple(column.name for column in fields(Trip) if column.metadata != _NO_COLUMN)
