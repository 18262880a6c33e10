"""What a vehicle's type makes it, as of when it departed or last changed its type."""

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, Objects, rows_where
from .declarations import Declarations
from .fleet import Column
from .identity import has_device
from .roster import Roster
from .session import Client
from .vehicles import energy_of, is_road_motor, own_type


class Traits:
    type = Column[Objects](None, object)
    """As the scenario names it."""
    vehicle_class = Column[Objects](None, object)
    length = Column[Floats](0.0)
    width = Column[Floats](0.0)
    min_gap = Column[Floats](0.0)
    accel = Column[Floats](0.0)
    comfort_decel = Column[Floats](0.0)
    emergency_decel = Column[Floats](0.0)
    speed_factor = Column[Floats](0.0)
    is_road_motor = Column[Bools](False)
    energy = Column[Ints](0)
    quirk = Column[Objects](None, object)
    """The part of its driving that a command overrides even where it does not bind, if there is one."""
    has_quirk = Column[Bools](False)
    _accel_profile = Column[Objects](None, object)
    _has_profile = Column[Bools](False)

    def __init__(self, client: Client, world: Roster, declared: Declarations) -> None:
        self._client = client
        self._world = world
        self._declared = declared

    def read(self, rows: Ints) -> None:
        vehicle = self._client.vehicle
        for row, name in zip(rows.tolist(), self._world.names(rows), strict=True):
            self.type[row] = kind = own_type(vehicle.getTypeID(name), name)
            self.length[row], self.width[row] = vehicle.getLength(name), vehicle.getWidth(name)
            self.min_gap[row], self.speed_factor[row] = vehicle.getMinGap(name), vehicle.getSpeedFactor(name)
            self.accel[row], self.comfort_decel[row] = vehicle.getAccel(name), vehicle.getDecel(name)
            self.emergency_decel[row] = vehicle.getEmergencyDecel(name)
            self.vehicle_class[row] = vehicle.getVehicleClass(name)
            self.is_road_motor[row] = is_road_motor(self.vehicle_class[row])
            self.read_energy(row)
            has_friction = has_device(self._client, name, "friction")
            self.set_quirk(row, self._declared.quirk(kind) or ("friction" if has_friction else None))
            self._accel_profile[row] = profile = self._declared.accel_profile(kind)
            self._has_profile[row] = profile is not None

    def read_energy(self, row: int) -> None:
        self.energy[row] = energy_of(self._client.vehicle.getEmissionClass(self._world.ids[row]))

    def set_quirk(self, row: int, quirk: str | None) -> None:
        self.quirk[row], self.has_quirk[row] = quirk, quirk is not None

    def changed_type(self, rows: Ints) -> Ints:
        """Those of `rows` whose type is no longer the one that was read."""
        types = map(own_type, self._world.read_text("getTypeID", rows), self._world.names(rows))
        changed: Ints = rows[np.fromiter(types, object, len(rows)) != self.type[rows]]
        return changed

    def accel_at(self, speed: Floats) -> Floats:
        accel = self.accel.copy()
        for row in rows_where(self._has_profile).tolist():
            accel[row] = min(accel[row], np.interp(speed[row], *self._accel_profile[row]))
        return accel

    def least_accel(self, row: int, up_to_speed: float) -> float:
        """The acceleration that the vehicle can keep up from a standstill to that speed."""
        accel = float(self.accel[row])
        if not self._has_profile[row]:
            return accel
        speeds, accels = self._accel_profile[row]
        return min(accel, float(np.interp([0, up_to_speed, *speeds[speeds < up_to_speed]], speeds, accels).min()))
