"""How far an interval may be rounded before it says something else."""

_MOST_DECIMALS = 12


def decimals_for(low: float, high: float, least: int = 1, limit: float | None = None) -> int:
    """The fewest decimals, from `least` on, at which the interval shows zero just when it includes zero.

    Nor may it look like a point. If it is judged against a `limit`, each bound stays on its side of that.
    """
    for decimals in range(least, _MOST_DECIMALS):
        if not _misleads(low, high, decimals, limit):
            return decimals
    return _MOST_DECIMALS


def with_sign(value: float, decimals: int) -> str:
    """A change or a bound as text. One that rounds to zero gets no sign."""
    if value == 0:
        return "0"
    if round(value, decimals) == 0:
        return f"{0:.{decimals}f}"
    return f"{value:+.{decimals}f}"


def excludes_zero(low: float, high: float) -> bool:
    return low > 0 or high < 0


def _misleads(low: float, high: float, decimals: int, limit: float | None) -> bool:
    shown_low, shown_high = round(low, decimals), round(high, decimals)
    seems_a_point = low < high and shown_low == shown_high
    seems_to_reach_zero = excludes_zero(low, high) and not excludes_zero(shown_low, shown_high)
    if seems_a_point or seems_to_reach_zero:
        return True
    return limit is not None and (_changes_side(low, shown_low, limit) or _changes_side(high, shown_high, limit))


def _changes_side(bound: float, shown: float, limit: float) -> bool:
    return (bound < limit) != (shown < limit) or (bound > limit) != (shown > limit)
