"""Opens an OpenDocument spreadsheet."""

import re

from corpactions.tabular.archive import Archive, Attributes, local_name
from corpactions.tabular.calamine import Survey, open_surveyed
from corpactions.tabular.cells import UNCALCULATED, BrokenCell, Merge, Sheet, is_spreadsheet_error
from corpactions.tabular.errors import TableError
from corpactions.tabular.formats import NumberFormat

_CELLS = ("table-cell", "covered-table-cell")
_PARTS = re.compile(r"\d+|[^\W\d]+")


def open_ods(data: bytes, archive: Archive) -> list[Sheet]:
    if any(name == "encryption-data" for name, _ in archive.elements("META-INF/manifest.xml")):
        raise TableError("The workbook has a password. Save it without one.")
    surveyor = _Surveyor()
    for _ in archive.stream("content.xml", surveyor.start, surveyor.end, surveyor.shown.append):
        pass
    return open_surveyed(data, surveyor.surveys)


class _Surveyor:
    def __init__(self) -> None:
        self.surveys: dict[str, Survey] = {}
        self.shown: list[str] = []
        self._survey = Survey()
        self._rows = range(1, 1)
        self._position = 0
        self._cell: Attributes = {}

    def start(self, name: str, attributes: Attributes) -> None:
        name, fields = local_name(name), {local_name(key): value for key, value in attributes.items()}
        if name == "table":
            self._survey = self.surveys[fields.get("name", "")] = Survey()
            self._rows = range(1, 1)
        elif name == "table-row":
            self._rows = range(self._rows.stop, self._rows.stop + int(fields.get("number-rows-repeated", 1)))
            self._position = 0
        elif name in _CELLS:
            self._cell = fields | ({"value-type": "error"} if attributes.get("calcext:value-type") == "error" else {})
            self.shown.clear()

    def end(self, name: str) -> None:
        if local_name(name) == "annotation":
            self.shown.clear()
        if local_name(name) not in _CELLS:
            return
        positions = range(self._position, self._position + int(self._cell.get("number-columns-repeated", 1)))
        self._position = positions.stop
        if "value-type" not in self._cell and "formula" not in self._cell:
            return
        survey, shown = self._survey, "".join(self.shown).strip()
        survey.reaches(self._rows.stop - 1, positions.stop - 1)
        if (spanned := int(self._cell.get("number-rows-spanned", 1))) > 1:
            survey.merges.append(Merge(positions.start, self._rows.start, self._rows.start + spanned - 1))
        if broken := self._broken(shown):
            for row in self._rows:
                survey.broken.setdefault(row, {}).update(dict.fromkeys(positions, broken))
        elif code := self._format_code(shown):
            shown_as = NumberFormat(code)
            survey.formats.update({(row, position): shown_as for row in self._rows for position in positions})

    def _broken(self, shown: str) -> BrokenCell | None:
        if "value-type" not in self._cell and not self.shown:
            return UNCALCULATED
        failed = "formula" in self._cell and (is_spreadsheet_error(shown) or shown.startswith("Err:"))
        return BrokenCell(shown or "#N/A") if failed or self._cell.get("value-type") == "error" else None

    def _format_code(self, shown: str) -> str:
        """A format that would show the cell as the file does, as far as it matters."""
        kind = self._cell.get("value-type")
        if kind == "percentage":
            return "0%"
        if kind == "date" and len(parts := _PARTS.findall(shown)) == 2:
            year = self._cell.get("date-value", "")[:4]
            return "mmm-yy" if year in parts or year[2:] in parts else "d-mmm"
        if kind in ("float", "currency"):
            if "E+" in shown:
                return "0.00e+00"
            if re.fullmatch(r"0\d+", shown):
                return "0" * len(shown)
            if decimals := re.search(r"[.,](\d{1,2}|\d{4,})\D*$", shown):
                return f"0.{'0' * len(decimals[1])}"
        return ""
