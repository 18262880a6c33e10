"""Numbers and lists as they stand in a sentence."""

import math
from collections.abc import Iterable


def joined(words: Iterable[str], last: str = "and") -> str:
    *first, final = [*words] or [""]
    return f"{', '.join(first)} {last} {final}" if first else final


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def amount(value: float) -> str:
    """At least three digits, with thousands marked."""
    if math.isnan(value):
        return "n/a"
    if value == int(value) or abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.3g}"


def alike(value: float, model: float, sign: str = "") -> str:
    """With as many decimals as give `model` four digits, so that a total and its change line up."""
    if math.isnan(value):
        return "n/a"
    decimals = min(max(3 - math.floor(math.log10(abs(model))), 0), 3) if abs(model) > 0 else 3
    return f"{round(value, decimals):{sign},.{decimals}f}" if round(value, decimals) else "0"


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(amount, (ordered[0], ordered[-1]))))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
