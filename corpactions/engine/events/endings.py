"""Events that end the contracts early. The ex-date is the first day without trading."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from corpactions.engine.errors import Warning, refuse
from corpactions.engine.events.base import Event, PayingEvent
from corpactions.engine.fields import Day, Name, OpenAmount, OpenPositive
from corpactions.engine.formulas import Formula, Term
from corpactions.engine.phrases import long_date, money

_ANNOUNCED = "Volatilities are implied from the trading days before it."


class Takeover(PayingEvent):
    label = "Takeover"
    main_term = "offer_price"

    bidder: Name | None = Field(None, title="Bidder")
    offer_price: OpenPositive = Field(title="Offer price", description="Cash per share.")
    special_dividend: OpenAmount | None = Field(
        None, title="Special dividend", description="Only if it comes on top of the offer. In the share's currency."
    )
    announced_on: Day | None = Field(None, title="Announced on", description=_ANNOUNCED)
    offer_ends: Day | None = Field(None, title="Offer ends on", description="The last day to accept it, if known.")

    @model_validator(mode="after")
    def _days_are_in_order(self) -> Self:
        _refuse_late_announcement(self.announced_on, self.ex_date)
        if self.announced_on and self.offer_ends and self.offer_ends < self.announced_on:
            raise refuse("offer_ends", f"must not be before the announcement, on {self.announced_on}")
        return self

    def formula(self, price: Term) -> None:
        return None

    def reference_price(self, price: Term) -> Formula:
        offer = self.paid("P", "offer price", self.offer_price)
        return (
            offer + Term("E", "special dividend", self.special_dividend, self.currency)
            if self.special_dividend
            else offer
        )

    @property
    def announcement(self) -> date | None:
        return self.announced_on

    def in_words(self) -> str:
        words = (
            f"{self.bidder or 'A bidder'} offers {self.cash(self.offer_price, ' in cash per share')}{self.conversion()}"
        )
        if self.special_dividend:
            words += f", and a special dividend of {money(self.currency, self.special_dividend)} comes on top"
        if day := self.offer_ends:
            words += f". The offer can be accepted until {long_date(day)}"
        return words

    def sentences(self, company: str, other: str) -> list[str]:
        said = [
            f"{self.bidder or 'A bidder'} offers {self.cash(self.offer_price)} in cash for each share of {company}."
        ]
        if self.special_dividend:
            said.append(f"A special dividend of {money(self.currency, self.special_dividend)} comes on top.")
        if self.offer_ends:
            said.append(f"The offer can be accepted until {long_date(self.offer_ends)}.")
        return said + self.conversion_sentences()

    def doubts(self, cum_price: Decimal | None) -> Iterator[Warning]:
        if self.bidder is None and self.ex_date is None:
            yield Warning("no_bidder", "The offer names no bidder.")


class Delisting(Event):
    label = "Delisting"
    main_term = "type"

    announced_on: Day | None = Field(None, title="Announced on", description=_ANNOUNCED)

    @model_validator(mode="after")
    def _days_are_in_order(self) -> Self:
        _refuse_late_announcement(self.announced_on, self.ex_date)
        return self

    def formula(self, price: Term) -> None:
        return None

    def reference_price(self, price: Term) -> Formula:
        return price

    @property
    def announcement(self) -> date | None:
        return self.announced_on

    def in_words(self) -> str:
        return "The share is delisted"

    def sentences(self, company: str, other: str) -> list[str]:
        return [f"The share of {company} is to be delisted."]


def _refuse_late_announcement(announced_on: date | None, ex_date: date | None) -> None:
    if announced_on and ex_date and announced_on > ex_date:
        raise refuse("announced_on", f"must not be after the first day without trading, {ex_date}")
