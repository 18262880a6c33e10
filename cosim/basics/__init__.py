"""What every other package may use: errors, array types, seeded noise, the base of all settings, SUMO's file syntax.

Nothing here knows of vehicles or runs.
"""
