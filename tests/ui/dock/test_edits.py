"""Users edit plans and inputs. No figure goes stale, and no search is lost."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayer, QgsVectorLayerUtils
from qgis.PyQt.QtWidgets import QLabel
from shapely.geometry import Point
from town import DEMAND, XY, write_layer
from window import export, finish, press, refusal, rows

from depotsiter.core.files.saved import read_saved
from depotsiter.core.geodata.records import Field
from depotsiter.core.pipeline import make_plan
from depotsiter.core.settings import Settings
from depotsiter.ui.dock import entry as entry_module
from depotsiter.ui.dock.entry import Entry
from depotsiter.ui.text import number

RELEASED = Path(__file__).parents[2] / "released"


def add(layer):
    shape = QgsGeometry(layer.getFeature(1).geometry())
    shape.translate(-40, 40)
    assert layer.addFeature(QgsVectorLayerUtils.createFeature(layer, shape))


CHANGES = {
    "add": add,
    "move": lambda layer: layer.translateFeature(1, 30, 0),
    "delete": lambda layer: layer.deleteFeature(1),
    "drop": lambda layer: layer.deleteAttribute(layer.fields().indexOf("center_id")),
}


def shows_a_cost(dock, entry):
    texts = [each.text() for each in dock.results.findChildren(QLabel) if each.isVisible()]
    return dock.results.table.isVisible() or number(entry.summary["total_cost"], 5) in str(texts)


def open_plan(dock, path):
    dock.files.open_plan(path)
    return finish(dock)


def test_any_edit_hides_the_figures_until_it_is_undone(dock, tmp_path):
    dock.form.update_values({"service_areas": True})
    entry = press(dock)
    for name, layer in entry.layers().items():
        for change in CHANGES.values():
            layer.startEditing()
            change(layer)
            assert (entry.edited, shows_a_cost(dock, entry)) == ({name}, False)
            assert not dock.results.export_button.isEnabled()
            layer.undoStack().undo()
            assert (entry.edited, shows_a_cost(dock, entry)) == (set(), True)
            change(layer)
            layer.rollBack()
            assert not entry.is_edited
    entry.layer("centers").dataProvider().deleteFeatures([1])
    dock.bar.attempt(lambda: dock.files.export(tmp_path / "plan.gpkg"))
    assert "Re-cost" in refusal(dock, None)


@pytest.mark.parametrize(
    ("version", "name", "change"),
    [
        (1, "centers", "add"),
        (1, "centers", "move"),
        (1, "assignments", "drop"),
        (2, "centers", "delete"),
        (2, "centers", "drop"),
    ],
)
def test_an_edited_file_opens_as_edited_and_can_be_recosted(
    dock, project, tmp_path, version, name, change
):
    if version == 1:
        path = shutil.copytree(RELEASED, tmp_path / "old") / "plans/gpkg.gpkg"
    else:
        press(dock)
        path = export(dock, tmp_path / "plan.gpkg")
    count, layer = read_saved(path).summary["n_centers"], QgsVectorLayer(f"{path}|layername={name}")
    layer.startEditing()
    CHANGES[change](layer)
    assert layer.commitChanges()
    del layer
    entry = open_plan(dock, path)
    assert (name in entry.edited, shows_a_cost(dock, entry)) == (True, False)
    project.write(str(tmp_path / "town.qgz"))
    assert project.read(str(tmp_path / "town.qgz"))
    assert name in dock.results.entry.edited
    again = press(dock, "recost")
    assert again.summary["n_centers"] == count + {"add": 1, "delete": -1}.get(change, 0)
    assert (again.summary["gap"], shows_a_cost(dock, again)) == (None, True)


@pytest.mark.parametrize(
    "name", ["gpkg.gpkg", "version2.gpkg", "geojson.geojson", "shp_info.json", "csv_info.json"]
)
def test_a_released_plan_opens_whole_in_any_format(plugin, tmp_path, name):
    dock, folder = plugin.dock, shutil.copytree(RELEASED, tmp_path / "moved")
    summary = read_saved(folder / "plans" / name).summary
    entry = open_plan(dock, folder / "plans" / name)
    assert (entry.summary, entry.edited) == (summary, set())
    counts = {name: layer.featureCount() for name, layer in entry.layers().items()}
    assert counts == {"centers": 5, "assignments": 20, "delivery_points": 20, "service_areas": 5}
    assert {each.crs().authid() for each in entry.layers().values()} == {"EPSG:32633"}
    assert entry.layer("centers").renderer().type() == "categorizedSymbol"
    assert read_saved(export(dock, tmp_path / "again.gpkg")).summary == summary
    dock.files.report(tmp_path / "plan.html")
    finish(dock)
    assert "no raster" not in dock.bar.notice.text()
    assert press(dock, "recost").summary["total_cost"] == pytest.approx(summary["total_cost"])


@pytest.mark.parametrize("suffix", ["geojson", "shp", "csv"])
def test_an_export_in_any_format_opens_unedited(dock, tmp_path, suffix):
    dock.form.update_values({"service_areas": True})
    summary = press(dock).summary
    entry = open_plan(dock, export(dock, tmp_path / f"plan.{suffix}"))
    dock.plans.verify(entry)
    assert (entry.summary, entry.edited) == (summary, set())
    assert entry.layer("centers").crs().authid() == "EPSG:32633"


def test_a_damaged_file_is_called_damaged(dock, project, tmp_path):
    press(dock)
    path = export(dock, tmp_path / "plan.gpkg")
    shutil.copy(path, cut := tmp_path / "cut.gpkg")
    cut.write_bytes(cut.read_bytes()[:30_000])
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE plan_info SET value = '\"many\"' WHERE name = 'n_centers'")
    for file in (path, cut):
        dock.files.open_plan(file)
        assert "is damaged" in refusal(dock, None)
    assert len(dock.plans.entries) == 1


def test_an_unsaved_new_point_in_a_geopackage_is_planned_and_exported(dock, project, tmp_path):
    points = QgsVectorLayer(write_layer(tmp_path / "homes.gpkg", demand=DEMAND), "mine")
    dock.form.update_values({"points": project.addMapLayer(points), "demand_field": "demand"})
    points.startEditing()
    place = QgsGeometry.fromPointXY(QgsPointXY(*(XY[0] + 10)))
    new = QgsVectorLayerUtils.createFeature(points, place, {1: 4})
    assert not isinstance(new["fid"], int)
    assert points.addFeature(new)
    entry = press(dock)
    assert rows(entry.layer("delivery_points"), "demand", "status")[-1] == (4, "served")
    assert read_saved(export(dock, tmp_path / "plan.gpkg")).summary["n_points"] == len(DEMAND) + 1
    project.write(str(tmp_path / "town.qgz"))
    assert (dock.bar.error, points.isModified()) == (None, True)


@pytest.fixture
def plan(dock):
    settings = Settings.from_dict(dock.form.values())
    return make_plan(dock.form.snapshot().read(), settings)


def test_values_that_do_not_fit_their_field_are_drawn_as_text(dock, project, plan, tmp_path):
    misfits = {"int": "Autogenerate", "float": "n/a", "bool": "maybe", "date": 7, "binary": "x"}
    fields = [Field(kind, kind, [value] + [None] * 19) for kind, value in misfits.items()]
    fields.append(Field("huge", "int", [2**70] + [1] * 19))
    table = plan.tables["delivery_points"]
    plan.tables["delivery_points"] = replace(table, fields=(*fields, *table.fields))
    dock.planning.accept(entry := Entry.of(plan))
    shown = rows(entry.layer("delivery_points"), *misfits, "huge")[0]
    assert shown == tuple(map(str, (*misfits.values(), 2**70)))
    project.write(str(tmp_path / "town.qgz"))
    assert not read_saved(export(dock, tmp_path / "plan.gpkg")).edited


def test_a_layer_that_cannot_be_made_does_not_cost_the_plan(dock, monkeypatch, tmp_path):
    def draw(tables, settings, real=entry_module.draw):
        if tables[0].name == "delivery_points":
            raise MemoryError
        return real(tables, settings)

    with monkeypatch.context() as patch:
        patch.setattr(entry_module, "draw", draw)
        assert "can be exported" in refusal(dock)
    entry = dock.results.entry
    assert (set(entry.layers()), shows_a_cost(dock, entry)) == ({"centers", "assignments"}, True)
    assert read_saved(export(dock, tmp_path / "plan.gpkg")).summary == entry.summary
    assert press(dock, "add_to_map").layer("delivery_points").featureCount() == len(DEMAND)


def test_processing_takes_a_mix_of_points_and_polygons_into_memory(dock, town, tmp_path):
    import processing

    points = write_layer(tmp_path / "mixed.gpkg", [Point(XY[0]).buffer(20), *map(Point, XY[1:])])
    values = {"RASTER": town["raster"], "POINTS": points, "EVALUATIONS": 5}
    results = processing.run("depotsiter:solve", {**values, "DELIVERY_POINTS": "memory:"})
    assert results["DELIVERY_POINTS"].featureCount() == len(XY)
