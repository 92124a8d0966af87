"""A look into the files of a saved plan."""

import sqlite3
from contextlib import closing

import geopandas

LAYERS = ["centers", "assignments", "delivery_points"]
SUFFIXES = [".gpkg", ".geojson", ".shp", ".csv"]


def read_back(path, layer):
    if path.suffix == ".gpkg":
        return geopandas.read_file(path, layer=layer)
    # Once QGIS has started, GDAL leaves a Shapefile's code page to its caller.
    options = {"encoding": "utf-8"} if path.suffix == ".shp" else {}
    return geopandas.read_file(path.with_name(f"{path.stem}_{layer}{path.suffix}"), **options)


def query(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()
