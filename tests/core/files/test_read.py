"""What only the file reader decides: which layer is meant, and whether a file can be read."""

import pytest
from readers import Reader
from shapely.geometry import LineString
from town import DEMAND, XY, write_layer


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
