"""What the tables and the report say of each model of fuel or energy."""

from .metric import (
    EnergyModel,
    Total,
)

PHYSICAL = EnergyModel(
    name="the physical model",
    whose="the physical",
    subject="energy",
    explanation=(
        "What each vehicle takes from its tank or its battery, from its mass, its road load, the slope and its own"
        " powertrain. Fuel, electricity and tailpipe CO₂ come from the same model. Fuel is per kilometre of the"
        " vehicles that burn it, and electricity per kilometre of battery vehicles."
    ),
    merit="Its cars are checked against measured consumption",
    total=Total(
        column="energy_kj",
        label="Energy (MJ)",
        caveat=(
            "Energy is the fuel's heat plus the batteries' electricity. CO₂ is from tailpipes alone, and leaves out"
            " what it took to make the fuel and the electricity."
        ),
        litres_column="tank_ml",
        co2_column="tailpipe_co2_g",
        electricity_column="battery_wh",
        edge_distance_column="energy_distance_m",
    ),
)
AKCELIK = EnergyModel(
    name="Akcelik",
    whose="Akcelik's",
    subject="fuel",
    explanation=("Fuel from the power that a 1,400 kg petrol car needs for each vehicle's speed and acceleration."),
    merit="It burns fuel while coasting too",
    total=Total(
        column="akcelik_ml",
        label="Fuel (litres)",
        caveat=(
            "Litres are by Akcelik's model, which takes every motor vehicle for one 1,400&nbsp;kg"
            " car, so trust their change more\n  than their level. CO₂ is by each vehicle's own"
            " emission class, and is not a multiple of the litres."
        ),
    ),
)
SUMO = EnergyModel(
    name="SUMO's model",
    whose="SUMO's",
    subject="fuel",
    explanation=(
        "From each vehicle's own emission class, as are NOx and particles (PM). It drops to"
        " zero under light braking, which flatters coasting."
    ),
    total=Total("fuel_g", "Fuel (kg)", "Fuel and CO₂ are by each vehicle's own emission class."),
)
VT_MICRO = EnergyModel(
    name="VT-Micro",
    whose="VT-Micro's",
    subject="fuel",
    explanation=(
        "Virginia Tech's fit of measured fuel to speed and acceleration, as a cross-check. Like"
        " Akcelik's model it takes every motor vehicle for one car, so compare their changes and"
        " not their levels."
    ),
    total=Total(
        column="vt_micro_ml",
        label="Fuel (litres)",
        caveat="Litres are by VT-Micro, which takes every motor vehicle for one car.",
    ),
)
