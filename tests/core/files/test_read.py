"""What only the file reader decides: which layer is meant, and whether a file can be read."""

import sqlite3
import struct
from contextlib import closing

import pytest
from readers import Reader
from shapely.geometry import LineString
from town import DEMAND, XY, write_layer

from depotsiter.core import Feedback
from depotsiter.core.errors import CancelledError
from depotsiter.core.files.geopackage import point_columns
from depotsiter.core.files.read import ogr

HEADER = b"GP\0\1" + bytes(4)
POINT = HEADER + struct.pack("<BI2d", 1, 1, 3, 4)
VALUES = [None, 0, -7, 1.75, "12", "3.5 kg", "", "大阪", "a\0b", '{"a":  1}', b"41"]


@pytest.fixture
def files(town):
    return Reader(**town)


def test_the_single_fitting_layer_is_taken_and_several_are_listed(files, tmp_path):
    path = write_layer(tmp_path / "city.gpkg", [LineString(XY)], layer="roads")
    write_layer(path, layer="homes", demand=DEMAND)
    assert len(files.problem(points=path).points) == 20
    write_layer(path, XY[:3], layer="shops", demand=[1, 1, 1])
    message = files.refusal(points=path)
    assert (
        "'homes', 'shops'" in message.replace("'roads', ", "") and "city.gpkg|layername=" in message
    )
    assert len(files.problem(points=f"{path}|layername=SHOPS").points) == 3
    assert "has no layer 'malls'" in files.refusal(points=f"{path}|layername=malls")


def test_a_filter_is_never_ignored(files, town, tmp_path):
    (tmp_path / "p.csv").write_text("x,y\n1,2\n")
    assert "'subset'" in files.refusal(points=f"{tmp_path / 'p.csv'}|subset=x > 1")
    assert "'where'" in files.refusal(points=town["points"] + "|where=demand > 1")
    assert "homes.gpkg" in files.refusal(points=town["points"] + "|subset=nonsense >")


@pytest.mark.parametrize("setting", ["raster", "points"])
@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.tif", "a.xlsx", "a.csv"])
@pytest.mark.parametrize("data", [None, b"", bytes(range(256)) * 9])
def test_missing_empty_and_broken_files_are_named(files, tmp_path, setting, name, data):
    if data is not None:
        (tmp_path / name).write_bytes(data)
    assert name in files.refusal(**{setting: str(tmp_path / name)})


@pytest.mark.parametrize("suffix", [".shp", ".dbf"])
def test_a_shapefile_that_is_cut_short_is_not_taken_as_whole(reader, tmp_path, suffix):
    points = write_layer(tmp_path / "p.shp", demand=DEMAND)
    part = (tmp_path / "p").with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:-60])
    try:
        warnings = reader.problem(points=points).warnings
    except ValueError as error:
        warnings = [str(error)]
    assert "p.shp" in warnings[0]


def loose_geopackage(path, column_type, rows):
    """Rows of geometry and a value, which SQLite stores whatever the column's type."""
    write_layer(path, layer="homes", demand=DEMAND)
    with closing(sqlite3.connect(path)) as database, database:
        triggers = database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        for (name,) in triggers.fetchall():
            database.execute(f'DROP TRIGGER "{name}"')
        database.execute("DELETE FROM homes")
        database.execute(f'ALTER TABLE homes ADD COLUMN "a ""{{0}}" {column_type}')
        database.executemany("INSERT INTO homes VALUES (NULL, ?, 1, ?)", rows)
        database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [len(rows)])
    return path


def both_ways(path, monkeypatch):
    """Whether SQLite gave the rows. Either way they must be those that fiona gives."""
    pytest.importorskip("fiona")
    monkeypatch.setattr(ogr, "find_spec", lambda name: None)
    direct, results = [], []
    for read in (lambda *given: direct.append(point_columns(*given)) or direct[0], lambda *_: None):
        monkeypatch.setattr(ogr, "point_columns", read)
        layer = ogr.read_layer(str(path), "homes", "homes", "points", None, Feedback())
        results.append(repr([layer.fids, layer.wkb, layer.fields, layer.notes]))
    assert results[0] == results[1]
    return direct[0] is not None


@pytest.mark.parametrize(
    "column_type", ["INTEGER", "MEDIUMINT", "BOOLEAN", "REAL", "FLOAT", "TEXT", "TEXT(3)"]
)
def test_sqlite_reads_points_and_values_as_gdal_does(tmp_path, monkeypatch, column_type):
    high = HEADER + struct.pack("<BI3d", 1, 1001, 3, 4, 5)
    rows = [(POINT, value) for value in VALUES * 500] + [(None, 0.1), (high, 1)]
    assert both_ways(loose_geopackage(tmp_path / "a #1.gpkg", column_type, rows), monkeypatch)


@pytest.mark.parametrize(
    ("column_type", "row"),
    [
        ("DATE", (POINT, "2024/02/29")),
        ("BLOB", (POINT, b"\0")),
        ("REAL", (POINT[:-3], 1)),
        ("REAL", ("no geometry", 1)),
        ("REAL", (HEADER + struct.pack(">BI2d", 0, 1, 3, 4), 1)),
        ("REAL", (HEADER + struct.pack("<BI3d", 1, 2001, 3, 4, 5), 1)),
        ("REAL", (HEADER + struct.pack("<BII", 1, 4, 1) + POINT[8:], 1)),
        ("TEXT", (POINT, b"caf\xe9")),
    ],
)
def test_any_other_row_leaves_the_layer_to_gdal(tmp_path, monkeypatch, column_type, row):
    path = loose_geopackage(tmp_path / "a.gpkg", column_type, [(POINT, None)] * 6000 + [row])
    assert not both_ways(path, monkeypatch)


def test_reading_a_geopackage_can_be_cancelled_midway(tmp_path, monkeypatch):
    pytest.importorskip("fiona")
    monkeypatch.setattr(ogr, "find_spec", lambda name: None)
    path, seen = loose_geopackage(tmp_path / "a.gpkg", "REAL", [(POINT, 1)] * 6000), []
    with pytest.raises(CancelledError):
        ogr.read_layer(str(path), "homes", "", "points", None, Feedback(seen.append, lambda: seen))
    assert len(seen) == 1
