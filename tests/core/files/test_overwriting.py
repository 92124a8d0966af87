"""What was there before a save is never lost."""

import os
import resource
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas
import pytest
from exports import LAYERS, SUFFIXES, query, read_back
from readers import Reader
from town import DEMAND, XY, write_layer

from depotsiter.core import Feedback, OutputError, read_saved
from depotsiter.core.errors import CancelledError
from depotsiter.core.files.export import OutputExistsError, require_target, save_plan
from depotsiter.core.files.read.ogr import list_layers


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_nothing_is_overwritten_unasked(plan, tmp_path, suffix):
    path = tmp_path / f"plan{suffix}"
    save_plan(plan, path)[0].write_bytes(b"mine")
    before = contents(tmp_path)
    with pytest.raises(OutputExistsError):
        save_plan(plan, path)
    assert contents(tmp_path) == before
    save_plan(plan, path, overwrite=True)
    assert len(read_back(path, "centers")) == 2
    assert sorted(os.listdir(tmp_path)) == sorted(before)


def test_an_input_is_never_overwritten(reader, tmp_path):
    for name, output in (
        ("in.gpkg", "in.gpkg"),
        ("x_delivery_points.shp", "x.shp"),
        ("to.gpkg", "link.gpkg"),
    ):
        plan = reader.quick_plan(points=write_layer(tmp_path / name, demand=DEMAND))
        if output == "link.gpkg":
            (tmp_path / output).symlink_to(name)
        with pytest.raises(OutputError, match="is an input"):
            save_plan(plan, tmp_path / output, overwrite=True)
        assert len(geopandas.read_file(tmp_path / name)) == 20


@pytest.mark.parametrize("journal", ["delete", "wal"])
def test_other_layers_are_kept_and_an_earlier_plan_goes(plan, town, tmp_path, journal):
    path = Path(write_layer(tmp_path / "project.gpkg", layer="parks", name=["a"] * 20))
    write_layer(path, XY[:5], layer="Centers", center_id=[1] * 5, color_id=[1] * 5)
    save_plan(Reader(**town).quick_plan(service_areas=True), path, overwrite=True)
    assert "service_areas" in list_layers(str(path))
    with closing(sqlite3.connect(path)) as viewer:
        viewer.execute(f"PRAGMA journal_mode = {journal}")
        with viewer:
            viewer.execute("CREATE TABLE notes AS SELECT 'unsaved until now' AS text")
        save_plan(plan, path, overwrite=True)
    assert set(list_layers(str(path))) - {"notes"} == {
        "parks",
        *LAYERS,
        "plan_info",
        "layer_styles",
    }
    assert (len(read_back(path, "parks")), len(read_back(path, "centers"))) == (20, 2)
    assert query(path, "SELECT * FROM notes") == [("unsaved until now",)]
    assert query(path, "SELECT count(*) FROM layer_styles") == [(3,)]
    assert query(path, "SELECT name FROM sqlite_master WHERE name LIKE '%service_areas%'") == []


def test_a_layer_or_style_of_the_users_own_is_never_replaced(plan, town, tmp_path):
    path = Path(write_layer(tmp_path / "today.gpkg", XY[:5], layer="Centers"))
    with pytest.raises(OutputError, match="'centers' that is no part of a plan"):
        require_target(path, overwrite=True)
    path = Path(write_layer(tmp_path / "zones.gpkg", XY[:5], layer="service_areas"))
    save_plan(plan, path, overwrite=True)
    with pytest.raises(OutputError, match="'service_areas' that is no part of a plan"):
        save_plan(Reader(**town).quick_plan(service_areas=True), path, overwrite=True)
    assert len(read_back(path, "service_areas")) == 5
    query(path, "UPDATE layer_styles SET description = 'Mine' WHERE f_table_name = 'centers'")
    save_plan(plan, path, overwrite=True)
    styles = "SELECT description, useAsDefault FROM layer_styles WHERE f_table_name = 'centers'"
    assert query(path, styles) == [("Mine", 0), ("Made by DepotSiter", 1)]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_an_update_that_is_killed_is_undone(plan, town, tmp_path):
    (path,) = save_plan(plan, tmp_path / "plan.gpkg")
    other = Reader(**town).quick_plan(transport_weight=9)

    def kill(progress):
        if progress.stage.startswith("Updating") and progress.fraction > 0.5:
            os.kill(os.getpid(), signal.SIGKILL)

    child = os.fork()
    if not child:
        try:
            save_plan(other, path, True, Feedback(kill))
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    assert read_saved(path).summary == plan.summary


def test_an_update_that_is_cut_short_changes_nothing(plan, town, tmp_path):
    (path,) = save_plan(plan, tmp_path / "plan.gpkg")
    before, steps = contents(tmp_path), []
    feedback = Feedback(
        lambda progress: steps.append(progress.stage), lambda: steps.count("Updating plan.gpkg") > 2
    )
    with pytest.raises(CancelledError):
        save_plan(Reader(**town).quick_plan(transport_weight=9), path, True, feedback)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("editing", ["before", "after"])
