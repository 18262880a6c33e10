"""Reservations and the signal together, at any share of CAVs."""

from .controller import Hybrid

__all__ = ["Hybrid"]
