"""Fields as analysts have them: found by name, and read as numbers, ids or yes and no."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ...geodata.records import Field, Layer
from ...settings.spec import LARGEST
from ...wording import quoted, some_rows
from .money import split_money

MISSING = {"", "null", "none", "na", "n/a", "#n/a", "<na>", "nan"}
_PLAINLY = "Write the numbers without thousands separators, and with a decimal point."
_GROUP_MARKS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?([1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),  # or lakhs
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


def plain_name(name: str) -> str:
    """A field name without letter case and stray spaces: " Site Id" is the same as "site_id"."""
    text = unicodedata.normalize("NFKC", name).casefold()
    return " ".join(text.replace("\ufeff", "").replace("_", " ").split())


def find_field(layer: Layer, *names: str) -> Field | None:
    """The first of these fields that the layer has, by exact name or else by `plain_name`."""
    for name in names:
        exact = [field for field in layer.fields if field.name == name]
        close = [field for field in layer.fields if plain_name(field.name) == plain_name(name)]
        if len(exact or close) > 1:
            raise InputError(
                f"'{layer.name}' has several fields that could be '{name}': "
                f"{quoted([field.name for field in close])}. Rename one of them."
            )
        if close:
            return (exact or close)[0]
    return None


def require_field(layer: Layer, name: str, flag: str) -> Field:
    """The field that the setting `flag` names."""
    field = find_field(layer, name)
    if field is None:
        names = [each.name for each in layer.fields]
        choice = f"Choose one of {quoted(names)}." if names else "It has no fields at all."
        if not name.isascii() and not all(each.isascii() for each in names):
            choice += " If those letters look wrong, name the encoding (--text-encoding)."
        raise InputError(f"'{layer.name}' has no field '{name}' ({flag}). {choice}")
    return field


def refuse_rows(layer: Layer, ids: Sequence[Any], where: Bools, fault: str) -> None:
    """Raise InputError if `where` marks any row. `fault` says what they are, and the way out."""
    if where.any():
        raise InputError(f"{some_rows(layer.name, ids, np.flatnonzero(where))} {fault}")


def refuse_values(
    layer: Layer, field: Field, ids: Sequence[Any], fault: str, where: Any, way_out: str
) -> None:
    """Like `refuse_rows`, for a fault of a field's values. The first of them is quoted."""
    rows = np.flatnonzero(where)
    if len(rows):
        raise InputError(
            f"The field '{field.name}' {fault} in {some_rows(layer.name, ids, rows)}, such as "
            f"{quoted([field.values[rows[0]]])}. {way_out}"
        )


def read_ids(layer: Layer, field: Field | None) -> list[Any]:
    """Each row's id: all whole numbers, or all text. Without a field, the feature ids."""
    if field is None:
        return list(layer.fids)
    ids = [id_value(value) for value in field.values]
    if None in ids:
        rows = [row for row, value in enumerate(ids) if value is None]
        raise InputError(
            f"The id field '{field.name}' is empty in {some_rows(layer.name, layer.fids, rows)}. "
            "Fill it in, save the layer if it has new rows, or choose another id field."
        )
    if len(set(map(type, ids))) > 1:
        ids = [str(value) for value in ids]
    if len(set(ids)) < len(ids):
        repeated = [value for value, count in Counter(ids).items() if count > 1]
        raise InputError(
            f"The id field '{field.name}' of '{layer.name}' repeats {quoted(repeated, 5)}. "
            "Give each row an id of its own, or choose another id field."
        )
    return ids


def id_value(value: Any) -> int | str | None:
    """An id as a whole number or as text, which keeps its leading zeros. 7.0 is 7."""
    if isinstance(value, float):
        if math.isnan(value):
            return None
        return int(value) if value.is_integer() and abs(value) < 2**63 else str(value)
    if value is None or isinstance(value, int):
        return value if value is None else int(value)
    return unicodedata.normalize("NFC", str(value)).strip() or None


