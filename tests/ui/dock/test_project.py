"""Plans are saved with the project, and can do all that they could before."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest
from qgis.core import (
    QgsFeatureRequest,
    QgsNullSymbolRenderer,
    QgsObjectCustomProperties,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant
from shapely.geometry import MultiPoint, Point
from studies import Page
from town import DEMAND, XY, clean_town, write_geojson, write_layer
from window import click, contents, export, finish, press, refusal, rows, start_endless, wait

import depotsiter
from depotsiter.core.files.saved import read_saved
from depotsiter.ui.dock.plan_store import ENTRY, VERSION
from depotsiter.ui.versions import new_field


def reopen(project, path):
    assert project.write(str(path))
    project.clear()
    assert project.read(str(path))


def features(entry):
    return {
        name: [(each["center_id"], each.geometry().asWkt()) for each in layer.getFeatures()]
        for name, layer in entry.layers().items()
    }


def attached(path):
    return [name for name in zipfile.ZipFile(path).namelist() if name.endswith(".gpkg")]


def delete_a_center(entry, commit=True):
    centers = entry.layer("centers")
    centers.startEditing()
    centers.deleteFeature(min(centers.allFeatureIds()))
    assert not commit or centers.commitChanges()


@pytest.fixture
def work(plugin, project, costs, tmp_path):
    """A folder with the town's files, which the dock is set to."""
    (folder := tmp_path / "work").mkdir()
    town = clean_town(folder)
    raster = project.addMapLayer(QgsRasterLayer(town["raster"], "cost"))
    points = project.addMapLayer(QgsVectorLayer(town["points"], "homes"))
    plugin.dock.form.update_values({**town, **costs, "raster": raster, "points": points})
    return folder


@pytest.fixture
def restart(plugin):
    """Unloads the plugin for as long as the function that it is given runs."""

    def run(without):
        plugin.unload()
        without()
        vars(plugin).update(vars(depotsiter.classFactory(plugin.iface)))
        plugin.initGui()
        plugin.open_dock()
        return plugin.dock

    return run


@pytest.mark.parametrize("name", ["town.qgz", "town.qgs", "geopackage:{}?projectName=town"])
def test_a_plan_survives_saving_moving_and_reopening(plugin, project, work, tmp_path, name):
    def place(folder):
        return name.format(folder / "store.gpkg") if ":" in name else str(folder / name)

    dock = plugin.dock
    write_layer(work / "store.gpkg")
    dock.form.update_values({"evaluations": None, "gap": 0.05, "service_areas": True})
    entry = press(dock)
    entry.layer("assignments").setOpacity(0.25)
    entry.layer("service_areas").setCustomProperties(QgsObjectCustomProperties())
    shapes, look = features(entry), entry.layer("centers").renderer().dump()
    shown = dock.results.headline.text(), dock.results.proof.text()
    assert project.write(place(work))
    project.clear()
    assert dock.plans.entries == []
    moved = work.rename(tmp_path / "moved")
    assert project.read(place(moved))
    again = finish(dock)
    assert (again.title, again.summary, again.is_edited) == ("Plan 1", entry.summary, False)
    assert again.saved.curve == entry.saved.curve
    assert again.settings.points == str(moved / "homes.gpkg")
    assert features(again) == shapes
    assert again.layer("centers").renderer().dump() == look
    assert again.layer("assignments").opacity() == 0.25
    assert (dock.results.headline.text(), dock.results.proof.text()) == shown
    assert not project.isDirty()
    cost = press(dock, "recost").summary["total_cost"]
    assert cost == pytest.approx(entry.summary["total_cost"])


@pytest.mark.parametrize("shapes", ["points", "mixed"])
def test_a_reopened_plan_exports_and_reports_the_same(dock, project, tmp_path, shapes):
    places = [Point(*xy, 5) for xy in XY]
    if shapes == "mixed":
        places = list(map(Point, XY))
        places[:2] = Point(XY[0]).buffer(20), MultiPoint([XY[1], XY[1] + 9])
    fields = {
        "demand": DEMAND,
        "fid": ["a"] * 20,
        "day": ["2024-02-29", None] * 10,
        "at": ["2024-02-29T10:11:12", None] * 10,
        "open": [True, None, False, True] * 5,
        "cell": [2**60 + 1, None] * 10,
        "note": ["", "ü", None, "7"] * 5,
    }
    geometries = [each.__geo_interface__ for each in places]
    points = QgsVectorLayer(write_geojson(tmp_path / "odd.geojson", geometries, **fields), "odd")
    dock.form.update_values({"points": project.addMapLayer(points), "demand_field": "demand"})
    press(dock)
    seen = []
    for name in ("before", "after"):
        dock.files.report(tmp_path / f"{name}.html")
        finish(dock)
        page = (tmp_path / f"{name}.html").read_text(encoding="utf-8")
        share = dock.results.figures.lines["within_share"][2].text()
        plan = contents(export(dock, tmp_path / f"{name}.gpkg"))
        seen.append((plan, Page(page).text, page.partition("<img")[2].partition(">")[0], share))
        reopen(project, tmp_path / "town.qgz")
    assert seen[0] == seen[1]


