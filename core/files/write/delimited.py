"""Writes a table as CSV that a spreadsheet opens safely."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...feedback import Feedback
from ...geodata import wkb
from ...geodata.records import Field
from ...output.table import Table, array_field, renamed

_NUMBER = re.compile(r"[+-]?[\d.,]+([eE][+-]?\d+)?")
STEP_ROWS = 10_000


def write_csv(path: Path, table: Table, feedback: Feedback) -> None:
    """Points get the columns x, y and perhaps z, and other geometries the column wkt."""
    place: list[Field] = []
    if table.wkb is not None and table.geometry_type.startswith("Point"):
        xy = wkb.heads(table.wkb)[2]
        place = [array_field("x", xy[:, 0]), array_field("y", xy[:, 1])]
        if "Z" in table.geometry_type:
            points = map(wkb.shape, table.wkb)
            name = "geom_z" if any(field.name.lower() == "z" for field in table.fields) else "z"
            place.append(Field(name, "float", [p.z if p and p.has_z else None for p in points]))
    elif table.wkb is not None:
        shapes = (wkb.shape(blob) for rows in steps(table, feedback) for blob in table.wkb[rows])
        place = [Field("wkt", "text", [None if each is None else each.wkt for each in shapes])]
    fields = [*renamed(table.fields, [field.name for field in place]), *place]
    # Excel takes a file without a byte order mark to be in the local code page.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(safe_cell(field.name) for field in fields)
        for rows in steps(table, feedback):
            writer.writerows(zip(*(map(safe_cell, field.values[rows]) for field in fields)))


def safe_cell(value: Any) -> Any:
    """A value for a CSV cell. Text that a spreadsheet would run gets an apostrophe before it."""
    value = plain_value(value)
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    value = value.replace("\0", "?")
    return "'" + value if value.lstrip(" ").startswith(tuple("=+-@\t\r\n")) else value


def plain_value(value: Any) -> Any:
    """A value that text can hold: bytes as hexadecimal digits, and None for NaN and infinity."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value.hex() if isinstance(value, bytes) else value


def steps(table: Table, feedback: Feedback) -> Iterator[slice]:
    """The rows of a table that is being written, in parts, with progress and a chance to cancel."""
    for at in range(0, len(table), STEP_ROWS):
        feedback.step(f"Writing {table.name}", at / len(table))
        yield slice(at, at + STEP_ROWS)
