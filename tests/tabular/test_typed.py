from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpactions.tabular.typed import day_in_words, typed_day, typed_figure


@pytest.mark.parametrize(
    ("typed", "currency", "read"),
    [
        ("24,36", None, "24.36"),
        ("24,360", "EUR", None),
        ("0,125", None, "0.125"),
        ("1234,567", None, "1234.567"),
        ("5.115", None, "5.115"),
        ("1,234.50", None, "1234.50"),
        ("1.234,50", None, "1234.50"),
        ("1\u202f234,5", None, "1234.5"),
        ("1'234.50", None, "1234.50"),
        ("1,234,567", None, "1234567"),
        ("24.36 EUR", "EUR", "24.36"),
        ("eur24,36", "EUR", "24.36"),
        ("€ 24,36", "EUR", "24.36"),
        ("24,36 kr", "SEK", "24.36"),
        ("512.5p", "GBX", "512.5"),
        ("512.5 GBp", "GBX", "512.5"),
        ("12 TRY", "TRY", "12"),
        ("1,5 / 3", None, "1.5/3"),
        ("tbd", "EUR", "tbd"),
    ],
)
def test_a_figure_keeps_its_digits_or_is_asked_about(typed, currency, read):
    if read:
        assert typed_figure(typed, currency=currency) == read
    else:
        with pytest.raises(ValueError, match=r"Write 24\.360 or 24360"):
            typed_figure(typed, currency=currency)


@pytest.mark.parametrize(
    ("typed", "currency", "reason"),
    [
        ("£5.12", "GBX", "in pounds, but must be in pence"),
        ("5.12 gbp", "GBX", "in pounds, but must be in pence"),
        ("512p", "GBP", "in pence, but must be in pounds"),
        ("$24", "EUR", "must be in EUR"),
        ("24 TRY", "EUR", "must be in EUR"),
        ("100 EUR", None, "a number alone"),
        ("EUR 1,234", "EUR", "two ways"),
        ("1/1,000", None, "two ways"),
    ],
)
def test_a_figure_in_another_currency_or_with_two_readings_is_refused(typed, currency, reason):
    with pytest.raises(ValueError, match=reason):
        typed_figure(typed, currency=currency)


@pytest.mark.parametrize("typed", ["1,2,3", "12,34.5", "1 2", "1,234,56", "1.234.5"])
def test_irregular_grouping_is_not_made_into_a_figure(typed):
    assert typed_figure(typed) == typed


@given(st.decimals(0, 10**8, places=2), st.sampled_from([",.", ".,", " ,", "'."]))
def test_an_amount_reads_the_same_in_every_convention(amount, marks):
    assert Decimal(typed_figure(f"{amount:,f}".translate(str.maketrans(",.", marks)))) == amount


@pytest.mark.parametrize(
    "typed",
    ["2027-06-17", "20270617", "17/06/2027", "6/17/2027", "17.6.2027", "17 June 2027", "17JUN2027", "June 17th, 2027"],
)
def test_a_day_with_one_reading_is_taken(typed):
    assert typed_day(typed) == date(2027, 6, 17)


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("06/12/2027", "Write 6 December 2027 or 12 June 2027"),
        ("17/06/27", "as 2027-06-17"),
        ("31/06/2027", "no such day"),
        ("0/6/2027", "no such day"),
        ("6/0/2027", "no such day"),
        ("0027-06-17", "year 27"),
        ("Friday 17 June 2027", "that day is Thursday"),
    ],
)
def test_any_other_day_is_refused(typed, reason):
    with pytest.raises(ValueError, match=reason):
        typed_day(typed)


@given(st.dates(date(1990, 1, 1), date(2100, 1, 1)))
def test_what_is_said_back_reads_as_the_same_day(day):
    assert typed_day(day_in_words(day)) == typed_day(f"{day:%d.%m.%Y}") == day
