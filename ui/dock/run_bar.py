"""The foot of the dock: one task at a time, with its progress, its curve and its last word."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from ...core.errors import CancelledError, DepotSiterError
from ..text import in_dock_words, progress_text, tr
from .convergence import ConvergenceChart
from .task import Task, Work
from .widgets import button, row, say, stripe, text_label

_POLL_MS = 200
_LONGEST_NOTICE = 700


class RunBar(QWidget):
    busy_changed = pyqtSignal(bool)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.task: Task | None = None
        self.error: str | None = None
        self.chart, self.notice = ConvergenceChart(self, 7), text_label()
        self.notice.setObjectName("notice")
        self.bar = QProgressBar()
        self.bar.setTextVisible(False)
        self.run_button = button("run", tr("Run"), tr("Plan with these settings"))
        self.cancel_button = button("cancel", tr("Cancel"), tr("Stop, and offer the best so far"))
        self.run_button.setStyleSheet("font-weight: bold")
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 0, 4, 0)
        column.addWidget(self.chart)
        column.addWidget(self.notice)
        column.addWidget(row(self.bar, self.cancel_button, self.run_button, stretch=0))
        self.cancel_button.clicked.connect(self.cancel)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)
        self._live_curve = False
        self._set_task(None)
        self.say("")

    def start(
        self,
        title: str,
        work: Work,
        on_result: Callable[[Any], None],
        on_error: Callable[[DepotSiterError], None] | None = None,
        live_curve: bool = False,
    ) -> None:
        """Do `work` in the background, then call one of the two on the main thread."""
        self.require_idle()

        def on_end(task: Task) -> None:
            self._set_task(None)
            self.say("")
            if isinstance(task.error, CancelledError) or (task.error or task.result) is None:
                self.say(tr("Cancelled."))
            elif task.error is not None:
                (on_error or self.refuse)(task.error)
            else:
                self.attempt(lambda: on_result(task.result))

        task = Task(f"DepotSiter: {title}", work, on_end)
        self._live_curve = live_curve
        self._set_task(task)
        self.say(title + "…")
        task.start()

    def require_idle(self) -> None:
        if self.task is not None:
            raise DepotSiterError(tr("DepotSiter is busy. Wait, or press Cancel."))

    def attempt(self, action: Callable[[], Any]) -> None:
        """Do something on the main thread, and show its refusal if there is one."""
        try:
            action()
        except DepotSiterError as error:
            self.refuse(error)

    def cancel(self) -> None:
        if self.task is not None:
            self.cancel_button.setEnabled(False)
            self.task.cancel()

    def abandon(self, wait_s: float = 0.0) -> None:
        """Drop the running task, whose result nobody is left to want."""
        if self.task is not None:
            self.task.abandon(wait_s)
            self._set_task(None)
        self.say("")

    def refuse(self, error: DepotSiterError) -> None:
        message = in_dock_words(str(error))
        QgsMessageLog.logMessage(message, "DepotSiter", Qgis.MessageLevel.Warning, False)
        self.say(message, "error")

    def say(self, text: str, level: str = "info") -> None:
        self.error = text if level == "error" else None
        if len(text) > _LONGEST_NOTICE:
            text = text[:_LONGEST_NOTICE] + "… " + tr("(The rest is in the Log Messages panel.)")
        stripe(self.notice, level)
        say(self.notice, text)

    def _set_task(self, task: Task | None) -> None:
        self.task, busy = task, task is not None
        self.run_button.setEnabled(not busy)
        self.cancel_button.setVisible(busy)
        self.bar.setVisible(busy)
        self.cancel_button.setEnabled(busy)
        self.bar.reset()
        self.chart.hide()
        if busy:
            self._timer.start(_POLL_MS)
        else:
            self._timer.stop()
        self.busy_changed.emit(busy)

    def _poll(self) -> None:
        if self.task is None or (latest := self.task.latest) is None:
            return
        self.bar.setValue(round(100 * latest.fraction))
        self.say(progress_text(latest) if self._live_curve else tr(latest.stage) + "…")
        if self._live_curve and self.task.curve:
            self.chart.show_curve(list(self.task.curve), latest.goal, latest.scale)
            self.chart.show()
