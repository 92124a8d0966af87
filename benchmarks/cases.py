"""The cases that are solved from files, each as arguments of `depotsiter solve`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..core.settings import LAYER_KINDS, SPECS
from . import big_city
from .instances import data_folder

ON_ROADS = ("las_palmas_roads", "porto_alegre_roads")
HARD = {
    "osaka+max_distance=2": 113_321.86,
    "toledo+max_distance=3": 19_530.26,
    "toledo+max_load=1300": 18_551.03,
    "las_palmas_roads": 16_401.23,
    "osaka+large": None,
    "toledo+cells+large": None,
}
"""Where a bound is hard to prove, each with a cost that is known to be reachable."""

_CELL_M = 250.0
_PORTO_ALEGRE = (
    "--raster cities/porto_alegre/cost.tif --points cities/porto_alegre/points.csv "
    "--demand-field population --transport-weight 0.01 --setup-base 230 --setup-weight 0.55 "
    "--efficient-size 68000 --small-surcharge 0.013"
)


def listed_cases() -> dict[str, dict[str, Any]]:
    """The data folder's cases, with their arguments and reference costs."""
    return json.loads((data_folder() / "cases.json").read_text(encoding="utf-8"))


def keywords(case: str, folder: Path) -> dict[str, str]:
    """A case's settings by name. Generated files are in `folder`.

    A name may go on with changes: `+max_load=1300` for a setting, `+cells` or `+large` for points.
    """
    case, *changes = (whole := case).split("+")
    values = _plain_keywords(case, folder)
    values.update(change.split("=") for change in changes if "=" in change)
    if "cells" in changes or "large" in changes:
        values["points"] = str(_changed_points(values, changes, folder / f"{whole}.gpkg"))
    return values


def _changed_points(values: dict[str, str], changes: list[str], path: Path) -> Path:
    """Summed into the cells of a population grid, or with five of 1 to 5 efficient sizes more."""
    import geopandas

    field, layer = values["demand_field"], geopandas.read_file(values["points"])
    xy, demand = np.column_stack([layer.geometry.x, layer.geometry.y]), layer[field].to_numpy(float)
    if "cells" in changes:
        cells, cell = np.unique(xy // _CELL_M, axis=0, return_inverse=True)
        xy, demand = (cells + 0.5) * _CELL_M, np.bincount(cell.ravel(), demand)
    if "large" in changes:
        beside = np.random.default_rng(0).choice(len(xy), 5, replace=False)
        xy = np.vstack([xy, xy[beside] + _CELL_M / 10])
        demand = np.append(demand, float(values["efficient_size"]) * np.arange(1, 6))
    path.unlink(missing_ok=True)
    spots = geopandas.points_from_xy(*xy.T)
    geopandas.GeoDataFrame({field: demand}, geometry=spots, crs=layer.crs).to_file(path)
    return path


def _plain_keywords(case: str, folder: Path) -> dict[str, str]:
    if case in big_city.SIZES:
        return big_city.keywords(case, folder)
    city = case.removesuffix("_roads").removesuffix("_shops")
    text = _PORTO_ALEGRE if city == "porto_alegre" else listed_cases()[city]["arguments"]
    if case in ON_ROADS:
        text += f" --roads cities/{city}/roads.gpkg --oneway-field oneway"
    if case.endswith("_shops"):  # any shop will do, at no cost
        text = f"--points cities/{city}/points.gpkg --sites cities/{city}/shops.gpkg"
        text += " --demand-field demand --metric euclidean"
    words = text.split()
    values = {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2])}
    return {
        name: str(data_folder() / value) if SPECS[name].kind in LAYER_KINDS else value
        for name, value in values.items()
    }


def flags(values: dict[str, Any]) -> list[str]:
    return [word for name, value in values.items() for word in (SPECS[name].flag, str(value))]
