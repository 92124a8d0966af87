"""Fills the form's empty layers from the project. What the user chose or cleared is left alone."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..layers.roles import demand_field_of, layer_for
from .question_form import QuestionForm

_LAYERS = ("points", "roads", "raster", "sites", "existing", "centers")
_RULED_OUT_BY = {"points": {"demand_raster"}, "roads": {"distance_table", "solver"}}
"""The published solvers take no roads."""


class Guesses(QObject):
    """`made` holds the last guess for each setting: a layer's id, or a field's name.

    A setting that holds anything else is the user's. Once a program or a saved plan has set the
    layers, `is_on` is false, and nothing is added to them.
    """

    changed = pyqtSignal()

    def __init__(self, form: QuestionForm) -> None:
        super().__init__(form)
        self.made: dict[str, str | None] = {}
        self.is_on = True
        self._form = form
        self._seen: Any = None
        self._points: str | None = None
        form.layers_given.connect(self._withdraw)
        # Not `changed`, which also comes while a layer is about to be removed.
        form.edited.connect(self._on_form)
        QgsProject.instance().layersAdded.connect(self.renew)
        QgsProject.instance().layersRemoved.connect(self.renew)

    def names(self) -> list[str]:
        """The settings that hold a guess."""
        return [name for name, made in self.made.items() if made and made == self._held(name)]

    def start(self, made: dict[str, str | None] | None = None) -> None:
        """Guess from now on. `made` takes up the guesses of an earlier sitting."""
        self.made, self.is_on, self._points = dict(made or {}), True, self._held("points")
        self.renew()

    def renew(self, *_: Any) -> None:
        # A layer on a server may be slow to tell its extent, so only for a form that is in use.
        if self._form.isVisible():
            self._guess()
        self.changed.emit()

    def close_down(self) -> None:
        QgsProject.instance().layersAdded.disconnect(self.renew)
        QgsProject.instance().layersRemoved.disconnect(self.renew)

    def _guess(self) -> None:
        if self.is_on:
            for name in _LAYERS:
                self._guess_layer(name)
            self._guess_field()
            self._seen = self._choices()

    def _guess_layer(self, name: str) -> None:
        form, held, made = self._form, self._held(name), self.made.get(name)
        if made and QgsProject.instance().mapLayer(made) is None:
            made = self.made[name] = None
        if held != made or (held and self._is_built_on(name)):
            return
        chosen, question = form.chosen_layers(), form.question
        # Under a goal of service, a raster of prices would only bar places.
        is_wanted = name in question.first and (name != "raster" or "setup_base" in question.first)
        layer = None
        if is_wanted and not form.values().keys() & _RULED_OUT_BY.get(name, ()):
            layer = layer_for(name, question.name, form.layers(), chosen.get(name))
        self.made[name] = layer and layer.id()
        if self.made[name] != held:
            form.guess({name: layer})

    def _guess_field(self) -> None:
        held, points = self._held("demand_field"), self._held("points")
        if points != self._points and held in (None, self.made.get("demand_field")):
            layer = self._form.chosen_layers().get("points")
            self.made["demand_field"] = None if layer is None else demand_field_of(layer)
            self._form.guess({"demand_field": self.made["demand_field"]})
        self._points = points

    def _is_built_on(self, name: str) -> bool:
        """Whether the user chose fields or features of the layer, which would go with it."""
        editors, guessed = self._form.editors, self.names()
        fields = (n for n, each in editors.items() if each.spec.parent == name and each.is_set())
        return name in self._form.selected() or any(n not in guessed for n in fields)

    def _held(self, name: str) -> str | None:
        value = self._form.editors[name].value()
        return value if value is None or isinstance(value, str) else str(value.id())

    def _choices(self) -> Any:
        names = (*self._form.chosen_layers(), "solver")
        return self._form.question.name, {name: self._held(name) for name in names}

    def _on_form(self) -> None:
        if self._choices() != self._seen:
            self._guess()
            self.changed.emit()

    def _withdraw(self) -> None:
        """A program that sets layers must get a plan of those alone."""
        names, self.made, self.is_on = self.names(), {}, False
        self._form.guess(dict.fromkeys(names))
