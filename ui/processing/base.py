"""What all algorithms share: settings as parameters, layers as inputs, refusals as messages."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ...core.errors import DepotSiterError
from ...core.feedback import Feedback, Progress
from ...core.geodata.records import Inputs
from ...core.settings import LAYER_KINDS, SPECS, Settings, Spec
from ..layers.inputs import Snapshot, source_of
from ..needs import ICON
from ..text import in_form_words, progress_text, tr
from .parameters import parameter_for, value_of
from .sources import chosen_fids, layer_of

_LOG_EVERY_S = 5.0
_UNLOAD_WAIT_S = 10.0

_RUNNING: dict[QgsProcessingFeedback, threading.Event] = {}


@dataclass(frozen=True, eq=False)
class Run:
    """One execution. `extra` holds the values of the algorithm's EXTRA settings, by name.

    `feedback` is for core, and `log` is Processing's own.
    """

    algorithm: Algorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    log: QgsProcessingFeedback
    feedback: Feedback
    inputs: Inputs
    settings: Settings
    extra: dict[str, Any]

    def file(self, name: str) -> str | None:
        """The path of a file or folder destination, or None if it is skipped."""
        return self.algorithm.parameterAsFileOutput(self.parameters, name, self.context) or None

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.log.pushWarning(in_form_words(warning))


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets the constants, and writes `add_outputs` and `execute`.

    Its parameters are EXTRA, then all settings but those named in WITHOUT.
    """

    NAME: ClassVar[str]
    TITLE: ClassVar[str]
    HELP: ClassVar[str]
    EXTRA: ClassVar[tuple[Spec, ...]] = ()
    WITHOUT: ClassVar[tuple[str, ...]] = ()
    REQUIRED: ClassVar[tuple[str, ...]] = ()

    def add_outputs(self) -> None:
        raise NotImplementedError

    def execute(self, run: Run) -> dict[str, Any]:
        """Do the work, on the worker thread. A DepotSiterError becomes the algorithm's message."""
        raise NotImplementedError

    def guard_outputs(self, parameters: dict[str, Any], context: QgsProcessingContext) -> None:
        """Raise a DepotSiterError if an output would cost an edit. On the layers' thread."""

    def specs(self) -> list[Spec]:
        return [*self.EXTRA, *(spec for spec in SPECS.values() if spec.name not in self.WITHOUT)]

    def parameter(self, spec: Spec) -> QgsProcessingParameterDefinition:
        return parameter_for(spec, spec.name in self.REQUIRED)

    def completed(self, values: dict[str, Any]) -> dict[str, Any]:
        """The settings that the parameters' values stand for. Raises a DepotSiterError."""
        return values

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return tr(self.TITLE)

    def shortHelpString(self) -> str:
        return tr(self.HELP)

    def tags(self) -> list[str]:
        return tr("depot,warehouse,facility,location,allocation,p-median,siting").split(",")

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, config: Any = None) -> None:
        for spec in self.specs():
            self.addParameter(self.parameter(spec))
        self.add_outputs()

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Our refusals in place of QGIS's, which do not give the cause."""
        try:
            self._read_values(parameters, context)
        except DepotSiterError as error:
            return False, in_form_words(str(error))
        for output in self.destinationParameterDefinitions():
            if not output.checkValueIsAcceptable(parameters.get(output.name()), context):
                return False, tr("Give a destination for {name}.").format(name=output.name())
        return True, ""

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any
    ) -> bool:
        """Runs on the layers' thread. A refusal is kept for later, as QGIS would lose it here."""
        self._refusal = None
        self._snapshot: Snapshot | None = None
        try:
            layers, self._settings, self._extra = self._read_values(parameters, context)
            demand = layers.keys() & {"points", "demand_raster"}
            self.demand_layer_ids = [layers[name].id() for name in demand]
            self.guard_outputs(parameters, context)
            fids = {
                spec.name: chosen_fids(self, spec, parameters, context)
                for spec in self.specs()
                if spec.name in layers
            }
            self._snapshot = Snapshot(layers, fids)
        except DepotSiterError as error:
            self._refusal = str(error)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        log = feedback or QgsProcessingFeedback()
        link = Feedback(_Reporter(log), log.isCanceled)
        _RUNNING[log] = done = threading.Event()
        try:
            if self._refusal or self._snapshot is None:
                raise DepotSiterError(self._refusal)
            inputs = self._snapshot.read(link, self._settings)
            return self.execute(
                Run(self, parameters, context, log, link, inputs, self._settings, self._extra)
            )
        except DepotSiterError as error:
            raise QgsProcessingException(in_form_words(str(error))) from None
        finally:
            if self._snapshot is not None:
                self._snapshot.close()
            self._snapshot = None
            _RUNNING.pop(log, None)
            done.set()

    def _read_values(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[dict[str, Any], Settings, dict[str, Any]]:
        layers, values = {}, {}
        for spec in self.specs():
            if spec.kind not in LAYER_KINDS:
                values[spec.name] = spec.read(value_of(self, spec, parameters, context))
            elif (layer := layer_of(self, spec, parameters, context)) is not None:
                layers[spec.name], values[spec.name] = layer, source_of(layer)
            elif spec.name in self.REQUIRED:
                raise DepotSiterError(tr("Choose a layer for {label}.").format(label=spec.flag))
        values = self.completed(values)
        extra = {spec.name: values.pop(spec.name, None) for spec in self.EXTRA}
        return layers, Settings.from_dict(values), extra


def stop_all() -> None:
    """Cancel the algorithms that are running and wait for them, as their code is about to go."""
    for log, done in list(_RUNNING.items()):
        log.cancel()
        done.wait(_UNLOAD_WAIT_S)


class _Reporter:
    """Moves the bar at once, but writes to the log only now and then: each text is a line."""

    def __init__(self, log: QgsProcessingFeedback) -> None:
        self._log, self._stage, self._written_at = log, "", 0.0

    def __call__(self, progress: Progress) -> None:
        self._log.setProgress(100 * progress.fraction)
        waited = time.monotonic() - self._written_at
        if waited > _LOG_EVERY_S or (progress.stage != self._stage and waited > 1):
            self._stage, self._written_at = progress.stage, time.monotonic()
            self._log.setProgressText(progress_text(progress))
