"""Results as text in the terminal, with a module for each command.

A command imports only its own, since importing pandas takes as long as a short run.
"""
