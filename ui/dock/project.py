"""The form's settings, kept in the QGIS project."""

from __future__ import annotations

import json

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject

from ...core.errors import InputError
from ..text import tr
from .form import Form
from .guesses import Guesses
from .question_form import QuestionForm

VERSION = 2
"""2 added the question, the own values of the others, and what is guessed or suggested."""
ENTRY = ("DepotSiter", "settings")


class ProjectStore(QObject):
    """Layers are stored by id, and other values as entered, so that even a typo is not lost."""

    def __init__(self, form: QuestionForm, guesses: Guesses | None = None) -> None:
        super().__init__(form)
        self._form, self._guesses, self._loading = form, guesses or Guesses(form), False
        form.edited.connect(self.save)

    def load(self) -> None:
        """Fill the form from the project. Raises InputError if that is not wholly possible."""
        self._loading = True
        try:
            self._form.reset()
            text = QgsProject.instance().readEntry(*ENTRY)[0]
            lost = self._fill(json.loads(text)) if text else []
            if not text:
                self._guesses.start()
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
        form = self._form
        lost += form.reset(known, stored["selected"], stored.get("question", ""))
        form.suggested = {name: float(each) for name, each in stored.get("suggested", {}).items()}
        for question, own in stored.get("kept", {}).items():
            form.keep_for(question, own)
        if (made := stored.get("guessed")) is not None and not lost:
            self._guesses.start({n: made[n] and str(made[n]) for n in made if n in form.editors})
        return lost

    def save(self) -> None:
        if self._loading:
            return
        form, project = self._form, QgsProject.instance()
        layers = {name: layer.id() for name, layer in form.chosen_layers().items()}
        values = {name: v for name, v in form.entered().items() if name not in layers}
        before = project.readEntry(*ENTRY)[0]
        stored = {
            "version": VERSION,
            "layers": layers,
            "values": values,
            "selected": form.selected(),
            "question": form.question.name,
            "kept": form.kept,
            "suggested": form.suggested,
            "guessed": self._guesses.made if self._guesses.is_on else None,
        }
        text = json.dumps(stored)
        if text != before and (before or layers or values):
            project.writeEntry(*ENTRY, text)


def require_restored(form: Form, lost: list[str]) -> None:
    """A layer or field that silently fell out of the form would change the next plan."""
    labels = [form.label_of(n) if n in form.editors else n for n in lost]
    if labels:
        raise InputError(
            tr("These settings could not be restored: {names}. Choose them again.").format(
                names=", ".join(dict.fromkeys(labels))
            )
        )
