"""Collisions, near misses, warnings, and what happened at managed junctions."""
