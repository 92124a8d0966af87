"""Text for a print layout, whose items neither grow with their text nor take it literally."""

from __future__ import annotations

from qgis.core import QgsTextFormat
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF, QTextLayout

_MM_PER_POINT = 25.4 / 72
_PIXELS = 100
"""The size at which a font is measured. Small sizes are rounded to whole pixels."""


def text_format(points: float, bold: bool = False, color: str = "#1d2630") -> QgsTextFormat:
    """In the font of QGIS's own windows, which has the letters of the user's language."""
    font, look = QFont(), QgsTextFormat()
    font.setBold(bold)
    look.setFont(font)
    look.setSize(points)
    look.setColor(QColor(color))
    return look


def wrapped(text: str, look: QgsTextFormat, width_mm: float) -> tuple[list[str], float]:
    """The lines that the text takes in this width, and their height in mm."""
    font, mm = QFont(look.font()), look.size() * _MM_PER_POINT / _PIXELS
    font.setPixelSize(_PIXELS)
    lines = []
    for paragraph in text.splitlines():
        flow, units = QTextLayout(paragraph, font), paragraph.encode("utf-16-le", "replace")
        flow.beginLayout()
        while (line := flow.createLine()).isValid():
            # A little short, so that QGIS never needs a line more than is counted here.
            line.setLineWidth(0.97 * width_mm / mm)
            part = units[2 * line.textStart() :][: 2 * line.textLength()]
            lines.append(part.decode("utf-16-le", "replace").rstrip())
        flow.endLayout()
    return lines, (len(lines) + 0.1) * QFontMetricsF(font).lineSpacing() * mm


def literal(text: str) -> str:
    """QGIS would run whatever stands between [% and %]."""
    return text.replace("[%", "[% '[' %]%")
