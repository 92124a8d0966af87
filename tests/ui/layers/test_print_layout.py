"""The printed page: what is on it, where, and at which scale."""

from dataclasses import replace
from itertools import combinations

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from readers import Reader
from town import DEMAND, XY, moved, write_layer
from workbooks import figures_in, read_workbook

from depotsiter.core.errors import InputError, OutputError
from depotsiter.core.feedback import Feedback
from depotsiter.core.files.export import save_plan
from depotsiter.core.files.workbook import save_workbook
from depotsiter.ui.layers.group import add_group, draw, styled_layer
from depotsiter.ui.layers.layout import add_layout, make_layout, save_pdf
from depotsiter.ui.layers.tables import read_saved_plan

NAME = "Q3 [% 1 + 1 %] <b>"


@pytest.fixture
def on_map(project, town, tmp_path_factory):
    """Makes a plan with so many named centers, saves it, and opens it: (brief, layers)."""

    def make(count, **settings):
        folder = tmp_path_factory.mktemp("plan")
        names = [f"Shop [% 2 * {at} %] of a long and winding name" for at in range(len(XY))]
        sites = write_layer(folder / "s.gpkg", name=names)
        plan = Reader(**town).plan(sites=sites, exact_centers=count, **settings)
        saved, tables = read_saved_plan(save_plan(plan, folder / "p.gpkg")[0], Feedback())
        layers = {each.name: styled_layer(each) for each in draw(tables.values(), saved.settings)}
        add_group(NAME, layers)
        return saved.brief(tables, NAME), layers

    return make


def legend_of(layout):
    model = layout.itemById("legend").model()
    nodes = (each for node in model.rootGroup().children() for each in model.layerLegendNodes(node))
    return [node.evaluateLabel().replace("\n", " ") for node in nodes]


@pytest.mark.parametrize(("count", "entries"), [(10, 15), (15, 6)])
def test_all_fits_the_page_and_the_legend_is_short(on_map, project, town, count, entries):
    others = [project.addMapLayer(QgsVectorLayer(town["points"], NAME)) for _ in range(4)]
    brief, layers = on_map(count)
    layout = make_layout(replace(brief, versus="Saves 12 against today. " * 9), layers)
    QgsLayoutExporter(layout).renderPageToImage(0, dpi=30)
    items = [each for each in layout.items() if isinstance(each, QgsLayoutItem) and each.id()]
    boxes = {item.id(): item.mapRectToScene(item.rect()) for item in items}
    assert all(QRectF(9, 9, 279, 192).contains(box) for box in boxes.values())
    hits = [{a, b} for a, b in combinations(boxes, 2) if boxes[a].intersects(boxes[b])]
    assert hits == [{"map", "scale"}]
    assert layout.itemById("title").currentText() == NAME
    assert layout.itemById("answer").currentText().startswith(f"{count} centers serve 100 %")
    assert layout.itemById("n_centers").currentText() == str(count)
    assert len(legend := legend_of(layout)) == entries
    assert ("Shop [% 2 *" in legend[0]) == (count == 10)
    assert legend[-3:] == [each.name() for each in others[:3]] == [NAME] * 3


def test_the_map_has_this_plan_over_the_users_layers_and_no_other_plan(on_map, layers, project):
    brief, own = on_map(2)
    on_map(3)
    root = project.layerTreeRoot()
    for layer in (layers["points"], own["assignments"]):
        root.findLayer(layer.id()).setItemVisibilityChecked(False)
    credits = layers["raster"].metadata()
    credits.setRights(["© The city"])
    layers["raster"].setMetadata(credits)
    layout = make_layout(brief, own)
    shown = [own["centers"], own["delivery_points"], layers["raster"]]
    assert layout.itemById("map").layers() == shown
    assert layout.itemById("credit").text() == "© The city"
    with pytest.raises(InputError, match="not on the map"):
        make_layout(brief, {})


@pytest.mark.parametrize("code", ["EPSG:3857", "EPSG:4326", ""])
def test_the_scale_is_true_at_60_north_whatever_the_projects_crs(on_map, project, tmp_path, code):
    project.setCrs(QgsCoordinateReferenceSystem(code))
    degrees = write_layer(tmp_path / "d.gpkg", moved(XY, "EPSG:4326"), "EPSG:4326", demand=DEMAND)
    layout = make_layout(*on_map(2, points=degrees))
    view, bar = layout.itemById("map"), layout.itemById("scale")
    assert view.crs().authid() == "EPSG:32633"
    assert all(view.extent().contains(x, y) for x, y in XY)
    assert view.extent().width() < 6000
    metres_per_mm = view.extent().width() / view.rect().width()
    assert (bar.unitLabel(), bar.mapUnitsPerScaleBarUnit()) == ("m", 1)
    assert 20 <= 2 * bar.unitsPerSegment() / metres_per_mm <= 50


def test_a_second_layout_leaves_the_first_and_a_pdf_replaces_nothing_unasked(
    on_map, project, tmp_path
):
    plan = on_map(2)
    first, second = (add_layout(make_layout(*plan)) for _ in range(2))
    assert [each.name() for each in project.layoutManager().layouts()] == [NAME, f"{NAME} (2)"]
    (file := tmp_path / "plan.pdf").write_text("old")
    with pytest.raises(OutputError, match="already exists"):
        save_pdf(first, file)
    with pytest.raises(OutputError, match=r"must end in \.pdf"):
        save_pdf(first, tmp_path / "plan.png")
    assert save_pdf(second, file, overwrite=True).read_bytes().startswith(b"%PDF")
    assert list(tmp_path.iterdir()) == [file]


def test_a_reopened_plan_gives_a_workbook_that_gdal_reads(on_map, tmp_path):
    brief, _ = on_map(3)
    file = save_workbook(brief, tmp_path / "b.xlsx")
    centers = list(QgsVectorLayer(f"{file}|layername=centers").getFeatures())
    total = figures_in(read_workbook(file))["total_cost"]
    assert sum(each["total"] for each in centers) == pytest.approx(total)
    assert [round(each["latitude"]) for each in centers] == [60] * 3


def test_a_short_legend_tells_existing_depots_from_new_centers(on_map, tmp_path):
    depots = write_layer(tmp_path / "old.gpkg", XY[:1] + 7)
    layout = make_layout(*on_map(15, existing=depots))
    assert legend_of(layout)[:2] == ["Center, sized by its capacity", "Existing depot"]
