"""Finds the sheet to read in an XLSX workbook."""

import posixpath
from collections.abc import Iterator

from corpactions.tabular.archive import DAMAGED, Archive, local_name
from corpactions.tabular.cells import Record, Sheet
from corpactions.tabular.errors import AmbiguityError, TableError
from corpactions.tabular.formats import EPOCH_1900, EPOCH_1904, number_formats
from corpactions.tabular.headings import find_heading_row
from corpactions.tabular.layouts import Layout
from corpactions.tabular.limits import MAX_ROWS, TOO_MANY_ROWS
from corpactions.tabular.worksheet import SharedStrings, Worksheet, count_filled_rows
from corpactions.tabular.writers import WORKBOOK_TIMESTAMP

_MAX_SHEETS = 100


def open_workbook(data: bytes, *, layout: Layout, sheet: str | None) -> Sheet:
    workbook = _Workbook(Archive(data))
    name = _only_candidate(workbook, layout) if sheet is None else sheet
    heading_row, _ = find_heading_row(workbook.records(name), layout)
    if workbook.filled_rows(name) - heading_row > MAX_ROWS:
        raise TableError(TOO_MANY_ROWS)
    return Sheet(records=workbook.records(name), exported=workbook.exported)


class _Workbook:
    def __init__(self, archive: Archive) -> None:
        index = archive.elements("xl/workbook.xml")
        if not index:
            raise TableError("The file is an archive but no XLSX workbook. Save it as XLSX or CSV.")
        self._archive = archive
        self._paths: dict[str, str] = {}
        self.visible: list[str] = []
        self._epoch = EPOCH_1900

        worksheets = self._related("worksheet")
        for element, attributes in index:
            fields = {local_name(key): value for key, value in attributes.items()}
            if element == "workbookPr" and fields.get("date1904") in ("1", "true"):
                self._epoch = EPOCH_1904
            elif element == "sheet" and fields.get("id") in worksheets:
                name = fields.get("name", "")
                self._paths[name] = worksheets[fields["id"]]
                if fields.get("state", "visible") == "visible":
                    self.visible.append(name)
        if not self.visible:
            raise TableError(DAMAGED)

        strings = next(iter(self._related("sharedStrings").values()), None)
        self._strings = SharedStrings().read(archive, strings) if strings else []
        styles = next(iter(self._related("styles").values()), None)
        self._formats = number_formats(archive.elements(styles) if styles else [])

    @property
    def exported(self) -> bool:
        # Saving from a spreadsheet sets the time of the last change, beside the time of creation.
        properties = self._archive.texts("docProps/core.xml")
        times = {text for text in properties if text[:4].isdigit()}
        return times == {f"{WORKBOOK_TIMESTAMP:%Y-%m-%dT%H:%M:%SZ}"}

    def records(self, name: str) -> Iterator[Record]:
        if name not in self._paths:
            raise TableError(f"The workbook has no sheet {name!r}. It has {_listed(self.visible)}.")
        sheet = Worksheet(name, strings=self._strings, formats=self._formats, epoch=self._epoch)
        return sheet.records(self._archive, self._paths[name])

    def filled_rows(self, name: str) -> int:
        return count_filled_rows(self._archive, self._paths[name])

    def _related(self, kind: str) -> dict[str, str]:
        """The paths of the workbook's parts of one kind, by id."""
        return {
            link.get("Id", ""): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/")
            for _, link in self._archive.elements("xl/_rels/workbook.xml.rels")
            if link.get("Type", "").endswith(f"/{kind}")
        }


def _only_candidate(workbook: _Workbook, layout: Layout) -> str:
    if len(workbook.visible) > _MAX_SHEETS:
        raise TableError(f"The workbook has more than {_MAX_SHEETS} sheets. Name the one to read.")
    found = {name: layout.names_among(find_heading_row(workbook.records(name), layout)[1]) for name in workbook.visible}
    candidates = [name for name, columns in found.items() if columns >= layout.required]
    if len(candidates) > 1:
        raise AmbiguityError(
            f"The sheets {_listed(candidates)} each have the columns needed. Choose the one to read.",
            option="sheet",
            choices={name: f"sheet {name}" for name in candidates},
        )
    # Failing a candidate, the nearest miss gives the most useful message about missing columns.
    return candidates[0] if candidates else max(found, key=lambda name: len(found[name]))


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))
