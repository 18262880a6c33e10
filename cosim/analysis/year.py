"""A year of such periods, at the user's prices: what is assumed, and what an arm saves."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..basics.arrays import Floats
from ..basics.errors import InputError, unknown
from .savings import Saving
from .statistics import REFERENCES
from .totals import Amounts
from .wording import capitalised, joined

_LONGEST_CURRENCY = 20


class Quantity(NamedTuple):
    """Something that a year adds up."""

    name: str
    """Its name in year.csv, and that of its field in `Amounts`."""
    noun: str
    unit: str
    price: str
    """The name of its price."""
    priced_by: str
    """What that is the price of."""


QUANTITIES = (
    Quantity("fuel_l", "fuel", "litres", "fuel", "a litre, petrol and diesel alike"),
    Quantity("electricity_kwh", "electricity", "kWh", "electricity", "a kWh"),
    Quantity("co2_t", "CO₂", "tonnes", "co2", "a tonne from the tailpipe"),
    Quantity("person_hours", "delay", "person-hours", "time", "a person-hour"),
)
MONEY = "money"
SIGNAL_PRICE = "signal"
"""The name of what it costs to have one signal equipped for a year. Only a rollout knows how many are."""


@dataclass(frozen=True)
class Year:
    """All that the user assumes."""

    periods: float
    prices: Mapping[str, float]
    currency: str

    @classmethod
    def of(cls, study: Mapping[str, Any]) -> "Year | None":
        """Read and check the keys of a study file. None if it asks for no year."""
        periods, prices = study.get("periods_a_year"), study.get("prices") or {}
        currency = study.get("currency") or ""
        if periods is None:
            if prices or currency:
                raise InputError("Prices are for the yearly figures, so give --periods-a-year too.")
            return None
        if not _is_amount(periods) or not periods:
            raise InputError(f"--periods-a-year must be a positive number, not {periods}.")
        names = [*(quantity.price for quantity in QUANTITIES), SIGNAL_PRICE]
        for name, price in prices.items():
            if name not in names:
                raise unknown("price", name, names)
            if not _is_amount(price):
                raise InputError(f"The price of {name} must be a number of at least 0, such as 1.75, not {price!r}.")
        if len(currency) > _LONGEST_CURRENCY:
            raise InputError(f"--currency takes a short name, such as EUR, of up to {_LONGEST_CURRENCY} letters.")
        return cls(float(periods), prices, currency)

    @property
    def money_unit(self) -> str:
        return self.currency or "in your currency"

    @property
    def priced(self) -> list[Quantity]:
        return [quantity for quantity in QUANTITIES if quantity.price in self.prices]

    @property
    def has_signal_price(self) -> bool:
        return SIGNAL_PRICE in self.prices

    @property
    def assumptions(self) -> Iterator[str]:
        for quantity in self.priced:
            price = f"{self.prices[quantity.price]:,.10g} {self.currency}".rstrip()
            yield f"{capitalised(quantity.noun)} is priced at {price} {quantity.priced_by}."
        if self.has_signal_price:
            yield f"An equipped signal costs {self.prices[SIGNAL_PRICE]:,.10g} {self.money_unit} a year."
        if unpriced := [quantity.noun for quantity in QUANTITIES if quantity not in self.priced]:
            yield f"No price was given for {joined(unpriced, 'or')}, so no money is counted for that."
        yield "Crashes, air quality and the equipment of the vehicles have no price here. Nothing is discounted."
        yield "Fuel, electricity and CO₂ are by the physical model. CO₂ is from tailpipes alone."
        yield "Demand stays as it is: nobody travels more, or by other means, because travel has changed."
        yield "The intervals cover chance in the traffic, and not errors in the model or in these assumptions."

    def totals(self, runs: Sequence[Amounts]) -> dict[str, Floats]:
        """A year of each of the runs, by the name of the quantity. `MONEY` is there if any of them has a price."""
        totals = {
            quantity.name: self.periods * np.array([getattr(run, quantity.name) for run in runs], float)
            for quantity in QUANTITIES
        }
        if self.priced:
            totals[MONEY] = np.sum([self.prices[each.price] * totals[each.name] for each in self.priced], axis=0)
        return totals


@dataclass(frozen=True)
class Yearly:
    """One arm's rows of year.csv."""

    assumed: Year
    savings: Mapping[str, Mapping[str, Saving]]
    """By reference, with the arm's own first, and then by quantity."""
    period_s: float | None
    """The time in which the measured trips are due. None if the run has no end."""
    fleet: str
    """Its CAVs in words."""
    settings: Mapping[str, Any]

    @property
    def periods(self) -> str:
        """As in "250 periods of 60 minutes"."""
        length = f"{self.period_s / 60:.4g} minutes" if self.period_s else "the scenario's whole demand"
        return f"{self.assumed.periods:,.10g} periods of {length}"

    @property
    def assumptions(self) -> Iterator[str]:
        settings = self.settings
        after = " after the warm-up" if settings.get("metrics.warm_up") else ""
        yield f"A year has {self.periods}, each with the trips that were measured{after}. Other times add nothing."
        if settings.get("metrics.edges"):
            yield "Only what happens on the measured roads counts, and not the rest of the network."
        yield f"The traffic has {self.fleet}. Today's traffic is the model with none."
        if mix := settings.get("fleet.mix"):
            yield f"The cars' powertrains are {str(mix).replace(',', ', ')}."
        else:
            yield "Each vehicle has the powertrain that the scenario gives its type."
        people = "one person"
        if occupancy := settings.get("metrics.occupancy"):
            people = f"so many people: {str(occupancy).replace(',', ', ')}"
        yield (
            "Person-hours are the delay of everybody in a vehicle or on foot. Unless the scenario gives it riders, a"
            f" vehicle carries {people}."
        )
        yield from self.assumed.assumptions

    @property
    def headings(self) -> dict[str, str]:
        """The heading of each quantity that it has, by name."""
        headings = {quantity.name: f"{capitalised(quantity.noun)} ({quantity.unit})" for quantity in QUANTITIES}
        headings[MONEY] = f"All that is priced ({self.assumed.currency or 'money'})"
        return {name: text for name, text in headings.items() if any(name in saved for saved in self.savings.values())}

    @staticmethod
    def in_words(reference: str) -> str:
        if reference == "baseline":
            return "today's traffic"
        return f"the {reference}" if reference in REFERENCES else reference

    @property
    def sentences(self) -> list[str]:
        """What it saves against its own reference, and against today's traffic unless that is the same."""
        own, *_ = self.savings
        sentences = [f"In {self.periods}, against {self.in_words(own)}, {self._outcome(own)}"]
        if own != "baseline" and "baseline" in self.savings:
            is_the_same = self._outcome("baseline") == self._outcome(own)
            if is_the_same:
                sentences.append("Against today's traffic, the figures are the same.")
            else:
                also = "with all that the CAVs change by their own driving"
                sentences.append(f"Against today's traffic, {also}, {self._outcome('baseline')}")
        return sentences

    def _outcome(self, reference: str) -> str:
        savings = self.savings[reference]
        saved, added, unclear = [], [], []
        for quantity in QUANTITIES:
            if quantity.name not in savings:
                continue
            saving = savings[quantity.name]
            text = saving.size(f"{quantity.unit} of {quantity.noun}")
            if _is_undecided(saving):
                unclear.append(quantity.noun)
            elif saving.mean > 0:
                saved.append(text)
            else:
                added.append(text)
        moves = [f"{verb} {joined(texts)}" for verb, texts in (("saves", saved), ("adds", added)) if texts]
        no_difference = f"makes no clear difference to {joined(unclear, 'or')}"
        sentences = [f"it {', but '.join(moves) or no_difference}."]
        if moves and unclear:
            sentences.append(f"It {no_difference}.")
        if MONEY in savings:
            sentences.append(self._worth(savings[MONEY]))
        return " ".join(sentences)

    def _worth(self, money: Saving) -> str:
        year = self.assumed
        opening = f"At the given prices of {joined(quantity.noun for quantity in year.priced)}, that is"
        if not _is_undecided(money):
            return f"{opening} a {'gain' if money.mean > 0 else 'loss'} of {money.size(year.money_unit)} a year."
        if money.bounds:
            return f"{opening} no clear gain or loss: {money.bounds} {year.money_unit} a year."
        return f"{opening} no gain or loss."


def _is_undecided(saving: Saving) -> bool:
    """Where there is no interval, as with one seed, a change goes by its sign."""
    return saving.mean == 0 or (saving.change.has_interval and not saving.change.is_clear)


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value) and not value < 0
