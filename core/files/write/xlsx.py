"""Writes an Excel workbook (Office Open XML) in which text stays text, and nothing is cut.

GDAL's driver drops control characters, writes ids of 19 digits as numbers, which Excel rounds, and
knows none of Excel's limits. No other library is in every QGIS, so this is on `zipfile`.
"""

from __future__ import annotations

import datetime
import math
import re
import textwrap
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import Any

from ...errors import OutputError
from ...feedback import Feedback
from ...geodata.records import Field
from ...output.table import Table
from .delimited import STEP_ROWS
from .fitting import Warn, fitted

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_576, 16_384, 32_767
"""Excel's limits for a sheet and a cell. Characters are counted in UTF-16."""

_EXACT_BELOW = 10**15
"""Excel keeps 15 digits of a number."""
_DAY_ZERO, _FIRST_DAY = datetime.date(1899, 12, 30), datetime.date(1900, 3, 1)
"""Excel takes 1900 for a leap year, so programs disagree on earlier days."""
_ZIP64_CELLS = 30_000_000
"""With more, a sheet may pass the 2 GiB of a plain ZIP entry."""
_WIDEST, _LINE_POINTS, _MOST_POINTS = 60, 15, 409
"""A column's characters, the height of a line, and that of Excel's highest row."""
_NOT_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{1,4}_)")
"""Written as _xHHHH_, like the start of a text that would be read as such an escape."""

_STYLES = {
    "plain": 'numFmtId="0"',
    "text": 'numFmtId="49"',
    "heading": 'numFmtId="49" fontId="1" fillId="2"',
    "prose": 'numFmtId="0" quotePrefix="1"',
    "amount": 'numFmtId="4"',
    "count": 'numFmtId="3"',
    "share": 'numFmtId="10"',
    "date": 'numFmtId="164"',
    "rate": 'numFmtId="165"',
    "over_numbers": 'numFmtId="49" fontId="1" fillId="2"',
}
_ALIGNMENTS = {"prose": 'wrapText="1"', "over_numbers": 'horizontal="right" indent="2"'}
"""A heading stands over its numbers, and clear of the filter's button."""
_STYLE_IDS = {name: at for at, name in enumerate(_STYLES)}
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


@dataclass(frozen=True)
class Shown:
    """A value with a look of its own: "heading", "prose", "amount", "rate", "count" or "share"."""

    value: Any
    style: str


@dataclass(frozen=True, eq=False)
class Sheet:
    """Each field is a column under its name. A sheet that `is_data` can be sorted and filtered.

    `amounts` names the columns that are shown with two decimals.
    """

    name: str
    fields: Sequence[Field]
    is_data: bool = True
    amounts: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.fields[0].values)


def table_sheet(table: Table, warn: Warn, amounts: Sequence[str] = ()) -> Sheet:
    """The table's fields, with each column as text that Excel could not hold exactly."""
    return Sheet(table.name, [_exact(field, warn) for field in table.fields], True, amounts)


def write_xlsx(path: Path, sheets: Sequence[Sheet], feedback: Feedback, warn: Warn) -> None:
    """Rows go on in a further sheet, and text in a further column, where Excel has no more room."""
    parts = [part for sheet in sheets for part in _within_limits(sheet, warn)]
    texts: dict[str, int] = {}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in _package(parts).items():
            archive.writestr(name, _HEAD + text)
        for number, sheet in enumerate(parts, 1):
            is_huge = len(sheet) * len(sheet.fields) > _ZIP64_CELLS
            with archive.open(f"xl/worksheets/sheet{number}.xml", "w", force_zip64=is_huge) as file:
                for piece in _worksheet(sheet, texts, feedback):
                    file.write(piece.encode())
        items = "".join(f'<si><t xml:space="preserve">{_escaped(text)}</t></si>' for text in texts)
        archive.writestr("xl/sharedStrings.xml", f"{_HEAD}<sst {_MAIN}>{items}</sst>")