def test_a_plan_that_is_never_saved_leaves_no_files(dock, project, tmp_path):
    press(dock)
    assert not [each for each in project.attachedFiles() if each.endswith(".gpkg")]
    assert project.isDirty()
    assert project.write(str(tmp_path / "town.qgz"))
    files = [each for each in project.attachedFiles() if each.endswith(".gpkg")]
    project.clear()
    assert len(files) == 3
    assert not any(Path(each).exists() for each in files)
    assert [each.name for each in tmp_path.iterdir()] == ["town.qgz"]


def test_saving_again_under_other_names_neither_grows_nor_disturbs_editing(dock, project, tmp_path):
    entry = press(dock)
    delete_a_center(entry, commit=False)
    for name in ("town.qgz", "autosave.qgz", "town.qgz"):
        assert project.write(str(tmp_path / name))
    assert entry.layer("centers").undoStack().canUndo()
    assert len(attached(tmp_path / "town.qgz")) == len(attached(tmp_path / "autosave.qgz")) == 4
    assert project.read(str(tmp_path / "autosave.qgz"))
    assert dock.results.entry.layer("centers").featureCount() == entry.summary["n_centers"] - 1


@pytest.mark.parametrize(("commit", "reopened"), [(True, True), (False, False)])
def test_edits_survive_and_so_does_the_plan_before_them(dock, project, tmp_path, commit, reopened):
    first, path = press(dock), tmp_path / "town.qgz"
    count, shapes = first.summary["n_centers"], features(first)
    reopen(project, path) if reopened else project.write(str(path))
    delete_a_center(dock.results.entry, commit)
    assert project.isDirty()
    reopen(project, path)
    assert dock.results.entry.edited == {"centers"}
    assert "not known" in dock.results.headline.text()
    assert press(dock, "recost").summary["n_centers"] == count - 1
    saving = dock.results.saving.text()
    reopen(project, path)
    assert [each.title for each in dock.plans.entries] == ["Plan 1", "Plan 1, edited"]
    assert dock.results.saving.text() == saving != ""
    dock.show_plan(dock.plans.entries[0])
    original = press(dock, "add_to_map")
    assert (original.summary, features(original)) == (first.summary, shapes)


def test_a_removed_plan_leaves_the_project_and_a_removed_layer_can_come_back(
    dock, project, tmp_path
):
    first, path = press(dock), tmp_path / "town.qgz"
    press(dock)
    reopen(project, path)
    first, second = dock.plans.entries
    project.removeMapLayers([*first.layer_ids.values(), second.layer_ids["assignments"]])
    dock.show_plan(first)
    assert "not saved with the project" in dock.results.hint.text()
    reopen(project, path)
    assert ([each.title for each in dock.plans.entries], len(attached(path))) == (["Plan 2"], 3)
    entry = press(dock, "add_to_map")
    assert entry.layer("assignments").featureCount() == len(DEMAND)
    assert len(project.layerTreeRoot().findGroup("Plan 2").children()) == 3
    project.removeMapLayers(list(entry.layer_ids.values()))
    reopen(project, path)
    assert (attached(path), project.readEntry(*ENTRY)[0]) == ([], "")


def test_a_cancelled_plan_is_saved_once_it_is_on_the_map(dock, project, tmp_path):
    start_endless(dock)
    summary = press(dock, "cancel").summary
    press(dock, "add_to_map")
    reopen(project, tmp_path / "town.qgz")
    assert dock.results.entry.summary == summary


