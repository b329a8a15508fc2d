"""The base of every list page: filtered, sorted and paged in the database."""

import io
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

from django.db.models import F, QuerySet
from django.db.models.expressions import Combinable
from django.http import FileResponse, Http404, HttpRequest
from django.utils.decorators import classonlymethod
from django_filters import CharFilter, DateFilter
from django_filters.views import FilterView

from corpactions.accounts.models import STAFF, Role
from corpactions.pages.access import View, requires
from corpactions.pages.fields import DayField
from corpactions.reference.models import Company
from corpactions.tabular.writers import Writable, write_csv, write_xlsx


class CompanyFilter(CharFilter):  # type: ignore[misc]
    def __init__(self, field_name: str) -> None:
        super().__init__(field_name, label="Company or ISIN")

    def filter(self, rows: QuerySet[Any], text: str) -> QuerySet[Any]:
        return rows.filter(**{f"{self.field_name}__in": Company.matching(text)}) if text else rows


class DayFilter(DateFilter):  # type: ignore[misc]
    field_class = DayField


def spreadsheet(
    name: str, format_name: str, headings: Sequence[str], rows: Iterable[Sequence[Writable]]
) -> FileResponse:
    """Rows as a download, in CSV or XLSX."""
    if format_name not in ("csv", "xlsx"):
        raise Http404
    data = write_csv(headings, rows) if format_name == "csv" else write_xlsx(headings, rows, sheet_name=name[:31])
    return FileResponse(io.BytesIO(data), as_attachment=True, filename=f"{name}.{format_name}")


class ListPage(FilterView):  # type: ignore[misc]
    paginate_by = 50
    roles: ClassVar[tuple[Role, ...]] = STAFF
    # What `?sort=` may name, each with a field or an expression. A leading minus reverses it.
    sorts: ClassVar[dict[str, str | Combinable]]
    default_sort: ClassVar[str]
    # Counting or sorting more rows than this would mean reading a whole table to show a page of it.
    most_rows: ClassVar[int | None] = None
    is_cut_off = False
    # A list that has these gives all its matching rows as a file, for `?export=csv` or `xlsx`.
    export_headings: ClassVar[tuple[str, ...]] = ()

    @classonlymethod
    def as_view(cls, **options: Any) -> View:
        return requires(*cls.roles)(super().as_view(**options))

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.export_headings and "export" in request.GET:
            filters = self.get_filterset(self.get_filterset_class())
            if filters.is_valid():  # or else the page says what is wrong with them
                rows = map(self.exported, self._sorted(filters.qs).iterator(chunk_size=1000))
                return spreadsheet(request.path.strip("/"), request.GET["export"], self.export_headings, rows)
        return super().get(request, *args, **kwargs)

    def exported(self, row: Any) -> list[Writable]:
        """A row's cells, under `export_headings`."""
        raise NotImplementedError

    @property
    def sort(self) -> str:
        if self.is_cut_off:
            return ""
        asked = str(self.request.GET.get("sort", ""))
        return asked if asked.removeprefix("-") in self.sorts else self.default_sort

    def paginate_queryset(self, queryset: QuerySet[Any], page_size: int) -> Any:
        most = self.most_rows
        self.is_cut_off = most is not None and queryset.order_by().values("pk")[most : most + 1].exists()
        rows = queryset.order_by("pk")[:most] if self.is_cut_off else self._sorted(queryset)
        page = self.get_paginator(rows, page_size).get_page(self.request.GET.get("page"))
        return page.paginator, page, page.object_list, page.has_other_pages()

    def _sorted(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        key: Any = self.sorts[self.sort.removeprefix("-")]
        key = F(key) if isinstance(key, str) else key
        order = (key.desc(nulls_first=True), "-pk") if self.sort.startswith("-") else (key.asc(nulls_last=True), "pk")
        return queryset.order_by(*order)
