"""A rollout's answer, in the sentences that the terminal and the report both begin with."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ..arms import Arm
from ..savings import Saving, rounded
from ..statistics import seeds_to_show
from ..validation import Validation
from ..verdict import Point, Verdict
from ..wording import counted, joined
from ..year import SIGNAL_PRICE
from .findings import Findings, Standing

_MOST_NAMED = 10
_MOST_TIES = 5
"""Ties are given for so many ranks at the end of the choice, where they could change it."""


class Decision(NamedTuple):
    headline: str
    points: list[Point]


def decision_of(findings: Findings, verdict: Verdict, validation: Validation | None) -> Decision:
    """The `verdict` is that on the chosen signals."""
    gain = findings.gain(findings.order.chosen_arm)
    if not gain.change.pairs:
        return Decision("There is no result, as the runs with the chosen signals or with none failed.", [])
    sentences = [_advice(findings, gain)]
    [judgement] = verdict.judgements
    [case] = judgement.findings.cases
    if judgement.against_it:
        sentences.append(f"That choice {'also ' if gain.is_clear_gain else ''}{judgement.against_it}.")
    order = ["One seed cannot tell the ranks apart."]
    if gain.change.pairs > 1:
        order = [*_against_the_last(findings), *_ties(findings.chosen)]
    checked = validation.summary if validation else "It was not checked against traffic counts, as none were given."
    points = [
        Point("The gain", [*_gain(findings, gain), *_against_actuated(findings, case)]),
        Point("The order", [*order, *_left_out(findings)]),
        Point("Equipment", list(_equipment(findings))),
        Point("The model", [f"It has {case.fleet}, whether or not any signal is equipped.", checked]),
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
    names = _signals([standing.name for standing in findings.chosen])
    share = f"{rounded(abs(gain.percent), digits=2)} %"
    if gain.is_clear_gain:
        saves = f"That saves {share} of the whole network's {order.by}"
        gains = findings.chosen[-1].gains
        money = gains.money if gains else None
        if money and money.is_clear_loss:
            return f"At the given prices, {order.controller} does not pay even at {names}. {saves}."
        doubt = ", but does not clearly pay at the given prices" if money and not money.is_clear_gain else ""
        return f"Equip {names} with {order.controller} first. {saves}{doubt}."
    only = f"{order.controller} at only {counted(order.equip, 'signal')}"
    if gain.is_clear_loss:
        return f"Do not put {only}. Even at the top of the order, {names}, it adds {share} to the network's {order.by}."
    return f"This study does not show that {only} would save any {order.by}. The order begins with {names}."


def _signals(names: Sequence[str]) -> str:
    listed = list(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed.append(f"{len(names) - _MOST_NAMED} more")
    return f"{'signals' if len(names) > 1 else 'signal'} {joined(listed)}"


def _gain(findings: Findings, gain: Saving) -> Iterator[str]:
    order = findings.order
    unit = order.by.unit
    yield (
        f"With {_end('first', order.equip)} equipped, the network {_saves(gain, f'{unit} of {order.by}')} in each"
        " period, against the same vehicles with no signal equipped."
    )
    if findings.year and (worth := findings.money_before_equipment(order.chosen_arm)):
        yield f"At the given prices, a year of that {_saves(worth, findings.year.money_unit)}, before any equipment."
    if gain.change.has_interval and not gain.change.is_clear:
        yield f"The traffic at the equipped signals {_saves(findings.gain_at_chosen, unit)} there."
        if gain.mean and (seeds := seeds_to_show(gain.change, size=gain.mean)):
            yield f"About {seeds} seeds would decide the network's gain."
    if order.equip < len(order.signals):
        everywhere = findings.gain(order.arm_with_all)
        yield f"With the whole order of {len(order.signals)} signals, it {_saves(everywhere, unit)} in each period."
    alone = findings.gain_of_vehicles_alone
    if abs(alone.mean) > 0:
        yield (
            f"With no signal equipped, {order.controller} {_saves(alone, unit)} against the placebo."
            " That is in none of the signals' figures."
        )


def _against_actuated(findings: Findings, case: Arm) -> Iterator[str]:
    """A city can buy actuated signals too, so a controller must be worth more than those."""
    if not case.meets_actuated:
        return
    lead = findings.gain(case.controller, case.actuated)
    if lead.change.pairs:
        against = "Against ordinary detector-actuated control at the same signals"
        doubt = "" if lead.is_clear_gain else ", so it is not shown to be the better buy"
        yield f"{against}, the choice {_saves(lead, findings.order.by.unit)}{doubt}."


def _against_the_last(findings: Findings) -> Iterator[str]:
    lead, last = findings.lead_over_last, findings.gain_of_last
    if not lead or not last or not lead.change.pairs:
        return
    unit = findings.order.by.unit
    instead = f"With {_end('last', findings.order.equip)} of the order instead, the network {_saves(last, unit)}."
    if lead.is_clear_gain:
        yield f"{instead} The choice is clearly better than that, by {lead.size(unit)}."
    elif lead.is_clear_loss:
        yield f"{instead} That is clearly better than the choice, by {lead.size(unit)}, so do not rely on the order."
    else:
        yield f"{instead} The choice is not clearly better: its lead is {_amount(lead, unit)}."
        yield f"Counting only the traffic at the equipped signals, its lead is {_amount(findings.local_lead, unit)}."


def _ties(chosen: Sequence[Standing]) -> Iterator[str]:
    for standing in chosen[-_MOST_TIES:]:
        sentences = []
        if standing.beaten_by:
            sentences.append(f"did clearly worse on the fresh seeds than {_ranks(standing.beaten_by)}")
        if later := [rank for rank in standing.tied_with if rank > standing.rank]:
            sentences.append(f"cannot be told apart from {_ranks(later)}")
        if sentences:
            yield f"Rank {standing.rank} {', and '.join(sentences)}."


def _left_out(findings: Findings) -> Iterator[str]:
    order = findings.order
    if order.left_out:
        yield f"It leaves out {_signals(order.left_out)}, which {order.controller} cannot take over."


def _equipment(findings: Findings) -> Iterator[str]:
    year, order = findings.year, findings.order
    worth = findings.money_before_equipment(order.chosen_arm)
    if not year or not worth:
        yield "What it costs to equip signals and vehicles is not counted."
        return
    unit = year.money_unit
    if year.has_signal_price:
        net = {each.rank: each.gains.money for each in findings.standings if each.gains and each.gains.money}
        cost = rounded(order.equip * year.prices[SIGNAL_PRICE])
        yield (
            f"At the given price, the equipped signals cost {cost} {unit} a year."
            f" Less that, the yearly gain is {_amount(net[order.equip], unit)}."
        )
        best = max(net, key=lambda signals: net[signals].mean)
        if best != order.equip:
            most = _amount(net[best], unit)
            yield f"Of the numbers that were tried, {counted(best, 'signal')} would leave most: {most}."
    else:
        yield "No price for equipping a signal was given."
        if worth.is_clear_gain:
            limit = rounded(worth.low / order.equip)
            yield f"The choice clearly pays if each signal costs less than {limit} {unit} a year."
    yield "What it costs to equip the vehicles is not counted."


def _end(which: str, count: int) -> str:
    return f"the {which} signal" if count == 1 else f"the {which} {count} signals"


def _ranks(ranks: Sequence[int]) -> str:
    return f"{'ranks' if len(ranks) > 1 else 'rank'} {ranges(ranks)}"


def _saves(saving: Saving, unit: str) -> str:
    """As in "saves 12.0 MJ (-16.5 to 40.5)", or "loses" if that is what the mean does."""
    if saving.mean < 0:
        return f"loses {_amount(saving.as_loss, unit)}"
    return f"saves {_amount(saving, unit)}"


def _amount(saving: Saving, unit: str) -> str:
    """A saving with its sign and its interval, as in "-12.0 MJ (-40.5 to 16.5)"."""
    text = f"{rounded(saving.mean)} {unit}"
    return f"{text} ({saving.bounds})" if saving.bounds else text
