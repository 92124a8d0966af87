"""Any piece of the dock's work, as a background task."""

from __future__ import annotations

import threading
import traceback
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask

from ...core.errors import DepotSiterError
from ...core.feedback import Feedback, Progress
from ...core.model import CurvePoint
from ..text import tr

Work = Callable[[Feedback], Any]
"""Runs on the worker thread, so it must touch no layer, project or widget."""

# A task that loses its last Python reference silently never runs.
_ALIVE: set[Task] = set()


class Task(QgsTask):
    """The dock polls `latest` and `curve`. At the end either `result` or `error` is set."""

    def __init__(self, title: str, work: Work, on_end: Callable[[Task], None]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt)
        self.latest: Progress | None = None
        self.curve: list[CurvePoint] = []
        self.result: Any = None
        self.error: DepotSiterError | None = None
        self.was_cancelled = False
        self._work: Work | None = work
        self._on_end: Callable[[Task], None] | None = on_end
        self._idle = threading.Event()
        self._idle.set()

    def start(self) -> None:
        _ALIVE.add(self)
        QgsApplication.taskManager().addTask(self)

    def cancel(self) -> None:
        self.was_cancelled = True
        super().cancel()

    def abandon(self, wait_s: float = 0.0) -> None:
        """Cancel, and tell nobody of the end."""
        self._on_end = None
        self.cancel()
        self._idle.wait(wait_s)

    def run(self) -> bool:
        self._idle.clear()
        work, self._work = self._work, None
        try:
            if work is not None:
                self.result = work(Feedback(self._note, lambda: self.was_cancelled))
        except DepotSiterError as error:
            self.error = error.with_traceback(None)
        except MemoryError:
            self.error = DepotSiterError(tr("QGIS ran out of memory. Plan a smaller area."))
        except Exception as error:
            QgsMessageLog.logMessage(
                traceback.format_exc(), "DepotSiter", Qgis.MessageLevel.Critical, False
            )
            self.error = DepotSiterError(
                tr(
                    "DepotSiter met a fault of its own ({cause}). Please report it, with the "
                    "details from the Log Messages panel."
                ).format(cause=repr(error))
            )
        finally:
            self._idle.set()
        # Otherwise QGIS announces a failed task, on top of the dock's own message.
        return True

    def finished(self, ok: bool) -> None:
        on_end, self._on_end = self._on_end, None
        try:
            if on_end is not None:
                on_end(self)
        finally:
            self.result = None
            _ALIVE.discard(self)

    def _note(self, progress: Progress) -> None:
        self.latest = progress
        if progress.best_cost is not None:
            self.curve.append(
                CurvePoint(
                    progress.seconds, progress.evaluations, progress.best_cost, progress.lower_bound
                )
            )
        self.setProgress(min(99.0, 100 * progress.fraction))
