"""Files of which GDAL or its wrappers would lose a part, and say nothing."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from ogr_files import zipped
from readers import require_filters
from shapely.geometry import Point
from town import CELL, DEMAND, NORTH, WEST, XY, point_dicts, write_geojson, write_layer

CELLS = np.arange(192).reshape(12, 16) % 50
ODD = 10, 3
"""GDAL looks at the start of a file, and would not open one with a word there."""


@pytest.mark.parametrize("declared", [0, 5])
def test_a_geopackage_is_read_past_the_count_that_it_declares(reader, tmp_path, declared):
    require_filters(reader)
    path = tmp_path / "homes.gpkg"
    write_layer(path, [Point(each).buffer(5) for each in XY], layer="homes", demand=DEMAND)
    write_layer(path, [None], layer="notes", text=["Only a note"])
    with closing(sqlite3.connect(path)) as database, database:
        query = "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = 'homes'"
        database.execute(query, (declared,))
    assert reader.problem(points=str(path)).points.demand.tolist() == DEMAND


@pytest.mark.parametrize("name", ["p.geojson", "p.geojsonl"])
@pytest.mark.parametrize(
    ("wrong", "words"),
    [('"type": "Featur"', "the type 'Featur'"), ('"typ": "Feature"', "no type")],
)
def test_a_feature_of_a_misspelled_type_is_refused(reader, tmp_path, name, wrong, words):
    path = Path(write_layer(tmp_path / name, demand=DEMAND))
    before, _, after = path.read_text().rpartition('"type": "Feature"')
    path.write_text(before + wrong + after)
    assert f"Feature 20 of '{name}' has {words}" in reader.refusal(points=str(path))


def test_a_field_called_geometry_is_no_feature(reader, tmp_path):
    path = write_geojson(tmp_path / "p.geojson", point_dicts(), demand=DEMAND, geometry=DEMAND)
    assert reader.problem(points=path).points.demand.tolist() == DEMAND


def write_grid(path, odd, mark=" ", header=""):
    """CELLS as text, with `odd` in one cell. None leaves that cell out."""
    cells = CELLS.astype(object)
    cells[ODD] = odd
    if path.suffix == ".asc":
        header = (
            f"ncols 16\nnrows 12\nxllcorner {WEST}\nyllcorner {NORTH - 3000}\ncellsize {CELL}\n"
        )
        rows = [[each for each in row if each is not None] for row in cells]
    else:
        rows = [
            (int(WEST + (column + 0.5) * CELL), int(NORTH - (row + 0.5) * CELL), each)
            for (row, column), each in np.ndenumerate(cells)
            if each is not None
        ]
    path.write_text(header + "".join(mark.join(map(str, row)) + "\n" for row in rows), "utf-8")
    return str(path)


def holds_cells(reader, source, odd=np.nan):
    wanted = CELLS.astype(float)
    wanted[ODD] = odd
    raster = reader.read(reader.settings(raster=source)).layers["raster"]
    return np.array_equal(raster.read(1, 2, 12, 1, 16), wanted[2:, 1:], equal_nan=True)


def as_demand(source):
    return {"demand_raster": source, "points": None, "demand_field": None}


@pytest.mark.parametrize(
    ("name", "odd", "mark", "header", "value"),
    [
        ("g.xyz", "NA", " ", "", np.nan),
        ("g.xyz", "nan", ",", "lon,lat,cost\n", np.nan),
        ("g.xyz", None, ", ", "", np.nan),
        ("g.xyz", "1,5", ";", "X;Y;Z\n", 1.5),
        ("g.asc", "null", " ", "", np.nan),
        ("g.asc", "1,5", " ", "", 1.5),
    ],
)
def test_an_empty_cell_of_a_text_raster_is_no_zero(
    reader, tmp_path, name, odd, mark, header, value
):
    source = write_grid(tmp_path / name, odd, mark, header)
    assert holds_cells(reader, source, value)
    total = CELLS.sum() - CELLS[ODD] + np.nan_to_num(value)
    assert reader.problem(**as_demand(source)).points.demand.sum() == total


def test_a_packed_text_raster_is_checked_too(reader, tmp_path):
    plain, packed = Path(write_grid(tmp_path / "g.xyz", "NA")), tmp_path / "g.xyz.gz"
    packed.write_bytes(gzip.compress(plain.read_bytes()))
    assert holds_cells(reader, str(packed))
    assert holds_cells(reader, zipped(tmp_path / "g.zip", [plain]))


@pytest.mark.parametrize(
    ("name", "odd", "words"),
    [
        ("g.xyz", "1O", "'1O' in line 164 is no number"),
        ("g.xyz", "-", "'-' in line 164"),
        ("g.xyz", "1 000", "line 164 has 4 values, and not 3"),
        ("g.asc", "1.2.3", "'1.2.3' in line 16"),
        ("g.asc", None, "191 cells, but its header declares 192"),
    ],
)
def test_a_faulty_cell_of_a_text_raster_is_refused(reader, tmp_path, name, odd, words):
    source = write_grid(tmp_path / name, odd)
    assert words in reader.refusal(raster=source)
    assert words in reader.refusal(**as_demand(source))
