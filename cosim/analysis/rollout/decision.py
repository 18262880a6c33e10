"""A rollout's answer, in the sentences that the terminal and the report both begin with."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..savings import Saving, rounded
from ..statistics import seeds_to_show
from ..verdict import Point, Verdict
from ..wording import capitalised, counted, joined
from ..year import SIGNAL_PRICE
from .findings import Findings, Standing

_MOST_NAMED = 10


class Decision(NamedTuple):
    headline: str
    points: list[Point]


def decision_of(findings: Findings, verdict: Verdict, has_counts: bool) -> Decision:
    """The `verdict` is that on the chosen signals. `has_counts` if the model was set against any."""
    gain = findings.gain(findings.order.chosen_arm)
    if not gain.change.pairs:
        return Decision("There is no result, as the runs with the chosen signals or with none failed.", [])
    sentences = [_advice(findings, gain)]
    [judgement] = verdict.judgements
    if judgement.against_it:
        sentences.append(f"That choice {'also ' if gain.is_clear_gain else ''}{judgement.against_it}.")
    points = [
        Point("The gain", list(_gain(findings, gain))),
        Point("The order", [*_against_the_last(findings), *_ties(findings.chosen)]),
        Point("Equipment", list(_equipment(findings))),
        Point("The model", [] if has_counts else ["It was not checked against traffic counts, as none were given."]),
    ]
    return Decision(" ".join(sentences), [point for point in points if point.sentences])


def ranges(ranks: Sequence[int]) -> str:
    """Write ranks in order as in "2, 4 to 7"."""
    texts = []
    for _, entries in groupby(enumerate(ranks), key=lambda entry: entry[1] - entry[0]):
        in_a_row = [str(rank) for _, rank in entries]
        texts += [f"{in_a_row[0]} to {in_a_row[-1]}"] if len(in_a_row) > 2 else in_a_row
    return ", ".join(texts)


def _advice(findings: Findings, gain: Saving) -> str:
    order = findings.order
    signals = counted(order.equip, "signal")
    if gain.is_clear_gain:
        names = _names(findings.chosen)
        saves = f"That saves {rounded(gain.percent, digits=2)} % of the whole network's {order.by}"
        gains = findings.chosen[-1].gains
        money = gains.money if gains else None
        if money and money.is_clear_loss:
            return f"At the given prices, {order.controller} does not pay even at {names}. {saves}."
        doubt = ", but does not clearly pay at the given prices" if money and not money.is_clear_gain else ""
        return f"Equip {names} with {order.controller} first. {saves}{doubt}."
    if gain.is_clear_loss:
        adds = f"it adds {rounded(-gain.percent, digits=2)} % to the whole network's {order.by}"
        return f"Do not equip only {signals} with {order.controller}: even at those that rank highest, {adds}."
    if not gain.change.has_interval:
        return f"The best {signals} for {order.controller} may be {_ids(findings.chosen)}, but there is no interval."
    return (
        f"This study does not show that {signals} with {order.controller} would save the network any {order.by}. "
        f"The best candidates: {_ids(findings.chosen)}."
    )


def _names(chosen: Sequence[Standing]) -> str:
    return f"{'signals' if len(chosen) > 1 else 'signal'} {_ids(chosen)}"


def _ids(chosen: Sequence[Standing]) -> str:
    names = [standing.name for standing in chosen[:_MOST_NAMED]]
    if len(chosen) > _MOST_NAMED:
        names.append(f"the next {len(chosen) - _MOST_NAMED} of the order")
    return joined(names)


def _gain(findings: Findings, gain: Saving) -> Iterator[str]:
    order = findings.order
    unit = order.by.unit
    yield (
        f"With {_first(order.equip)} equipped, the network saves {_amount(gain, unit)} of {order.by} in each period, "
        "against the same vehicles with no signal equipped."
    )
    if not gain.change.is_clear and gain.change.has_interval:
        yield f"At the equipped signals themselves, the saving is {_amount(findings.gain_at_chosen, unit)}."
        if gain.mean and (seeds := seeds_to_show(gain.change, size=gain.mean)):
            yield f"About {seeds} seeds would decide it."
    if order.equip < len(order.signals):
        yield f"With all {len(order.signals)} it saves {_amount(findings.gain(order.arm_with_all), unit)}."
    alone = findings.gain_of_vehicles_alone
    if abs(alone.mean) > 0:
        yield (
            f"With no signal equipped, {order.controller} already saves {_amount(alone, unit)} against the placebo. "
            "No signal is credited with that."
        )


def _against_the_last(findings: Findings) -> Iterator[str]:
    lead, last = findings.lead_over_last, findings.gain_of_last
    if not lead or not last or not lead.change.pairs:
        return
    order = findings.order
    unit = order.by.unit
    the_last = "the last signal" if order.equip == 1 else f"the last {order.equip} signals"
    instead = f"With {the_last} of the order instead, the network saves {_amount(last, unit)}."
    if lead.is_clear_gain:
        yield f"{instead} The choice is clearly better, by {lead.size(unit)}."
    elif lead.is_clear_loss:
        yield f"{instead} That is clearly better than the choice, by {lead.size(unit)}, so do not rely on the order."
    else:
        yield f"{instead} The choice is not clearly better: its lead is {_amount(lead, unit)}."
        yield f"Counting only the traffic at the equipped signals, its lead is {_amount(findings.local_lead, unit)}."


def _ties(chosen: Sequence[Standing]) -> Iterator[str]:
    """Name the signals that could as well be chosen. The order within the choice changes nothing."""
    beaten: dict[tuple[int, ...], list[int]] = defaultdict(list)
    tied: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for standing in chosen[-_MOST_NAMED:]:
        if later := tuple(rank for rank in standing.beaten_by if rank > len(chosen)):
            beaten[later].append(standing.rank)
        if later := tuple(rank for rank in standing.tied_with if rank > len(chosen)):
            tied[later].append(standing.rank)
    for later, own in beaten.items():
        yield f"{capitalised(_ranks(own))} did clearly worse on the fresh seeds than {_ranks(later)}."
    for later, own in tied.items():
        yield f"{capitalised(_ranks(own))} cannot be told apart from {_ranks(later)}."


def _equipment(findings: Findings) -> Iterator[str]:
    year, order = findings.year, findings.order
    worth = findings.money_before_equipment(order.chosen_arm)
    gains = findings.chosen[-1].gains
    if not year or not worth or not gains or not gains.money:
        yield "What it costs to equip signals and vehicles is not counted."
        return
    unit = year.money_unit
    if year.has_signal_price:
        cost = order.equip * year.prices[SIGNAL_PRICE]
        yield (
            f"At the given price, the equipped signals cost {rounded(cost)} {unit} a year. "
            f"Less that, the yearly gain is {_amount(gains.money, unit)}."
        )
    else:
        yield "No price for equipping a signal was given."
        if worth.is_clear_gain:
            yield f"The choice clearly pays if one costs less than {rounded(worth.low / order.equip)} {unit} a year."
    yield "What it costs to equip the vehicles is not counted."


def _first(count: int) -> str:
    return "the first signal" if count == 1 else f"the first {count} signals"


def _ranks(ranks: Sequence[int]) -> str:
    return f"{'ranks' if len(ranks) > 1 else 'rank'} {ranges(ranks)}"


def _amount(saving: Saving, unit: str) -> str:
    """A saving with its sign and its interval, as in "-12.0 MJ (-40.5 to 16.5)"."""
    text = f"{rounded(saving.mean)} {unit}"
    return f"{text} ({saving.bounds})" if saving.bounds else text
