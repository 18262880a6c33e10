"""The only code that touches TraCI or libsumo: start SUMO, and read the truth from it into the `World`.

Other packages read the world's columns, and put any other question to `world.ask`, `world.roads` or `world.people`.
The subpackages send the commands, and share a connection with a user's own loop.
"""
