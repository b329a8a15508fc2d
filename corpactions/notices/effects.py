"""What issuing a notice changes, besides the notice itself."""

from corpactions.adjustments.applying import apply_calculation
from corpactions.adjustments.models import Adjustment
from corpactions.adjustments.rescinding import rescind
from corpactions.notices.models import Notice


def take_effect(notice: Notice) -> None:
    adjustment = notice.adjustment
    if adjustment is None:
        return
    if notice.kind == Notice.Kind.FINAL and notice.calculation:
        apply_calculation(adjustment=adjustment, calculation=notice.calculation, today=notice.issued_on)
    elif notice.kind == Notice.Kind.RESCISSION:
        rescind(adjustment=adjustment, called_off=notice.called_off)
    elif notice.kind == Notice.Kind.CANCELLATION:
        adjustment.status = Adjustment.Status.CANCELLED
        adjustment.save()
