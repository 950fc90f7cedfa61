"""Writes the least that makes an Excel workbook (ECMA-376, part 1)."""

import zipfile
from datetime import datetime, timedelta
from xml.sax.saxutils import escape

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_LIST = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
# Built-in number formats: general, a date with its time, and a duration.
_STYLES = "".join(f'<xf numFmtId="{number}"/>' for number in (0, 22, 46))


def _cell(place, value):
    if value is None:
        return ""
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    style = 0
    if isinstance(value, datetime):
        style, value = 1, (value - datetime(1899, 12, 30)) / timedelta(days=1)
    elif isinstance(value, timedelta):
        style, value = 2, value / timedelta(days=1)
    return f'<c r="{place}" s="{style}"><v>{float(value)!r}</v></c>'


def write_workbook(path, **sheets):
    numbered = list(enumerate(sheets, 1))
    listed = "".join(f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>' for n, name in numbered)
    related = "".join(
        f'<Relationship Id="r{n}" Type="{_RELATIONS}/worksheet" Target="worksheets/{n}.xml"/>'
        for n, _ in numbered
    )
    parts = {
        "_rels/.rels": f'{_LIST}<Relationship Id="r" Type="{_RELATIONS}/officeDocument" '
        'Target="xl/workbook.xml"/></Relationships>',
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>{listed}</sheets>'
        "</workbook>",
        "xl/_rels/workbook.xml.rels": f"{_LIST}{related}</Relationships>",
        "xl/styles.xml": f"<styleSheet {_MAIN}><cellXfs>{_STYLES}</cellXfs></styleSheet>",
    }
    for n, name in numbered:
        rows = "".join(
            f'<row r="{line}">'
            + "".join(_cell(f"{chr(65 + at)}{line}", value) for at, value in enumerate(row))
            + "</row>"
            for line, row in enumerate(sheets[name], 1)
        )
        parts[f"xl/worksheets/{n}.xml"] = (
            f"<worksheet {_MAIN}><sheetData>{rows}</sheetData></worksheet>"
        )
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path
