import pytest

from tests.valuing.offers import Offer


@pytest.fixture
def offer(desk, listed, enter):
    """A takeover at 40.00 with three strikes and a future. Its last trading day is Friday 31 May 2024."""
    company = listed(*Offer.SERIES)
    return Offer(desk, enter(company, Offer.TERMS, conditions="Acceptances for 75% of the shares."))