def test_a_layer_that_qgis_has_loaded_can_still_be_edited(plan, request, tmp_path, editing):
    pytest.importorskip("pytest_qgis")
    from qgis.core import QgsVectorLayer

    request.getfixturevalue("qgis_app")
    path = Path(write_layer(tmp_path / "project.gpkg", layer="parks", name=["a"] * 20))
    parks, file = QgsVectorLayer(f"{path}|layername=parks"), path.stat().st_ino
    assert len(list(parks.getFeatures())) == 20
    parks.saveStyleToDatabase("Mine", "", True, "")
    if editing == "after":
        save_plan(plan, path, overwrite=True)
    assert parks.startEditing() and parks.changeAttributeValue(3, 1, "edited")
    if editing == "before":
        save_plan(plan, path, overwrite=True)
    assert parks.commitChanges()
    centers = QgsVectorLayer(f"{path}|layername=centers")
    assert (centers.featureCount(), centers.renderer().type()) == (2, "categorizedSymbol")
    del parks, centers
    assert path.stat().st_ino == file
    assert query(path, "SELECT fid FROM parks WHERE name = 'edited'") == [(3,)]


def test_files_are_made_in_a_folder_with_the_usual_permissions(plan, tmp_path):
    """On Windows a file keeps the access list of the folder that it was made in."""
    (tmp_path / "usual").mkdir()
    modes = set()

    def look(progress):
        modes.update(each.stat().st_mode for each in tmp_path.glob(".depotsiter-*"))

    save_plan(plan, tmp_path / "plan.gpkg", feedback=Feedback(look))
    assert modes == {(tmp_path / "usual").stat().st_mode}


def test_a_folder_that_only_seems_writable_is_refused_at_once(tmp_path, monkeypatch):
    tries = []

    def as_on_windows(folder, *_):
        tries.append(folder)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(Path, "mkdir", as_on_windows)
    with pytest.raises(OutputError, match="no permission"):
        require_target(tmp_path / "plan.shp")
    assert len(tries) == 1


def test_a_locked_geopackage_stays_as_it_is(plan, tmp_path, monkeypatch):
    monkeypatch.setattr("depotsiter.core.files.geopackage._LOCK_WAIT_S", 0.01)
    (path,) = save_plan(plan, tmp_path / "plan.gpkg")
    before = contents(tmp_path)
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.execute("BEGIN IMMEDIATE")
        with pytest.raises(OutputError, match="locked"):
            save_plan(plan, path, overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_full_disk_leaves_the_old_files(plan, engine, tmp_path, suffix):
    path = tmp_path / f"plan{suffix}"
    save_plan(plan, path)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OutputError, match="What was there is unchanged"):
            save_plan(plan, path, overwrite=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before and len(os.listdir(tmp_path)) == len(before)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_kill_or_a_cancel_leaves_the_old_files(plan, tmp_path, suffix):
    path = tmp_path / f"plan{suffix}"
    save_plan(plan, path)
    before, stages = contents(tmp_path), []

    def halfway():
        return "Writing assignments" in stages

    def note(progress):
        stages.append(progress.stage)

    child = os.fork()
    if not child:
        try:
            save_plan(
                plan,
                path,
                True,
                Feedback(note, lambda: halfway() and os.kill(os.getpid(), signal.SIGKILL)),
            )
        finally:
            os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    with pytest.raises(CancelledError):
        save_plan(plan, path, True, Feedback(note, halfway))
    assert contents(tmp_path) == before


def test_one_locked_file_of_a_set_puts_the_others_back(plan, town, tmp_path, monkeypatch):
    save_plan(plan, tmp_path / "plan.shp")
    before, move = contents(tmp_path), os.replace

    def as_on_windows(source, target):
        if Path(target).name == "plan_centers.shp":
            raise PermissionError(13, "The file is in use")
        move(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(OutputError, match="in use"):
        save_plan(Reader(**town).quick_plan(transport_weight=9), tmp_path / "plan.shp", True)
    assert contents(tmp_path) == before


def test_the_log_of_a_deleted_geopackage_is_not_played_into_the_new_one(plan, tmp_path):
    path, log = tmp_path / "plan.gpkg", tmp_path / "plan.gpkg-wal"
    with closing(sqlite3.connect(path)) as viewer:
        viewer.executescript("PRAGMA journal_mode = wal; CREATE TABLE notes (text)")
        left_behind = log.read_bytes()
    path.unlink()
    log.write_bytes(left_behind)
    save_plan(plan, path)
    assert query(path, "SELECT count(*) FROM centers") == [(2,)]


def test_an_index_of_an_old_shapefile_goes(plan, tmp_path):
    (tmp_path / "plan_centers.qix").write_bytes(b"old")
    save_plan(plan, tmp_path / "plan.shp", overwrite=True)
    assert not (tmp_path / "plan_centers.qix").exists()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("plan.kml", "must end in"),
        ("no/plan.gpkg", "does not exist"),
        ("x" * 300 + ".gpkg", "too long"),
    ],
)
def test_a_bad_target_is_refused(plan, tmp_path, name, words):
    with pytest.raises(OutputError, match=words):
        save_plan(plan, tmp_path / name)
