"""The project's own map behind the plan in a report."""

import base64
import io
import re

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsFillSymbol, QgsVectorLayer
from readers import Reader, read_in_qgis
from sketch import box
from town import write_layer
from window import finish, press

from depotsiter.core.report.maps import Map
from depotsiter.ui.layers.backdrop import project_map


@pytest.fixture
def park(project, tmp_path):
    """Magenta, in the north-west of the town."""
    layer = QgsVectorLayer(write_layer(tmp_path / "park.gpkg", [box(1, 0.5, 2, 1)]), "park")
    layer.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "#ff00ff"}))
    return project.addMapLayer(layer)


def is_park(pixels):
    return (pixels[..., 0] > 250) & (pixels[..., 1] < 90) & (pixels[..., 2] > 250)


def park_share(report):
    from matplotlib.image import imread

    data = re.search('image/png;base64,([^"]+)', report.read_text("utf-8"))[1]
    return is_park(255 * imread(io.BytesIO(base64.b64decode(data)))).mean()


@pytest.mark.parametrize("code", ["EPSG:3857", "EPSG:3006"])
def test_each_place_on_it_lies_under_its_own_position(project, park, town, code):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    project.setCrs(QgsCoordinateReferenceSystem(code))
    tables = Reader(read_in_qgis, **town).quick_plan().tables
    basemap = project_map(tables, project)
    spots = [
        each.exterior.coords[:4]
        for each in (box(1.03, 0.53, 1.97, 0.97), box(0.97, 0.47, 2.03, 1.03))
    ]
    km = basemap.frame.to_km(np.vstack(spots), tables["centers"].crs)
    axes = (sheet := Map(basemap, km)).panels[0]
    (canvas := FigureCanvasAgg(axes.figure)).draw()
    columns, rows = axes.transData.transform(sheet.turn(km)).astype(int).T
    pixels = np.asarray(canvas.buffer_rgba())[::-1][rows, columns]
    assert is_park(pixels).tolist() == [True] * 4 + [False] * 4


def test_a_project_that_shows_nothing_there_gives_no_map(project, park, town):
    tables = Reader(read_in_qgis, **town).quick_plan().tables
    assert project_map(tables, project, hidden=[park.id()]) is None
    park.setSubsetString("fid < 0")
    assert project_map(tables, project) is None


def test_a_report_from_processing_has_it(plugin, park, town, costs, tmp_path):
    import processing

    given = {name.upper(): value for name, value in {**town, **costs}.items()}
    processing.run("depotsiter:cheapest", {**given, "REPORT": str(tmp_path / "r.html")})
    assert park_share(tmp_path / "r.html") > 0.01


def test_a_report_from_the_dock_has_it(park, dock, project, layers, tmp_path):
    project.layerTreeRoot().findLayer(layers["raster"].id()).setItemVisibilityChecked(False)
    press(dock)
    dock.files.report(tmp_path / "r.html")
    finish(dock)
    assert park_share(tmp_path / "r.html") > 0.01
