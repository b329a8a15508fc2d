"""Opens the sheets of an XLSX workbook."""

import posixpath
from collections.abc import Iterator
from functools import partial

from corpactions.tabular.archive import DAMAGED, Archive, local_name
from corpactions.tabular.cells import EPOCH_1900, EPOCH_1904, Record, Sheet
from corpactions.tabular.errors import TableError
from corpactions.tabular.formats import number_formats
from corpactions.tabular.worksheet import SharedStrings, Worksheet, count_filled_rows, find_merges
from corpactions.tabular.writers import WORKBOOK_TIMESTAMP

_YES, _NO = ("1", "true"), ("0", "false")


def main_part(archive: Archive) -> str | None:
    """The path of an Office file's main part. None if the archive is no such file."""
    paths = (*related(archive, "", "officeDocument").values(), "xl/workbook.xml", "xl/workbook.bin")
    return next((path for path in paths if path in archive), None)


def related(archive: Archive, part: str, kind: str) -> dict[str, str]:
    """The paths of the parts of one kind to which `part` links, by id."""
    folder, name = posixpath.split(part)
    return {
        link.get("Id", ""): posixpath.normpath(
            posixpath.join("/", folder, link.get("Target", "").replace("\\", "/"))
        ).lstrip("/")
        for _, link in archive.elements(posixpath.join(folder, "_rels", f"{name}.rels"))
        if link.get("Type", "").endswith(f"/{kind}")
    }


def open_xlsx(archive: Archive, part: str) -> list[Sheet]:
    return _Workbook(archive, part).sheets


class _Workbook:
    def __init__(self, archive: Archive, part: str) -> None:
        self._archive = archive
        self._epoch = EPOCH_1900
        self._calculated = False
        self.sheets: list[Sheet] = []

        worksheets, exported = related(archive, part, "worksheet"), self.exported
        for element, attributes in archive.elements(part):
            fields = {local_name(key): value for key, value in attributes.items()}
            if element == "workbookPr" and fields.get("date1904") in _YES:
                self._epoch = EPOCH_1904
            elif element == "calcPr":
                unfinished = fields.get("calcOnSave") in _NO or fields.get("calcCompleted") in _NO
                self._calculated = not (unfinished or fields.get("fullCalcOnLoad") in _YES)
            elif element == "sheet" and (path := worksheets.get(fields.get("id", ""))):
                sheet = Sheet(
                    records=partial(self._records, path),
                    name=fields.get("name", ""),
                    hidden=fields.get("state", "visible") != "visible",
                    merges=partial(find_merges, archive, path),
                    least_rows=partial(count_filled_rows, archive, path),
                    exported=exported,
                )
                self.sheets.append(sheet)
        if not self.sheets:
            raise TableError(DAMAGED if part.startswith("xl/") else "The file is an Office document, but no workbook.")

        strings = next(iter(related(archive, part, "sharedStrings").values()), "xl/sharedStrings.xml")
        self._strings = SharedStrings().read(archive, strings) if strings in archive else []
        styles = next(iter(related(archive, part, "styles").values()), "xl/styles.xml")
        self._formats = number_formats(archive.elements(styles))

    @property
    def exported(self) -> bool:
        # Saving from a spreadsheet sets the time of the last change, beside the time of creation.
        properties = self._archive.texts("docProps/core.xml")
        times = {text for text in properties if text[:4].isdigit()}
        return times == {f"{WORKBOOK_TIMESTAMP:%Y-%m-%dT%H:%M:%SZ}"}

    def _records(self, path: str) -> Iterator[Record]:
        sheet = Worksheet(strings=self._strings, formats=self._formats, epoch=self._epoch, calculated=self._calculated)
        return sheet.records(self._archive, path)
