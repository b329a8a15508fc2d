"""What notices do to a member's positions: one notice's, or those of a whole ex-date."""

from typing import Any, get_args

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ParseError
from rest_framework.fields import CharField, ChoiceField, DateField, IntegerField, ListField
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.relations import SlugRelatedField
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from corpactions.api.serializers import Figure, LineSerializer, Serializer, Word
from corpactions.engine.fields import expiry_day, positive_figure
from corpactions.members.books import check_book
from corpactions.reference.models import Venue
from corpactions.tabular import MAX_BYTES, Expiry, ReadOptions
from corpactions.tabular.options import DateOrder, DecimalMark, FirstOfMonth

# Null is what the API itself gives for a future's right and strike.
_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


class PositionsParser(JSONParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().parse(*args, **kwargs)
        except RecursionError:
            raise ParseError("The JSON is nested too deeply.") from None


class FigureText(CharField):
    def to_internal_value(self, data: Any) -> Any:
        try:
            return positive_figure(data)
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


class PositionSerializer(Serializer):
    """A series' id, or its terms before the adjustment. For a correction, the previous terms serve too."""

    id = CharField(**_OPTIONAL)
    contract = CharField(**_OPTIONAL)
    expiry = CharField(**_OPTIONAL, help_text="2016-06-17, or 2016-06 for a month.")
    right = ChoiceField(["call", "put"], **_OPTIONAL)
    strike = FigureText(**_OPTIONAL)
    size = FigureText(**_OPTIONAL)
    version = IntegerField(**_OPTIONAL, min_value=0)
    designation = CharField(**_OPTIONAL)
    account = CharField(**_OPTIONAL, max_length=100)
    quantity = IntegerField(min_value=-(10**9), max_value=10**9, help_text="Negative for a short position.")

    def validate_expiry(self, text: str | None) -> Expiry | None:
        try:
            return Expiry(expiry_day(text), month_only=text.count("-") == 1) if text else None
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


class PositionsSerializer(Serializer):
    positions = PositionSerializer(many=True)


class PositionsFileSerializer(Serializer):
    file = serializers.FileField(help_text="CSV, Excel or ODS.")
    decimal_mark = ChoiceField(get_args(DecimalMark), required=False)
    date_order = ChoiceField(get_args(DateOrder), required=False)
    first_of_month = ChoiceField(get_args(FirstOfMonth), required=False)
    encoding = CharField(required=False)
    sheet = CharField(required=False)


class PositionImpactSerializer(Serializer):
    row = IntegerField()
    account = Word()
    old_quantity = IntegerField()
    quantity = IntegerField()
    cash = Figure(allow_null=True, help_text="Positive: you receive it. Null while a settlement price is missing.")
    difference = Figure(allow_null=True, help_text="In a corrected settlement: the cash on top of the earlier one's.")
    series = LineSerializer()


class ImpactSerializer(Serializer):
    currency = CharField()
    equalisation_notice = IntegerField(allow_null=True, help_text="Until it is issued, the amounts may change.")
    total_cash = Figure(allow_null=True)
    total_difference = Figure(allow_null=True)
    positions = PositionImpactSerializer(many=True)
    notes = ListField(child=CharField(), default=list, help_text="What was set aside, and how the rows were read.")


class BookFileSerializer(PositionsFileSerializer):
    ex_date = DateField()
    venue = SlugRelatedField("code", queryset=Venue.objects.all(), required=False, help_text="Without it, all venues.")


class CitedNoticeSerializer(Serializer):
    id = IntegerField()
    number = CharField()
    venue = CharField(source="adjustment.venue.code")


class NoticeImpactSerializer(Serializer):
    notice = CitedNoticeSerializer()
    impact = ImpactSerializer()


class BookSerializer(Serializer):
    ex_date = DateField()
    touched = IntegerField(help_text="The number of rows whose series is in a notice.")
    untouched = IntegerField(help_text="The number of rows that no notice touches.")
    checked = CitedNoticeSerializer(many=True, help_text="The final notices in force for the ex-date.")
    awaited = CitedNoticeSerializer(many=True, help_text="Preliminary notices whose final notice is still to come.")
    impacts = NoticeImpactSerializer(many=True, help_text="Those that touch a row, in the order in which they apply.")
    notes = ListField(child=CharField(), help_text="What in the file was set aside.")


class BookImpact(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(
        summary="What the final notices of an ex-date do to your whole book",
        request={"multipart/form-data": BookFileSerializer},
        responses=BookSerializer,
    )
    def post(self, request: Request) -> Response:
        sent = BookFileSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        given = dict(sent.validated_data)
        data, ex_date, venue = given.pop("file").read(MAX_BYTES + 1), given.pop("ex_date"), given.pop("venue", None)
        return Response(BookSerializer(check_book(data, ReadOptions(**given), ex_date=ex_date, venue=venue)).data)
