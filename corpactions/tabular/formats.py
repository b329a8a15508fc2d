"""Excel's number formats, which alone tell a date from a number, and 4.90 from 4.9."""

import re
from calendar import FRIDAY
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from corpactions.tabular.archive import Attributes
from corpactions.tabular.cells import BrokenCell, Cell, DateCell, NumberCell

# The formats that a workbook uses by number without spelling them out (ECMA-376, 18.8.30).
_BUILT_IN = {
    **dict.fromkeys((2, 4, 7, 8, 39, 40, 43, 44), "0.00"),
    **dict.fromkeys((11, 48), "0.00E+00"),
    **dict.fromkeys((14, 15, 22, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58), "d-mmm-yy"),
    **dict.fromkeys((18, 19, 20, 21, 45, 46, 47), "h:mm"),
    **dict.fromkeys((9, 10), "0%"),
    16: "d-mmm",
    17: "mmm-yy",
}
_DECORATION = re.compile(r'"[^"]*"|\[[^\[\]]*\]|[\\_*].|general|standard')
_MAX_CODE_LENGTH = 255
# In seconds. A serial that ends in .9999 is 8.64 short.
_NOISE, _HAIR = 0.0005, 9


@dataclass(frozen=True)
class NumberFormat:
    """A format code without its literal text, colours and locale."""

    code: str = ""

    @classmethod
    def parse(cls, code: str) -> "NumberFormat":
        return cls(_DECORATION.sub("", code[:_MAX_CODE_LENGTH].lower()).partition(";")[0])

    @classmethod
    def numbered(cls, number: int, codes: Mapping[int, str]) -> "NumberFormat":
        """One of a workbook's own `codes`, or else a built-in one."""
        return cls.parse(codes.get(number) or _BUILT_IN.get(number, ""))

    @property
    def is_date(self) -> bool:
        if "#" in self.code or ("0.0" in self.code and ":" not in self.code):
            return False  # its letters are a currency, as in 0.00 USD
        return "d" in self.code or "y" in self.code or "mmm" in self.code

    def date_cell(self, day: date) -> DateCell:
        return DateCell(day, shows_day="d" in self.code, shows_year="y" in self.code) if self.is_date else DateCell(day)

    def cell(self, digits: str, epoch: date) -> Cell:
        if self.is_date:
            try:
                return self.date_cell(day_of_serial(digits, epoch))
            except (ValueError, ArithmeticError):
                return BrokenCell(digits, "is formatted as a date but is none.")
        if ":" in self.code or "%" in self.code:
            return BrokenCell(digits, "is formatted as a time or a percentage. Format it as a number.")
        if "e+" in self.code:
            return NumberCell(digits, scientific=True)
        whole, _, fraction = self.code.partition(".")
        return NumberCell(digits, places=fraction.count("0"), width=whole.count("0"), epoch=epoch)


def day_of_serial(digits: str, epoch: date) -> date:
    # By way of a float, which is what the spreadsheet held, and which bounds an absurd exponent.
    return day_of(datetime.combine(epoch, datetime.min.time()) + timedelta(days=float(digits)))


def day_of(moment: datetime) -> date:
    """Arithmetic, or cutting a serial's decimals, leaves a date a hair below its midnight.

    A whole second such as 23:59:59 is the end of its own day. So is 23:59:59.999 on a Friday: Saturday does not trade.
    """
    short = (datetime.combine(moment.date(), time.max, moment.tzinfo) - moment).total_seconds()
    is_whole = short > 0.5 and abs(short - round(short)) < _NOISE
    ends_the_week = moment.weekday() == FRIDAY and short > _NOISE
    return moment.date() + timedelta(days=short < _HAIR and not (is_whole or ends_the_week))


def number_formats(styles: list[tuple[str, Attributes]]) -> list[NumberFormat]:
    """The format of each cell style, in the order by which cells refer to them."""
    codes: dict[int, str] = {}
    formats = []
    section = ""
    for name, attributes in styles:
        if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = name
        elif (section, name) == ("numFmts", "numFmt"):
            codes[_format_number(attributes)] = attributes.get("formatCode", "")
        elif (section, name) == ("cellXfs", "xf"):
            formats.append(NumberFormat.numbered(_format_number(attributes), codes))
    return formats or [NumberFormat()]


def _format_number(attributes: Attributes) -> int:
    number = attributes.get("numFmtId", "")[:9]
    return int(number) if number.isdecimal() else 0