def _exact(field: Field, warn: Warn) -> Field:
    if field.type == "text" and set(map(type, field.values)) <= {str, type(None)}:
        return field
    typed = fitted(field, ("int", "float", "bool", "date"), warn)
    present = [value for value in typed.values if value]
    if typed.type == "int" and any(abs(value) >= _EXACT_BELOW for value in present):
        warn(f"'{field.name}' is saved as text, as Excel would round its long numbers.")
        return fitted(field, (), warn)
    if typed.type == "date" and min(present, default=_FIRST_DAY) < _FIRST_DAY:
        warn(f"'{field.name}' is saved as text, as Excel has no dates before March 1900.")
        return fitted(field, (), warn)
    return typed


def _within_limits(sheet: Sheet, warn: Warn) -> Iterator[Sheet]:
    fields = [column for field in sheet.fields for column in _continued(field, warn)]
    if len(fields) > MOST_COLUMNS:
        raise OutputError(
            f"The layer '{sheet.name}' needs {len(fields):,} columns, and Excel has "
            f"{MOST_COLUMNS:,}. Drop some fields, or save as CSV."
        )
    room = MOST_ROWS - 1
    if len(sheet) > room:
        warn(f"'{sheet.name}' has more rows than a sheet holds. They go on in '{sheet.name} 2'.")
    for number, at in enumerate(range(0, len(sheet) or 1, room), 1):
        part = [replace(field, values=field.values[at : at + room]) for field in fields]
        yield replace(sheet, name=f"{sheet.name} {number}" if at else sheet.name, fields=part)


def _continued(field: Field, warn: Warn) -> list[Field]:
    if field.type != "text" or not any(map(_is_too_long, field.values)):
        return [field]
    warn(f"'{field.name}' has text that is too long for a cell. It goes on in the next column.")
    cells = [_pieces(_bare(value)) if _is_too_long(value) else [value] for value in field.values]
    return [
        Field(
            f"{field.name} ({at + 1})" if at else field.name,
            "text",
            [each[at] if at < len(each) else None for each in cells],
        )
        for at in range(max(map(len, cells)))
    ]


def _is_too_long(value: Any) -> bool:
    text = _bare(value)
    return isinstance(text, str) and 2 * len(text) > MOST_CHARACTERS < _units(text)


def _pieces(text: str) -> list[str]:
    pieces = []
    while text:
        size = MOST_CHARACTERS
        while (over := _units(text[:size]) - MOST_CHARACTERS) > 0:
            size = min(size, len(text)) - (over + 1) // 2
        pieces.append(text[:size])
        text = text[size:]
    return pieces


def _units(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def _bare(value: Any) -> Any:
    return value.value if isinstance(value, Shown) else value


def _worksheet(sheet: Sheet, texts: dict[str, int], feedback: Feedback) -> Iterator[str]:
    letters = [_letters(at) for at in range(len(sheet.fields))]
    styles = ["amount" if field.name in sheet.amounts else "" for field in sheet.fields]

    def row(number: int, values: Sequence[Any]) -> str:
        cells = (
            f'<c r="{letter}{number}" {_content(value, style, texts)}</c>'
            for letter, value, style in zip(letters, values, styles)
            if value is not None
        )
        height = "" if sheet.is_data else _height(values)
        return f'<row r="{number}"{height}>{"".join(cells)}</row>'

    area = f"A1:{letters[-1]}{len(sheet) + 1}"
    widths = "".join(
        f'<col min="{at}" max="{at}" width="{_width(field)}" customWidth="1"/>'
        for at, field in enumerate(sheet.fields, 1)
    )
    yield (
        f'{_HEAD}<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        f'<dimension ref="{area}"/><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{widths}</cols><sheetData>"
    )
    looks = dict.fromkeys(("int", "float", "date"), "over_numbers")
    yield row(1, [Shown(field.name, looks.get(field.type, "heading")) for field in sheet.fields])
    for at in range(0, len(sheet), STEP_ROWS):
        feedback.step(f"Writing {sheet.name}", at / len(sheet))
        rows = zip(*(field.values[at : at + STEP_ROWS] for field in sheet.fields))
        yield "".join(row(number, values) for number, values in enumerate(rows, at + 2))
    filters = f'<autoFilter ref="{area}"/>' * sheet.is_data
    yield f'</sheetData>{filters}<pageSetup orientation="landscape" fitToHeight="0"/></worksheet>'


def _content(value: Any, style: str, texts: dict[str, int]) -> str:
    """A cell from its attributes on. A shared string is never read as a formula or a number."""
    if isinstance(value, Shown):
        value, style = value.value, value.style
    if isinstance(value, float) and not math.isfinite(value):
        value = str(value)
    kind = ""
    if isinstance(value, str):
        kind, style, value = ' t="s"', style or "text", texts.setdefault(value, len(texts))
    elif isinstance(value, bool):
        kind, value = ' t="b"', int(value)
    elif isinstance(value, datetime.date):
        style, value = "date", (value - _DAY_ZERO).days
    return f's="{_STYLE_IDS[style or "plain"]}"{kind}><v>{value}</v>'


def _escaped(text: str) -> str:
    return escape(_NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text), quote=False)


