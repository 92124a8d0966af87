"""Saves a plan, or any tables, in the format that the file's suffix names."""

from __future__ import annotations

import json
import sqlite3
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path

from ..errors import InputError, OutputError
from ..feedback import Feedback
from ..output.brief import Brief
from ..output.layers import OUTPUT_LAYERS
from ..output.solved import SolvedPlan
from ..output.styles import styles_for
from ..output.table import Table
from ..settings import SPECS, Settings
from .atomic import OutputExistsError, PathLike, explained, followed, require_writable, staged
from .geopackage import is_geopackage, layer_fields, put_layers
from .saved import Info, info_path, info_table, plan_info, read_info, saved_layers
from .saved_tables import layer_file
from .workbook import save_sheets, save_workbook
from .write.delimited import write_csv
from .write.fitting import Warn
from .write.vector import SHAPEFILE_SUFFIXES, for_geopackage, write_geojson, write_shapefile
from .write.xlsx import table_sheet

__all__ = ["FORMATS", "OutputExistsError", "require_target", "save_plan", "save_tables"]

FORMATS = {
    ".gpkg": "GeoPackage",
    ".geojson": "GeoJSON",
    ".shp": "Shapefile",
    ".csv": "CSV",
    ".xlsx": "Excel workbook",
}

_FILE_PER_LAYER = {".geojson": write_geojson, ".shp": write_shapefile}
_PLAN_FIELDS = {"center_id", "color_id"}
"""Every layer of a plan has these."""
_ANY_PLANS_LAYERS = tuple(layer.name for layer in OUTPUT_LAYERS if not layer.needs)


def save_plan(
    plan: SolvedPlan,
    path: PathLike,
    overwrite: bool = False,
    feedback: Feedback | None = None,
    warn: Warn = warnings.warn,
    title: str = "",
) -> list[Path]:
    """Write the layers, their styles, the summary and the settings. Returns the main files.

    `warn` gets a sentence for each field whose values the format cannot hold as they are. Only a
    workbook shows the `title`.
    """
    styles = styles_for(plan.tables, plan.settings)
    inputs = plan.prepared.context.inputs.paths
    tables = list(plan.tables.values())
    info = plan_info(plan)
    return save_tables(tables, path, overwrite, feedback, inputs, styles, info, warn, title)


def save_tables(
    tables: Sequence[Table],
    path: PathLike,
    overwrite: bool = False,
    feedback: Feedback | None = None,
    inputs: Iterable[PathLike] = (),
    styles: Mapping[str, str] | None = None,
    info: Info | None = None,
    warn: Warn = warnings.warn,
    title: str = "",
) -> list[Path]:
    """Write one GeoPackage or workbook, or else NAME_LAYER files. `styles` is QML by layer.

    `info` marks the tables as a plan, which takes the place of all layers of an earlier one.
    """
    path, styles, feedback = Path(path), styles or {}, feedback or Feedback()
    names = [table.name for table in tables]
    affected = require_target(path, overwrite, inputs, None if info else names, names)
    suffix = path.suffix.lower()
    if suffix == ".gpkg":
        _save_geopackage(followed(path), tables, styles, info, feedback, warn)
        return [path]
    if suffix == ".xlsx":
        if info is None:
            return [save_sheets([table_sheet(each, warn) for each in tables], path, feedback, warn)]
        settings, by_name = Settings.from_dict(info["settings"]), {t.name: t for t in tables}
        brief = Brief(info["summary"], settings, info["inputs"], by_name, title)
        return [save_workbook(brief, path, overwrite, feedback, inputs, warn)]
    written = [layer_file(path, table.name) for table in tables]
    with staged(path, affected) as folder:
        for table, file in zip(tables, written):
            if suffix == ".csv":
                write_csv(folder / file.name, table, feedback)
                continue
            _FILE_PER_LAYER[suffix](folder / file.name, table, feedback, warn)
            if table.name in styles:
                (folder / file.name).with_suffix(".qml").write_text(
                    styles[table.name], "utf-8", "replace"
                )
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
    brought: Iterable[str] = (),
) -> list[Path]:
    """Raise OutputError unless a plan, or else these layers, may be saved as `path`.

    `brought` are the plan's `layers_brought`. Returns every file that saving may replace.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise OutputError(f"The output '{path}' must end in one of {', '.join(FORMATS)}.")
    affected = [path]
    if suffix not in (".gpkg", ".xlsx"):
        suffixes = {
            ".shp": (*SHAPEFILE_SUFFIXES, ".qml"),
            ".geojson": (suffix, ".qml"),
            ".csv": (suffix,),
        }
        files = [layer_file(path, name) for name in layers or replaced_layers(path, brought)]
        affected = [file.with_suffix(each) for file in files for each in suffixes[suffix]]
        affected += [] if layers else [info_path(path)]
    require_writable(affected, overwrite, inputs)
    if suffix == ".gpkg" and layers is None:
        _require_no_strangers(path, {*_ANY_PLANS_LAYERS, *brought} - SPECS.keys())
    return affected


def replaced_layers(path: Path, brought: Iterable[str]) -> list[str]:
    """In a format of one file for each layer: those that a plan saved as `path` replaces."""
    names = {*_ANY_PLANS_LAYERS, *brought}
    with suppress(InputError):
        names.update(read_info(info_path(path)).layers)
    return [layer.name for layer in OUTPUT_LAYERS if layer.name in names]


def _save_geopackage(
    path: Path,
    tables: Sequence[Table],
    styles: Mapping[str, str],
    info: Info | None,
    feedback: Feedback,
    warn: Warn,
) -> None:
    tables = [for_geopackage(table, warn) for table in tables]
    if info is not None:
        _require_no_strangers(path, [table.name for table in tables])
        tables.append(for_geopackage(info_table(_describing(info, tables)), lambda text: None))
    put_layers(path, tables, styles, feedback, saved_layers if info else lambda database: [])


def _describing(info: Info, tables: Sequence[Table]) -> Info:
    """Without the checksums of fields that were renamed or made text, which would seem edited."""
    prints = dict(info.get("fingerprints", {}))
    for table in (table for table in tables if table.name in prints):
        sums = prints[table.name]["fields"]
        kept = (field for field in table.fields if field.name in sums)
        fields = {each.name: None if each.type == "text" else sums[each.name] for each in kept}
        prints[table.name] = {**prints[table.name], "fields": fields}
    return {**info, "fingerprints": prints}


def _require_no_strangers(path: Path, names: Iterable[str]) -> None:
    """A layer of the user's own, such as today's "centers", never gives way to a plan's."""
    if not is_geopackage(path):
        return
    with explained(path), closing(sqlite3.connect(path)) as database:
        for name in sorted(set(names) - set(saved_layers(database))):
            fields = set(layer_fields(database, name))
            if fields and not fields >= _PLAN_FIELDS:
                raise OutputError(
                    f"'{path}' has a layer named '{name}' that is no part of a plan, and saving "
                    "would replace it. Rename that layer, or choose another file."
                )