def read_numbers(
    layer: Layer, field: Field, ids: Sequence[Any] | None = None, *, signed: bool = False
) -> Floats:
    """A field's numbers (n,), with NaN for NULL. Text is read with either decimal mark.

    Other text, infinity and, unless `signed`, negative numbers are refused. `ids` name the rows.
    """
    refuse = partial(refuse_values, layer, field, layer.fids if ids is None else ids)
    if field.type in ("int", "float", "bool"):
        numbers = np.array(field.values, dtype=float)
    else:
        as_point, as_comma = text_numbers(field.values)
        fits_point, fits_comma = ~np.isinf(as_point), ~np.isinf(as_comma)
        refuse(
            "is not a number",
            ~fits_point & ~fits_comma,
            "Correct or empty those values, or choose another field.",
        )
        currencies = _currencies(field.values)
        if len(currencies) > 1:
            raise InputError(
                f"The field '{field.name}' of '{layer.name}' mixes currencies: "
                f"{quoted(currencies)}. Convert them to one."
            )
        numbers = np.where(fits_point, as_point, as_comma)
        two_readings = np.isfinite(as_point) & fits_comma & (as_point != as_comma)
        if fits_comma.all() and not fits_point.all():
            numbers = as_comma
        elif currencies and fits_comma.all() and two_readings.any():
            # Prices do not have three decimals. But "$1.250" is a dollar and a quarter, or pesos.
            numbers = np.where(np.abs(as_comma) > np.abs(as_point), as_comma, as_point)
            unsure = (numbers != as_point) & two_readings & (currencies[0] in "$£")
            refuse("could hold decimals or thousands", unsure, _PLAINLY)
        elif two_readings.any() and (fits_comma.all() or not fits_point.all()):
            # Nothing in the column settles the mark. "1.250" is then taken as written, unless
            # there are decimal commas about, or it stands beside "950".
            commas = np.array(["," in str(value) for value in field.values], dtype=bool)
            commas |= not fits_point.all() or any(map(_has_decimal_commas, layer.fields))
            commas |= _pads_some_only(field.values, two_readings, as_point)
            refuse("could hold decimals or thousands", two_readings & commas, _PLAINLY)
        has_mills = np.abs(numbers - numbers.round(2))[~two_readings] > 1e-9
        if currencies and not has_mills.any():
            is_small = np.abs(numbers) < np.maximum(np.abs(as_point), np.abs(as_comma))
            refuse("could hold decimals or thousands", two_readings & is_small, _PLAINLY)
    refuse("is too large", np.abs(numbers) > LARGEST, "Correct or empty those values.")
    if not signed:
        refuse("is negative", numbers < 0, "Correct those values, or empty them if unknown.")
    return numbers


def text_numbers(values: Sequence[Any]) -> tuple[Floats, Floats]:
    """Values read with a decimal point, and with a decimal comma.

    Both are NaN where a value is missing, and infinite where it cannot be read that way.
    """
    known = {value: _readings(value) for value in set(values)}
    both = np.array([known[value] for value in values], dtype=float).reshape(-1, 2)
    return both[:, 0], both[:, 1]


def may_be_thousands(field: Field) -> bool:
    """Whether all of a field reads as other numbers if its points are thousands separators."""
    if field.type != "text" or _currencies(field.values[:100]):
        return False
    as_point, as_comma = text_numbers(field.values)
    if np.isinf(as_point).any() or np.isinf(as_comma).any():
        return False
    return bool((np.abs(as_point) < np.abs(as_comma)).any())


def _pads_some_only(values: Sequence[Any], marked: Bools, numbers: Floats) -> bool:
    """A program that writes 1.25 as "1.250" would write 950 as "950.000"."""
    padded = any(str(values[row]).strip().endswith("0") for row in np.flatnonzero(marked))
    return padded and bool((np.abs(numbers[~marked]) >= 1).any())


def _has_decimal_commas(field: Field) -> bool:
    if field.type != "text":
        return False
    as_point, as_comma = text_numbers(field.values[:100])
    return bool(np.isinf(as_point).any() and not np.isinf(as_comma).any())


def clean_text(value: Any) -> str:
    """A cell in plain characters, and "" for any word that means no value."""
    text = "" if value is None else unicodedata.normalize("NFKC", str(value)).strip()
    return "" if text.lower() in MISSING else text.replace("−", "-")


def _readings(value: Any) -> tuple[float, float]:
    text = clean_text(value)
    if not text or text.isdecimal():
        return (float(text or "nan"),) * 2
    money = None if _PLAIN.fullmatch(text) else split_money(text)
    text = _GROUP_MARKS.sub("", money[0] if money else text)
    return _number(text, ".", ","), _number(text, ",", ".")


def _currencies(values: Sequence[Any]) -> list[str]:
    amounts = (split_money(clean_text(value)) for value in set(values))
    return sorted({each[1] for each in amounts if each and each[1]})


def _number(text: str, decimal: str, thousands: str) -> float:
    if thousands in text:
        if not _GROUPED[decimal].fullmatch(text):
            return math.inf
        text = text.replace(thousands, "")
    text = text.replace(decimal, ".")
    return float(text) if _PLAIN.fullmatch(text) else math.inf
