"""CSV and Excel files that were dropped into QGIS, read as the command line reads them.

GDAL takes their first line for the header and knows no code pages, which intake's readers mend.
"""

from __future__ import annotations

import re
from dataclasses import replace

from qgis.core import QgsFields, QgsVectorLayer

from ...core.feedback import Feedback
from ...core.files.archive import DELIMITED, SPREADSHEETS, suffix_of
from ...core.files.read.delimited import field_names, read_delimited
from ...core.geodata.records import Layer
from ...core.intake.fields.sheet import sheet_layer
from ...core.settings import Settings, Spec
from .vector import VectorSnapshot

_MADE_UP_NAME = re.compile(r"Field\d+")


def is_plain_sheet(layer: QgsVectorLayer, path: str | None) -> bool:
    """Whether the layer is just its file: no geometry, filter, edits, joins or virtual fields."""
    fields, from_file = layer.fields(), QgsFields.FieldOrigin.OriginProvider
    return (
        layer.providerType() == "ogr"
        and suffix_of(path or "") in DELIMITED + SPREADSHEETS
        and not (layer.isSpatial() or layer.subsetString() or layer.isModified())
        and all(fields.fieldOrigin(index) == from_file for index in range(len(fields)))
    )


class SheetSnapshot:
    """Made on the layer's thread, for a layer that is just its file. Any thread may read it."""

    def __init__(self, layer: QgsVectorLayer, path: str, spec: Spec) -> None:
        self.name, self._path, self._spec = layer.name(), path, spec
        is_text = suffix_of(path) in DELIMITED
        self._cells = None if is_text else VectorSnapshot(layer, spec.kind)

    def read(self, feedback: Feedback, settings: Settings) -> Layer:
        if self._cells is None:
            layer = read_delimited(self._path, self._spec, settings, feedback)
            return replace(layer, name=self.name)
        fields = self._cells.read(feedback).fields
        header = [None if _MADE_UP_NAME.fullmatch(each.name) else each.name for each in fields]
        rows = [header, *map(list, zip(*(each.values for each in fields)))]
        return sheet_layer(self.name, rows, field_names(self._spec, settings))
