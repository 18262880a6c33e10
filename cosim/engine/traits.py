"""What a vehicle's type makes it, as of when it departed or last changed its type."""

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, Objects, rows_where
from .client import Client
from .declarations import AccelProfile, Declarations
from .fleet import Column
from .identity import has_device
from .powertrains import MODELS, NO_MODEL, Powertrains
from .roster import Roster
from .services import transit_service
from .vehicles import energy_of, is_road_motor, own_type


class Traits:
    type = Column[Objects](None, object)
    """The id of its type, as the scenario names it."""
    vehicle_class = Column[Objects](None, object)
    length = Column[Floats](0.0)
    width = Column[Floats](0.0)
    min_gap = Column[Floats](0.0)
    accel = Column[Floats](0.0)
    comfort_decel = Column[Floats](0.0)
    emergency_decel = Column[Floats](0.0)
    speed_factor = Column[Floats](0.0)
    is_road_motor = Column[Bools](False)
    transit = Column[Objects]("", object)
    """Whether it is a "bus" or a "tram". It is empty for any other vehicle."""
    is_transit = Column[Bools](False)
    energy = Column[Ints](0)
    """What it runs on, as a value of `Energy`."""
    model = Column[Ints](NO_MODEL)
    """Its place among the energy model's `MODELS`."""
    powertrain = Column[Objects]("none", object)
    mass = Column[Floats](0.0)
    """What the energy model takes it to weigh (kg)."""
    quirk = Column[Objects](None, object)
    """The part of its driving that a command overrides even where it does not bind, if there is one."""
    has_quirk = Column[Bools](False)
    _accel_profile = Column[Objects](None, object)
    _has_profile = Column[Bools](False)

    def __init__(self, client: Client, world: Roster, declared: Declarations, powertrains: Powertrains) -> None:
        self.powertrains = powertrains
        self._client = client
        self._world = world
        self._declared = declared

    def read(self, rows: Ints) -> None:
        vehicle = self._client.vehicle
        for row, name in zip(rows.tolist(), self._world.names(rows), strict=True):
            type_id = own_type(vehicle.getTypeID(name), name)
            self.type[row] = type_id
            self.length[row] = vehicle.getLength(name)
            self.width[row] = vehicle.getWidth(name)
            self.min_gap[row] = vehicle.getMinGap(name)
            self.speed_factor[row] = vehicle.getSpeedFactor(name)
            self.accel[row] = vehicle.getAccel(name)
            self.comfort_decel[row] = vehicle.getDecel(name)
            self.emergency_decel[row] = vehicle.getEmergencyDecel(name)
            self.vehicle_class[row] = vehicle.getVehicleClass(name)
            self.is_road_motor[row] = is_road_motor(self.vehicle_class[row])
            self.transit[row] = transit_service(self.vehicle_class[row], self.length.item(row))
            self.is_transit[row] = bool(self.transit[row])
            self.read_energy(row)
            quirk = self._declared.quirk(type_id)
            if not quirk:
                quirk = "friction" if has_device(self._client, name, "friction") else None
            self.set_quirk(row, quirk)
            profile = self._declared.accel_profile(type_id)
            self._accel_profile[row] = profile
            self._has_profile[row] = profile is not None

    def read_energy(self, row: int) -> None:
        name = self._world.ids[row]
        emission_class = self._client.vehicle.getEmissionClass(name)
        self.energy[row] = energy_of(emission_class)
        if not self.is_road_motor[row]:
            self.model[row] = NO_MODEL
            self.powertrain[row] = "none"
            return
        model = self.powertrains.model_of(name, self.vehicle_class[row], self.length.item(row), emission_class)
        self.model[row] = model
        self.powertrain[row] = str(MODELS[model].powertrain)
        # SUMO's own default goes by the class alone, and gives a car that may use bus lanes 12 tonnes.
        declared_kg = self._client.vehicle.getMass(name) if self._declared.has_mass(self.type[row]) else 0
        self.mass[row] = declared_kg or MODELS[model].mass_kg

    def set_quirk(self, row: int, quirk: str | None) -> None:
        self.quirk[row] = quirk
        self.has_quirk[row] = quirk is not None

    def changed_type(self, rows: Ints) -> Ints:
        """Those of `rows` whose type is no longer the one that was read."""
        names = self._world.names(rows)
        types = map(own_type, map(self._world.traci.getTypeID, names), names)
        changed: Ints = rows[np.fromiter(types, object, len(rows)) != self.type[rows]]
        return changed

    def accel_at(self, speed: Floats) -> Floats:
        """The most that each vehicle can accelerate at that speed (m/s²)."""
        accel = self.accel.copy()
        for row in rows_where(self._has_profile).tolist():
            profile: AccelProfile = self._accel_profile[row]
            accel[row] = min(accel[row], np.interp(speed[row], profile.speeds, profile.accels))
        return accel

    def least_accel(self, row: int, up_to_speed: float) -> float:
        """The acceleration that the vehicle can keep up from a standstill to that speed."""
        accel = float(self.accel[row])
        if not self._has_profile[row]:
            return accel
        profile: AccelProfile = self._accel_profile[row]
        corners = [0, up_to_speed, *profile.speeds[profile.speeds < up_to_speed]]
        return min(accel, float(np.interp(corners, profile.speeds, profile.accels).min()))
