"""Timing the signals: as a controller asks, or by SUMO's actuated logic."""
