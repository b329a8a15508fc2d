"""What the API shows. A notice is read from its frozen content, never from live rows."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.fields import BooleanField, CharField, ChoiceField, DateField, IntegerField
from rest_framework.reverse import reverse

from corpactions.engine.rounding import plain
from corpactions.notices.documents.store import formats_of
from corpactions.notices.models import Notice
from corpactions.reference.models import Contract

Serializer = serializers.Serializer[Any]


@extend_schema_field({"type": "string", "pattern": r"^-?\d+(\.\d+)?$"})
class Figure(serializers.Field[Any, Any, str, Any]):
    """A decimal as a string, with exactly its digits."""

    def to_representation(self, value: Any) -> str:
        return value if isinstance(value, str) else plain(value)


class Word(CharField):
    """Null where there is none."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_null=True, **options)

    def to_representation(self, value: str) -> Any:
        return value or None


class DeliverableSerializer(Serializer):
    name = CharField()
    isin = CharField()
    shares = Figure(help_text="For one share of the contract's size, to at most 12 decimals.")
    exact = Word(help_text="As a fraction such as 1/3, where no decimal is exact.")


class NoticeSerializer(Serializer):
    id = IntegerField()
    position = IntegerField(help_text="In the feed: 1, 2, 3 in commit order.")
    number = CharField()
    kind = ChoiceField(Notice.Kind.choices)
    title = CharField(source="text.title")
    headline = CharField(source="text.headline")
    venue = CharField(source="text.venue.code")
    company = Word(source="text.company.name", help_text="Null only in an information notice on the whole venue.")
    isin = Word()
    event_type = Word(source="text.event.type", help_text="Null only in an information notice.")
    issued_on = DateField()
    issued_at = serializers.DateTimeField()
    ex_date = DateField(allow_null=True)
    last_cum_day = DateField(source="text.event.last_cum_day", allow_null=True)
    currency = Word(source="text.event.currency")
    cum_price = Figure(source="text.cum_price", allow_null=True)
    ratio = Figure(source="text.ratio", allow_null=True)
    factor = Figure(source="text.factor", allow_null=True, help_text="Where the venue announces one over the ratio.")
    cites = IntegerField(source="cites_id", allow_null=True)
    replaces = IntegerField(source="replaces_id", allow_null=True)
    replaced_by = IntegerField(source="replaced_by.pk", allow_null=True)
    voided_by = IntegerField(
        source="voided_by.pk",
        allow_null=True,
        help_text="The correction or rescission that ends this notice without replacing it.",
    )
    demonstration = BooleanField(source="text.venue.demonstration")
    links = serializers.SerializerMethodField()

    def get_links(self, notice: Notice) -> dict[str, str]:
        if "notices_url" not in self.context:  # once for a whole page
            self.context["notices_url"] = reverse("api:notice-list", request=self.context["request"])  # type: ignore[index]
        url = f"{self.context['notices_url']}{notice.pk}/"
        return {"self": url} | {name: f"{url}{name}/" for name in ("series", *formats_of(notice))}


class FeedItemSerializer(NoticeSerializer):
    """A notice. It has a name of its own because the schema names each kind of page after its rows."""


class OtherCompanySerializer(Serializer):
    name = CharField()
    isin = CharField()


class NoticeContractSerializer(Serializer):
    code = CharField()
    kind = ChoiceField(Contract.Kind.choices)
    flex = BooleanField()
    standard_size = Figure()
    adjusted = BooleanField(allow_null=True, help_text="Null until the final notice.")
    reason = Word()
    successor = BooleanField(allow_null=True)
    successor_code = Word()
    successor_from = DateField(allow_null=True, help_text="Its first trading day, in an information notice.")
    deliverable = DeliverableSerializer(many=True, help_text="Empty for the share alone.")
    old_deliverable = DeliverableSerializer(many=True, allow_null=True)
    treatment = Word(
        help_text="left_alone, scaled, lowered, redelivered, closed_out or restored. Null in older notices."
    )
    ratio = Figure(allow_null=True, help_text="The contract's own. A basket's differs from the notice's.")
    acquirer_isin = Word()
    currency = Word(help_text="Of its prices from the ex-date on.")
    new_code = Word()
    new_standard_size = Figure(allow_null=True)


class RateSerializer(Serializer):
    date = DateField()
    rate = Figure(help_text="Continuously compounded, actual/365.")


class DividendSerializer(Serializer):
    ex_date = DateField()
    amount = Figure()


class SettlementSerializer(Serializer):
    reference_price = Figure()
    valuation_date = DateField()
    payment_date = DateField()
    rates = RateSerializer(many=True)
    dividends = DividendSerializer(many=True)
    steps = IntegerField(allow_null=True, help_text="Of the binomial tree, if one was used.")


