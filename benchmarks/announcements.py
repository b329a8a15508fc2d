"""Reading announcements: the time and memory for ten times the file, beside those for the file."""

import json
import tracemalloc
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from time import process_time

from corpactions.announcements.readers import Outcome, read_announcements

_FEW, _MANY = 2000, 20_000
_ISIN = "XS00EXAMPLE1"
_MT564 = """\
{{1:F01DEPODEFFAXXX0000000000}}{{2:I564VENUDEFFXXXXN}}{{4:
:16R:GENL\n:20C::CORP//E{number}\n:20C::SEME//M{number}\n:23G:NEWM\n:22F::CAEV//DVCA\n:22F::CAMV//MAND\n:16S:GENL
:16R:USECU\n:35B:ISIN {isin}\nEXAMPLE AG\n:16S:USECU
:16R:CADETL\n:98A::XDTE//{day:%Y%m%d}\n:16S:CADETL
:16R:CAOPTN\n:13A::CAON//001\n:22F::CAOP//CASH
:16R:CASHMOVE\n:22H::CRDB//CRED\n:92F::GRSS//EUR{number},5\n:16S:CASHMOVE\n:16S:CAOPTN
-}}
"""
_SEEV031 = """\
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:seev.031.001.16"><CorpActnNtfctn>
<NtfctnGnlInf><NtfctnId>M{number}</NtfctnId><NtfctnTp>NEWM</NtfctnTp></NtfctnGnlInf>
<CorpActnGnlInf><CorpActnEvtId>E{number}</CorpActnEvtId><EvtTp><Cd>DVCA</Cd></EvtTp>
<UndrlygScty><FinInstrmId><ISIN>{isin}</ISIN></FinInstrmId></UndrlygScty></CorpActnGnlInf>
<CorpActnDtls><DtDtls><ExDvddDt><Dt>{day}</Dt></ExDvddDt></DtDtls></CorpActnDtls>
<CorpActnOptnDtls><OptnTp><Cd>CASH</Cd></OptnTp>
<RateAndAmtDtls><GrssDstrbtnRate><Amt Ccy="EUR">{number}.5</Amt></GrssDstrbtnRate></RateAndAmtDtls></CorpActnOptnDtls>
</CorpActnNtfctn></Document>
"""
_PURPOSE = "Annual General Meeting/Dividend - Rs {number}.50 Per Share"


def _filled(form: str, count: int) -> list[str]:
    """No two have the same amount, so that nothing is read only once and remembered."""
    first = date(2027, 1, 4)
    return [form.format(number=at, isin=_ISIN, day=first + timedelta(at % 365)) for at in range(1, count + 1)]


def _json_list(count: int) -> str:
    rows = (row.split(",") for row in _filled(f"S{{number}},{_PURPOSE},{{day:%d-%b-%Y}}", count))
    return json.dumps([dict(zip(("symbol", "subject", "exDate"), row, strict=True)) for row in rows])


def _text(headings: str, form: str) -> Callable[[int], str]:
    return lambda count: headings + "".join(_filled(form, count))


_FILES = {
    "MT564": _text("", _MT564),
    "seev.031": _text("", _SEEV031),
    "NSE's CSV list": _text("SYMBOL,SERIES,PURPOSE,EX-DATE\n", f"S{{number}},EQ,{_PURPOSE},{{day:%d-%b-%Y}}\n"),
    "NSE's JSON list": _json_list,
    "plain table": _text("isin,type,ex_date,amount,currency\n", "{isin},ordinary_dividend,{day},{number}.5,EUR\n"),
}


def reading() -> Iterator[str]:
    for name, make in _FILES.items():
        small, large = make(_FEW).encode(), make(_MANY).encode()
        # In turns, so that the purposes which one file leaves remembered are of no use to the next.
        rounds = [(_seconds(small, _FEW), _seconds(large, _MANY)) for _ in range(3)]
        few, many = map(min, zip(*rounds, strict=True))
        little, much = _megabytes(small), _megabytes(large)
        yield (
            f"reading {_MANY:,}/{_FEW:,} of {name}: time {many / few:.1f}, memory {much / little:.1f}"
            f" (a file of {len(large) / 2**20:.1f} MB in {many:.1f} s and {much:.0f} MB)"
        )


def _seconds(data: bytes, count: int) -> float:
    """In processor time."""
    start = process_time()
    entries = read_announcements(data).entries
    took = process_time() - start
    if sum(entry.outcome is Outcome.EVENT for entry in entries) != count:
        raise AssertionError("Not every announcement was read as complete.")
    return took


def _megabytes(data: bytes) -> float:
    """The most that Python holds at once while reading, with the entries and without the file's bytes."""
    tracemalloc.start()
    read_announcements(data)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 2**20
