"""Writes the demo town, and gives the settings that suit it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..files.atomic import PathLike, make_folder, write_bytes
from ..files.export import save_tables
from ..files.write.geotiff import geotiff
from ..geodata import wkb
from ..geodata.records import Field
from ..output.table import Table, array_field
from ..settings import Settings
from . import businesses
from .town import CELL_M, SIZE_M, Town, make_town

RASTER_FILE, TOWN_FILE = "demo_cost.tif", "demo_town.gpkg"
BUSINESS_FILE = "demo_business.gpkg"
"""A file of its own, so that a town that was written without it, and is kept, gains it."""

EPSG = 32626
CORNER = np.array([495_000.0, 5_000_000.0])
"""In the open Atlantic, so that no basemap suggests that the town is real."""


class DemoCrs:
    """Only for writing, where GDAL looks the code up."""

    authid = f"EPSG:{EPSG}"
    name = "WGS 84 / UTM zone 26N"
    wkt = ""
    is_geographic = False
    unit_m = 1.0

    def transform(self, xy: Floats, target: Any) -> Floats:
        return np.full(xy.shape, np.nan)

    def find(self, text: str) -> None:
        return None


def demo_sources(folder: PathLike) -> dict[str, str]:
    """The source of each of the town's layers, by the setting that takes it."""
    town, business = Path(folder) / TOWN_FILE, Path(folder) / BUSINESS_FILE
    return {
        "raster": str(Path(folder) / RASTER_FILE),
        "points": f"{town}|layername=addresses",
        "roads": f"{town}|layername=streets",
        "sites": f"{business}|layername=shops",
        "existing": f"{business}|layername=depots",
        "hubs": f"{business}|layername=hub",
    }


def write_demo(folder: PathLike, overwrite: bool = False) -> Settings:
    """Write the town into `folder`, and return settings that give a sensible plan for it.

    Files of an earlier demo may have been edited, so they are kept unless `overwrite` is set.
    """
    folder, town = Path(folder), make_town()
    make_folder(folder)
    if overwrite or not (folder / RASTER_FILE).exists():
        image = geotiff(town.cost, CORNER[0], CORNER[1] + SIZE_M[1], CELL_M, EPSG)
        write_bytes(folder / RASTER_FILE, image, overwrite)
    if overwrite or not (folder / TOWN_FILE).exists():
        save_tables(_tables(town), folder / TOWN_FILE, overwrite)
    if overwrite or not (folder / BUSINESS_FILE).exists():
        save_tables(_business_tables(town), folder / BUSINESS_FILE, overwrite)
    sources = demo_sources(folder)
    return Settings(
        raster=sources["raster"],
        points=sources["points"],
        demand_field="parcels",
        id_field="address_id",
        transport_weight=0.4,
        setup_base=150,
        efficient_size=1400,
        unit_cost=0.2,
        small_surcharge=0.3,
        time_limit=10,
    )


def _tables(town: Town) -> list[Table]:
    addresses = (
        array_field("address_id", np.arange(1, len(town.parcels) + 1)),
        array_field("parcels", town.parcels),
    )
    streets = (
        Field("highway", "text", np.where(town.is_main, "secondary", "residential").tolist()),
        array_field("maxspeed", np.where(town.is_main, 50, 30)),
        Field("oneway", "text", np.array(["no", "yes", "-1"])[town.one_way].tolist()),
    )
    lines = wkb.segments(town.streets[:, 0] + CORNER, town.streets[:, 1] + CORNER)
    return [
        Table("addresses", "Point", DemoCrs(), wkb.points(town.addresses + CORNER), addresses),
        Table("streets", "LineString", DemoCrs(), lines, streets),
    ]


def _business_tables(town: Town) -> list[Table]:
    def table(name: str, kind: str, premises: businesses.Premises, *more: Field) -> Table:
        ids = [f"{kind[0].upper()}{number + 1}" for number in range(len(premises.names))]
        fields = (Field(f"{kind}_id", "text", ids), Field("name", "text", premises.names), *more)
        return Table(name, "Point", DemoCrs(), wkb.points(premises.xy + CORNER), fields)

    shops = businesses.shops(town)
    return [
        table("shops", "shop", shops, array_field("rent", shops.rent)),
        table("depots", "depot", businesses.depots(town)),
        table("hub", "hub", businesses.hubs(town)),
    ]
