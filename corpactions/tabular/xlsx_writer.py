"""Writes a workbook of one sheet. A library that takes a call for each cell needs ten times as long."""

import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain
from string import ascii_uppercase
from typing import IO
from xml.sax.saxutils import escape, quoteattr

from corpactions.tabular.figures import places
from corpactions.tabular.limits import MAX_DIGITS
from corpactions.tabular.rendering import Writable, rendered

WORKBOOK_TIMESTAMP = datetime(2000, 1, 1, tzinfo=UTC)

_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\\x00-\x1f]")
# What XML cannot hold is written as _x001F_, so text that looks like that has its own underscore written so.
_SPELT_OUT = re.compile("_(?=x[0-9a-fA-F]{4}_)|[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_MAX_SHEET_NAME, _MAX_TEXT, _MAX_ROWS, _MAX_WIDTH = 31, 32_767, 1_048_576, 60
_MARGIN = 3  # room for the heading's filter button
_DAY_ZERO = date(1899, 12, 30)
_HEADING_STYLE, _FIRST_FORMAT_STYLE, _FIRST_FORMAT_ID = 1, 2, 164

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATED = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"


def write_xlsx(headings: Sequence[str], rows: Iterable[Sequence[Writable]], *, sheet_name: str) -> bytes:
    output, sheet = io.BytesIO(), _Sheet(headings)
    name = _NOT_IN_SHEET_NAMES.sub("-", sheet_name)[:_MAX_SHEET_NAME].strip("'") or "Sheet1"
    # A part that is opened by its name gets a fixed date, so the same rows give the same bytes.
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as package:

        def write(parts: dict[str, str]) -> None:
            for path, xml in parts.items():
                with package.open(path, "w") as part:
                    part.write((_XML + xml).encode())

        write(_packaging())
        with package.open("xl/worksheets/sheet1.xml", "w") as part:
            sheet.write(part, rows)
        write({"xl/workbook.xml": _workbook(name, sheet), "xl/styles.xml": _styles(list(sheet.styles))})
    return output.getvalue()


class _Sheet:
    def __init__(self, headings: Sequence[str]) -> None:
        self.headings, self.last_row = headings, 1
        self.letters = [_letters(index) for index in range(len(headings))]
        self.styles: dict[str, int] = {}  # by number format
        self._widths = [len(heading) for heading in headings]

    def write(self, part: IO[bytes], rows: Iterable[Sequence[Writable]]) -> None:
        batches = rendered(rows, len(self.headings), self._cell)
        first = next(batches, [])  # the widths stand before the rows, so these decide them
        cells = "".join(f'<c r="{letter}{{0}}"{{{index}}}' for index, letter in enumerate(self.letters, 1))
        row = f'<row r="{{0}}">{cells}</row>'.format
        part.write((self._head() + row(1, *(_text(one, _HEADING_STYLE) for one in self.headings))).encode())
        for batch in chain([first], batches):
            part.write("".join([row(number, *one) for number, one in enumerate(batch, self.last_row + 1)]).encode())
            self.last_row += len(batch)
            if self.last_row > _MAX_ROWS:
                raise ValueError(f"Row {_MAX_ROWS + 1} does not fit in a worksheet.")
        part.write(f'</sheetData><autoFilter ref="A1:{self.letters[-1]}{self.last_row}"/></worksheet>'.encode())

    def _head(self) -> str:
        widths = "".join(
            f'<col min="{number}" max="{number}" width="{min(width + _MARGIN, _MAX_WIDTH)}" customWidth="1"/>'
            for number, width in enumerate(self._widths, 1)
        )
        frozen = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        view = f'<sheetViews><sheetView tabSelected="1" workbookViewId="0">{frozen}</sheetView></sheetViews>'
        return f'{_XML}<worksheet xmlns="{_MAIN}">{view}<cols>{widths}</cols><sheetData>'

    def _cell(self, column: int, value: Writable) -> str:
        """All of a cell's element that follows its reference."""
        if value is None or value == "":
            return "/>"
        self._widths[column] = max(self._widths[column], len(str(value)))
        if isinstance(value, bool):
            return f' t="b"><v>{value:d}</v></c>'
        if isinstance(value, date):
            return f' s="{self._style("yyyy-mm-dd")}"><v>{(value - _DAY_ZERO).days}</v></c>'
        if not isinstance(value, str):
            figure = Decimal(value)
            value = f"{figure:f}"
            # As a number, a spreadsheet would round a longer one.
            if len(value.replace(".", "").strip("-0")) <= MAX_DIGITS:
                return f' s="{self._style(("0." + "0" * places(figure)).rstrip("."))}"><v>{value}</v></c>'
        # The text format keeps a code from becoming a formula or a number when its cell is edited.
        return _text(value, self._style("@"))

    def _style(self, number_format: str) -> int:
        return self.styles.setdefault(number_format, _FIRST_FORMAT_STYLE + len(self.styles))


def _text(text: str, style: int) -> str:
    if len(text) > _MAX_TEXT:
        raise ValueError(f"The text that begins {text[:20]!r} does not fit in a worksheet.")
    safe = escape(_SPELT_OUT.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    kept = ' xml:space="preserve"' if text != text.strip() else ""
    return f' s="{style}" t="inlineStr"><is><t{kept}>{safe}</t></is></c>'


def _letters(index: int) -> str:
    before, last = divmod(index, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]


def _packaging() -> dict[str, str]:
    kinds = {
        "xl/workbook.xml": "officedocument.spreadsheetml.sheet.main",
        "xl/worksheets/sheet1.xml": "officedocument.spreadsheetml.worksheet",
        "xl/styles.xml": "officedocument.spreadsheetml.styles",
        "docProps/core.xml": "package.core-properties",
    }
    overrides = "".join(
        f'<Override PartName="/{path}" ContentType="{_TYPE}{kind}+xml"/>' for path, kind in kinds.items()
    )
    times = "".join(
        f'<dcterms:{name} xsi:type="dcterms:W3CDTF">{WORKBOOK_TIMESTAMP:%Y-%m-%dT%H:%M:%SZ}</dcterms:{name}>'
        for name in ("created", "modified")
    )
    properties = f"{_SCHEMAS}/package/2006/relationships/metadata/core-properties"
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>',
        "_rels/.rels": _relationships(
            {"xl/workbook.xml": f"{_RELATED}/officeDocument", "docProps/core.xml": properties}
        ),
        "xl/_rels/workbook.xml.rels": _relationships(
            {"worksheets/sheet1.xml": f"{_RELATED}/worksheet", "styles.xml": f"{_RELATED}/styles"}
        ),
        "docProps/core.xml": f'<cp:coreProperties xmlns:cp="{_SCHEMAS}/package/2006/metadata/core-properties"'
        ' xmlns:dcterms="http://purl.org/dc/terms/" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
        f"{times}</cp:coreProperties>",
    }


def _relationships(kinds: dict[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{kind}" Target="{target}"/>'
        for number, (target, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _workbook(name: str, sheet: _Sheet) -> str:
    quoted = escape(name.replace("'", "''"))
    return (
        f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATED}"><bookViews><workbookView/></bookViews>'
        f'<sheets><sheet name={quoteattr(name)} sheetId="1" r:id="rId1"/></sheets>'
        '<definedNames><definedName name="_xlnm._FilterDatabase" localSheetId="0" hidden="1">'
        f"'{quoted}'!$A$1:${sheet.letters[-1]}${sheet.last_row}</definedName></definedNames></workbook>"
    )


def _styles(number_formats: list[str]) -> str:
    numbered = list(enumerate(number_formats, _FIRST_FORMAT_ID))
    formats = "".join(f'<numFmt numFmtId="{number}" formatCode="{code}"/>' for number, code in numbered)
    style = '<xf numFmtId="{0}" fontId="{1}" fillId="{2}" borderId="{1}" xfId="0" {3}/>'.format
    styles = [style(0, 0, 0, ""), style(0, 1, 2, 'applyFont="1" applyFill="1" applyBorder="1"')]
    styles += [style(number, 0, 0, 'applyNumberFormat="1"') for number, _ in numbered]
    font, border = '<sz val="11"/><name val="Calibri"/>', "<border><left/><right/><top/><bottom{}/><diagonal/></border>"
    underlined = border.format(' style="thin"')
    return (
        f'<styleSheet xmlns="{_MAIN}">'
        + (f'<numFmts count="{len(numbered)}">{formats}</numFmts>' if numbered else "")
        + f'<fonts count="2"><font>{font}</font><font><b/>{font}</font></fonts>'
        '<fills count="3"><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill>'
        '<fill><patternFill patternType="solid"><fgColor rgb="FFEEF1F5"/></patternFill></fill></fills>'
        f'<borders count="2">{border.format("")}{underlined}</borders>'
        '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
        f'<cellXfs count="{len(styles)}">{"".join(styles)}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )
