from corpactions.reference.models.calendars import Calendar, ClosedDay
from corpactions.reference.models.companies import Company, FormerName
from corpactions.reference.models.contracts import Contract, MarketData, Series
from corpactions.reference.models.imports import Import
from corpactions.reference.models.venues import Venue

__all__ = ["Calendar", "ClosedDay", "Company", "Contract", "FormerName", "Import", "MarketData", "Series", "Venue"]
