"""Builds invented messages and lists."""

import csv
import io

from corpactions.announcements.readers import read_announcements

SHARE, OTHER = "XS00EXAMPLE1", "XS00BIDDER09"
OPEN = "to be determined"


def entries(text):
    return read_announcements(text.encode() if isinstance(text, str) else text).entries


def entry(text):
    (only,) = entries(text)
    return only


def sequence(name, *lines):
    return "\n".join([f":16R:{name}", *lines, f":16S:{name}"])


def option(code, *lines):
    return sequence("CAOPTN", ":13A::CAON//001", f":22F::CAOP//{code}", *lines)


def cash(*lines, side="CRED"):
    return sequence("CASHMOVE", f":22H::CRDB//{side}", *lines)


def shares(isin, *lines, side="CRED"):
    return sequence("SECMOVE", f":22H::CRDB//{side}", f":35B:ISIN {isin}", *lines)


def mt564(code, *options, function="NEWM", general=(), details=(":98A::XDTE//20270412",), share=f"ISIN {SHARE}"):
    references = (":20C::CORP//EVENT7", ":20C::SEME//MESSAGE9", ":20C::COAF//XS123")
    return "\n".join(
        [
            "{1:F01VENUDEFFAXXX0000000000}{2:O5641015270301DEPODEFFAXXX00000000002703011015N}{4:",
            sequence("GENL", *references, f":23G:{function}", f":22F::CAEV//{code}", *general),
            sequence("USECU", f":35B:{share}", "EXAMPLE AG"),
            sequence("CADETL", *details),
            *options,
            "-}\n",
        ]
    )


def tag(path, *content, **attributes):
    """Nested elements. The attributes are those of the innermost."""
    *outer, name = path.split("/")
    said = "".join(f' {key}="{value}"' for key, value in attributes.items())
    text = f"<{name}{said}>{''.join(content)}</{name}>"
    return tag("/".join(outer), text) if outer else f"{text}\n"


def xml_option(code, *content):
    return tag("CorpActnOptnDtls", tag("OptnTp/Cd", code), *content)


def xml_cash(*content):
    return tag("CshMvmntDtls", tag("CdtDbtInd", "CRDT"), *content)


def xml_gross(amount, path="GrssDstrbtnRate/Amt"):
    return tag(f"RateAndAmtDtls/{path}", amount, Ccy="EUR")


def xml_shares(isin, name, first, second):
    ratio = tag(f"RateDtls/{name}/QtyToQty", tag("Qty1", first), tag("Qty2", second))
    return tag("SctiesMvmntDtls", tag("SctyDtls/FinInstrmId/ISIN", isin), tag("CdtDbtInd", "CRDT"), ratio)


def seev031(code, *options, function="NEWM", details=None):
    security = tag("UndrlygScty/FinInstrmId", tag("ISIN", SHARE), tag("Desc", "Example AG"))
    references = tag("CorpActnEvtId", "EVENT7") + tag("OffclCorpActnEvtId", "XS123")
    body = tag(
        "CorpActnNtfctn",
        tag("NtfctnGnlInf/NtfctnTp", function),
        tag("CorpActnGnlInf", references, tag("EvtTp/Cd", code), security),
        tag("CorpActnDtls", details or tag("DtDtls/ExDvddDt/Dt", "2027-04-12")),
        *options,
    )
    return tag("Document", body, xmlns="urn:iso:std:iso:20022:tech:xsd:seev.031.001.14")


def header(message_id="MESSAGE9", created="2027-03-01T09:15:00Z"):
    sender = tag("Fr/FIId/FinInstnId/BICFI", "DEPODEFF")
    return tag("AppHdr", sender, tag("BizMsgIdr", message_id), tag("CreDt", created))


def nse_row(purpose, *, symbol="EXA", series="EQ", face_value="10", day="12-Apr-2027"):
    return (symbol, "Example Limited", series, purpose, face_value, day, "-")


def nse_list(*rows):
    output = io.StringIO()
    writer = csv.writer(output, quoting=csv.QUOTE_ALL)
    writer.writerow(("SYMBOL", "COMPANY NAME", "SERIES", "PURPOSE", "FACE VALUE", "EX-DATE", "RECORD DATE"))
    writer.writerows(nse_row(row) if isinstance(row, str) else row for row in rows)
    return output.getvalue()


MT_DIVIDEND = mt564("DVCA", option("CASH", cash(":92F::GRSS//EUR1,25")))
XML_DIVIDEND = seev031("DVCA", xml_option("CASH", xml_cash(xml_gross("1.25"))))
