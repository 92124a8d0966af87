"""Every form of the town's raster gives the grid of its plainest form, or a clear refusal."""

import numpy as np
import pytest
from rasterio.transform import Affine
from town import CELL, COST, CRS, KM, NORTH, NORTH_UP, WEST, XY, write_layer, write_raster

from depotsiter.core import Feedback
from depotsiter.core.errors import CancelledError
from depotsiter.core.intake.prepare import prepare

BARRED = np.isnan(COST)
CLEAN = np.where(BARRED, np.inf, COST)
OPAQUE = np.where(BARRED, 0, 255).astype("uint8")


def filled(value, dtype="float32"):
    return np.where(BARRED, value, COST).astype(dtype)


def mixed_holes():
    cells = filled(-9999)
    cells[4, 5:8] = np.nan, np.inf, -np.inf
    return cells


def half_masked():
    cells = filled(1, "uint8")
    cells[4, 5:8] = 0
    return cells


def mask_the_rest(dataset):
    dataset.write_mask(np.where(half_masked() == 1, 0, 255).astype("uint8"))


def scaled(dataset):
    dataset.scales, dataset.offsets = [0.5], [100]


FORMS = {
    "NaN and infinity beside a nodata": {"cells": mixed_holes(), "nodata": -9999},
    "the lowest float as nodata": {"cells": filled(-3.4e38), "nodata": -3.4e38},
    "the highest float, undeclared": {"cells": filled(3.4e38)},
    "a nodata that 32 bits round": {"cells": filled(-0.1), "nodata": -0.1},
    "bytes": {"cells": filled(255, "uint8"), "nodata": 255},
    "16-bit integers": {"cells": filled(-32768, "int16"), "nodata": -32768},
    "32-bit unsigned": {"cells": filled(2**32 - 1, "uint32"), "nodata": 2**32 - 1},
    "a mask band": {"cells": filled(1, "uint8"), "edit": lambda file: file.write_mask(OPAQUE)},
    "a mask beside a nodata": {"cells": half_masked(), "nodata": 0, "edit": mask_the_rest},
    "an alpha band": {"cells": [filled(1, "uint8"), OPAQUE], "alpha": "YES"},
    "a float alpha band": {"cells": [filled(1), OPAQUE.astype("float32")], "alpha": "YES"},
    "scale and offset": {
        "cells": np.where(BARRED, 7, (COST - 100) * 2).astype("int16"),
        "nodata": 7,
        "edit": scaled,
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_barred_cells_in_every_form(reader, tmp_path, form):
    problem = reader.problem(raster=write_raster(tmp_path / "r.tif", **FORMS[form]))
    assert problem.grid.minima.tolist() == CLEAN.tolist()


def vrt(path, columns, rows, source=""):
    """It states its statistics, or QGIS would sample it for them."""
    if source:
        source = f'<SourceFilename relativeToVRT="1">{source}</SourceFilename>'
        source = f"<SimpleSource>{source}</SimpleSource>"
    path.write_text(
        f'<VRTDataset rasterXSize="{columns}" rasterYSize="{rows}"><SRS>{CRS}</SRS>'
        f"<GeoTransform>{','.join(map(str, NORTH_UP.to_gdal()))}</GeoTransform>"
        '<VRTRasterBand dataType="Float64" band="1"><Metadata>'
        + "".join(
            f'<MDI key="STATISTICS_{k}">1</MDI>' for k in ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV")
        )
        + f"</Metadata>{source}</VRTRasterBand></VRTDataset>"
    )
    return str(path)


def test_virtual_rasters_and_ascii_grids(reader, tmp_path):
    write_raster(tmp_path / "tile.tif")
    grid = write_raster(tmp_path / "r.asc", filled(-9999), driver="AAIGrid", nodata=-9999)
    for raster in (vrt(tmp_path / "r.vrt", 16, 12, "tile.tif"), grid):
        problem = reader.problem(raster=raster)
        assert problem.grid.minima.tolist() == CLEAN.tolist()
        assert problem.points.xy == pytest.approx(KM)


def test_the_chosen_band_is_read(reader, tmp_path):
    raster = write_raster(tmp_path / "r.tif", [COST * 0 - 1, COST])
    assert reader.problem(raster=raster, band=2).grid.minima.tolist() == CLEAN.tolist()
    assert "no band 3" in reader.refusal(raster=raster, band=3)


TURN = Affine.rotation(30, (WEST, NORTH))
LAYOUTS = {
    "south up": (COST[::-1], Affine(CELL, 0, WEST, 0, CELL, NORTH - 12 * CELL), XY),
    "transposed": (COST.T, Affine(0, CELL, WEST, -CELL, 0, NORTH), XY),
    "rotated": (COST, TURN * NORTH_UP, np.column_stack(TURN * XY.T)),
    "narrow cells": (COST.repeat(5, axis=1), NORTH_UP * Affine.scale(0.2, 1), XY),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_layout_of_cells_changes_no_cost(reader, tmp_path, layout):
    cells, transform, xy = LAYOUTS[layout]
    raster = write_raster(tmp_path / "r.tif", cells, transform)
    problem = reader.problem(
        raster=raster, points=write_layer(tmp_path / "p.gpkg", xy), demand_field=None
    )
    rows, columns = (KM[:, ::-1] * 1000 // CELL).astype(int).T
    assert problem.grid.values_at(problem.points.xy).tolist() == CLEAN[rows, columns].tolist()
    blocks = np.abs(problem.points.xy - problem.points.xy[0]).sum(axis=1)
    assert blocks == pytest.approx(np.abs(KM - KM[0]).sum(axis=1))
    assert problem.warnings == ()


def test_a_sheared_raster_is_warned_of(reader, tmp_path):
    raster = write_raster(tmp_path / "r.tif", COST, NORTH_UP * Affine.shear(10, 0))
    assert "stretched or skewed" in reader.problem(raster=raster).warnings[0]


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ({"cells": filled(-9999)}, "If -9999 stands for no data"),
        ({"cells": COST - 30}, "negative setup costs"),
        ({"cells": COST * np.nan}, "no usable cell"),
        ({"transform": None, "crs": None}, "not georeferenced"),
    ],
)
def test_unusable_rasters_are_refused(reader, tmp_path, form, words):
    message = reader.refusal(raster=write_raster(tmp_path / "r.tif", **form))
    assert "'r.tif'" in message and words in message


def test_a_raster_that_is_cut_short_is_refused(reader, tmp_path):
    raster = write_raster(tmp_path / "r.tif", np.ones((300, 300)), tiled=True)
    with open(raster, "r+b") as file:
        file.truncate(700_000)
    assert "'r.tif'" in reader.refusal(raster=raster)


def test_layers_of_the_wrong_kind_are_refused(reader, town):
    assert "'homes.gpkg' is a vector layer" in reader.refusal(raster=town["points"])
    assert "'cost.tif' is a raster" in reader.refusal(points=town["raster"])
    assert "'cost.tif' is a raster" in reader.refusal(sites=town["raster"])
    assert "--points" in reader.refusal(points=None)


def test_too_many_cells_are_refused_unread(reader, tmp_path):
    message = reader.refusal(raster=vrt(tmp_path / "r.vrt", 200_000, 200_000))
    assert "200,000 x 200,000 cells" in message and "Clip it" in message


def test_four_billion_cells_are_taken_and_can_be_cancelled(reader, tmp_path):
    settings = reader.settings(raster=vrt(tmp_path / "r.vrt", 65_000, 65_000))
    stages = []
    feedback = Feedback(lambda p: stages.append(p.stage), lambda: "Reading the raster" in stages)
    with pytest.raises(CancelledError):
        prepare(reader.read(settings), settings, feedback)
    assert stages.count("Reading the raster") == 1


def test_zero_setup_cost_gives_no_empty_center(reader, tmp_path):
    plan = reader.plan(raster=write_raster(tmp_path / "r.tif", COST * 0), time_limit=0.3)
    assert min(plan.tables["centers"].column("n_points")) >= 1


def test_a_file_that_describes_web_tiles_is_refused(reader, tmp_path):
    (tmp_path / "tiles.vrt").write_text(
        f'<GDAL_WMS><Service name="TMS"><ServerUrl>{tmp_path.as_uri()}/${{z}}/${{x}}/${{y}}.png'
        "</ServerUrl></Service><DataWindow><UpperLeftX>-20037508</UpperLeftX>"
        "<UpperLeftY>20037508</UpperLeftY><LowerRightX>20037508</LowerRightX>"
        "<LowerRightY>-20037508</LowerRightY><TileLevel>0</TileLevel><TileCountX>1</TileCountX>"
        "<TileCountY>1</TileCountY></DataWindow><Projection>EPSG:3857</Projection>"
        "<BlockSizeX>256</BlockSizeX><BlockSizeY>256</BlockSizeY></GDAL_WMS>"
    )
    assert "'tiles.vrt' is a web map" in reader.refusal(raster=str(tmp_path / "tiles.vrt"))