class NoticeDetailSerializer(NoticeSerializer):
    terms = serializers.DictField(source="text.event.terms", child=CharField(), allow_null=True)
    terms_in_words = Word(source="text.event.words")
    subject_to_meeting = BooleanField(source="text.event.subject_to_meeting", allow_null=True)
    called_off = BooleanField(source="text.called_off", help_text="Of a rescission: the event is cancelled too.")
    meeting_date = DateField(source="text.event.meeting_date", allow_null=True)
    other_company = OtherCompanySerializer(source="text.event.other_company", allow_null=True)
    further_companies = OtherCompanySerializer(source="text.event.further_companies", many=True, allow_null=True)
    new_name = Word(source="text.company.new_name")
    new_isin = Word(source="text.company.new_isin")
    contracts = NoticeContractSerializer(source="text.contracts", many=True)
    settlement = SettlementSerializer(source="text.settlement", allow_null=True, help_text="Where contracts end early.")
    changes = serializers.ListField(
        source="text.changes", child=serializers.ListField(child=CharField()), help_text="Item, was, is now."
    )
    remarks = Word(source="text.remarks")


class ChangeSerializer(Serializer):
    old_strike = Figure(allow_null=True)
    strike = Figure(allow_null=True)
    old_size = Figure()
    size = Figure()
    old_version = IntegerField()
    version = IntegerField()
    old_designation = Word()
    designation = Word()
    position_factor = IntegerField()
    delivered_shares = Figure(allow_null=True, help_text="Of the event's company, where that changes, not the size.")
    fair_value = Figure(allow_null=True, help_text="Per share, where the series ends and is settled in cash.")


class LineSerializer(ChangeSerializer):
    id = CharField(source="code")
    contract = CharField()
    expiry = DateField()
    right = Word()
    adjusted = BooleanField()
    reason = Word(source="reason_words")
    position_divisor = IntegerField(help_text="Above 1 where a rescission takes back a position factor.")
    settlement_price = Figure(allow_null=True)
    reference_price = Figure(allow_null=True)
    equalisation = Figure(allow_null=True, help_text="Per contract. Positive: holders pay writers.")
    unrounded_equalisation = Figure(allow_null=True, help_text="Where a position's amount is rounded only once.")
    edsp_dividend = Figure(allow_null=True)
    volatility = Figure(allow_null=True, help_text="That with which the fair value was worked out.")
    cash_settlement = Figure(allow_null=True, help_text="Per contract. Positive: the holder or buyer receives it.")
    previous_strike = Figure(allow_null=True, help_text="In a correction: as the corrected notice left it.")
    previous_size = Figure(allow_null=True, help_text="In a correction: as the corrected notice left it.")
    previous_fair_value = Figure(allow_null=True, help_text="In the notice that is corrected or rescinded.")
    cash_difference = Figure(allow_null=True, help_text="Per contract, on top of the corrected notice's amount.")
    suspended = BooleanField()


class FormerNameSerializer(OtherCompanySerializer):
    changed_on = DateField()


class CompanySerializer(OtherCompanySerializer):
    name = CharField(source="name_then")
    isin = CharField(source="isin_then")
    currency = CharField()
    home_market = Word()
    former_names = FormerNameSerializer(source="names_before", many=True)


class ContractSerializer(Serializer):
    venue = CharField(source="venue.code")
    code = Word(source="then.code", help_text="Null for a successor that has no code yet.")
    isin = CharField(source="then.isin")
    kind = ChoiceField(Contract.Kind.choices)
    standard_size = Figure(source="then.standard_size")
    currency = CharField(source="then.currency")
    flex = BooleanField()
    gross_return = BooleanField()
    full_dividend = BooleanField()
    status = ChoiceField(
        Contract.Status.choices,
        source="then.status",
        help_text="The present one. Only a settlement at fair value goes by the date.",
    )
    last_trading_day = DateField(source="then.last_trading_day", allow_null=True, help_text="If it ends early.")
    predecessor = Word(source="then.predecessor")
    introduced_on = DateField(source="then.introduced_on", allow_null=True)
    deliverable = DeliverableSerializer(source="then.deliverable", many=True)


class ChainSerializer(ChangeSerializer):
    notice = IntegerField()
    number = CharField()
    ex_date = DateField()
    ratio = Figure(allow_null=True, help_text="The one that was applied to its contract.")


class SeriesSerializer(Serializer):
    id = CharField(source="code")
    venue = CharField(source="contract.venue.code")
    contract = CharField(source="contract_then.code")
    expiry = DateField()
    right = Word()
    strike = Figure(source="strike_then", allow_null=True)
    size = Figure(source="size_then")
    standard_size = Figure(source="contract_then.standard_size")
    version = IntegerField(source="version_then")
    designation = Word(source="designation_then")
    lepo = BooleanField()
    suspended = BooleanField(source="suspended_then")
    adjustments = ChainSerializer(source="chain", many=True, help_text="Oldest first, with any that is still to come.")
