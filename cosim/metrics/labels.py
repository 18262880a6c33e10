"""How a metric's value is written for people."""

import math

_SMALLEST_WITH_TWO_DECIMALS = 0.005


def number(value: float | None) -> str:
    """A whole number as it is, and any other with about three digits."""
    if value is None or math.isnan(value):
        return "n/a"
    if value == int(value):
        return str(int(value))
    if abs(value) < _SMALLEST_WITH_TWO_DECIMALS:
        return f"{value:.2g}"
    return f"{value:.2f}" if abs(value) < 10 else f"{value:.1f}"


def signed(value: float) -> str:
    """A change as `number` writes it, with a plus if it is a rise."""
    return f"+{number(value)}" if value > 0 else number(value)
