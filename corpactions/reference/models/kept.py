from django.db import models

from corpactions.audit.history import Historised, History
from corpactions.reference.models.imports import Import


class KeptDay(Historised):
    """Every row of a file of market data with the series that it meant, for the shares that come to need it.

    The series are found when the file is checked. So what is taken from it later is what would have been written
    then, whatever has happened to their terms and codes since.
    """

    frozen_when = "TRUE"

    source = models.OneToOneField(Import, models.PROTECT, related_name="kept_day")
    trading_day = models.DateField(db_index=True)
    row_counts = models.JSONField(help_text="By the contract's id.")
    due = models.JSONField(help_text="The ids of the contracts that needed their rows when it was imported.")
    data = models.BinaryField(help_text="A ZIP file, with a CSV file for each contract.")
    sha256 = models.CharField(max_length=64)

    history = History(excluded_fields=["data"])

    def __str__(self) -> str:
        return f"{self.trading_day}, from import {self.source_id}"


class Taking(Historised):
    """Some contracts' rows of a kept day have been written, by this audit entry."""

    frozen_when = "TRUE"

    kept = models.ForeignKey(KeptDay, models.PROTECT, related_name="takings")
    contracts = models.JSONField(help_text="Their ids.")
    entry = models.PositiveBigIntegerField(db_index=True)

    history = History()

    def __str__(self) -> str:
        return f"rows taken in entry {self.entry}"
