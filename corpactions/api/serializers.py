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
    shares = Figure()


class NoticeSerializer(Serializer):
    id = IntegerField()
    position = IntegerField(help_text="In the feed: 1, 2, 3 in commit order.")
    number = CharField()
    kind = ChoiceField(Notice.Kind.choices)
    title = CharField(source="content.title")
    venue = CharField(source="content.venue.code")
    company = CharField(source="content.company.name")
    isin = CharField()
    event_type = CharField(source="content.event.type")
    issued_on = DateField()
    issued_at = serializers.DateTimeField()
    ex_date = DateField(allow_null=True)
    last_cum_day = DateField(source="content.event.last_cum_day", allow_null=True)
    currency = CharField(source="content.event.currency")
    cum_price = Figure(source="content.cum_price", allow_null=True)
    ratio = Figure(source="content.ratio", allow_null=True)
    cites = IntegerField(source="cites_id", allow_null=True)
    replaces = IntegerField(source="replaces_id", allow_null=True)
    replaced_by = IntegerField(source="replaced_by.pk", allow_null=True)
    demonstration = BooleanField(source="content.venue.demonstration")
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
    deliverable = DeliverableSerializer(many=True)


class NoticeDetailSerializer(NoticeSerializer):
    terms = serializers.DictField(source="content.event.terms", child=CharField())
    terms_in_words = CharField(source="content.event.words")
    subject_to_meeting = BooleanField(source="content.event.subject_to_meeting")
    meeting_date = DateField(source="content.event.meeting_date", allow_null=True)
    other_company = OtherCompanySerializer(source="content.event.other_company", allow_null=True)
    new_name = Word(source="content.company.new_name")
    new_isin = Word(source="content.company.new_isin")
    contracts = NoticeContractSerializer(source="content.contracts", many=True)
    changes = serializers.ListField(
        source="content.changes", child=serializers.ListField(child=CharField()), help_text="Item, was, is now."
    )
    remarks = Word(source="content.remarks")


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


class LineSerializer(ChangeSerializer):
    id = CharField(source="code")
    contract = CharField()
    expiry = DateField()
    right = Word()
    adjusted = BooleanField()
    reason = Word(source="reason_words")
    settlement_price = Figure(allow_null=True)
    reference_price = Figure(allow_null=True)
    equalisation = Figure(allow_null=True, help_text="Per contract. Positive: holders pay writers.")
    edsp_dividend = Figure(allow_null=True)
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
    code = Word(help_text="Null for a successor that has no code yet.")
    isin = CharField(source="underlying.isin")
    kind = ChoiceField(Contract.Kind.choices)
    standard_size = Figure()
    flex = BooleanField()
    gross_return = BooleanField()
    status = ChoiceField(Contract.Status.choices, help_text="The present one, whatever the date.")
    predecessor = Word(source="predecessor.code")
    introduced_on = DateField(allow_null=True)
    deliverable = DeliverableSerializer(source="underlying.deliverable", many=True)


class ChainSerializer(ChangeSerializer):
    notice = IntegerField()
    number = CharField()
    ex_date = DateField()
    ratio = Figure(allow_null=True)


class SeriesSerializer(Serializer):
    id = CharField(source="code")
    venue = CharField(source="contract.venue.code")
    contract = CharField(source="contract.code")
    expiry = DateField()
    right = Word()
    strike = Figure(source="strike_then", allow_null=True)
    size = Figure(source="size_then")
    standard_size = Figure(source="contract.standard_size")
    version = IntegerField(source="version_then")
    designation = Word(source="designation_then")
    lepo = BooleanField()
    suspended = BooleanField(source="suspended_then")
    adjustments = ChainSerializer(source="chain", many=True, help_text="Oldest first, with any that is still to come.")
