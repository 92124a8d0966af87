"""`from depotsiter.core import solve`, and the demo town."""

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from town import CRS, DEMAND, XY, moved

from depotsiter.core import InputError, OutputError, PlanWarning, read_saved, solve
from depotsiter.core.demo import write_demo
from depotsiter.core.demo.town import _east_of_river, make_town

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
