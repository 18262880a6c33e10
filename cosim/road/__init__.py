"""What the map says: lanes, junction paths, conflict zones, managed areas and green windows.

It is geometry and arithmetic on plain data, and needs no SUMO.
"""
