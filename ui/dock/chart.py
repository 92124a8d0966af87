"""A small line chart in the theme's colors, drawn with Qt alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QLabel, QWidget

from ..text import number

# Both read well on white and on a dark theme's grey.
_COLORS = ("#2f8be6", "#e8830c")
_ALIGN = Qt.AlignmentFlag


@dataclass(frozen=True)
class Series:
    label: str
    points: Sequence[tuple[float, float]]
    dots: bool = False


class Chart(QLabel):
    """A label, because QGIS's dark themes give a text color to labels but not to plain widgets."""

    def __init__(self, parent: QWidget, lines_high: int = 8) -> None:
        super().__init__(parent)
        self.series: list[Series] = []
        self._x_label, self._y_range = "", (0.0, 1.0)
        self.setFixedHeight(self.fontMetrics().height() * lines_high)

    def plot(
        self, series: Sequence[Series], x_label: str, y_range: tuple[float, float] | None = None
    ) -> None:
        """Without `y_range` every point is in view."""
        self.series, self._x_label = [each for each in series if each.points], x_label
        ys = [y for each in self.series for _, y in each.points] or [0.0]
        self._y_range = _widened(*(y_range or (min(ys), max(ys))), 0.08)
        self.setAccessibleName(", ".join(each.label for each in self.series))
        self.update()

    def paintEvent(self, event: Any) -> None:
        if not self.series:
            return
        painter = QPainter(self)
        try:
            font = painter.font()
            font.setPointSizeF(max(7.0, font.pointSizeF() * 0.85))
            painter.setFont(font)
            self._paint(painter)
        finally:
            painter.end()

    def _paint(self, painter: QPainter) -> None:
        metrics, ink = painter.fontMetrics(), self.palette().color(QPalette.ColorRole.WindowText)
        faint = QColor(ink.red(), ink.green(), ink.blue(), 45)
        xs = [x for each in self.series for x, _ in each.points]
        (left, right), (low, high) = _widened(min(xs), max(xs), 0.02), self._y_range
        y_ticks, line = _ticks(low, high, 4), metrics.height()
        margin = max(metrics.horizontalAdvance(text) for _, text in y_ticks) + 6
        area = QRectF(margin, line + 4, self.width() - margin - 8, self.height() - 3 * line - 6)

        def place(x: float, y: float) -> QPointF:
            return QPointF(
                area.left() + (x - left) / (right - left) * area.width(),
                area.bottom() - (y - low) / (high - low) * area.height(),
            )

        painter.setPen(faint)
        painter.drawRect(area)
        for y, _ in y_ticks:
            painter.drawLine(place(left, y), place(right, y))
        painter.setPen(ink)
        for y, text in y_ticks:
            box = QRectF(0, place(left, y).y() - line / 2, margin - 4, line)
            painter.drawText(box, _ALIGN.AlignRight | _ALIGN.AlignVCenter, text)
        for x, text in _ticks(left, right, 4, all(x == int(x) for x in xs)):
            width = metrics.horizontalAdvance(text) + 2
            start = min(place(x, low).x() - width / 2, self.width() - width)
            painter.drawText(QRectF(start, area.bottom(), width, line), _ALIGN.AlignCenter, text)
        below = QRectF(area.left(), area.bottom() + line, area.width(), line)
        painter.drawText(below, _ALIGN.AlignCenter, self._x_label)
        self._paint_legend(painter, area.left(), ink)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setClipRect(area)
        # The first series goes on top: a tight bound would hide the cost.
        for series, color in reversed(list(zip(self.series, _COLORS))):
            polygon = QPolygonF([place(x, y) for x, y in series.points])
            painter.setPen(QPen(QColor(color), 2))
            painter.drawPolyline(polygon)
            if series.dots:
                painter.setPen(QPen(QColor(color), 6, cap=Qt.PenCapStyle.RoundCap))
                painter.drawPoints(polygon)

    def _paint_legend(self, painter: QPainter, x: float, ink: QColor) -> None:
        metrics = painter.fontMetrics()
        for series, color in zip(self.series, _COLORS):
            painter.fillRect(QRectF(x, metrics.height() / 2 - 1, 12, 3), QColor(color))
            painter.setPen(ink)
            painter.drawText(QPointF(x + 16, metrics.ascent()), series.label)
            x += metrics.horizontalAdvance(series.label) + 28


def _widened(low: float, high: float, share: float) -> tuple[float, float]:
    is_flat = high - low <= abs(high) * 1e-7
    pad = (abs(high) * 0.1 or 1.0) if is_flat else (high - low) * share
    return low - pad, high + pad


def _ticks(low: float, high: float, most: int, whole: bool = False) -> list[tuple[float, str]]:
    """Round values in the range, each with its text."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * m for m in (1, 2, 5, 10) if (high - low) / (power * m) <= most)
    step = max(step, 1.0) if whole else step
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)] or [low]
    return [(value, number(value, decimals=min(decimals, 9))) for value in values]
