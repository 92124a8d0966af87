"""A plan on one printed page, as a QGIS layout of plain items that the user can edit."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsMarkerSymbol,
    QgsPrintLayout,
    QgsProject,
    QgsScaleBarSettings,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...core.errors import InputError, OutputError
from ...core.files.atomic import PathLike, followed, require_writable, staged
from ...core.output.addresses import center_names
from ...core.output.brief import Brief
from ...core.wording import shortened
from ..text import VOICE, tr
from ..versions import set_label_font, set_legend_font
from .backdrop import background_layers, credit_for, view_of
from .group import title_of
from .lettering import literal, text_format, wrapped

_PAGE, _MARGIN, _SIDE, _GAP = (297.0, 210.0), 10.0, 72.0, 4.0
"""In mm: A4 on its side, with a column for the figures and the legend."""
_MOST_NAMED = 10
"""Centers that the legend lists one by one. With more, their colors repeat."""
_MOST_CLASSES = 4
"""Of a layer that the user has styled in another way."""
_MOST_BEHIND = 3
"""Other layers in the legend. So many fit below the longest list of centers."""
_LEAST_DOT_MM = 1.8
_MUTED = "#525e6b"


def make_layout(
    brief: Brief, layers: Mapping[str, QgsVectorLayer], project: QgsProject | None = None
) -> QgsPrintLayout:
    """For the main thread. `layers` are the plan's own in the project, by table name.

    Behind them lies all else that is switched on, except other plans.
    """
    project, brief = project or QgsProject.instance(), replace(brief, voice=VOICE)
    if "centers" not in layers:
        raise InputError(tr("The plan's centers are not on the map. Put the plan on the map."))
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(*_PAGE))
    layout.setName(brief.title)
    shown, behind = _switched_on(layers, project), background_layers(project)

    head = _Column(layout, _MARGIN, _MARGIN, _PAGE[0] - 2 * _MARGIN)
    head.write("title", brief.title, 18, bold=True)
    head.write("answer", brief.answer, 12, bold=True)
    head.write("details", brief.details, 9.5)
    head.write("comparison", brief.comparison, 9.5, bold=True)
    head.write("assumed", brief.caveat, 7.5, color=_MUTED)

    top, width = head.y + 1, head.width - _SIDE - _GAP
    view = QgsLayoutItemMap(layout)
    _place(layout, view, "map", _MARGIN, top, width, _PAGE[1] - _MARGIN - top)
    crs, extent = view_of(brief.tables, project)
    view.setCrs(crs)
    view.setLayers([*shown.values(), *behind])
    view.setKeepLayerSet(True)
    view.zoomToExtent(extent)
    view.setFrameEnabled(True)
    view.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    _add_scale(layout, view)

    side = _Column(layout, _MARGIN + width + _GAP, top, _SIDE)
    for figure in brief.key_figures:
        side.write_pair(figure.key, figure.label, figure.text)
    side.y += 2
    _add_legend(side, view, brief, shown, behind)
    if count := len(brief.summary["warnings"]):
        text = tr(
            "See the report or the workbook for 1 warning."
            if count == 1
            else "See the report or the workbook for {n} warnings."
        ).format(n=count)
        side.write("warnings", text, 7.5, color=_MUTED)
    side.write("credit", credit_for(behind), 7, color=_MUTED)
    layout.undoStack().stack().clear()
    return layout


def add_layout(layout: QgsPrintLayout) -> QgsPrintLayout:
    """Add it to its project's layouts. An earlier one may hold the user's work, so it stays."""
    manager, name = layout.project().layoutManager(), layout.name()
    names = itertools.chain([name], (f"{name} ({n})" for n in itertools.count(2)))
    layout.setName(next(each for each in names if manager.layoutByName(each) is None))
    manager.addLayout(layout)
    return layout


def save_pdf(
    layout: QgsPrintLayout, path: PathLike, overwrite: bool = False, inputs: Iterable[PathLike] = ()
) -> Path:
    """For the main thread. Raises OutputExistsError if the file is there and is not to go."""
    if Path(path).suffix.lower() != ".pdf":
        raise OutputError(tr("The name '{path}' must end in .pdf.").format(path=path))
    require_writable([path], overwrite, inputs)
    settings, target = QgsLayoutExporter.PdfExportSettings(), followed(path)
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    settings.appendGeoreference = False
    with staged(target) as folder:
        result = QgsLayoutExporter(layout).exportToPdf(str(folder / "page.pdf"), settings)
        # Qt overlooks a disk that fills up.
        written = (folder / "page.pdf").read_bytes() if (folder / "page.pdf").exists() else b""
        if result != QgsLayoutExporter.ExportResult.Success or b"%%EOF" not in written[-16:]:
            raise OSError(tr("QGIS could not finish the PDF"))
        (folder / "page.pdf").rename(folder / target.name)
    return Path(path)


def _switched_on(
    layers: Mapping[str, QgsVectorLayer], project: QgsProject
) -> dict[str, QgsVectorLayer]:
    """From the top down. The plan's group may be off as a whole, while another plan is shown."""
    root = project.layerTreeRoot()
    order = {layer.id(): at for at, layer in enumerate(root.layerOrder())}
    nodes = {name: root.findLayer(layer.id()) for name, layer in layers.items()}
    names = [name for name, node in nodes.items() if node is None or node.itemVisibilityChecked()]
    return {n: layers[n] for n in sorted(names, key=lambda n: order.get(layers[n].id(), 0))}


