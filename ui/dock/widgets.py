"""Small pieces that several views use."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..text import as_html, number

_MOST_ROWS_SHOWN = 9
_LONGEST_TEXT = 16
_STRIPES = {"info": "#2f8be6", "warning": "#e8830c", "error": "#e0392f"}


class Page(QScrollArea):
    """A tab that scrolls. Widgets go into `column`."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidget(QWidget(self))
        self.column = QVBoxLayout(self.widget())
        self.column.setContentsMargins(4, 4, 4, 4)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        # Not an event filter: each event through Python waits for a running solver's lock.
        self.horizontalScrollBar().rangeChanged.connect(self.fit_width)

    def reveal(self, widget: QWidget) -> None:
        """Scroll to a widget, once the layout has made room for it."""
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.timeout.connect(lambda: self.ensureWidgetVisible(widget, 0, 8))
        timer.timeout.connect(timer.deleteLater)
        timer.start(50)

    def fit_width(self) -> None:
        """Keep the dock as wide as the widest row, so that nothing is cut off at the side."""
        bar = self.verticalScrollBar().sizeHint().width()
        self.setMinimumWidth(self.widget().minimumSizeHint().width() + bar)


def text_label(text: str = "") -> QLabel:
    """A label that wraps, and never takes its text for markup."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setMinimumWidth(1)
    return label


def say(label: QLabel, text: str) -> None:
    """Show a text, or hide the label if there is none."""
    label.setText(text)
    label.setVisible(bool(text))


def stripe(label: QLabel, level: str) -> None:
    """Mark a label as "info", "warning" or "error"."""
    # Qt's own style draws one side of a border only if the others are given too.
    style = f"QLabel {{ border: 0; border-left: 4px solid {_STRIPES[level]}; padding: 2px }}"
    if style != label.styleSheet():
        label.setStyleSheet(style)


def button(name: str, text: str, tip: str) -> QPushButton:
    made = QPushButton(text)
    made.setObjectName(name)
    made.setToolTip(as_html(tip))
    return made


def row(*widgets: QWidget, stretch: int | None = None) -> QWidget:
    """Widgets side by side. The one at index `stretch` takes the spare width."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for index, widget in enumerate(widgets):
        layout.addWidget(widget, int(index == stretch))
    return holder


class NumberTable(QTableWidget):
    """Read-only rows that sort by value. A row's first value is its key.

    Give the columns in order of importance: the last ones show only in a wide dock.
    """

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self._widths: list[int] = []
        self.horizontalHeader().setResizeContentsPrecision(50)

    def fill(self, titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        self.setSortingEnabled(False)
        self.clear()
        self.setColumnCount(len(titles))
        self.setHorizontalHeaderLabels(titles)
        self.setRowCount(len(rows))
        for column, values in enumerate(zip(*rows)):
            numbers = [value for value in values if isinstance(value, (int, float))]
            largest = max(map(abs, numbers), default=0)
            whole = all(value == int(value) for value in numbers) or largest >= 1000
            decimals = 0 if whole else max(0, 4 - len(str(int(largest))))
            while decimals and all(
                abs(v - round(v, decimals - 1)) <= 1e-9 * abs(v) for v in numbers
            ):
                decimals -= 1
            for index, value in enumerate(values):
                self.setItem(index, column, _Cell(value, decimals))
        self.horizontalHeader().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        for column in range(len(titles)):
            self.showColumn(column)
        self.resizeColumnsToContents()
        self._widths = [self.columnWidth(column) for column in range(len(titles))]
        shown = min(len(rows), _MOST_ROWS_SHOWN) * self.verticalHeader().defaultSectionSize()
        edges = self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        self.setFixedHeight(shown + edges)
        self._fit_columns()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _fit_columns(self) -> None:
        """Show the columns that fit whole. A number cut off at the edge reads as another."""
        room = self.viewport().width()
        count = max(1, sum(right <= room for right in accumulate(self._widths)))
        spare = max(0, room - sum(self._widths[:count])) // count
        for column, width in enumerate(self._widths):
            self.setColumnHidden(column, column >= count)
            self.setColumnWidth(column, width + spare)

    def selected_keys(self) -> list[Any]:
        return [self.item(index.row(), 0).value for index in self.selectionModel().selectedRows()]


def _short(value: Any) -> str:
    """A long name would push all later columns out of sight."""
    text = str(value or "–")
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"


class _Cell(QTableWidgetItem):
    def __init__(self, value: Any, decimals: int) -> None:
        is_number = isinstance(value, (int, float))
        super().__init__(number(value, decimals=decimals) if is_number else _short(value))
        self.value = value
        if isinstance(value, str):
            self.setToolTip(as_html(value))
        self._order = (0, value) if is_number else (1, str(value or ""))
        self.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)

    def __lt__(self, other: Any) -> bool:
        return bool(self._order < other._order)
