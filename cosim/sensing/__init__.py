"""From the truth to what the CAVs believe: sensors, position fixes, fusion and the radio.

Each observation column gets its values here.
"""
