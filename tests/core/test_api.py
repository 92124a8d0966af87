"""`from depotsiter.core import solve`, and the demo town."""

import inspect
import pydoc
import runpy
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely.geometry import LineString
from town import CRS, DEMAND, XY, moved
from workbooks import figures_in, read_workbook

from depotsiter import core
from depotsiter.core import (
    InputError,
    NoPlanError,
    OutputError,
    PlanWarning,
    compare,
    read_saved,
    solve,
    sweep,
)
from depotsiter.core.demo import write_demo
from depotsiter.core.demo.town import _east_of_river, make_town
from depotsiter.core.settings import SPECS

QUICK = {"exact_centers": 1, "evaluations": 50}


def test_paths_and_frames_give_the_same_plan(town, tmp_path):
    from_files = solve(**town, **QUICK, output=tmp_path / "plan.gpkg")
    frame = geopandas.read_file(town["points"])
    lon, lat = moved(XY, "EPSG:4326").T
    table = pandas.DataFrame({"lon": lon, "lat": lat, "demand": DEMAND})
    for points in (frame, frame.rename_geometry("place"), table):
        plan = solve(**{**town, "points": points}, **QUICK)
        assert plan.total_cost == pytest.approx(from_files.total_cost)
    assert plan.centers.crs == "EPSG:4326" and from_files.centers.crs == CRS
    assert from_files.assignments["demand"].tolist() == DEMAND
    assert read_saved(tmp_path / "plan.gpkg").summary == from_files.summary


def test_missing_values_and_odd_columns_in_a_frame(town, tmp_path):
    frame = geopandas.read_file(town["points"]).iloc[:3].set_axis([7, 3, 5])
    frame["demand"] = pandas.array([4, None, 2], dtype="Int64")
    frame["day"] = pandas.to_datetime(["2024-02-29", None, "2024-03-01"])
    frame["kind"] = pandas.Categorical(["shop", None, "home"])
    frame[0] = [[1], {"a": 2}, None]
    with pytest.warns(PlanWarning, match=r"\(id 3\) were left out"):
        plan = solve(**{**town, "points": frame}, **QUICK, output=tmp_path / "plan.gpkg")
    rows = plan.delivery_points
    assert rows["status"].tolist() == ["served", "no_demand", "served"]
    assert rows["center_id"].isna().tolist() == [False, True, False]
    assert plan.assignments["point_id"].tolist() == [7, 5]
    assert plan.tables["delivery_points"].column("0") == ["[1]", '{"a": 2}', None]
    assert plan.tables["delivery_points"].column("kind") == ["shop", None, "home"]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"demand_feild": "x"}, "Did you mean 'demand_field'"),
        ({"setup_base": float("nan")}, "--setup-base"),
        ({"raster": np.ones((2, 2))}, "must be a path"),
    ],
)
def test_bad_keywords_are_refused_by_name(town, keywords, words):
    with pytest.raises(InputError, match=words):
        solve(**{**town, **keywords})


def test_an_output_that_is_an_input_is_refused(town):
    with pytest.raises(OutputError, match="is an input"):
        solve(**town, output=town["points"], overwrite=True)


def test_a_report_is_written_on_request(town, tmp_path):
    plan = solve(**town, **QUICK, report=tmp_path / "plan.html")
    assert plan.summary["n_centers"] == 1 and "homes.gpkg" in (tmp_path / "plan.html").read_text(
        "utf-8"
    )


def test_what_a_format_changes_is_a_warning(town, tmp_path):
    frame = geopandas.read_file(town["points"]).assign(essay="a" * 300)
    plan = solve(**{**town, "points": frame}, **QUICK)
    with pytest.warns(PlanWarning, match="'essay' has text of over 254 bytes") as caught:
        plan.save(tmp_path / "plan.shp")
    assert caught[0].filename == __file__


