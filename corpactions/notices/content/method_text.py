"""What a notice says about the method: when it applies, and each ratio's formula."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.engine.figures import basket_formula
from corpactions.engine.formulas import Formula, Term
from corpactions.engine.ratios import formula_on, needs_cum_price
from corpactions.engine.rounding import as_amount, as_decimal, plain
from corpactions.engine.treatments import Basis, RatioForm, Reason, Redelivered, Scaled, basis_of
from corpactions.notices.content.blocks import capital, formula, listed, mid_sentence, table, text
from corpactions.notices.content.model import Block
from corpactions.notices.content.subject import Subject, codes

_THEORETICAL = "Theoretical size"
_CAPTIONS: dict[Basis, str] = {
    "event": "",
    "every_dividend": "For contracts that are adjusted for every dividend",
    "after_dividends": "For gross-return contracts, once their price has fallen by the dividends",
}


def method(subject: Subject) -> Iterator[Block]:
    adjusted = subject.adjusted()
    company, after = subject.company_name, subject.authority.adjusted_after or "the close"
    if subject.renames_only:
        yield text(
            "No contract is adjusted. All series keep their terms, and positions and open orders stay as they are."
        )
    elif not adjusted and subject.corrected:
        yield text("No contract is adjusted. All series have the terms that they had before the event.")
    elif not adjusted:
        yield text("No contract is adjusted. All series keep their terms, and open orders stay in the book.")
    else:
        which, verb = "The contracts", "are"
        if len(adjusted) < len(subject.outcomes):
            which, verb = (which, verb) if len(adjusted) > 1 else ("The contract", "is")
            which += f" {codes(adjusted)}"
        verb = verb if subject.calculation else "will be"
        yield text(
            f"{which} on {company} {verb} adjusted after {after} {subject.on_last_cum_day},"
            f" with effect {subject.from_ex_date}."
        )
        yield from _new_underlying(adjusted)
    if (form := subject.conventions.ratio) and (ratios := _share_ratios(subject, form)):
        yield from _ratios(subject, form, ratios)


def _new_underlying(adjusted: list[Outcome]) -> Iterator[Block]:
    moved = [outcome for outcome in adjusted if not outcome.before.deliverable]
    if moved and (acquirer := moved[0].new_underlying):
        which = "The adjusted contracts" if moved == adjusted else codes(moved)
        words = f"{which} {'moves' if which == moved[0].code else 'move'} to the share of {acquirer.name_after}"
        converted = moved[0].after.currency != moved[0].before.currency
        yield text(f"{words}, with prices in {acquirer.currency}." if converted else f"{words}.")


def _share_ratios(subject: Subject, form: RatioForm) -> dict[Basis, Decimal | None]:
    """Each formula that is used, with its result if that is known."""
    ratios: dict[Basis, Decimal | None] = {}
    if subject.calculation and subject.calculation.ratio:
        ratios[form.basis if formula_on(subject.event, form.basis) else "every_dividend"] = subject.calculation.ratio
    for outcome in subject.outcomes:
        treatment = outcome.treatment
        if isinstance(treatment, Scaled | Redelivered) and (used := basis_of(treatment)):
            ratios[used] = treatment.share_ratio if isinstance(treatment, Scaled) else treatment.ratio
    return ratios


def _ratios(subject: Subject, form: RatioForm, ratios: dict[Basis, Decimal | None]) -> Iterator[Block]:
    event, wording = subject.event, subject.wording
    price = event.price_term(subject.cum_price, symbol=wording.cum_price)
    if any(needs_cum_price(event, basis) for basis in ratios):
        yield text(_cum_price(subject))
    if any(outcome.decision.reason == Reason.WORTHLESS_RIGHTS for outcome in subject.outcomes):
        if subject.cum_price and not event.is_worthless(subject.cum_price):
            yield text(f"The rights are worth so little that the {subject.ratio} is not below 1.")
        else:
            yield text("A new share costs at least as much as an old one, so the rights have no value.")
        return
    shown: list[Formula] = []
    for basis, ratio in ratios.items():
        for condition, alternative in (event.alternatives() or {"": event}).items():
            if expression := formula_on(alternative, basis, price):
                caption = ". ".join(filter(None, [_CAPTIONS[basis] if len(ratios) > 1 else "", condition]))
                shown.append(expression)
                yield from _formulas(subject, form, basis, expression, ratio, caption)
    if subject.calculation is None:
        yield from _unsettled_terms([term for one in shown for term in one.terms() if term != price])
    yield from _basket_ratios(subject, price)
    yield from _rounding(subject, form, ratios, shown)
    if subject.calculation is None and event.if_worthless and subject.conventions.leaves_worthless_rights:
        yield text(event.if_worthless)


def _formulas(
    subject: Subject, form: RatioForm, basis: Basis, expression: Formula, ratio: Decimal | None, caption: str
) -> Iterator[Block]:
    """One formula, in the form in which the venue works the figure out."""
    wording, result = subject.wording, plain(ratio) if ratio else ""
    if basis in form.by_factor:
        factor = plain(form.factor) if form.factor else ""
        yield formula(wording.factor, expression.inverse(), result=factor, caption=caption)
    elif form.theoretical:
        usual = Term("", "usual size", form.theoretical.usual)
        sized = usual * expression.inverse()
        size = form.theoretical.rounding(as_decimal(sized.exact())) if ratio else None
        caption = ". ".join(filter(None, [caption, f"For a {wording.size} of {usual.text()}"]))
        yield formula(_THEORETICAL, sized, result=plain(size) if size else "", caption=caption)
        yield formula(wording.ratio, usual / Term(_THEORETICAL, "", size), result=result)
    else:
        yield formula(wording.ratio, expression, result=result, caption=caption)


def _rounding(
    subject: Subject, form: RatioForm, ratios: dict[Basis, Decimal | None], shown: list[Formula]
) -> Iterator[Block]:
    """Say how the ratio is rounded, unless it is known and rounding has left it as it was."""
    by_factor = all(basis in form.by_factor for basis in ratios)
    printed = {Fraction(figure) for figure in ([subject.factor] if by_factor else ratios.values()) if figure}
    exact = {(one.inverse() if by_factor else one).exact() if one.known else None for one in shown}
    on_baskets = any(isinstance(one.treatment, Scaled) and one.treatment.for_basket for one in subject.outcomes)
    if exact == printed and not on_baskets:
        return
    name = mid_sentence(subject.wording.factor) if by_factor else subject.ratio
    rounding = form.factor_rounding if by_factor else form.rounding
    if rounding is None:
        yield text(f"The {name} is applied unrounded.")
    elif form.theoretical and not by_factor:
        size_decimals = form.theoretical.rounding.decimals
        yield text(
            f"The theoretical size is rounded to {size_decimals} decimals, and the {name} to {rounding.decimals}."
        )
    else:
        yield text(f"The {name} is rounded to {rounding.decimals} decimals before it is applied.")


def _cum_price(subject: Subject) -> str:
    wording = subject.wording
    value = f": {subject.cum_price_in_words}" if subject.cum_price else ""
    # Another company's event of that evening may have reached the contracts, but it leaves this share's price alone.
    carried = subject.as_carried(subject.outcomes, company=subject.situation.company.id)
    basis = "that" if mid_sentence(wording.cum_price) == wording.cum_price_basis else f"the {wording.cum_price_basis}"
    return (
        f"The {mid_sentence(wording.cum_price)} is {basis} of {subject.company_name} shares on {subject.price_market}"
        f" {subject.on_last_cum_day}{carried}{value}."
    )


def _unsettled_terms(terms: list[Term]) -> Iterator[Block]:
    if unknown := dict.fromkeys(f"{term.symbol} (the {term.meaning})" for term in terms if not term.known):
        verb = "is" if len(unknown) == 1 else "are"
        yield text(f"In the formula, {listed(unknown)} {verb} still to be determined.")
    if moving := dict.fromkeys(f"the {term.meaning}" for term in terms if term.provisional and term.known):
        yield text(f"{capital(listed(moving))} may still change. The final notice will give what is used.")


def _basket_ratios(subject: Subject, price: Term) -> Iterator[Block]:
    situation, wording = subject.situation, subject.wording
    alike: dict[tuple[Formula, Decimal | None], list[Outcome]] = {}
    for outcome in subject.outcomes:
        if isinstance(treatment := outcome.treatment, Scaled) and treatment.for_basket:
            expression = basket_formula(subject.event, situation.for_engine(outcome.before), treatment, price)
            alike.setdefault((expression, treatment.ratio), []).append(outcome)
    if not alike:
        return
    on_baskets = [outcome for outcomes in alike.values() for outcome in outcomes]
    symbols = "" if subject.calculation else f" R is the share's {subject.ratio}, and B the price of the whole basket."
    yield text(
        f"The share is only part of the basket that underlies {codes(on_baskets)}, so the basket has its own"
        f" {subject.ratio}.{symbols}"
    )
    for (expression, ratio), outcomes in alike.items():
        yield formula(wording.ratio, expression, result=plain(ratio) if ratio else "", caption=f"For {codes(outcomes)}")
    if subject.calculation:
        parties = dict.fromkeys(situation.party(part.isin) for one in on_baskets for part in one.before.deliverable)
        prices = situation.component_prices | {situation.company.isin: subject.cum_price}
        rows = [
            [party.name, party.isin, plain(as_amount(prices[party.isin] or Decimal(0), subject.event.currency))]
            for party in parties
        ]
        yield table(["Share in the basket", "ISIN", f"Price in {subject.event.currency}"], rows)
