"""Tries a notice's files before it is approved, since an issued notice can no longer be changed to suit them."""

import copy
import logging
from datetime import date

from django.utils import timezone

from corpactions.errors import Refused
from corpactions.notices.documents.store import formats_of
from corpactions.notices.models import Notice

logger = logging.getLogger(__name__)

# More series would keep the desk waiting for data files that differ only in their length.
_MOST_SERIES = 5000


def refuse_unless_renderable(notice: Notice, *, today: date) -> None:
    """Render a notice in review as if it were issued, and store nothing. Call it outside the writers' lock."""
    trial = Notice.objects.filter(pk=notice.pk, state=Notice.State.IN_REVIEW).first()
    if trial is None:
        return  # the workflow says why it cannot be approved
    trial.state, trial.number, trial.issued_on, trial.issued_at = Notice.State.ISSUED, "0", today, timezone.now()
    trial.index()
    short = copy.copy(trial)
    if trial.calculation and trial.calculation.line_count > _MOST_SERIES:
        short.calculation = None
    for name, file_format in formats_of(trial).items():
        try:
            file_format.render(trial if name == "pdf" else short)
        except Exception as error:  # whatever it was, members would be left without the file
            logger.exception("The %s file of notice %s cannot be made", name, notice.pk)
            raise Refused(
                f"The notice's {file_format.label} file cannot be made, so it was not approved."
                " It stays in review. An administrator will find the cause in the log."
            ) from error