@pytest.mark.parametrize("name", ["solve", "evaluate", "suggest", "sweep", "compare"])
def test_every_setting_is_a_listed_keyword(name):
    function = getattr(core, name)
    parameters = inspect.signature(function).parameters
    assert {key: parameters[key].default for key in SPECS} == core.Settings().to_dict()
    assert parameters["max_load"].annotation == "float | None" and "settings" not in parameters
    assert ("vary" in parameters, "runs" in parameters) == (name == "sweep", name == "compare")
    assert "demand_field: How much each point needs" in pydoc.render_doc(function)
    assert name in dir(core)


def test_the_typed_keywords_are_current():
    made = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "make_keywords.py"))
    assert made["FILE"].read_text(encoding="utf-8") == made["source"](), "run: make settings"


def test_a_sweep_gives_frames_and_plans_and_goes_on(town, tmp_path):
    points = geopandas.read_file(town["points"])
    given = {**town, "points": points, "evaluations": 50, "max_load": sum(DEMAND) - 1}
    with pytest.warns(PlanWarning, match="Scenario 1"):
        first = sweep(**given, values=[1, 2], output=tmp_path)
        more = sweep(**given, values=np.arange(1, 4), output=tmp_path)
    assert more.table["n_centers"].tolist()[1:] == [2, 3] and more.summary["vary"] == "centers"
    assert more.table["seconds"][1] == first.table["seconds"][1]
    assert more.plan(3).centers["total"].sum() == pytest.approx(more.table["total_cost"][2])
    assert more.recurring_sites["n_plans"].sum() == 5 and tmp_path / "centers_3.gpkg" in more.files
    with pytest.raises(NoPlanError):
        more.plan(1)
    with pytest.raises(InputError, match="no scenario 0"):
        more.plan(0)


def test_a_comparison_has_a_row_for_each_run(town, tmp_path):
    small = {"evaluations": 100, "max_centers": 2, "reference_time": 0}
    study = compare(**town, **small, solvers=["de"], runs=2, output=tmp_path)
    assert study.table["encoding"].tolist() == ["tes", "rpk"] * 2 and study.summary["n_runs"] == 4


def test_workers_that_must_read_a_frame_again_are_refused(town, tmp_path):
    ends = XY.min(axis=0), XY.max(axis=0)
    roads = geopandas.GeoDataFrame(geometry=[LineString(ends)], crs=CRS)
    with pytest.raises(InputError, match="'roads' must be a file"):
        sweep(**town, roads=roads, values=[1, 2], workers=2, output=tmp_path)


def test_the_demo_reads_back_and_needs_no_warning(reader, tmp_path):
    settings, town = write_demo(tmp_path / "demo"), make_town()
    with rasterio.open(settings.raster) as raster:
        assert (raster.crs.to_epsg(), raster.res, raster.nodata) == (32626, (30, 30), -9999)
    problem = reader.problem(**settings.to_dict())
    assert np.allclose(problem.grid.minima, np.nan_to_num(town.cost, nan=np.inf))
    assert (len(problem.points), problem.warnings) == (3000, ())
    assert np.isfinite(problem.grid.values_at(problem.points.xy)).mean() > 0.99


def test_the_demo_s_streets_hang_together_by_one_bridge():
    streets = make_town().streets
    nodes, ends = np.unique(streets.reshape(-1, 2), axis=0, return_inverse=True)
    links = coo_matrix((np.ones(len(streets)), tuple(ends.reshape(-1, 2).T)), (len(nodes),) * 2)
    assert connected_components(links, directed=False)[0] == 1
    east = _east_of_river(streets) > 0
    assert (east[:, 0] != east[:, 1]).sum() == 1 and 0.3 < east.mean() < 0.7


def test_an_edited_demo_is_kept(tmp_path):
    raster = tmp_path / write_demo(tmp_path).raster
    raster.write_bytes(b"edited")
    write_demo(tmp_path)
    assert raster.read_bytes() == b"edited"
    write_demo(tmp_path, overwrite=True)
    assert raster.read_bytes().startswith(b"II*")


def test_a_workbook_with_a_title(town, tmp_path):
    plan = solve(**town, evaluations=20, workbook=tmp_path / "a.xlsx", title="Spring")
    figures = figures_in(read_workbook(tmp_path / "a.xlsx"))
    assert (figures["Plan"], figures["total_cost"]) == ("Spring", plan.total_cost)
