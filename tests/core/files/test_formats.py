"""Through each binding of GDAL, files meet their specification and keep every value, or say not."""

import json
import math
import re
import sqlite3
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from exports import query
from shapely import wkt
from shapely.wkb import dumps
from town import CRS

from depotsiter.core import Feedback, OutputError
from depotsiter.core.errors import CancelledError
from depotsiter.core.files.export import save_tables
from depotsiter.core.files.read.crs import find_crs
from depotsiter.core.files.write import engines
from depotsiter.core.files.write.geotiff import geotiff
from depotsiter.core.geodata import wkb
from depotsiter.core.geodata.records import Field
from depotsiter.core.output.table import Table

gdal = pytest.importorskip("osgeo.gdal")
validator = pytest.importorskip("osgeo_utils.samples.validate_gpkg")

SUFFIXES = [".gpkg", ".geojson", ".shp"]
CLOCKWISE = "POLYGON ((0 0, 0 9, 9 9, 9 0, 0 0), (1 1, 2 1, 2 2, 1 1))"


def layer(*fields, shapes=None, crs=CRS, name="t"):
    fields = tuple(Field(*each) for each in fields) or (Field("n", "int", [1] * len(shapes)),)
    blobs = wkb.points(np.ones((len(fields[0].values), 2)))
    if shapes:
        blobs = [wkt.loads(each).wkb if isinstance(each, str) else each for each in shapes]
    return Table(name, wkb.type_name(blobs), find_crs(crs), blobs, fields)


def save(table, path, **more):
    """The file, and what was said about it. A GeoPackage must be valid."""
    said = []
    (file,) = save_tables([table], path, True, warn=said.append, **more)
    if file.suffix == ".gpkg":
        assert validator.check(str(file), abort_at_first_error=False) == []
    return file, " ".join(said)


def read(file, name=None):
    """The columns by name, with the geometry as ISO WKT under None, and the CRS."""
    options = ["ENCODING=UTF-8"] * (file.suffix == ".shp")
    source = gdal.OpenEx(str(file), gdal.OF_VECTOR, open_options=options)
    rows = source.GetLayer(name or 0)
    names = [field.name for field in rows.schema]
    columns = {name: [row.GetField(at) for row in rows] for at, name in enumerate(names)}
    columns[None] = [row.geometry() and row.geometry().ExportToIsoWkt() for row in rows]
    crs = rows.GetSpatialRef()
    return columns, crs and crs.ExportToProj4()


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_values_of_every_type_are_kept(engine, tmp_path, suffix):
    fields = [
        ("cell", "int", [617700169958293503, None, -(2**53) - 1]),
        ("real", "float", [1e20, None, 0.00001]),
        ("open", "bool", [True, None, False]),
        ("day", "date", ["2024-02-29", None, "1850-01-01"]),
        ("text", "text", ["大阪, 'x'\"", None, "007"]),
        ("nothing", "int", [None] * 3),
    ]
    file, said = save(layer(*fields), tmp_path / f"a{suffix}")
    columns = read(file)[0]
    columns["day"] = [each and each.replace("/", "-") for each in columns["day"]]
    assert [columns[name] for name, _, _ in fields] == [values for _, _, values in fields]
    assert said == ""