def _place(layout: QgsPrintLayout, item: QgsLayoutItem, name: str, *box: float) -> None:
    """`box` is left and top, and perhaps width and height, in mm."""
    item.setId(name)
    layout.addLayoutItem(item)
    if box[2:]:
        item.attemptResize(QgsLayoutSize(*box[2:]))
    item.attemptMove(QgsLayoutPoint(*box[:2]))


class _Column:
    """Sets texts one below the other, each as high as its lines. `y` is where the next one goes."""

    def __init__(self, layout: QgsPrintLayout, x: float, y: float, width: float) -> None:
        self.layout, self.x, self.y, self.width = layout, x, y, width

    def write(
        self, name: str, text: str, points: float, bold: bool = False, color: str = "#1d2630"
    ) -> QgsLayoutItemLabel | None:
        if not text:
            return None
        look, label = text_format(points, bold, color), QgsLayoutItemLabel(self.layout)
        label.setText(literal(text))
        label.setMarginX(0)
        label.setMarginY(0)
        label.setHAlign(Qt.AlignmentFlag.AlignLeft)
        set_label_font(label, look)
        height = wrapped(text, look, self.width)[1]
        _place(self.layout, label, name, self.x, self.y, self.width, height)
        self.y += height + 1
        return label

    def write_pair(self, name: str, label: str, value: str) -> None:
        """A figure at the right, and what it is at the left."""
        left = _Column(self.layout, self.x, self.y, 0.6 * self.width)
        left.write(f"{name}_label", label, 10, color=_MUTED)
        right = _Column(self.layout, self.x + left.width, self.y, self.width - left.width)
        if item := right.write(name, value, 10, bold=True):
            item.setHAlign(Qt.AlignmentFlag.AlignRight)
        self.y = max(left.y, right.y)


def _add_scale(layout: QgsPrintLayout, view: QgsLayoutItemMap) -> None:
    bar, units = QgsLayoutItemScaleBar(layout), QgsUnitTypes.DistanceUnit
    bar.setLinkedMap(view)
    bar.setStyle("Line Ticks Up")
    bar.setUnits(units.DistanceMeters if view.crs().isValid() else units.DistanceUnknownUnit)
    metres = view.scale() * view.rect().width() / 1000 if view.crs().isValid() else 0
    is_km = (metres or view.extent().width()) >= 8000
    bar.setMapUnitsPerScaleBarUnit(1000 if is_km else 1)
    bar.setUnitLabel("km" if is_km else "m")
    # It keeps a round length when the user zooms the map.
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(20)
    bar.setMaximumBarWidth(50)
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(text_format(8))
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 200))
    bar.update()
    bar.resizeToMinimumWidth()
    bottom = view.pos().y() + view.rect().height()
    _place(layout, bar, "scale", _MARGIN + 2, bottom - bar.rect().height() - 2)


def _legend_entries(
    brief: Brief, own: Mapping[str, QgsVectorLayer], behind: Iterable[QgsMapLayer]
) -> Iterator[tuple[QgsVectorLayer, dict[int, str]]]:
    """The plan's layers, and then the markers behind it, which could pass for a part of it."""
    for name, layer in own.items():
        # A stop looks like the point under it.
        is_twin = name == "stops" and "delivery_points" in own
        if not is_twin and (entries := dict(_entries(name, layer, brief))):
            yield layer, entries
    covered = brief.inputs.get("points") if "delivery_points" in own else None
    marked = [layer for layer in behind if _has_one_marker(layer) and layer.name() != covered]
    for layer in marked[:_MOST_BEHIND]:
        yield layer, {0: shortened(layer.name())}


