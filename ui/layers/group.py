"""Output tables as a styled group of layers in the project."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from qgis.core import (
    QgsApplication,
    QgsEditFormConfig,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMemoryProviderUtils,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ...core.errors import OutputError
from ...core.output.layers import OUTPUT_LAYERS
from ...core.output.styles import style_for
from ...core.output.table import Table
from ...core.settings import Settings
from ..text import tr
from .crs import native_crs
from .features import drawable, features_of, fields_of, for_memory, wkb_type_of

OUTPUT_PROPERTY = "depotsiter/output"
"""The custom property that marks a layer as ours, and holds its table's name."""
KEPT_PROPERTY = "depotsiter/kept"
"""Marks a layer whose features are saved with the project."""
RESTYLED_PROPERTY = "depotsiter/restyled"
"""Marks a layer whose look the user has changed."""

_TOP_DOWN = ("centers", "inbound", "stops", "delivery_points", "tours", "assignments")
_MOST_SITES_SHOWN = 200
"""A few sites show what the plan chose from. More would bury it."""
_QUIET_ROAD = {"color": "#9aa0a7", "width": "0.12"}
"""Seen on white and on a faded raster, and thinner than a tour."""


@dataclass(frozen=True, eq=False)
class Drawn:
    """A table's features in a layer that is in no project, and the style still to be applied."""

    name: str
    layer: QgsVectorLayer
    style: str | None


def draw(tables: Iterable[Table], settings: Settings | None = None) -> list[Drawn]:
    """Filling a city's layers would stall QGIS, so a worker does it, as in Processing."""
    drawn = []
    for table in (for_memory(drawable(each)) for each in tables):
        layer = QgsMemoryProviderUtils.createMemoryLayer(
            title_of(table.name), fields_of(table), wkb_type_of(table), native_crs(table.crs)
        )
        # Without a CRS, a new memory layer claims WGS 84.
        layer.setCrs(native_crs(table.crs))
        if not all(map(layer.dataProvider().addFeature, features_of(table))):
            raise OutputError(
                tr("The layer '{layer}' could not be made: {cause}").format(
                    layer=layer.name(), cause=layer.dataProvider().lastError()
                )
            )
        layer.updateExtents()
        layer.moveToThread(QgsApplication.instance().thread())
        drawn.append(Drawn(table.name, layer, _style(table, settings)))
    return drawn


def _style(table: Table, settings: Settings | None) -> str | None:
    """An edited layer may lack the fields or the values that its look is made from."""
    try:
        return style_for(table, settings)
    except (LookupError, TypeError, ValueError):
        return None


def styled_layer(drawn: Drawn) -> QgsVectorLayer:
    """For the main thread."""
    if drawn.style:
        apply_style(drawn.layer, drawn.style)
    return drawn.layer


def title_of(name: str) -> str:
    titles = {layer.name: layer.title for layer in OUTPUT_LAYERS}
    return tr(titles.get(name, name.replace("_", " ").capitalize()))


def apply_style(layer: QgsVectorLayer, style: str) -> None:
    document = QDomDocument()
    document.setContent(style)
    layer.importNamedStyle(document)
    layer.triggerRepaint()


def starts_hidden(name: str, has_tours: bool) -> bool:
    """No van drives the straight lines, and they would bury the tours."""
    return has_tours and name == "assignments"


def fold_legend(layer: QgsVectorLayer, hidden: bool = False) -> None:
    """A class for each center would push everything else out of the Layers panel."""
    node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
    if node is not None:
        node.setExpanded(False)
        if hidden:
            node.setItemVisibilityChecked(False)


def add_group(
    title: str, layers: Mapping[str, QgsVectorLayer], beside: Iterable[QgsVectorLayer] = ()
) -> None:
    """Put layers, by table name, at the top of the project. Earlier plans are switched off.

    Given some layers of the same plan as `beside`, they join those instead.
    """
    if not layers:
        return
    root = QgsProject.instance().layerTreeRoot()
    nodes = (root.findLayer(layer.id()) for layer in beside)
    found = next((node.parent() for node in nodes if node is not None), None)
    group = QgsLayerTreeGroup(title) if found is None else found
    for name in sorted(layers, key=lambda n: (*_TOP_DOWN, n).index(n)):
        node = QgsLayerTreeLayer(_add(layers[name], name))
        node.setExpanded(False)
        node.setItemVisibilityChecked(not starts_hidden(name, "tours" in layers))
        group.insertChildNode(0 if name == "centers" else -1, node)
    if found is None:
        show_groups(())
        group.setCustomProperty(OUTPUT_PROPERTY, True)
        root.insertChildNode(0, group)