def test_a_geopackage_keeps_types_zones_and_bytes(engine, tmp_path):
    moments = ["2024-02-29T08:30:00.250+05:45", "2024-02-29 08:30Z", None]
    fields = [("at", "datetime", moments), ("open", "bool", [True] * 3)]
    fields += [("raw", "binary", [b"\0\xff", None, b"a"]), ("far", "float", [math.inf, 1, None])]
    file, said = save(layer(*fields), tmp_path / "a.gpkg")
    at, _, raw, far = zip(*query(file, "SELECT at, open, raw, far FROM t"))
    assert [each and each.replace(".000", "") for each in at] == [
        moments[0],
        "2024-02-29T08:30:00Z",
        None,
    ]
    assert [row[2] for row in query(file, "PRAGMA table_info(t)")][2:4] == ["DATETIME", "BOOLEAN"]
    assert far == (math.inf, 1, None)
    if engine == "pyogrio":
        assert raw == ("00ff", None, "61") and "'raw' is saved as hexadecimal" in said
    else:
        assert raw == (b"\0\xff", None, b"a") and said == ""


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_odd_values_are_saved_as_text_and_that_is_said(engine, tmp_path, suffix):
    fields = [
        ("key", "int", [1, "Autogenerate"]),
        ("huge", "int", [2**70, None]),
        ("real", "float", [1.5, [2]]),
        ("day", "date", ["2024-02-30", "x"]),
        ("at", "datetime", ["noon", None]),
        ("text", "text", ["a\0b\udcff", 7]),
    ]
    file, said = save(layer(*fields), tmp_path / f"a{suffix}")
    columns = read(file)[0]
    if suffix == ".geojson":
        rows = [each["properties"] for each in json.loads(file.read_text())["features"]]
        columns = {name: [row[name] for row in rows] for name in rows[0]}
    assert columns["key"] == ["1", "Autogenerate"] and columns["huge"] == [str(2**70), None]
    assert columns["day"] == ["2024-02-30", "x"] and columns["at"] == ["noon", None]
    assert columns["text"] == ["a?b?", "7"] and columns["real"][0] == "1.5"
    assert all(f"'{name}'" in said for name in ("key", "huge", "real", "text"))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_odd_names_keep_their_columns_apart(engine, tmp_path, suffix):
    names = ["", "FID", "geom", "geometry", "id", "a", "A", "a ", 'q"{0}', "n\0", "\udcff", "a:b"]
    names += ["a_b", "select", "x" * 300, "x" * 301, "é" * 9, " ", "type", "a.b", "l\nf", "%s"]
    fields = [(name, "int", [at]) for at, name in enumerate(names)]
    columns = read(save(layer(*fields), tmp_path / f"a{suffix}")[0])[0]
    assert [int(each[0]) for each in list(columns.values())[: len(names)]] == [*range(len(names))]


def test_a_shapefile_has_plain_numbers_and_an_esri_prj(engine, tmp_path):
    fields = [
        ("a_long_name_1", "float", [1e-7, 1.5e17]),
        ("a_long_name_2", "float", [1e-30, -math.inf]),
        ("vast", "float", [1e300, 2.5]),
        ("wide", "int", [2**63 - 1, 1]),
        ("essay", "text", ["é" * 200, "a"]),
    ]
    file, said = save(layer(*fields), tmp_path / "a.shp")
    assert list(read(file)[0].items())[:5] == [
        ("a_long_nam", [1e-7, 1.5e17]),
        ("a_long_n_1", [0, None]),
        ("vast", ["1e+300", "2.5"]),
        ("wide", [str(2**63 - 1), "1"]),
        ("essay", ["é" * 127, "a"]),
    ]
    assert re.findall(r"'(\w+)'", said) == ["a_long_name_2"] * 2 + ["vast", "wide", "essay"]
    assert re.findall(rb"\de[+-]", file.with_suffix(".dbf").read_bytes()) == [b"1e+"]
    assert file.with_suffix(".prj").read_text().startswith('PROJCS["WGS_1984_UTM_Zone_')


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("shape", ["POINT Z (1 2 3)", "LINESTRING Z (1 2 3,4 5 6)"])
def test_heights_are_kept(engine, tmp_path, suffix, shape):
    file, _ = save(layer(shapes=[shape, None]), tmp_path / f"a{suffix}")
    assert read(file)[0][None] == [shape, None]


def test_a_csv_point_keeps_its_height(tmp_path):
    file, _ = save(layer(shapes=["POINT Z (1 2 3)"]), tmp_path / "a.csv")
    assert file.read_text("utf-8-sig").split() == ["n,x,y,z", "1,1.0,2.0,3.0"]


def test_a_geopackage_has_iso_wkb_and_a_spatial_index(engine, tmp_path):
    empty_point = struct.pack("<BI2d", 1, 1, math.nan, math.nan)
    shapes = ["POINT Z (1 2 3)", "POINT (4 5)", empty_point, b"\1\1"]
    file, _ = save(layer(shapes=shapes), tmp_path / "a.gpkg")
    blobs = [blob for (blob,) in query(file, "SELECT geom FROM t")]
    assert blobs[0][8:] == struct.pack("<BI3d", 1, 1001, 1, 2, 3) and blobs[2:] == [None, None]
    assert query(file, "SELECT id, minx FROM rtree_t_geom ORDER BY id") == [(1, 1), (2, 4)]
    mixed = ["POINT Z (1 2 3)", CLOCKWISE, "GEOMETRYCOLLECTION EMPTY"]
    assert read(save(layer(shapes=mixed), file)[0])[0][None][::2] == [mixed[0], None]


def test_qgis_keeps_measures(tmp_path, monkeypatch):
    monkeypatch.setattr(engines, "in_qgis", lambda: True)
    point = struct.pack("<BI4d", 1, 3001, 1, 2, 3, 4)
    for suffix in (".gpkg", ".shp"):
        file, _ = save(layer(shapes=[point]), tmp_path / f"a{suffix}")
        assert read(file)[0][None] == ["POINT ZM (1 2 3 4)"]


