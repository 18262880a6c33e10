"""All that only a run with timed signals needs: showing their colours in SUMO, and their roadside sensors.

The rules for when and how a signal may change are not here, but in `road.signals`.
"""
