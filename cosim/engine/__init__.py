"""The only code that touches TraCI or libsumo: start SUMO, and read the truth from it into the `World`.

Its subpackages send the commands, follow the managed junctions, and share a connection with a user's own loop.
"""
