"""An output table as QGIS fields and features. Touches no layer, so a worker may call it."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat
from typing import Any, Callable

from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QVariant

from ...core.files.edits import OWN_FIELDS
from ...core.files.write.fitting import fitted
from ...core.geodata import wkb
from ...core.geodata.records import Field
from ...core.output.table import Table
from ..versions import new_field

_TYPES = {
    "int": QVariant.LongLong,
    "float": QVariant.Double,
    "text": QVariant.String,
    "bool": QVariant.Bool,
    "date": QVariant.Date,
    "datetime": QVariant.DateTime,
    "binary": QVariant.ByteArray,
}
_COLLECTION_OF_ONE = struct.pack("<BII", 1, wkb.COLLECTION, 1)
_TO_QT: dict[str, Callable[[Any], Any]] = {
    "date": lambda text: QDate.fromString(text, Qt.DateFormat.ISODate),
    "datetime": lambda text: QDateTime.fromString(text, Qt.DateFormat.ISODate),
    "binary": QByteArray,
}


def drawable(table: Table) -> Table:
    """The table with a text field in place of each whose values do not all fit its type."""
    own = OWN_FIELDS.get(table.name, {})
    fields = (each if own.get(each.name) == each.type else _fit(each) for each in table.fields)
    return replace(table, fields=tuple(fields))


def _fit(field: Field) -> Field:
    fit = fitted(field, _TYPES.keys() - {"text"}, lambda warning: None)
    return fit if fit.type == "text" else field


def for_memory(table: Table) -> Table:
    """A memory layer takes no mix of points and polygons, unless each is in a collection."""
    if table.geometry_type != "Unknown" or table.wkb is None:
        return table
    blobs = [blob and _COLLECTION_OF_ONE + blob for blob in table.wkb]
    return replace(table, geometry_type="GeometryCollection", wkb=blobs)


def unwrapped(blob: bytes | None) -> bytes | None:
    """The geometry from before `for_memory`."""
    if not blob or blob[0] != 1:
        return blob
    _, code, count = struct.unpack_from("<BII", blob)
    return blob[9:] if (code % 1000, count) == (wkb.COLLECTION, 1) else blob


def fields_of(table: Table) -> QgsFields:
    fields = QgsFields()
    for field in table.fields:
        fields.append(new_field(field.name, _TYPES[field.type]))
    return fields


def wkb_type_of(table: Table) -> Any:
    if table.wkb is None:
        return QgsWkbTypes.Type.NoGeometry
    return QgsWkbTypes.parseType(table.geometry_type)


def features_of(table: Table) -> Iterator[QgsFeature]:
    """One feature, filled anew for each row. A new one each time takes a third longer."""
    feature, geometry = QgsFeature(fields_of(table)), QgsGeometry()
    columns = [
        [None if value is None else _TO_QT[field.type](value) for value in field.values]
        if field.type in _TO_QT
        else field.values
        for field in table.fields
    ]
    for blob, values in zip(repeat(None) if table.wkb is None else table.wkb, zip(*columns)):
        feature.setAttributes(list(values))
        if blob is None:
            feature.clearGeometry()
        else:
            geometry.fromWkb(blob)
            feature.setGeometry(geometry)
        yield feature