def show_groups(groups: Collection[QgsLayerTreeGroup]) -> None:
    """Of all plans' groups, only these are switched on and unfolded."""
    for group in QgsProject.instance().layerTreeRoot().findGroups():
        if group.customProperty(OUTPUT_PROPERTY):
            group.setItemVisibilityChecked(group in groups)
            group.setExpanded(group in groups)


def mark_as_ours(layer: QgsVectorLayer, name: str) -> None:
    # Without the last, QGIS would warn that the layer is about to be lost.
    for key, value in ((OUTPUT_PROPERTY, name), (KEPT_PROPERTY, 1), ("skipMemoryLayersCheck", 1)):
        if str(layer.customProperty(key)) != str(value):
            layer.setCustomProperty(key, value)


def _add(layer: QgsVectorLayer, name: str) -> QgsVectorLayer:
    mark_as_ours(layer, name)
    return QgsProject.instance().addMapLayer(layer, False)


def name_in_plan(name: str, plan: str) -> str:
    """What a plan's layer is called. A layer picker shows no groups, so it names the plan."""
    return f"{title_of(name)} ({plan})"


def prepare_centers(layer: QgsVectorLayer, plan: str) -> None:
    """Make a plan's centers easy to pick and to edit."""
    layer.setName(name_in_plan("centers", plan))
    # Re-costing fills in a new center's fields, so there is nothing to ask for.
    form = layer.editFormConfig()
    form.setSuppress(QgsEditFormConfig.FeatureFormSuppress.SuppressOn)
    layer.setEditFormConfig(form)


def show_alone(layer: QgsVectorLayer, name: str) -> None:
    """Show a table's layer, at the top if it is new, and switch off earlier ones of its kind."""
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    if project.mapLayer(layer.id()) is None:
        root.insertLayer(0, _add(layer, name))
    for node in root.findLayers():
        if node.layer() is not None and node.layer().customProperty(OUTPUT_PROPERTY) == name:
            node.setItemVisibilityChecked(node.layerId() == layer.id())


def quieten(layers: Mapping[str, QgsMapLayer]) -> None:
    """Let a plan stand out from its inputs, given by setting name."""
    # The plan has its own copy of the points, and the input's symbols would show through.
    hidden = layers.keys() & {"points", "demand_raster"}
    if "sites" in layers and layers["sites"].featureCount() > _MOST_SITES_SHOWN:
        hidden.add("sites")
    for name in hidden:
        node = QgsProject.instance().layerTreeRoot().findLayer(layers[name].id())
        if node is not None:
            node.setItemVisibilityChecked(False)
    # QGIS's default look for a raster is nearly all black. One that the user chose is left alone.
    renderer = layers["raster"].renderer() if "raster" in layers else None
    if renderer is not None and renderer.type() == "singlebandgray" and renderer.opacity() == 1:
        renderer.setOpacity(0.2)
        layers["raster"].triggerRepaint()
    if (roads := layers.get("roads")) is not None and _has_random_look(roads):
        roads.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(_QUIET_ROAD)))
        roads.triggerRepaint()


def _has_random_look(layer: QgsVectorLayer) -> bool:
    """Whether it is drawn as QGIS loads it: a plain symbol, in a color for new layers."""
    renderer = layer.renderer()
    if renderer is None or renderer.type() != "singleSymbol":
        return False
    symbol, plain = renderer.symbol(), QgsSymbol.defaultSymbol(layer.geometryType())
    plain.setColor(symbol.color())
    scheme = QgsApplication.colorSchemeRegistry().randomStyleColorScheme()
    return (
        scheme is not None
        and symbol.color().name() in {color.name() for color, _ in scheme.fetchColors()}
        and symbol.symbolLayerCount() == 1
        and not symbol.hasDataDefinedProperties()
        and symbol.symbolLayer(0).properties() == plain.symbolLayer(0).properties()
    )
