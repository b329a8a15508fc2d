"""Reads a notification as an event, by the rule for its event code."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

from corpactions.announcements.readers.entries import TO_BE_DETERMINED, Entry, Function, digits
from corpactions.announcements.readers.notifications import (
    Figures,
    Money,
    Notification,
    Option,
    Ratio,
    Security,
    Unusable,
    usable,
)
from corpactions.engine.errors import some_of
from corpactions.tabular.cells import quoted

T = TypeVar("T")

_IGNORED = {
    "INTR": "an interest payment",
    **dict.fromkeys(("REDM", "MCAL", "PCAL", "PRED"), "a redemption"),
    "EXWA": "the exercise of a warrant",
    "ACTV": "a change of trading status",
    "BIDS": "a buy-back",
    **dict.fromkeys(("MEET", "GMET", "OMET", "XMET", "CMET", "BMET"), "a meeting"),
}
_DIVIDENDS = {
    **dict.fromkeys(("SPEC", "SPRE"), "special"),
    **dict.fromkeys(("REGR", "INTE", "FINL", "REIN"), "ordinary"),
}
_MOST_DAYS_APART = 366


def interpret(notification: Notification, entry: Entry, faults: Sequence[str] = ()) -> Entry:
    """Fill in `entry` from the notification. `faults` say what is broken in the message, which a person then gets."""
    share, code = notification.security, notification.code
    function = notification.function or Function.NEW
    entry = replace(entry, isin=share.isin, symbol=share.symbol, name=share.name, function=function)
    if not faults and code in _IGNORED:
        return entry.ignored(f"It is {_IGNORED[code]} ({code}).")
    if not faults and notification.cancels_payment_advice:
        return entry.ignored("It cancels only a payment advice, and the event stands.")

    rule = _RULES.get(code or "")
    draft = _Draft(notification, rule and rule.type)
    ex_date = draft.ex_date()
    if rule:
        rule.read(draft)
    unknown = [] if rule else [f"No rule reads the event code {quoted(code)}." if code else "It has no ISO event code."]
    entry = replace(entry, isin=draft.isin, type=draft.type, ex_date=ex_date)
    if faults:  # a figure may be cut short, and whatever seems to be missing may be lost with the rest
        return entry.referred(*faults)
    if function is Function.CANCEL:
        return entry.judged(unknown)
    entry = replace(entry, currency=draft.currency, terms=draft.terms)
    return entry.judged([*unknown, *draft.doubts, *_general_doubts(notification)])


def _general_doubts(notification: Notification) -> Iterator[str]:
    share = notification.security
    if share.malformed_isin:
        yield f"{quoted(share.malformed_isin)} is not an ISIN."
    elif share.isin is None:
        yield "The share has no ISIN."
    if notification.is_one_page_of_several:
        yield "The message is one page of several, and the others may have more terms."


class _Draft:
    """The terms that a rule has taken from a notification so far, and its doubts."""

    def __init__(self, notification: Notification, event_type: str | None) -> None:
        self.notification, self.type = notification, event_type
        self.isin, self.options = notification.security.isin, notification.options
        self.currency: str | None = None
        self.terms: dict[str, str] = {}
        self.doubts: list[str] = []

    def doubt(self, reason: str) -> None:
        self.doubts.append(reason)

    @property
    def levels(self) -> list[Figures]:
        """The figures of the event, its options and their movements."""
        movements = [movement for option in self.options for movement in (*option.securities, *option.cash)]
        return [self.notification.figures, *(one.figures for one in self.options), *(one.figures for one in movements)]

    @property
    def additional(self) -> list[Ratio | Unusable]:
        return [value for level in self.levels for value in level.additional]

    @property
    def replacing(self) -> list[Ratio | Unusable]:
        return [value for level in self.levels for value in level.replacing]

    @property
    def debits_securities(self) -> bool:
        return any(movement.is_debit for option in self.options for movement in option.securities)

    def agreed(self, values: Sequence[T | Unusable], what: str) -> T | None:
        """The one value that all the fields give. Anything else is a doubt."""
        distinct = list(dict.fromkeys(usable(values)))
        doubts = [value.reason for value in values if isinstance(value, Unusable)]
        if not values:
            doubts.append(f"No {what} is given.")
        if len(distinct) > 1:
            doubts.append(f"More than one {what} is given: {some_of([str(value) for value in distinct])}.")
        self.doubts += doubts
        return None if doubts else distinct[0]

    def ex_date(self) -> date | None:
        notification = self.notification
        day = self.agreed(notification.ex_dates or notification.effective_dates, "ex-date")
        others = [("the record date", other) for other in usable(notification.record_dates)]
        for name, other in (*others, ("the message's own date", notification.sent_on)):
            if day and other and abs(day - other).days > _MOST_DAYS_APART:
                self.doubt(f"The ex-date, {day}, is more than a year from {name}, {other}.")
        return day

    def take_amount(self, term: str, money: Money | None) -> None:
        self.terms[term] = digits(money.amount) if money else TO_BE_DETERMINED
        self.currency = money.currency if money else next((one.currency for one in self.options if one.currency), None)

    def gross_amount(self) -> Money | None:
        """The same amount may stand at several levels. Two at one level may be parts, and are never added."""
        groups = [self.notification.figures.gross]
        for option in self.options:
            paid = [value for movement in option.cash if not movement.is_debit for value in movement.figures.gross]
            groups += [option.figures.gross, paid]
        net = [value for level in self.levels for value in usable(level.net)]
        if net and not any(groups):
            self.doubt(f"Only a net amount is given, {net[0]}.")
            return None
        gross = self.agreed([value for group in groups for value in group], "gross amount per share")
        if gross and any(len(group) > 1 for group in groups):
            self.doubt(f"The gross amount {gross} is given twice, which may be one payment or two.")
        elif gross and any(one.currency == gross.currency and one.amount > gross.amount for one in net):
            self.doubt(f"The gross amount, {gross}, is less than the net amount.")
        else:
            return gross
        return None

    def credited_isin(self) -> str | None:
        """That of the one security which holders receive. None if the message names none, or leaves a doubt."""
        credited: list[Security | None] = []
        for option in self.options:
            received = [movement.security for movement in option.securities if not movement.is_debit]
            if option.securities and len(received) != 1:
                self.doubt(f"An option credits {len(received)} securities, and not one.")
                return None
            credited += received or [option.security]
        unnamed = Unusable("The security that holders receive has no ISIN.")
        isins = [security.isin or unnamed for security in credited if security]
        return self.agreed(isins, "resulting security") if isins else None

    def take_new_isin(self) -> None:
        if (credited := self.credited_isin()) and credited != self.isin:
            self.terms["new_isin"] = credited

    def expect_no_choice_or_cash(self) -> None:
        if self.notification.has_choice or len(self.options) > 1:
            self.doubt("Holders have a choice.")
        has_amounts = any(level.gross or level.net or level.paid or level.offered for level in self.levels)
        if has_amounts or any(option.cash or option.code in ("CASH", "CASE") for option in self.options):
            self.doubt("Cash is paid too.")

    def expect_only_cash(self) -> None:
        if self.additional or self.replacing or any(one.securities or one.code == "CASE" for one in self.options):
            self.doubt("The holding of shares changes too.")


def _dividend(draft: _Draft) -> None:
    notification = draft.notification
    kinds = [
        _DIVIDENDS.get(code) or Unusable(f"{quoted(code)} is not one of the standard's kinds of dividend.")
        for code in notification.dividend_types
    ]
    is_special = bool(kinds) and draft.agreed(kinds, "kind of dividend") == "special"
    if is_special:
        draft.type = "special_dividend"
        if notification.code != "DVCA":
            draft.doubt("The dividend is called special, but holders may take shares for it.")
    if in_cash := [option for option in draft.options if _pays_cash(option)]:
        draft.options = in_cash
    elif draft.options:
        draft.doubt("No option pays the dividend in cash alone.")
    if notification.code == "DVCA" or any(option.securities for option in in_cash):
        draft.expect_only_cash()
    draft.take_amount("special_dividend" if is_special else "amount", draft.gross_amount())


def _pays_cash(option: Option) -> bool:
    return option.code == "CASH" or (option.code is None and bool(option.cash))


def _repayment(draft: _Draft) -> None:
    if draft.notification.has_choice:
        draft.doubt("Holders have a choice.")
    draft.expect_only_cash()
    draft.take_amount("amount", draft.gross_amount())


def _split(draft: _Draft) -> None:
    draft.expect_no_choice_or_cash()
    draft.take_new_isin()
    if draft.additional and draft.debits_securities:
        draft.doubt("The new shares are called additional (ADEX), but the old ones are taken away.")
        return
    in_all = [
        one if isinstance(one, Unusable) else Ratio(one.received + one.held, one.held) for one in draft.additional
    ]
    if exchange := draft.agreed([*draft.replacing, *in_all], "ratio of new to old shares"):
        draft.terms |= {"old_shares": digits(exchange.held), "new_shares": digits(exchange.received)}
        if (exchange.received > exchange.held) != (draft.notification.code == "SPLF"):
            draft.doubt(f"The ratio, {exchange}, goes against the event code {draft.notification.code}.")


def _bonus_issue(draft: _Draft) -> None:
    draft.expect_no_choice_or_cash()
    if (credited := draft.credited_isin()) and credited != draft.isin:
        draft.doubt(f"Holders receive another security, {credited}.")
    if draft.replacing or draft.debits_securities:
        draft.doubt("The new shares replace the old ones (NEWO, or a debit), which those of a bonus issue do not.")
    elif extra := draft.agreed(draft.additional, "ratio of additional shares"):
        draft.terms |= {"new_shares": digits(extra.received), "held_shares": digits(extra.held)}


def _rights_issue(draft: _Draft) -> None:
    notification = draft.notification
    draft.options = [option for option in draft.options if option.code in ("EXER", "SECU")] or draft.options
    prices = [value for level in draft.levels for value in level.paid]
    draft.take_amount("subscription_price", draft.agreed(prices, "subscription price"))
    if notification.code == "RHDI":
        stated = "".join(f" ({one})" for one in usable([*draft.additional, *draft.replacing])[:1])
        draft.doubt(f"A distribution of rights counts rights{stated}, and not the shares that they buy.")
        return
    credited = draft.credited_isin()
    by_rights = draft.replacing or draft.debits_securities or notification.has_intermediate_security
    if by_rights or credited is None or credited != draft.isin:
        draft.doubt("The message does not say plainly how many new shares are offered for the shares held.")
        if notification.code == "EXRI" and credited:
            draft.isin = credited  # the message's own security is the right
    elif offer := draft.agreed(draft.additional, "ratio of additional shares"):
        draft.terms |= {"new_shares": digits(offer.received), "held_shares": digits(offer.held)}


def _spin_off(draft: _Draft) -> None:
    draft.doubt("The exchange chooses the method for a spin-off.")
    draft.expect_no_choice_or_cash()
    if (credited := draft.credited_isin()) and credited != draft.isin:
        draft.terms["other_isin"] = credited
    if extra := draft.agreed(draft.additional, "ratio of additional shares"):
        exact = Fraction(extra.received) / Fraction(extra.held)
        decimal = Decimal(exact.numerator) / exact.denominator
        draft.terms["distributed_per_share"] = digits(decimal) if decimal == exact else str(exact)


def _merger(draft: _Draft) -> None:
    draft.expect_no_choice_or_cash()
    if (credited := draft.credited_isin()) and credited != draft.isin:
        draft.terms["other_isin"] = credited
    if draft.additional:
        draft.doubt("The acquirer's shares are called additional (ADEX), as if the old ones stayed.")
    elif exchange := draft.agreed(draft.replacing, "ratio of new to old shares"):
        draft.terms |= {"old_shares": digits(exchange.held), "new_shares": digits(exchange.received)}


def _takeover(draft: _Draft) -> None:
    draft.doubt("An offer by itself ends no contract.")
    prices = [value for level in draft.levels for value in level.offered]
    draft.take_amount("offer_price", draft.agreed(prices, "offer price"))


def _delisting(draft: _Draft) -> None:
    draft.doubt("The delisting may be of one listing only.")


def _identity_change(draft: _Draft) -> None:
    draft.expect_no_choice_or_cash()
    draft.take_new_isin()
    if draft.additional:
        draft.doubt("Holders receive additional shares, so more than a name changes.")
    exchange = draft.agreed(draft.replacing, "ratio of new to old shares") if draft.replacing else None
    if exchange and exchange.received != exchange.held:
        draft.doubt(f"Shares are exchanged {exchange}, so more than a name changes.")


class _Rule(NamedTuple):
    type: str
    read: Callable[[_Draft], None]


_RULES = {
    **dict.fromkeys(("DVCA", "DVOP", "DRIP"), _Rule("ordinary_dividend", _dividend)),
    **dict.fromkeys(("CAPD", "DECR", "SHPR"), _Rule("capital_repayment", _repayment)),
    **dict.fromkeys(("SPLF", "SPLR"), _Rule("split", _split)),
    **dict.fromkeys(("BONU", "DVSE"), _Rule("bonus_issue", _bonus_issue)),
    **dict.fromkeys(("RHDI", "EXRI", "RHTS"), _Rule("rights_issue", _rights_issue)),
    "SOFF": _Rule("spin_off", _spin_off),
    "MRGR": _Rule("merger", _merger),
    "TEND": _Rule("takeover", _takeover),
    "DLST": _Rule("delisting", _delisting),
    "CHAN": _Rule("identity_change", _identity_change),
}