@pytest.mark.parametrize(("suffix", "anticlockwise"), [(".geojson", True), (".shp", False)])
def test_rings_wind_as_the_format_says(engine, tmp_path, suffix, anticlockwise):
    shapes = [CLOCKWISE, "POLYGON ((0 0, 9 0, 9 9, 0 0), (5 1, 6 2, 6 1, 5 1))"]
    file, _ = save(layer(shapes=shapes), tmp_path / f"a{suffix}")
    for polygon in map(wkt.loads, read(file)[0][None]):
        assert polygon.exterior.is_ccw == anticlockwise != polygon.interiors[0].is_ccw


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_layer_without_rows_or_crs_is_saved_in_any_folder(engine, tmp_path, suffix):
    folder = tmp_path / "now! #1; a.zip" / "é"
    folder.mkdir(parents=True)
    table = Table("t", "Point", None, [], (Field("n", "int", []),))
    assert read(save(table, folder / f"a{suffix}")[0])[0][None] == []


def test_an_updated_geopackage_stays_valid_with_each_layer_in_its_own_crs(engine, tmp_path):
    path = tmp_path / "a.gpkg"
    systems = {"a": "+proj=tmerc +lon_0=11", "b": "+proj=tmerc +lon_0=12", "c": "EPSG:3857"}
    for name, crs in [*systems.items(), ("b", systems["b"])]:
        table = layer(shapes=["POINT (1 2)", "POINT (50 60)", None], crs=crs, name=name)
        save(table, path, styles={name: "<qgis/>"})
    for name, part in zip(systems, ("+lon_0=11", "+lon_0=12", "+proj=merc")):
        assert part in read(path, name)[1]
    assert query(path, "SELECT count(*) FROM gpkg_spatial_ref_sys") == [(6,)]
    assert query(path, "SELECT f_table_name FROM layer_styles") == [("a",), ("c",), ("b",)]
    source = gdal.OpenEx(str(path), gdal.OF_UPDATE)
    source.ExecuteSQL("INSERT INTO b (geom) SELECT geom FROM b WHERE fid = 2")
    assert source.GetLayer("b").GetFeatureCount() == 4
    del source
    assert query(path, "SELECT id FROM rtree_b_geom WHERE minx > 9 ORDER BY id") == [(2,), (4,)]


