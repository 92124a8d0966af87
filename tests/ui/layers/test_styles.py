"""The QML from core, as QGIS understands it."""

import pytest
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsRenderContext,
    QgsSymbolLayer,
)
from readers import Reader
from town import XY, write_layer

from depotsiter.core.output.colors import N_COLORS
from depotsiter.core.output.styles import PALETTE
from depotsiter.ui.layers.group import draw, styled_layer


@pytest.fixture(scope="module")
def styled(qgis_app, town):
    plan = Reader(**town).plan(
        exact_centers=4, max_distance=0.8, unserved_cost=90, service_areas=True, evaluations=30
    )
    return {each.name: styled_layer(each) for each in draw(plan.tables.values())}


def symbol_of(layer, feature):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    symbol = renderer.originalSymbolForFeature(feature, context).clone()
    renderer.stopRender(context)
    return symbol


def test_there_is_a_color_for_each_id():
    assert len(set(PALETTE)) == N_COLORS


@pytest.mark.parametrize("name", ["centers", "assignments", "delivery_points", "service_areas"])
def test_all_that_belongs_to_a_center_has_its_color(styled, name):
    served = list(styled[name].getFeatures("center_id is not null"))
    assert served
    for feature in served:
        symbol = symbol_of(styled[name], feature)
        top = symbol.symbolLayer(symbol.symbolLayerCount() - 1)
        assert top.color().name() == PALETTE[feature["color_id"]]


def test_points_left_out_and_new_centers_are_drawn_too(styled):
    points, centers = styled["delivery_points"], styled["centers"]
    left_out = next(points.getFeatures("center_id is null"))
    symbol = symbol_of(points, left_out)
    assert symbol.symbolLayer(0).properties()["name"] == "cross2"
    assert symbol_of(centers, QgsFeature(centers.fields())).symbolLayerCount() == 2


def test_centers_grow_with_capacity_and_show_their_id(styled):
    centers, sizes = styled["centers"], []
    context, symbol = QgsExpressionContext(), symbol_of(centers, centers.getFeature(1))
    size = (
        symbol.symbolLayer(1).dataDefinedProperties().property(QgsSymbolLayer.Property.PropertySize)
    )
    for feature in sorted(centers.getFeatures(), key=lambda each: each["capacity"]):
        context.setFeature(feature)
        sizes.append(QgsExpression(size.expressionString()).evaluate(context))
    assert sizes == sorted(sizes)
    assert sizes[0] < sizes[-1]
    assert centers.labeling().settings().fieldName == "center_id"


def test_existing_depots_are_square(qgis_app, town, tmp_path):
    depots = write_layer(tmp_path / "old.gpkg", XY[:1])
    plan = Reader(**town).plan(existing=depots, exact_centers=2, evaluations=30)
    layer = styled_layer(next(iter(draw([plan.tables["centers"]]))))
    symbols = {bool(each["existing"]): symbol_of(layer, each) for each in layer.getFeatures()}
    shapes = {old: symbol.symbolLayer(1).properties()["name"] for old, symbol in symbols.items()}
    assert shapes == {True: "square", False: "circle"}
