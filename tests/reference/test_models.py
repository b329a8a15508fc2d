from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, connection

from corpactions.errors import Refused
from corpactions.reference.fields import validate_isin
from corpactions.reference.models import Calendar, Series


@pytest.mark.parametrize(
    ("isin", "message"),
    [("F10009000681", "Did you mean FI0009000681"), ("FI0009000682", "check digit"), ("FI000900068", "11 characters")],
)
def test_a_wrong_isin_says_what_is_wrong(isin, message):
    with pytest.raises(ValidationError, match=message):
        validate_isin(isin)


@pytest.mark.parametrize(
    ("code", "ex_date", "last_cum_day"),
    [("XPAR", "2016-03-29", "2016-03-24"), ("XEUR", "2025-01-02", "2024-12-30"), ("XSTO", "2024-06-24", "2024-06-20")],
)
def test_the_last_cum_day_skips_each_venues_closed_days(desk, code, ex_date, last_cum_day):
    assert str(Calendar.objects.get(code=code).trading_day_before(date.fromisoformat(ex_date))) == last_cum_day


def test_a_day_outside_the_calendar_is_refused(desk):
    with pytest.raises(Refused, match="outside the Paris calendar"):
        Calendar.objects.get(code="XPAR").trading_day_before(date(2000, 1, 3))


def test_a_figure_is_stored_digit_for_digit_and_never_as_a_float(listed):
    listed()
    Series.objects.update(size=Decimal("4.90"))
    with connection.cursor() as cursor:
        cursor.execute("SELECT size FROM reference_series")
        assert str(cursor.fetchone()[0]) == "4.90"
    assert Series.objects.filter(size=Decimal("4.9"), size__lt=10).count() == 2
    with pytest.raises(TypeError, match="float"):
        Series.objects.update(size=4.9)


def test_the_database_refuses_a_size_of_zero(listed):
    listed()

    with pytest.raises(IntegrityError, match="series_size_positive"):
        Series.objects.update(size=Decimal("0.00"))


def test_days_after_the_confirmed_end_are_weekdays_less_the_fixed_holidays(india):
    calendar = Calendar.objects.get(code="XBOM")

    assert [calendar.is_provisional(day) for day in (date(2026, 12, 31), date(2027, 1, 1))] == [False, True]
    assert calendar.trading_days_before(date(2027, 1, 28), 3) == [date(2027, 1, day) for day in (22, 25, 27)]
    with pytest.raises(Refused, match="outside the India calendar"):
        calendar.trading_day_after(date.max)


def test_indias_budget_sunday_is_a_trading_day(india):
    assert Calendar.objects.get(code="XBOM").trading_day_before(date(2026, 2, 2)) == date(2026, 2, 1)
