"""An output table as QGIS fields and features. Touches no layer, so a worker may call it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import repeat
from typing import Any, Callable

from qgis.core import QgsFeature, QgsFields, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QVariant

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
_TO_QT: dict[str, Callable[[Any], Any]] = {
    "date": lambda text: QDate.fromString(text, Qt.DateFormat.ISODate),
    "datetime": lambda text: QDateTime.fromString(text, Qt.DateFormat.ISODate),
    "binary": QByteArray,
}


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
    fields = fields_of(table)
    columns = [
        [None if value is None else _TO_QT[field.type](value) for value in field.values]
        if field.type in _TO_QT
        else field.values
        for field in table.fields
    ]
    for blob, values in zip(repeat(None) if table.wkb is None else table.wkb, zip(*columns)):
        feature = QgsFeature(fields)
        feature.setAttributes(list(values))
        if blob is not None:
            geometry = QgsGeometry()
            geometry.fromWkb(blob)
            feature.setGeometry(geometry)
        yield feature