def test_a_filter_and_a_column_of_notes_cost_nothing(dock, project, tmp_path):
    entry = press(dock)
    centers = entry.layer("centers")
    centers.startEditing()
    centers.addAttribute(new_field("fid", QVariant.String))
    centers.changeAttributeValue(1, centers.fields().indexOf("fid"), "ask the owner")
    assert centers.commitChanges()
    centers.addExpressionField("load * 2", new_field("twice", QVariant.Double))
    assert centers.setSubsetString("center_id = 1")
    assert entry.layer("assignments").setSubsetString("$length > 500")
    reopen(project, tmp_path / "town.qgz")
    again = dock.results.entry
    assert rows(again.layer("centers"), "center_id", "fid") == [(1, "ask the owner")]
    assert again.layer("centers").fields().names().count("twice") == 1
    assert again.layer("assignments").featureCount() > 0
    assert not again.is_edited
    path = export(dock, tmp_path / "plan.gpkg")
    assert read_saved(path).summary == entry.summary
    assert "ask the owner" in contents(path)["centers"][2][0]
    assert press(dock, "recost").summary["n_centers"] == entry.summary["n_centers"]
    assert again.layer("centers") is not None, "the notes would have been lost"


def test_plans_outlast_the_plugin_and_edits_made_without_it_are_found(
    dock, project, restart, tmp_path
):
    first, second, path = press(dock), press(dock), tmp_path / "town.qgz"
    ids, count = (
        (first.layer_ids["centers"], second.layer_ids["centers"]),
        first.summary["n_centers"],
    )
    delete_a_center(first, commit=False)

    def without():
        reopen(project, path)
        assert [project.mapLayer(each).featureCount() for each in ids] == [count - 1, count]
        centers = project.mapLayer(ids[1])
        centers.startEditing()
        centers.translateFeature(1, 300, 0)
        assert centers.commitChanges()
        reopen(project, path)

    dock = restart(without)
    assert [each.edited for each in dock.plans.entries] == [{"centers"}] * 2
    assert press(dock, "recost").summary["total_cost"] != second.summary["total_cost"]


def test_reloading_the_plugin_keeps_a_plan_of_an_unsaved_project(dock, restart, tmp_path):
    press(dock)
    before = contents(export(dock, tmp_path / "before.gpkg"))
    assert contents(export(restart(lambda: None), tmp_path / "after.gpkg")) == before


def test_a_stored_layer_whose_crs_is_not_made_out_gets_the_plans(dock, project, tmp_path):
    press(dock)
    reopen(project, tmp_path / "town.qgz")
    tables = dock.results.entry.tables
    bare = write_layer(tmp_path / "bare.gpkg", layer="centers", crs=None)
    tables.held.pop("centers", None)
    tables.files["centers"] = bare
    assert not QgsVectorLayer(bare).crs().authid()
    assert tables["centers"].crs.authid == dock.form.layers()["points"].crs().authid() != ""


def test_without_its_inputs_a_plan_names_them_and_does_the_rest(plugin, project, work, tmp_path):
    dock = plugin.dock
    summary = press(dock).summary
    assert project.write(str(work / "town.qgz"))
    project.clear()
    (work / "cost.tif").unlink()
    project.read(str(work / "town.qgz"))
    message = refusal(dock, "recost")
    assert f"gone: Setup-cost raster ({work / 'cost.tif'})" in message
    assert "Delivery points" not in message
    assert read_saved(export(dock, tmp_path / "plan.gpkg")).summary == summary
    dock.files.report(tmp_path / "plan.html")
    finish(dock)
    assert "no raster" in dock.bar.notice.text()
    assert len(Page((tmp_path / "plan.html").read_text(encoding="utf-8")).pictures) == 3


def test_a_reopened_plan_is_recosted_on_its_own_points_or_says_so(plugin, project, work):
    dock, points = plugin.dock, plugin.dock.form.layers()["points"]
    points.selectByIds([7, 2, 3, 11])
    dock.form.selected_only["points"].setChecked(True)
    cost = press(dock).summary["total_cost"]
    reopen(project, work / "town.qgz")
    assert press(dock, "recost").summary["total_cost"] == pytest.approx(cost)
    assert "cannot be compared" not in dock.results.warnings.text()
    reopen(project, work / "town.qgz")
    points = dock.form.layers()["points"]
    points.startEditing()
    points.changeAttributeValue(7, points.fields().indexOf("demand"), 50)
    press(dock, "recost")
    assert "cannot be compared" in dock.results.warnings.text()


def test_a_scratch_layer_that_came_back_empty_is_named_as_gone(dock, project, layers, tmp_path):
    scratch = project.addMapLayer(layers["points"].materialize(QgsFeatureRequest()))
    dock.form.update_values({"points": scratch})
    press(dock)
    reopen(project, tmp_path / "town.qgz")
    assert "gone: Delivery points (homes)" in refusal(dock, "recost")


