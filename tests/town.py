"""A small made-up town, and writers for the many forms in which it may come."""

import functools
import json
import pickle
import warnings
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import geopandas
import numpy as np
import pyproj
import rasterio
from rasterio.transform import Affine
from shapely.geometry import Point

CRS = "EPSG:32633"
WEST, NORTH, CELL = 500_000.0, 6_654_000.0, 250.0
"""On the zone's central meridian at 60° N."""

NORTH_UP = Affine(CELL, 0, WEST, 0, -CELL, NORTH)

_rng = np.random.default_rng(3)
COST = _rng.integers(20, 90, (12, 16)).astype(float)
COST[4:7, 5:8] = np.nan
KM = np.column_stack([_rng.uniform(0.1, 3.9, 20), _rng.uniform(0.1, 2.9, 20)]).round(3)
"""East and south of the raster's corner, which is how the model counts."""
XY = KM * (1000, -1000) + (WEST, NORTH)
DEMAND = _rng.integers(1, 9, 20).tolist()


_transformer = functools.cache(pyproj.Transformer.from_crs)


def moved(xy, crs, source=CRS):
    x, y = np.asarray(xy, float).T.tolist()
    return np.column_stack(_transformer(source, crs, always_xy=True).transform(x, y))


def write_raster(path, cells=COST, transform=NORTH_UP, crs=CRS, edit=None, **profile):
    """`cells` is one band or several. `edit` is called with the open dataset."""
    bands = np.asarray(cells)[None] if np.ndim(cells) == 2 else np.asarray(cells)
    count, height, width = bands.shape
    profile = {"driver": "GTiff", "dtype": bands.dtype.name, **profile}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with rasterio.open(
            path,
            "w",
            width=width,
            height=height,
            count=count,
            crs=crs,
            transform=transform,
            **profile,
        ) as dataset:
            dataset.write(bands.astype(profile["dtype"]))
            if edit:
                edit(dataset)
    return str(path)


_geopackages = {}


def write_layer(path, shapes=XY, crs=CRS, layer=None, **fields):
    """`shapes` are positions or geometries. The suffix of `path` chooses the format.

    GDAL takes 30 ms over a new GeoPackage, so one that it has written before is copied.
    """
    path = Path(path)
    if path.suffix != ".gpkg" or path.exists():
        return _write_layer(path, shapes, crs, layer, fields)
    key = pickle.dumps((path.name, shapes, crs, layer, fields))
    if key in _geopackages:
        path.write_bytes(_geopackages[key])
    else:
        _geopackages[key] = Path(_write_layer(path, shapes, crs, layer, fields)).read_bytes()
    return str(path)


def _write_layer(path, shapes, crs, layer, fields):
    geometry = [Point(*each) for each in shapes] if isinstance(shapes, np.ndarray) else shapes
    frame = geopandas.GeoDataFrame(fields, geometry=geopandas.GeoSeries(geometry), crs=crs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame.to_file(path, **({"layer": layer} if layer else {}))
    return str(path)


def write_geojson(path, geometries, **fields):
    """In the town's CRS, for values that a data frame would change."""
    features = [
        {"type": "Feature", "geometry": each, "properties": {k: v[at] for k, v in fields.items()}}
        for at, each in enumerate(geometries)
    ]
    crs = {"type": "name", "properties": {"name": CRS}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return str(path)


def point_dicts(xy=XY):
    return [{"type": "Point", "coordinates": each} for each in np.asarray(xy).tolist()]


def write_xlsx(path, rows):
    """The least that makes a workbook of one sheet."""

    def cell(value, at):
        if isinstance(value, str):
            return f'<c r="{at}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return f'<c r="{at}"><v>{value}</v></c>'

    body = "".join(
        f'<row r="{n}">' + "".join(cell(v, f"{c}{n}") for c, v in zip("ABCDEFG", row)) + "</row>"
        for n, row in enumerate(rows, 1)
    )
    schemas = "http://schemas.openxmlformats.org"
    main = f'xmlns="{schemas}/spreadsheetml/2006/main"'
    links = f"{schemas}/officeDocument/2006/relationships"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{schemas}/package/2006/content-types">'
        f'<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{kind}"/></Types>',
        "xl/workbook.xml": f'<workbook {main} xmlns:r="{links}"><sheets>'
        '<sheet name="Orders" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": "<Relationships "
        f'xmlns="{schemas}/package/2006/relationships">'
        f'<Relationship Id="rId1" Type="{links}/worksheet" Target="worksheets/sheet1.xml"/>'
        "</Relationships>",
        "xl/worksheets/sheet1.xml": f"<worksheet {main}><sheetData>{body}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, '<?xml version="1.0" encoding="UTF-8"?>' + text)
    return str(path)


def clean_town(folder):
    """The settings that name the town's plainest files."""
    return {
        "raster": write_raster(folder / "cost.tif"),
        "points": write_layer(folder / "homes.gpkg", demand=DEMAND),
        "demand_field": "demand",
    }
