"""Keeps a module importable under the name that an earlier release gave it."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "corpactions.accounts.sso.provider": "corpactions.accounts.sso.backend",
    "corpactions.adjustments.applying": "corpactions.adjustments.effects.adjustment",
    "corpactions.adjustments.calculating": "corpactions.adjustments.calculation.run",
    "corpactions.adjustments.cautions": "corpactions.adjustments.checks.warnings",
    "corpactions.adjustments.closing": "corpactions.adjustments.effects.contracts",
    "corpactions.adjustments.cum_day": "corpactions.adjustments.entering",
    "corpactions.adjustments.describing": "corpactions.adjustments.inputs.situation",
    "corpactions.adjustments.gathering": "corpactions.adjustments.inputs.series",
    "corpactions.adjustments.missed": "corpactions.adjustments.inputs.contracts",
    "corpactions.adjustments.naming": "corpactions.adjustments.effects.names",
    "corpactions.adjustments.needs": "corpactions.adjustments.inputs.market_data",
    "corpactions.adjustments.ordering": "corpactions.adjustments.timeline",
    "corpactions.adjustments.outcomes": "corpactions.adjustments.calculation.outcomes",
    "corpactions.adjustments.overlooked": "corpactions.adjustments.checks.venues",
    "corpactions.adjustments.pricing": "corpactions.adjustments.inputs.prices",
    "corpactions.adjustments.rescinding": "corpactions.adjustments.calculation.reversal",
    "corpactions.adjustments.share_prices": "corpactions.adjustments.inputs.prices",
    "corpactions.adjustments.staleness": "corpactions.adjustments.checks.staleness",
    "corpactions.adjustments.stored": "corpactions.adjustments.calculation.stored",
    "corpactions.adjustments.successors": "corpactions.adjustments.effects.successors",
    "corpactions.adjustments.summarising": "corpactions.adjustments.calculation.run",
    "corpactions.adjustments.valuation.amounts": "corpactions.adjustments.valuation.fair_values",
    "corpactions.adjustments.valuation.cautions": "corpactions.adjustments.checks.warnings",
    "corpactions.adjustments.valuation.contributors": "corpactions.notices.contributors",
    "corpactions.adjustments.valuation.gathering": "corpactions.adjustments.valuation.fair_values",
    "corpactions.adjustments.valuation.implying": "corpactions.adjustments.valuation.volatilities",
    "corpactions.adjustments.valuation.nearest": "corpactions.adjustments.valuation.volatilities",
    "corpactions.adjustments.valuation.proposing": "corpactions.adjustments.valuation.fair_values",
    "corpactions.adjustments.valuation.reading": "corpactions.adjustments.valuation.sheet",
    "corpactions.adjustments.valuation.settling": "corpactions.adjustments.valuation.sheet",
    "corpactions.adjustments.valuation.stored": "corpactions.adjustments.calculation.stored",
    "corpactions.adjustments.valuation.writing": "corpactions.adjustments.valuation.sheet",
    "corpactions.adjustments.valuing": "corpactions.adjustments.valuation",
    "corpactions.api.bodies": "corpactions.api.views.base",
    "corpactions.api.books": "corpactions.api.impact",
    "corpactions.audit.reach": "corpactions.audit.nightly",
    "corpactions.audit.revisions": "corpactions.audit.history",
    "corpactions.cli.series_file": "corpactions.cli.calculate",
    "corpactions.desk.access": "corpactions.pages.access",
    "corpactions.desk.auditing": "corpactions.auditing",
    "corpactions.desk.evening.acting": "corpactions.desk.evening.actions",
    "corpactions.desk.forms.fields": "corpactions.pages.fields",
    "corpactions.desk.forms.information": "corpactions.desk.views.information",
    "corpactions.desk.forms.terms": "corpactions.desk.forms.events",
    "corpactions.desk.lists": "corpactions.pages.lists",
    "corpactions.desk.portal": "corpactions.portal",
    "corpactions.desk.refusals": "corpactions.pages.refusals",
    "corpactions.desk.valuation.plots": "corpactions.desk.valuation.ladders",
    "corpactions.desk.valuing": "corpactions.desk.valuation",
    "corpactions.desk.views.jobs": "corpactions.desk.views.home",
    "corpactions.engine.amounts": "corpactions.engine.rounding",
    "corpactions.engine.carrying": "corpactions.engine.figures",
    "corpactions.engine.cautions": "corpactions.engine.warnings",
    "corpactions.engine.checks": "corpactions.engine.adjusting",
    "corpactions.engine.deciding": "corpactions.engine.decisions",
    "corpactions.engine.fair_value.doubting": "corpactions.engine.fair_value.doubts",
    "corpactions.engine.fair_value.proposals": "corpactions.engine.fair_value.model",
    "corpactions.engine.fair_value.proposing": "corpactions.engine.fair_value.proposals",
    "corpactions.engine.fair_value.solving": "corpactions.engine.fair_value.solver",
    "corpactions.engine.figuring": "corpactions.engine.figures",
    "corpactions.engine.methods.closing": "corpactions.engine.methods.same_size",
    "corpactions.engine.symbols": "corpactions.engine.decisions",
    "corpactions.engine.thresholds": "corpactions.engine.warnings",
    "corpactions.jobs.health": "corpactions.monitoring.health",
    "corpactions.members.finding": "corpactions.members.search",
    "corpactions.notices.content.announced": "corpactions.notices.content.compose",
    "corpactions.notices.content.authority_text": "corpactions.notices.content.event_text",
    "corpactions.notices.content.comparing": "corpactions.notices.content.differences",
    "corpactions.notices.content.composing": "corpactions.notices.content.compose",
    "corpactions.notices.documents.attachment.cash": "corpactions.notices.documents.attachment.terms",
    "corpactions.notices.documents.attachment.columns": "corpactions.notices.documents.attachment.tables",
    "corpactions.notices.documents.attachment.restored": "corpactions.notices.documents.attachment.terms",
    "corpactions.notices.documents.attachment.tidying": "corpactions.notices.documents.attachment.tables",
    "corpactions.notices.documents.iso_sequence": "corpactions.notices.documents.iso20022",
    "corpactions.notices.documents.rehearsal": "corpactions.notices.documents.store",
    "corpactions.notices.effects": "corpactions.notices.workflow",
    "corpactions.notices.letters": "corpactions.notices.models",
    "corpactions.pages.days": "corpactions.pages.fields",
    "corpactions.pages.reading": "corpactions.pages.fields",
    "corpactions.portal.forms": "corpactions.portal.firm",
    "corpactions.portal.zones": "corpactions.portal.firm",
    "corpactions.reference.importing.codes": "corpactions.reference.importing.series",
    "corpactions.reference.importing.sources": "corpactions.reference.importing.steps",
    "corpactions.reference.models.kept": "corpactions.reference.models.imports",
    "corpactions.reference.models.sources": "corpactions.reference.models.imports",
}


class FormerNames(MetaPathFinder, Loader):
    """Imports a moved module by its old name. Both names give one module, so a class is the same under either."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        for old, new in MOVED.items():
            if name == old or name.startswith(f"{old}."):
                return ModuleSpec(name, self, loader_state=new + name.removeprefix(old))
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)
