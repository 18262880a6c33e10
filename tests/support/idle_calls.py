"""TraCI calls that change nothing in plain SUMO. Each takes the client and the id of one object of its domain."""

from traci import constants

CAR = {"Imperfection": 0.5, "ActionStepLength": 1.0, "EmissionClass": "HBEFA4/PC_petrol_Euro-4"}
"""What the scenario must give its only vType, `car`. cosim may replace these three."""
_TRAITS = (
    *("Accel", "ApparentDecel", "BoardingDuration", "Color", "Decel", "EmergencyDecel", "EmissionClass", "Height"),
    *("Imperfection", "LateralAlignment", "Length", "Mass", "MaxSpeed", "MaxSpeedLat", "MinGap", "MinGapLat"),
    *("ShapeClass", "SpeedFactor", "Tau", "VehicleClass", "Width"),
)
_IGNORED = "carFollowModel.ignoreIDs"


def _written_back(domain, *values):
    def write_back(value):
        def call(sumo, name):
            methods = getattr(sumo, domain)
            getattr(methods, f"set{value}")(name, getattr(methods, f"get{value}")(name))

        return call

    return {f"{value} written back": write_back(value) for value in values}


def _calling(domain, method, *arguments):
    return {f"{method}{arguments}": lambda sumo, name: getattr(getattr(sumo, domain), method)(name, *arguments)}


def _subscriptions(domain, variable):
    def subscribe(sumo, name):
        methods = getattr(sumo, domain)
        methods.subscribe(name, [variable])
        methods.unsubscribe(name)
        methods.subscribe(name, [variable])

    return {"subscribe": subscribe} | _calling(domain, "setParameter", "remark", "none")


def _watch_surroundings(sumo, name):
    sumo.vehicle.subscribeContext(name, constants.CMD_GET_VEHICLE_VARIABLE, 50.0, [constants.VAR_SPEED])
    sumo.vehicle.unsubscribeContext(name, constants.CMD_GET_VEHICLE_VARIABLE, 50.0)
    sumo.vehicle.subscribeContext(name, constants.CMD_GET_VEHICLE_VARIABLE, 50.0, [constants.VAR_SPEED])


def _stop_and_release(sumo, name):
    sumo.vehicle.setSpeed(name, 0)
    sumo.vehicle.setSpeed(name, -1)


def _change_mode_and_restore(sumo, name):
    mode = sumo.vehicle.getSpeedMode(name)
    sumo.vehicle.setSpeedMode(name, 0)
    sumo.vehicle.setSpeedMode(name, mode)


def _keep_route(sumo, name):
    if not sumo.vehicle.getRoadID(name).startswith(":"):
        sumo.vehicle.setRoute(name, sumo.vehicle.getRoute(name)[sumo.vehicle.getRouteIndex(name) :])


def _keep_ignore_list(sumo, name):
    sumo.vehicle.setParameter(name, _IGNORED, sumo.vehicle.getParameter(name, _IGNORED))


def _keep_phase_end(sumo, name):
    sumo.trafficlight.setPhaseDuration(name, sumo.trafficlight.getNextSwitch(name) - sumo.simulation.getTime())


def _keep_logic(sumo, name):
    (own,) = [logic for logic in sumo.trafficlight.getAllProgramLogics(name) if logic.programID == "0"]
    sumo.trafficlight.setProgramLogic(name, own)


def _as_declared(domain, *values):
    calls = {}
    for value in values:
        calls |= _calling(domain, f"set{value}", CAR[value])
    return calls


CALLS = {
    "vehicle": {
        **_written_back("vehicle", *_TRAITS, "SpeedMode", "LaneChangeMode", "RoutingMode", "Line", "Via"),
        **_as_declared("vehicle", "Imperfection", "EmissionClass"),
        **_calling("vehicle", "setSpeed", -1),
        **_calling("vehicle", "setSpeedMode", 31),
        **_calling("vehicle", "setLaneChangeMode", 1621),
        **_calling("vehicle", "setParameter", _IGNORED, ""),
        **_calling("vehicle", "setParameter", "junctionModel.ignoreTypes", ""),
        **_calling("vehicle", "setType", "car"),
        **_calling("vehicle", "setSignals", -1),
        **_calling("vehicle", "deactivateGapControl"),
        **_calling("vehicle", "rerouteTraveltime"),
        **_calling("vehicle", "rerouteEffort"),
        **_calling("vehicle", "updateBestLanes"),
        **_calling("vehicle", "subscribeLeader", 50.0),
        **_subscriptions("vehicle", constants.VAR_SPEED),
        "subscribeContext": _watch_surroundings,
        "speed set and released": _stop_and_release,
        "mode set and restored": _change_mode_and_restore,
        "route written back": _keep_route,
        "ignore list written back": _keep_ignore_list,
        "type written back": lambda sumo, name: sumo.vehicle.setType(name, sumo.vehicle.getTypeID(name)),
        "target kept": lambda sumo, name: sumo.vehicle.changeTarget(name, sumo.vehicle.getRoute(name)[-1]),
        "its type as declared": lambda sumo, name: sumo.vehicletype.setImperfection(sumo.vehicle.getTypeID(name), 0.5),
    },
    "vehicletype": {
        **_written_back("vehicletype", *_TRAITS, "ActionStepLength", "Impatience", "SpeedDeviation", "Scale"),
        **_as_declared("vehicletype", *CAR),
        **_subscriptions("vehicletype", constants.VAR_LENGTH),
    },
    "trafficlight": {
        **_written_back("trafficlight", "Program", "PhaseName"),
        **_calling("trafficlight", "setProgram", "0"),
        **_subscriptions("trafficlight", constants.TL_CURRENT_PHASE),
        "phase end written back": _keep_phase_end,
        "logic written back": _keep_logic,
    },
    "lane": {
        **_written_back("lane", "MaxSpeed", "Length", "Disallowed"),
        **_subscriptions("lane", constants.LAST_STEP_VEHICLE_NUMBER),
    },
    "edge": {
        **_calling("edge", "setMaxSpeed", 13.89),
        **_calling("edge", "setFriction", 1.0),
        **_calling("edge", "adaptTraveltime", 10.0),
        **_calling("edge", "setEffort", 1.0),
        **_subscriptions("edge", constants.LAST_STEP_VEHICLE_NUMBER),
    },
    "simulation": {
        "setScale": lambda sumo, _: sumo.simulation.setScale(sumo.simulation.getScale()),
        "clearPending": lambda sumo, _: sumo.simulation.clearPending("no such route"),
        "subscribe": lambda sumo, _: sumo.simulation.subscribe([constants.VAR_ARRIVED_VEHICLES_IDS]),
        "saveState": lambda sumo, _: sumo.simulation.saveState("state.xml"),
        "step to now": lambda sumo, _: sumo.simulationStep(sumo.simulation.getTime()),
    },
}


def make(sumo, domain, calls):
    """Make each of `calls` for every object of `domain`."""
    if domain == "simulation":
        names = [""]
    elif domain == "vehicletype":
        names = ["car"]
    else:
        names = [name for name in getattr(sumo, domain).getIDList() if not name.startswith(":")]
    for name in names:
        for call in calls:
            call(sumo, name)
