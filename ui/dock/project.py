"""The form's settings, kept in the QGIS project."""

from __future__ import annotations

import json

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject

from ...core.errors import InputError
from ..text import tr
from .form import Form

VERSION = 1
ENTRY = ("DepotSiter", "settings")


class ProjectStore(QObject):
    """Layers are stored by id, and other values as entered, so that even a typo is not lost."""

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._form, self._loading = form, False
        form.edited.connect(self._save)

    def load(self) -> None:
        """Fill the form from the project. Raises InputError if that is not wholly possible."""
        self._loading = True
        try:
            self._form.reset()
            text = QgsProject.instance().readEntry(*ENTRY)[0]
            lost = self._fill(json.loads(text)) if text else []
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(
                tr("The DepotSiter settings in this project are damaged. Enter them again.")
            ) from error
        finally:
            self._loading = False
        require_restored(self._form, lost)

    def _fill(self, stored: dict) -> list[str]:
        if stored["version"] > VERSION:
            raise InputError(
                tr(
                    "The settings in this project were saved by a newer DepotSiter, and were not "
                    "loaded. Update DepotSiter: editing the form now would replace them."
                )
            )
        layers = {name: QgsProject.instance().mapLayer(i) for name, i in stored["layers"].items()}
        values = {**stored["values"], **layers}
        known = {name: value for name, value in values.items() if name in self._form.editors}
        lost = [name for name, value in values.items() if value is None or name not in known]
        return lost + self._form.reset(known, stored["selected"])

    def _save(self) -> None:
        if self._loading:
            return
        layers = {name: layer.id() for name, layer in self._form.layers().items()}
        values = {name: v for name, v in self._form.values().items() if name not in layers}
        project = QgsProject.instance()
        before = project.readEntry(*ENTRY)[0]
        selected = self._form.selected()
        text = json.dumps(
            {"version": VERSION, "layers": layers, "values": values, "selected": selected}
        )
        if text != before and (before or layers or values):
            project.writeEntry(*ENTRY, text)


def require_restored(form: Form, lost: list[str]) -> None:
    """A layer or field that silently fell out of the form would change the next plan."""
    labels = [tr(form.editors[n].spec.label) if n in form.editors else n for n in lost]
    if labels:
        raise InputError(
            tr("These settings could not be restored: {names}. Choose them again.").format(
                names=", ".join(dict.fromkeys(labels))
            )
        )
