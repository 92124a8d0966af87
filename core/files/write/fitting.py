"""Makes a table's fields fit a format, so that no value or name can fail a save.

Whatever that changes in a value is said through `warn`.
"""

from __future__ import annotations

import datetime
import math
import re
from array import array
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, Callable

from ...geodata.records import Field
from .delimited import plain_value

Warn = Callable[[str], object]

_CLASSES: dict[str, Any] = {"int": int, "float": (int, float), "bool": bool, "binary": bytes}
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
"""GDAL ends a text at the first, and UTF-8 has no form for the others."""
_MOMENT = re.compile(
    r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?"
    r"(Z|[+-]\d\d(?::?(?:00|15|30|45))?)?)?"
)

# A Shapefile's table, as GDAL lays it out. It reads a longer whole number back as a rounded real.
_NAME_BYTES, _TEXT_BYTES, _WHOLE_DIGITS, _REAL_DIGITS, _DECIMALS = 10, 254, 18, 22, 15
_UNSAID_ROUNDING = 1e-9
"""Of a value. Only numbers below a millionth lose more than this to the decimals."""


def clean_text(text: str) -> str:
    return _NOT_TEXT.sub("?", text)


def fitted(field: Field, types: Collection[str], warn: Warn) -> Field:
    """The field with values of one class, and dates as objects. A type not in `types` is text."""
    if field.type in types:
        try:
            return replace(field, values=_typed(field, warn))
        except (TypeError, ValueError, OverflowError):
            warn(f"'{field.name}' is saved as text, as not all its values fit its type.")
    texts = [
        value if value is None or type(value) is str else _text(value) for value in field.values
    ]
    if any(map(_NOT_TEXT.search, filter(None, set(texts)))):
        warn(f"'{field.name}' has characters that a file cannot hold. They are saved as '?'.")
        texts = [text and clean_text(text) for text in texts]
    return Field(field.name, "text", texts)


def finite(field: Field, warn: Warn) -> Field:
    """The field with NULL for infinity, which only a GeoPackage can hold."""
    if field.type != "float" or not (math.inf in field.values or -math.inf in field.values):
        return field
    warn(f"'{field.name}' has infinite values. They are saved as NULL.")
    return replace(field, values=[plain_value(value) for value in field.values])


def for_dbf(field: Field, warn: Warn) -> Field:
    """A fitted field within the limits of a Shapefile."""
    name, present = field.name, [value for value in field.values if value]
    if field.type == "bool":
        return Field(name, "int", [None if each is None else int(each) for each in field.values])
    if field.type in ("int", "float") and present:
        digits = max(len(str(int(end))) for end in (min(present), max(present)))
        if digits > (_WHOLE_DIGITS if field.type == "int" else _REAL_DIGITS):
            warn(f"'{name}' is saved as text, as its numbers are too long for a Shapefile.")
            return fitted(field, (), warn)
        small = (each for each in present if abs(each) < 10**-_DECIMALS / _UNSAID_ROUNDING)
        if any(abs(round(each, _DECIMALS) / each - 1) > _UNSAID_ROUNDING for each in small):
            warn(f"'{name}' has very small numbers, which are rounded to {_DECIMALS} decimals.")
    if field.type == "text" and any(len(text.encode()) > _TEXT_BYTES for text in present):
        warn(f"'{name}' has text of over {_TEXT_BYTES} bytes, which is cut there.")
        return replace(field, values=[text and _cut(text, _TEXT_BYTES) for text in field.values])
    return field


def short_names(fields: Sequence[Field]) -> list[Field]:
    """Names that fit a Shapefile stay. The others are cut, and numbered where they would clash."""

    def short(name: str, size: int = _NAME_BYTES) -> str:
        return _cut(name, size).rstrip(" ").replace(":", "_")

    used = {field.name.lower() for field in fields if short(field.name) == field.name}
    result = []
    for field in fields:
        name, number = short(field.name), 0
        while name != field.name and (not name or name.lower() in used):
            number += 1
            name = short(field.name, _NAME_BYTES - len(f"_{number}")) + f"_{number}"
        used.add(name.lower())
        result.append(replace(field, name=name))
    return result


def _typed(field: Field, warn: Warn) -> Sequence[Any]:
    """Raises TypeError, ValueError or OverflowError if a value does not belong to the type."""
    values = field.values
    if field.type == "date":
        return [None if text is None else datetime.date.fromisoformat(text) for text in values]
    if field.type == "datetime":
        moments = [None if text is None else _moment(text) for text in values]
        if any(moment.microsecond % 1000 for moment in moments if moment):
            warn(f"'{field.name}' has times that are cut to whole milliseconds.")
        return [m and m.replace(microsecond=m.microsecond // 1000 * 1000) for m in moments]
    classes = set(map(type, values)) - {type(None)}
    if not all(issubclass(each, _CLASSES[field.type]) for each in classes):
        raise TypeError(field.name)
    if field.type == "int":
        array("q", filter(None, values))  # which takes none of over 64 bits
    if field.type == "float":
        return [None if each is None or each != each else float(each) for each in values]
    return values


def _moment(text: str) -> datetime.datetime:
    """Python 3.9 reads only its own spelling of ISO 8601. GDAL's zones are whole quarter hours."""
    match = _MOMENT.fullmatch(text)
    if match is None:
        raise ValueError(text)
    day, time, fraction, zone = match.groups("")
    zone = zone.replace("Z", "+00").replace(":", "")
    clock = (time + ":00")[:8] if time else "00:00:00"
    offset = zone and f"{zone[:3]}:{zone[3:] or '00'}"
    return datetime.datetime.fromisoformat(f"{day}T{clock}.{fraction:0<6.6}{offset}")


def _text(value: Any) -> str | None:
    return None if value != value else value.hex() if isinstance(value, bytes) else str(value)


def _cut(text: str, size: int) -> str:
    return text.encode()[:size].decode("utf-8", "ignore")
