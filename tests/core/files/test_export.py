"""What is saved can be read back by GDAL."""

import csv
import json
from dataclasses import replace

import numpy as np
import pandas
import pytest
from exports import LAYERS, SUFFIXES, query, read_back
from readers import Reader
from shapely.geometry import MultiPolygon, box
from town import CRS, DEMAND, XY, moved, point_dicts, write_geojson, write_layer

from depotsiter.core import InputError, read_saved
from depotsiter.core.files.export import save_plan, save_tables
from depotsiter.core.geodata.records import Field
from depotsiter.core.output.table import Table


@pytest.mark.parametrize("suffix", SUFFIXES[:3])
@pytest.mark.parametrize("crs", [CRS, "EPSG:4326", "+proj=tmerc +lon_0=15.2 +datum=WGS84"])
def test_layers_read_back_exactly(reader, tmp_path, suffix, crs):
    plan = reader.quick_plan(
        points=write_layer(tmp_path / "p.gpkg", moved(XY, crs), crs, demand=DEMAND)
    )
    path = tmp_path / f"plan{suffix}"
    save_plan(plan, path)
    for name in LAYERS:
        frame, table = read_back(path, name), plan.tables[name]
        assert [each.wkb for each in frame.geometry] == list(table.wkb)
        for field in table.fields:
            values = [None if pandas.isna(each) else each for each in frame[field.name]]
            # GDAL's GeoJSON may leave out the digits after the 14th.
            digits = 1e-9 if suffix == ".geojson" else 1e-12
            assert values == pytest.approx(list(field.values), abs=digits)
    on_map = read_back(path, "delivery_points").to_crs(CRS).geometry
    assert np.column_stack([on_map.x, on_map.y]) == pytest.approx(XY, abs=1e-3)


@pytest.mark.parametrize("suffix", SUFFIXES[:3])
def test_polygons_nulls_and_any_text_survive(reader, tmp_path, suffix):
    x, y = XY[0]
    yard = box(x, y, x + 90, y + 90).difference(box(x + 9, y + 9, x + 30, y + 30))
    shapes = [
        yard,
        MultiPolygon([box(x - 50, y, x - 10, y + 9), box(x - 99, y, x - 60, y + 9)]),
        None,
    ]
    fields = {
        '名 "a"': ["大阪, 'x'\"", None, "é"],
        "a_long_name_1": [1.5, None, 1e-7],
        "a_long_name_2": [2**40, 0, -1],
    }
    points = write_layer(tmp_path / "p.gpkg", shapes, **fields)
    save_plan(reader.quick_plan(points=points, demand_field=None), tmp_path / f"plan{suffix}")
    frame = read_back(tmp_path / f"plan{suffix}", "delivery_points")
    assert frame.geometry[0].equals(yard) and frame.geometry[1].equals(shapes[1])
    assert frame.geometry.isna().tolist() == [False, False, True]
    theirs = frame.iloc[:, 1:4].astype(object)
    assert theirs.where(theirs.notna(), None).T.values.tolist() == list(fields.values())
    assert theirs.columns[0] == '名 "a"'


def test_dates_and_truth_values_survive(reader, tmp_path):
    fields = {
        "day": ["2024-02-29", None],
        "at": ["2024-02-29T08:30:00", None],
        "open": [True, None],
    }
    points = write_geojson(tmp_path / "p.geojson", point_dicts(XY[:2]), **fields)
    path = tmp_path / "plan.gpkg"
    save_plan(reader.quick_plan(points=points, demand_field=None), path)
    types = [column[2] for column in query(path, "PRAGMA table_info(delivery_points)")]
    assert types[2:4] == ["DATE", "DATETIME"]
    rows = query(path, "SELECT day, substr(at, 1, 19), open FROM delivery_points")
    assert rows == [("2024-02-29", "2024-02-29T08:30:00", 1), (None, None, None)]


def test_the_geopackage_meets_the_standard_and_holds_styles(plan, engine, tmp_path):
    validator = pytest.importorskip("osgeo_utils.samples.validate_gpkg")
    (path,) = save_plan(plan, tmp_path / "plan.gpkg")
    assert validator.check(str(path), abort_at_first_error=False) == []
    styles = query(path, "SELECT f_table_name, useAsDefault, styleQML FROM layer_styles")
    assert [row[:2] for row in styles] == [(name, 1) for name in LAYERS]
    assert all("<renderer-v2" in row[2] for row in styles)


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    texts = ["=1+1", "+SUM(A1)", "@home", "-x", "-1.5", 'a,\n"b"', None]
    table = Table("t", "None", None, None, (Field("=name", "text", texts),))
    (path,) = save_tables([table], tmp_path / "out.csv")
    with path.open(encoding="utf-8-sig", newline="") as file:
        cells = [row[0] for row in csv.reader(file)]
    assert cells == ["'=name", "'=1+1", "'+SUM(A1)", "'@home", "'-x", "-1.5", texts[5], ""]


def test_saved_csv_points_can_be_planned_again(plan, town, tmp_path):
    save_plan(plan, tmp_path / "plan.csv")
    again = Reader(**town).problem(points=str(tmp_path / "plan_delivery_points.csv"))
    assert again.points.xy.tolist() == plan.result.problem.points.xy.tolist()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_summary_and_settings_read_back(plan, tmp_path, suffix):
    files = save_plan(plan, tmp_path / f"plan.v2{suffix}")
    for path in {files[0], files[-1]}:
        saved = read_saved(path)
        assert (saved.summary, saved.settings) == (plan.summary, plan.settings)
        assert (saved.curve, list(saved.layers)) == (plan.result.curve, LAYERS)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_plan_with_odd_fields_is_saved_and_does_not_seem_edited(plan, engine, tmp_path, suffix):
    points = plan.tables["delivery_points"]
    odd = [("key", "int", "Autogenerate"), ("big", "int", 2**70), ("a\0\udcff", "float", np.inf)]
    fields = [Field(name, kind, [value] * len(points)) for name, kind, value in odd]
    points = replace(points, fields=(*fields, *points.fields))
    plan = replace(plan, tables={**plan.tables, "delivery_points": points})
    files = save_plan(plan, tmp_path / f"plan{suffix}", warn=[].append)
    assert read_saved(files[-1]).summary == plan.summary


def test_a_newer_format_or_another_file_is_refused(plan, town, tmp_path):
    (path,) = save_plan(plan, tmp_path / "plan.gpkg")
    query(path, "UPDATE plan_info SET value = value + 1 WHERE name = 'version'")
    with pytest.raises(InputError, match="newer DepotSiter"):
        read_saved(path)
    (tmp_path / "list.json").write_text(json.dumps([1]))
    for other in (town["points"], town["raster"], tmp_path / "list.json"):
        with pytest.raises(InputError, match="holds no DepotSiter plan"):
            read_saved(other)
