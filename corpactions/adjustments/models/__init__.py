from corpactions.adjustments.models.actions import Adjustment, CorporateAction
from corpactions.adjustments.models.calculations import Calculation, Line
from corpactions.adjustments.models.follow_ups import FollowUp
from corpactions.adjustments.models.handover import Note, Ownership, SourceDocument
from corpactions.adjustments.models.sheets import Sheet, SheetFile, SheetRow

__all__ = [
    "Adjustment",
    "Calculation",
    "CorporateAction",
    "FollowUp",
    "Line",
    "Note",
    "Ownership",
    "Sheet",
    "SheetFile",
    "SheetRow",
    "SourceDocument",
]
