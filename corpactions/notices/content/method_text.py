"""What a notice says about the method: when it applies, and each ratio's formula."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from corpactions.adjustments.calculation.outcomes import Outcome
from corpactions.adjustments.inputs.prices import moved_by
from corpactions.engine.amounts import as_amount
from corpactions.engine.figures import basis_of, basket_formula, main_basis
from corpactions.engine.formulas import Formula, Term
from corpactions.engine.ratios import formula_on, goes_by_factor, needs_cum_price, shrinks_deliverable, work_out_ratio
from corpactions.engine.rounding import Rounding, as_decimal, plain
from corpactions.engine.treatments import Basis, Reason, Redelivered, Scaled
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
    company, after = subject.company_name, subject.rulebook.authority.adjusted_after or "the close"
    if subject.renames_only:
        yield text(
            "No contract is adjusted. All series keep their terms, and positions and open orders stay as they are."
        )
    elif not adjusted and subject.corrected:
        yield text("No contract is adjusted. All series have the terms that they had before the event.")
    elif not adjusted:
        yield text("No contract is adjusted. All series keep their terms, and open orders stay in the book.")
    else:
        verb, which = "are" if subject.calculation else "will be", "The contracts"
        if len(adjusted) < len(subject.outcomes):
            which = f"The contract{'s' * (len(adjusted) > 1)} {codes(adjusted)}"
            verb = "is" if subject.calculation and len(adjusted) == 1 else verb
        yield text(
            f"{which} on {company} {verb} adjusted after {after} {subject.on_last_cum_day},"
            f" with effect {subject.from_ex_date}."
        )
        yield from _new_underlying(adjusted)
    if ratios := _share_ratios(subject):
        yield from _ratios(subject, ratios)


def _new_underlying(adjusted: list[Outcome]) -> Iterator[Block]:
    moved = [outcome for outcome in adjusted if not outcome.before.deliverable]
    if moved and (acquirer := moved[0].new_underlying):
        which = "The adjusted contracts" if moved == adjusted else codes(moved)
        words = f"{which} move{'s' * (which == moved[0].code)} to the share of {acquirer.name_after}"
        converted = moved[0].after.currency != moved[0].before.currency
        yield text(f"{words}, with prices in {acquirer.currency}." if converted else f"{words}.")


def _share_ratios(subject: Subject) -> dict[Basis, Decimal | None]:
    """Each formula that is used, with its result if that is known."""
    ratios: dict[Basis, Decimal | None] = {}
    if shrinks_deliverable(subject.event, subject.rulebook.rules):
        return ratios
    if subject.calculation and subject.calculation.ratio:
        treatments = [outcome.treatment for outcome in subject.outcomes]
        basis = main_basis(subject.event, treatments, subject.rulebook.rules)
        ratios[basis if formula_on(subject.event, basis) else "every_dividend"] = subject.calculation.ratio
    for outcome in subject.outcomes:
        treatment = outcome.treatment
        if isinstance(treatment, Scaled | Redelivered) and (used := basis_of(treatment)):
            ratios[used] = treatment.share_ratio if isinstance(treatment, Scaled) else treatment.ratio
    return ratios


def _ratios(subject: Subject, ratios: dict[Basis, Decimal | None]) -> Iterator[Block]:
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
                yield from _formulas(subject, basis, expression, ratio, caption)
    if subject.calculation is None:
        yield from _unsettled_terms([term for one in shown for term in one.terms() if term != price])
    yield from _basket_ratios(subject, price)
    yield from _rounding(subject, ratios, shown)
    leaves_worthless = subject.rulebook.rules.worthless_rights.value != "adjust"
    if subject.calculation is None and event.if_worthless and leaves_worthless:
        yield text(event.if_worthless)


def _formulas(
    subject: Subject, basis: Basis, expression: Formula, ratio: Decimal | None, caption: str
) -> Iterator[Block]:
    """In the form in which the venue works the figure out."""
    event, wording, rules = subject.event, subject.wording, subject.rulebook.rules
    result, decimals = plain(ratio) if ratio else "", rules.theoretical_size_decimals.value
    if goes_by_factor(event, rules, basis):
        factor = None if event.open_terms() else work_out_ratio(event, None, subject.rulebook, basis=basis).factor
        yield formula(wording.factor, expression.inverse(), result=plain(factor) if factor else "", caption=caption)
    elif decimals != "none":
        usual = Term("", "usual size", rules.usual_size.value)
        sized = usual * expression.inverse()
        size = Rounding(decimals, rules.ties.value)(as_decimal(sized.exact())) if ratio else None
        caption = ". ".join(filter(None, [caption, f"For a {wording.size} of {usual.text()}"]))
        yield formula(_THEORETICAL, sized, result=plain(size) if size else "", caption=caption)
        yield formula(wording.ratio, usual / Term(_THEORETICAL, "", size), result=result)
    else:
        yield formula(wording.ratio, expression, result=result, caption=caption)


def _rounding(subject: Subject, ratios: dict[Basis, Decimal | None], shown: list[Formula]) -> Iterator[Block]:
    """Nothing, where the figures are known and rounding has left them as they were."""
    rules = subject.rulebook.rules
    by_factor = all(goes_by_factor(subject.event, rules, basis) for basis in ratios)
    printed = {Fraction(figure) for figure in ([subject.factor] if by_factor else ratios.values()) if figure}
    exact = {(one.inverse() if by_factor else one).exact() if one.known else None for one in shown}
    on_baskets = any(isinstance(one.treatment, Scaled) and one.treatment.for_basket for one in subject.outcomes)
    if exact == printed and not on_baskets:
        return
    name = mid_sentence(subject.wording.factor) if by_factor else subject.ratio
    decimals, size_decimals = rules.ratio_decimals.value, rules.theoretical_size_decimals.value
    if decimals == "exact" or (by_factor and rules.splits.value == "exact_factor"):
        yield text(f"The {name} is applied unrounded.")
    elif size_decimals != "none" and not by_factor:
        yield text(f"The theoretical size is rounded to {size_decimals} decimals, and the {name} to {decimals}.")
    else:
        yield text(f"The {name} is rounded to {decimals} decimals before it is applied.")


def _cum_price(subject: Subject) -> str:
    wording, adjustment = subject.wording, subject.adjustment
    market = adjustment.price_market or adjustment.action.company.home_market or "its home market"
    value = f": {subject.cum_price_in_words}" if subject.cum_price else ""
    # Another company's event of that evening may have reached the contracts, but it leaves this share's price alone.
    carried = subject.as_carried(subject.outcomes) if moved_by(adjustment, adjustment.action.company_id) else ""
    basis = "that" if mid_sentence(wording.cum_price) == wording.cum_price_basis else f"the {wording.cum_price_basis}"
    return (
        f"The {mid_sentence(wording.cum_price)} is {basis} of {subject.company_name} shares on {market}"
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