def test_a_geopackage_of_this_gdal_stays_valid(engine, tmp_path):
    path = tmp_path / "a.gpkg"
    newest = ["VERSION=1.4"] * (int(gdal.VersionInfo()) >= 3080000)
    source = gdal.GetDriverByName("GPKG").Create(str(path), 0, 0, 0, 0, newest)
    source.CreateLayer("other", options=["IDENTIFIER=t", "SPATIAL_INDEX=NO"])
    del source
    save(Table("plain", "None", None, None, (Field("n", "int", [1]),)), path)
    assert read(save(layer(shapes=["POINT (1 2)"]), path)[0], "t")[0][None] == ["POINT (1 2)"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_long_layer_reports_progress_and_can_be_cancelled(engine, tmp_path, suffix, monkeypatch):
    for module in ("vector", "delimited"):
        monkeypatch.setattr(f"depotsiter.core.files.write.{module}.STEP_ROWS", 10)
    seen = []
    feedback = Feedback(lambda progress: seen.append(progress.fraction), lambda: len(seen) == 3)
    with pytest.raises(CancelledError):
        save(layer(("n", "int", [1] * 100)), tmp_path / f"a{suffix}", feedback=feedback)
    assert seen == [0, 0.1, 0.2] and not list(tmp_path.iterdir())


def test_what_a_shapefile_cannot_hold_is_refused(tmp_path):
    with pytest.raises(OutputError, match="mixes kinds of geometry"):
        save(layer(shapes=["POINT (1 2)", CLOCKWISE]), tmp_path / "a.shp")


@pytest.mark.parametrize("in_qgis", [False, True])
def test_a_geotiff_reads_back(in_qgis, monkeypatch):
    monkeypatch.setattr(engines, "in_qgis", lambda: in_qgis)
    image = geotiff(np.array([[1, 2, np.nan], [4, 5, 6.5]]), 500, 900, 30, 32626)
    with rasterio.MemoryFile(image) as memory, memory.open() as file:
        assert file.read(1, masked=True).tolist() == [[1, 2, None], [4, 5, 6.5]]
        assert (file.crs.to_epsg(), tuple(file.bounds)) == (32626, (500, 840, 590, 900))


def test_in_qgis_writing_imports_no_package_with_a_gdal_of_its_own(tmp_path):
    pytest.importorskip("qgis.core")
    (tmp_path / "depotsiter").symlink_to(Path(__file__).parents[3])
    script = (
        "import sys, qgis.core; from depotsiter.core.demo import write_demo; write_demo('town');"
        "print(*{'rasterio', 'geopandas', 'pandas', 'pyproj', 'fiona', 'pyogrio'} & {*sys.modules})"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.strip() == "" and len(list((tmp_path / "town").iterdir())) == 3


def scattered_lines(count):
    """Short lines at coordinates that single precision rounds, and every tenth row without one."""
    rng = np.random.default_rng(count)
    start = rng.uniform((-5e5, 4e6), (5e5, 5e6), (count, 2))
    ends = np.stack([start, start + rng.normal(0, 500, (count, 2))])
    lines = [None if row % 10 == 9 else line for row, line in enumerate(wkb.segments(*ends))]
    return layer(shapes=lines), ends.min(axis=0), ends.max(axis=0)


# A node holds 51 entries, so these fill the root exactly, overflow it, and need three levels.
@pytest.mark.parametrize("count", [1, 56, 57, 12_000])
@pytest.mark.parametrize("is_protected", [False, True])
def test_the_index_holds_each_geometry_tightly_and_survives_edits(
    tmp_path, monkeypatch, count, is_protected
):
    def refuse(*_):
        raise sqlite3.OperationalError("table rtree_t_geom_node may not be modified")

    if is_protected:
        monkeypatch.setattr("depotsiter.core.files.write.rows._pack", refuse)
    table, low, high = scattered_lines(count)
    file, _ = save(table, tmp_path / "a.gpkg")
    rows = np.flatnonzero([blob is not None for blob in table.wkb])
    low, high = low[rows], high[rows]
    found = np.array(query(file, "SELECT id, minx, miny, maxx, maxy FROM rtree_t_geom ORDER BY id"))
    slack = np.hstack([low - found[:, 1:3], found[:, 3:] - high])
    assert (found[:, 0] == rows + 1).all() and 0 <= slack.min() <= slack.max() <= 0.5
    assert query(file, "SELECT rtreecheck('rtree_t_geom')") == [("ok",)]
    extent = query(file, "SELECT min_x, min_y, max_x, max_y FROM gpkg_contents")
    assert extent == [(*low.min(axis=0), *high.max(axis=0))]

    source = gdal.OpenEx(str(file), gdal.OF_UPDATE)
    source.ExecuteSQL("INSERT INTO t (geom) SELECT geom FROM t")
    source.ExecuteSQL(f"DELETE FROM t WHERE fid <= {count}")
    del source
    assert query(file, "SELECT feature_count FROM gpkg_ogr_contents") == [(count,)]
    assert query(file, "SELECT rtreecheck('rtree_t_geom')") == [("ok",)]
    west = query(file, "SELECT id FROM rtree_t_geom WHERE minx < 0 ORDER BY id")
    assert west == [(count + row + 1,) for row in rows[low[:, 0] < 0]]


@pytest.mark.parametrize("big_endian", [False, True])
def test_every_part_has_iso_codes_and_counts_for_the_box(engine, tmp_path, big_endian):
    shapes = [
        "MULTIPOLYGON Z (((0 0 1,0 2 1,2 2 1,0 0 1)),((5 5 2,5 7 2,8 7 2,5 5 2)))",
        "GEOMETRYCOLLECTION Z (POINT Z (9 1 3),LINESTRING Z (1 2 3,4 -5 6))",
        "LINESTRING (3 4,1 2)",
        "POINT (6 7)",
    ]
    table = layer(shapes=[dumps(wkt.loads(each), big_endian=big_endian) for each in shapes])
    file, _ = save(table, tmp_path / "a.gpkg")
    assert read(file)[0][None] == shapes
    assert query(file, "SELECT minx, maxx, miny, maxy FROM rtree_t_geom ORDER BY id") == [
        (0, 8, 0, 7),
        (1, 9, -5, 2),
        (1, 3, 2, 4),
        (6, 6, 7, 7),
    ]
    ((blob,),) = query(file, "SELECT geom FROM t WHERE fid = 1")
    assert struct.unpack_from("<>"[big_endian] + "xI5xI", blob, 40) == (1006, 1003)


def test_a_geopackage_takes_hundreds_of_fields(tmp_path):
    fields = [(f"f{at}", "int", [at, None, -at]) for at in range(600)]
    file, _ = save(layer(*fields), tmp_path / "a.gpkg")
    assert query(file, "SELECT fid, f599 FROM t") == [(1, 599), (2, None), (3, -599)]