def test_a_recost_after_reopening_keeps_the_centers_numbers_and_the_users_style(
    dock, project, tmp_path
):
    entry = press(dock)
    centers, count = entry.layer("centers"), entry.summary["n_centers"]
    entry.layer("assignments").setRenderer(QgsNullSymbolRenderer())
    centers.startEditing()
    centers.translateFeature(count, 20, 0)
    assert centers.addFeature(centers.getFeature(1))
    reopen(project, tmp_path / "town.qgz")
    entry = dock.results.entry
    assert rows(entry.layer("centers"), "center_id") == [(n % count + 1,) for n in range(count + 1)]
    press(dock, "recost")
    assert entry.layer("assignments").renderer().type() == "nullSymbol"


def test_recurring_sites_are_kept_too(dock, project, tmp_path):
    dock.what_if.sweep_form.update_values({"values": "2"})
    press(dock, "sweep")
    click(dock, "recurring")
    reopen(project, tmp_path / "town.qgz")
    assert project.mapLayersByName("Recurring sites")[0].featureCount() == 2


def test_a_qgs_file_copied_alone_says_what_it_lacks_and_can_be_mended(dock, project, tmp_path):
    summary, path = press(dock).summary, tmp_path / "town.qgs"
    assert project.write(str(path))
    project.clear()
    aside = (tmp_path / "town_attachments.zip").rename(tmp_path / "aside")
    project.read(str(path))
    assert "_attachments.zip" in dock.bar.notice.text()
    assert project.write()
    project.clear()
    aside.replace(tmp_path / "town_attachments.zip")
    assert project.read(str(path))
    assert dock.results.entry.summary == summary


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": VERSION + 1}, "newer DepotSiter"),
        ({"files": 3}, "damaged"),
    ],
)
def test_a_record_that_cannot_be_read_is_reported_and_kept(
    dock, project, restart, tmp_path, change, words
):
    def without():
        (record,) = json.loads(project.readEntry(*ENTRY)[0])
        project.writeEntry(*ENTRY, json.dumps([{**record, **change}]))

    press(dock)
    dock = restart(without)
    assert words in dock.bar.notice.text()
    stored = json.loads(project.readEntry(*ENTRY)[0])
    press(dock)
    reopen(project, tmp_path / "town.qgz")
    assert json.loads(project.readEntry(*ENTRY)[0])[:1] == stored
    assert [each.title for each in dock.plans.entries] == ["Plan 2"]
    lines = [project.mapLayersByName(f"Assignments (Plan {n})")[0] for n in (1, 2)]
    assert [each.featureCount() for each in lines] == [20, 20]


def test_a_damaged_layer_in_a_project_is_called_damaged(dock, project, tmp_path):
    count = press(dock).summary["n_centers"]
    whole = tmp_path / "town.qgz"
    assert project.write(str(whole))
    with zipfile.ZipFile(whole) as old, zipfile.ZipFile(tmp_path / "cut.qgz", "w") as new:
        for name in old.namelist():
            data = old.read(name)
            new.writestr(name, data[:9000] if b'TABLE "assignments"' in data else data)
    project.read(str(tmp_path / "cut.qgz"))
    assert "'Assignments (Plan 1)' of 'Plan 1' is damaged" in dock.bar.notice.text()
    assert dock.iface.messages.items()
    assert press(dock, "recost").summary["n_centers"] == count
    assert not dock.iface.messages.items() and not dock.bar.notice.isVisible()


def test_a_plan_that_cannot_be_stored_says_so_and_keeps_the_project_unsaved(
    plugin, dock, project, tmp_path, monkeypatch
):
    press(dock)
    monkeypatch.setattr(project, "createAttachedFile", lambda name: str(tmp_path / "no" / name))
    project.write(str(tmp_path / "town.qgz"))
    assert "could not be saved in the project" in plugin.iface.messages.currentItem().text()
    wait(project.isDirty, 2)


def test_a_project_of_the_first_release_has_its_settings_and_owns_up(plugin, project, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "released", tmp_path / "moved")
    assert project.read(str(folder / "project.qgz"))
    dock = plugin.dock
    assert dock.form.values() == {
        "raster": str(folder / "inputs/cost.tif"),
        "points": str(folder / "inputs/homes.geojson"),
        "demand_field": "demand",
        "transport_weight": "2",
        "setup_weight": "0.5",
        "metric": "euclidean",
        "evaluations": "150",
        "service_areas": True,
    }
    assert "the layers of 'Plan 1' are empty" in plugin.iface.messages.currentItem().text()
    assert (dock.plans.entries, dock.bar.error) == ([], None)
    assert press(dock).title == "Plan 2"
