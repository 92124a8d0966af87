"""The cases that are solved from files, each as arguments of `depotsiter solve`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from ..core.settings import LAYER_KINDS, SPECS
from . import big_city
from .instances import data_folder

ON_ROADS = ("las_palmas_roads", "porto_alegre_roads")

_PORTO_ALEGRE = (
    "--raster cities/porto_alegre/cost.tif --points cities/porto_alegre/points.csv "
    "--demand-field population --transport-weight 0.01 --setup-base 230 --setup-weight 0.55 "
    "--efficient-size 68000 --small-surcharge 0.013"
)


def listed_cases() -> dict[str, dict[str, Any]]:
    """The data folder's cases, with their arguments and reference costs."""
    return json.loads((data_folder() / "cases.json").read_text(encoding="utf-8"))


def keywords(case: str, folder: Path) -> dict[str, str]:
    """A case's settings by name. Generated files are in `folder`."""
    if case in big_city.SIZES:
        return big_city.keywords(case, folder)
    city = case.removesuffix("_roads")
    text = _PORTO_ALEGRE if city == "porto_alegre" else listed_cases()[city]["arguments"]
    if case in ON_ROADS:
        text += f" --roads cities/{city}/roads.gpkg --oneway-field oneway"
    words = text.split()
    values = {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2])}
    return {
        name: str(data_folder() / value) if SPECS[name].kind in LAYER_KINDS else value
        for name, value in values.items()
    }


def flags(values: dict[str, Any]) -> list[str]:
    return [word for name, value in values.items() for word in (SPECS[name].flag, str(value))]
