"""The optimisation behind `milp`."""
