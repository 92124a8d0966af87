"""Saves a plan, or any tables, in the format that the file's suffix names."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..errors import OutputError
from ..feedback import Feedback
from ..output.layers import OUTPUT_LAYERS
from ..output.solved import SolvedPlan
from ..output.styles import style_for
from ..output.table import Table
from .atomic import OutputExistsError, PathLike, require_writable, staged
from .geopackage import write_geopackage
from .saved import Info, info_path, info_table, plan_info, saved_layers
from .shapefile import SUFFIXES, write_shapefile
from .text_formats import write_csv, write_geojson

__all__ = ["FORMATS", "OutputExistsError", "require_target", "save_plan", "save_tables"]

FORMATS = {".gpkg": "GeoPackage", ".geojson": "GeoJSON", ".shp": "Shapefile", ".csv": "CSV"}

_FILE_PER_LAYER = {".geojson": write_geojson, ".shp": write_shapefile, ".csv": write_csv}
_PLAN_LAYERS = tuple(layer.name for layer in OUTPUT_LAYERS)


def save_plan(
    plan: SolvedPlan, path: PathLike, overwrite: bool = False, feedback: Feedback | None = None
) -> list[Path]:
    """Write the layers, their styles, the summary and the settings. Returns the main files."""
    styles = {name: qml for name, table in plan.tables.items() if (qml := style_for(table))}
    inputs = plan.prepared.context.inputs.paths
    tables = list(plan.tables.values())
    return save_tables(tables, path, overwrite, feedback, inputs, styles, plan_info(plan))


def save_tables(
    tables: Sequence[Table],
    path: PathLike,
    overwrite: bool = False,
    feedback: Feedback | None = None,
    inputs: Iterable[PathLike] = (),
    styles: Mapping[str, str] | None = None,
    info: Info | None = None,
) -> list[Path]:
    """Write one GeoPackage, or for other formats NAME_LAYER files. `styles` is QML by layer.

    `info` marks the tables as a plan, which takes the place of all layers of an earlier one.
    """
    path, styles, feedback = Path(path), styles or {}, feedback or Feedback()
    names = None if info else [table.name for table in tables]
    affected = require_target(path, overwrite, inputs, names)
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        if info is None:
            write_geopackage(path, tables, styles, feedback)
        else:
            write_geopackage(path, [*tables, info_table(info)], styles, feedback, saved_layers)
        return [path]
    written = [_layer_path(path, table.name) for table in tables]
    with staged(path, affected) as folder:
        for table, file in zip(tables, written):
            _FILE_PER_LAYER[suffix](folder / file.name, table, feedback)
            if table.name in styles and suffix != ".csv":
                (folder / file.name).with_suffix(".qml").write_text(styles[table.name], "utf-8")
        if info is not None:
            written.append(info_path(path))
            text = json.dumps(info, ensure_ascii=False, indent=1)
            (folder / written[-1].name).write_text(text, "utf-8", "replace")
    return written


def require_target(
    path: PathLike,
    overwrite: bool = False,
    inputs: Iterable[PathLike] = (),
    layers: Sequence[str] | None = None,
) -> list[Path]:
    """Raise OutputError unless a plan, or else these layers, may be saved as `path`.

    Returns every file that saving may replace.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise OutputError(f"The output '{path}' must end in one of {', '.join(FORMATS)}.")
    affected = [path]
    if suffix != ".gpkg":
        suffixes = {".shp": (*SUFFIXES, ".qml"), ".geojson": (suffix, ".qml"), ".csv": (suffix,)}
        files = [_layer_path(path, name) for name in layers or _PLAN_LAYERS]
        affected = [file.with_suffix(each) for file in files for each in suffixes[suffix]]
        affected += [] if layers else [info_path(path)]
    require_writable(affected, overwrite, inputs)
    return affected


def _layer_path(path: Path, name: str) -> Path:
    return path.with_name(f"{path.stem}_{name}{path.suffix.lower()}")
