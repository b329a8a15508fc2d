"""A whole book of positions, checked against an ex-date."""

from drf_spectacular.utils import extend_schema
from rest_framework.fields import CharField, DateField, IntegerField, ListField
from rest_framework.parsers import MultiPartParser
from rest_framework.relations import SlugRelatedField
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from corpactions.api.impact import ImpactSerializer, PositionsFileSerializer
from corpactions.api.serializers import Serializer
from corpactions.members.books import check_book
from corpactions.reference.models import Venue
from corpactions.tabular import MAX_BYTES, ReadOptions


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
