"""Excel's number formats, which alone tell a date from a number, and 4.90 from 4.9."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

from corpactions.tabular.archive import Attributes
from corpactions.tabular.cells import BrokenCell, Cell, DateCell, NumberCell

# Day zero is two days early because Excel counts from 1, and believes in 29 February 1900.
EPOCH_1900 = date(1899, 12, 30)
EPOCH_1904 = date(1904, 1, 1)

# The formats that a workbook uses by number without spelling them out (ECMA-376, 18.8.30).
_BUILT_IN = {
    **dict.fromkeys((2, 4, 7, 8, 39, 40, 43, 44), "0.00"),
    **dict.fromkeys((11, 48), "0.00E+00"),
    **dict.fromkeys((14, 15, 22), "d-mmm-yy"),
    **dict.fromkeys((18, 19, 20, 21, 45, 46, 47), "h:mm"),
    **dict.fromkeys((9, 10), "0%"),
    16: "d-mmm",
    17: "mmm-yy",
}
_DECORATION = re.compile(r'"[^"]*"|\[[^\[\]]*\]|[\\_*].|general')
_MAX_CODE_LENGTH = 255


@dataclass(frozen=True)
class NumberFormat:
    """A format code without its literal text, colours and locale."""

    code: str = ""

    @classmethod
    def parse(cls, code: str) -> "NumberFormat":
        return cls(_DECORATION.sub("", code[:_MAX_CODE_LENGTH].lower()).partition(";")[0])

    def cell(self, digits: str, epoch: date) -> Cell:
        if "d" in self.code or "y" in self.code or "mmm" in self.code:
            try:
                day = epoch + timedelta(days=int(digits.partition(".")[0]))
            except (ValueError, OverflowError):
                return BrokenCell(digits, "is formatted as a date but is none.")
            return DateCell(day, shows_day="d" in self.code, shows_year="y" in self.code)
        if ":" in self.code or "%" in self.code:
            return BrokenCell(digits, "is formatted as a time or a percentage. Format it as a number.")
        if "e+" in self.code:
            return NumberCell(digits, scientific=True)
        whole, _, fraction = self.code.partition(".")
        return NumberCell(digits, places=fraction.count("0"), width=whole.count("0"))


def number_formats(styles: list[tuple[str, Attributes]]) -> list[NumberFormat]:
    """The format of each cell style, in the order by which cells refer to them."""
    codes = {str(number): code for number, code in _BUILT_IN.items()}
    formats = []
    section = ""
    for name, attributes in styles:
        if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = name
        elif (section, name) == ("numFmts", "numFmt"):
            codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
        elif (section, name) == ("cellXfs", "xf"):
            formats.append(NumberFormat.parse(codes.get(attributes.get("numFmtId", ""), "")))
    return formats or [NumberFormat()]
