"""The pieces that a comparison and a rollout print alike."""

from collections.abc import Iterable

from rich.console import Console

from ...analysis.savings import Saving, rounded
from ...analysis.verdict import Point


def print_points(console: Console, points: Iterable[Point]) -> None:
    for point in points:
        console.print(f"  {point.topic}:", *point.sentences, sep="\n    ", soft_wrap=True)


def saving_cell(saving: Saving | None) -> str:
    if saving is None:
        return ""
    return f"{rounded(saving.mean)} ({saving.bounds})" if saving.bounds else rounded(saving.mean)