def _has_one_marker(layer: QgsMapLayer) -> bool:
    renderer = layer.renderer() if isinstance(layer, QgsVectorLayer) else None
    symbol = renderer.symbol() if isinstance(renderer, QgsSingleSymbolRenderer) else None
    return isinstance(symbol, QgsMarkerSymbol)


def _add_legend(
    side: _Column,
    view: QgsLayoutItemMap,
    brief: Brief,
    own: Mapping[str, QgsVectorLayer],
    behind: Iterable[QgsMapLayer],
) -> None:
    legend, look = QgsLayoutItemLegend(side.layout), text_format(8.5)
    legend.setAutoUpdateModel(False)
    legend.setLinkedMap(view)
    legend.setBoxSpace(0)
    legend.setSymbolHeight(3.5)
    legend.rstyle(QgsLegendStyle.Style.Symbol).setMargin(QgsLegendStyle.Side.Top, 1.2)
    for part in (QgsLegendStyle.Style.SymbolLabel, QgsLegendStyle.Style.Subgroup):
        set_legend_font(legend, part, look)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer, entries in _legend_entries(brief, own, behind):
        node, classes = root.addLayer(layer), layer.renderer().legendSymbolItems()
        QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(entries))
        for index, text in entries.items():
            lines = wrapped(text, look, side.width - legend.symbolWidth() - 4)[0]
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, index, literal("\n".join(lines)))
            if (symbol := classes[index].symbol()) is not None and layer is not own.get("centers"):
                QgsMapLayerLegendUtils.setLegendNodeCustomSymbol(node, index, _legible(symbol))
        legend.model().refreshLayerLegend(node)
    # The item itself learns its size only when it is first drawn.
    size = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
    _place(side.layout, legend, "legend", side.x, side.y, size.width(), size.height())
    side.y += size.height() + _GAP


def _legible(symbol: QgsSymbol) -> QgsSymbol:
    """Among thousands, a dot is tiny and a line is faint. Alone in a legend it would be lost."""
    symbol = symbol.clone()
    if isinstance(symbol, QgsMarkerSymbol) and symbol.size() < _LEAST_DOT_MM:
        symbol.setSize(_LEAST_DOT_MM)
    elif isinstance(symbol, QgsLineSymbol):
        symbol.setColor(QColor(symbol.color().name()))
    return symbol


def _entries(name: str, layer: QgsVectorLayer, brief: Brief) -> Iterator[tuple[int, str]]:
    """(which of the layer's classes, its words). One class stands for those of all centers."""
    renderer = layer.renderer()
    labels = [item.label() for item in renderer.legendSymbolItems()] if renderer else []
    if not layer.featureCount() or not labels:
        return
    if renderer.type() != "categorizedSymbol" or renderer.classAttribute() != "center_id":
        for index, label in enumerate(labels[:_MOST_CLASSES]):
            yield index, label or title_of(name)
        return
    ids = [str(each.value() or "") for each in renderer.categories()]
    centers = brief.tables["centers"]
    if name == "centers" and len(centers) <= _MOST_NAMED:
        names, existing = center_names(centers, VOICE), centers.column("existing")
        for center, words, is_old in zip(centers.column("center_id"), names, existing):
            if str(center) in ids:
                is_bare = words == VOICE.say("Center {id}", id=center)
                text = words if is_bare else f"{center}  {shortened(words)}"
                marked = tr("{center} (existing)").format(center=text) if is_old else text
                yield ids.index(str(center)), marked
        return
    if name == "centers":
        pairs = zip(centers.column("center_id"), centers.column("existing"))
        kinds = {bool(old): ids.index(str(center)) for center, old in pairs if str(center) in ids}
        for old, index in sorted(kinds.items()):
            yield index, tr("Existing depot") if old else tr("Center, sized by its capacity")
    elif ids[0]:
        yield (
            0,
            {
                "delivery_points": tr("Point, in the color of its center"),
                "assignments": tr("From a center to its point"),
            }.get(name, title_of(name)),
        )
    if name == "delivery_points" and not ids[-1] and None in brief.tables[name].column("center_id"):
        yield len(ids) - 1, labels[-1]
