from corpactions.reference.models.calendars import Calendar, ClosedDay, ExtraSession, FixedHoliday
from corpactions.reference.models.companies import Company, FormerName
from corpactions.reference.models.contracts import Contract, FormerCode, MarketData, Series
from corpactions.reference.models.imports import FileSource, Import, KeptDay, Taking
from corpactions.reference.models.prices import SharePrice
from corpactions.reference.models.venues import Venue

__all__ = [
    "Calendar",
    "ClosedDay",
    "Company",
    "Contract",
    "ExtraSession",
    "FileSource",
    "FixedHoliday",
    "FormerCode",
    "FormerName",
    "Import",
    "KeptDay",
    "MarketData",
    "Series",
    "SharePrice",
    "Taking",
    "Venue",
]
