"""Small workbooks in each format, written for tests."""

import io
import struct
import zipfile

import openpyxl


def zipped(parts):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return output.getvalue()


def xlsx(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    book.save(output := io.BytesIO())
    return output.getvalue()


def ods(*rows):
    """A cell is a text, or else the XML of one."""

    def cell(text):
        plain = f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
        return text if text.startswith("<") else plain

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    table = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    rest = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    content = (
        f'<office:document-content {spaces} xmlns:calcext="urn:calcext"><office:body><office:spreadsheet>'
        f'<table:table table:name="One">{table}{rest}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def xlsb(*rows):
    """A cell is a text, a number, a number with the id of its built-in format, or None for #N/A."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(position, value):
        value, style = value if isinstance(value, tuple) else (value, 0)
        head = struct.pack("<II", position, style)
        if value is None:
            return record(3, head + b"\x2a")
        return record(6, head + text(value)) if isinstance(value, str) else record(5, head + struct.pack("<d", value))

    cells = b"".join(
        record(0, struct.pack("<I", index) + bytes(21)) + b"".join(cell(*one) for one in enumerate(row))
        for index, row in enumerate(rows)
    )
    extent = record(148, struct.pack("<IIII", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    styles = b"".join(record(47, struct.pack("<HH", 0, number) + bytes(12)) for number in range(23))
    link = '<Relationships><Relationship Id="rId1" Type="x/{}" Target="{}"/></Relationships>'
    return zipped(
        {
            "_rels/.rels": link.format("officeDocument", "xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": link.format("worksheet", "worksheets/sheet1.bin"),
            "xl/workbook.bin": record(156, bytes(8) + text("rId1") + text("One")) + record(144) + record(132),
            "xl/styles.bin": record(617, struct.pack("<I", 23)) + styles + record(618),
            "xl/worksheets/sheet1.bin": record(129) + extent + record(145) + cells + record(146) + record(130),
        }
    )
