"""An output layer that belongs to no file format and to no GIS."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Bools
from ..geodata.records import Crs, Field

KEPT_BY_FORMATS = ("fid", "geom")
"""Names that an input's field cannot keep in an output."""


@dataclass(frozen=True, eq=False)
class Table:
    """`geometry_type` is a name such as "Point" or "MultiPolygonZ", or "Unknown" for a mix.

    `wkb` holds None for a row without geometry. For a plain table it is None, and the type "None".
    """

    name: str
    geometry_type: str
    crs: Crs | None
    wkb: Sequence[bytes | None] | None
    fields: tuple[Field, ...]

    def __len__(self) -> int:
        return len(self.fields[0].values if self.wkb is None else self.wkb)

    def column(self, name: str) -> Sequence[Any]:
        """The values of one field."""
        return {field.name: field.values for field in self.fields}[name]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Each row's values, in the order of `fields`."""
        return zip(*(field.values for field in self.fields))


def array_field(name: str, values: Any, null: Bools | None = None) -> Field:
    """A field from an array (n,) of numbers or truth values. It is NULL at `null` and at NaN."""
    values = np.asarray(values)
    kind = {"b": "bool", "i": "int", "u": "int", "f": "float"}[values.dtype.kind]
    missing = ~np.isfinite(values) if null is None else null | ~np.isfinite(values)
    plain = values.tolist()
    for row in np.flatnonzero(missing).tolist():
        plain[row] = None
    return Field(name, kind, plain)


def id_field(name: str, ids: Sequence[Any]) -> Field:
    """A field of whole numbers if all the ids are such, or else of text. None is NULL."""
    if set(map(type, ids)) <= {int, type(None)}:
        return Field(name, "int", ids)
    return Field(name, "text", [None if value is None else str(value) for value in ids])


def renamed(fields: Sequence[Field], taken: Iterable[str]) -> list[Field]:
    """The fields, where one whose name is taken, in any letter case, has "in_" put before it."""
    used = {name.casefold() for name in taken}
    original = {field.name.casefold() for field in fields}
    result = []
    for field in fields:
        name = field.name
        while not name or name.casefold() in (used if name == field.name else used | original):
            name = "in_" + name
        used.add(name.casefold())
        result.append(replace(field, name=name))
    return result