def _letters(column: int) -> str:
    """A, B, ... Z, AA, from 0."""
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _width(field: Field) -> int:
    """In characters, judged from a sample. A number that does not fit would show as ###."""
    values = map(_bare, field.values[:: 1 + len(field.values) // 500])
    texts = (f"{each:,.5f}" if isinstance(each, float) else str(each or "") for each in values)
    return min(max(len(field.name) + 4, *map(len, texts), 8), _WIDEST) + 2


def _height(values: Sequence[Any]) -> str:
    """A row's attributes, so that its prose shows whole. LibreOffice may not work that out."""
    prose = (each.value for each in values if isinstance(each, Shown) and each.style == "prose")
    lines = max((len(textwrap.wrap(text, _WIDEST)) for text in prose), default=0)
    return f' ht="{min(lines * _LINE_POINTS, _MOST_POINTS)}" customHeight="1"' * (lines > 1)


def _package(sheets: Sequence[Sheet]) -> dict[str, str]:
    """The parts that hold no cells, by path."""
    parts = [(f"worksheets/sheet{at}.xml", "worksheet") for at in range(1, len(sheets) + 1)]
    parts += [("styles.xml", "styles"), ("sharedStrings.xml", "sharedStrings")]
    types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="application/vnd.openxmlformats-'
        f'officedocument.spreadsheetml.{kind}+xml"/>'
        for path, kind in [("workbook.xml", "sheet.main"), *parts]
    )
    names = "".join(
        f'<sheet name="{escape(sheet.name)}" sheetId="{at}" r:id="rId{at}"/>'
        for at, sheet in enumerate(sheets, 1)
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("xl/workbook.xml", "officeDocument")]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><bookViews><workbookView/>'
        f"</bookViews><sheets>{names}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/styles.xml": _stylesheet(),
    }


def _relationships(parts: Sequence[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{at}" Type="{_LINKS}/{kind}" Target="{path}"/>'
        for at, (path, kind) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _stylesheet() -> str:
    font = '<sz val="11"/><name val="Calibri"/>'
    formats = "".join(
        f'<xf {look} xfId="0" applyNumberFormat="1" applyAlignment="1">'
        f'<alignment vertical="top" {_ALIGNMENTS.get(name, "")}/></xf>'
        for name, look in _STYLES.items()
    )
    return (
        f'<styleSheet {_MAIN}><numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/>'
        '<numFmt numFmtId="165" formatCode="#,##0.00##"/>'
        f'</numFmts><fonts count="2"><font>{font}</font><font><b/>{font}</font></fonts>'
        '<fills count="3"><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill><fill><patternFill patternType="solid">'
        '<fgColor rgb="FFE3E8ED"/></patternFill></fill></fills>'
        '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
        '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'
        f'</cellStyleXfs><cellXfs count="{len(_STYLES)}">{formats}</cellXfs><cellStyles count="1">'
        '<cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )
