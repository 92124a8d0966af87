"""A plan as an Excel workbook, for readers without a GIS. It cannot be opened as a plan again."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..errors import OutputError
from ..feedback import Feedback
from ..geodata.records import Field
from ..output.addresses import center_names, position_fields
from ..output.assumptions import ORIGINS, value_words
from ..output.brief import Brief
from ..output.site_fields import cost_fields, name_field
from ..output.table import renamed
from ..settings.naming import TRAVEL_MODES, in_labels
from .atomic import PathLike, followed, require_writable, staged
from .write.fitting import Warn
from .write.xlsx import Sheet, Shown, table_sheet, write_xlsx

SUFFIX = ".xlsx"

_LAYERS = ("centers", "assignments", "tours", "stops", "inbound", "delivery_points")
"""The layers that say something without their geometry."""
_LOOKS = {"cost_per_unit": "rate"}
_MEASURES = ("dist_km", "minutes", "length_km", "arrive_min", "tour_km", "tour_hours")


def require_workbook(path: PathLike, overwrite: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse before a run a workbook that could not be written after it."""
    if Path(path).suffix.lower() != SUFFIX:
        raise OutputError(f"The workbook '{path}' must end in {SUFFIX}.")
    require_writable([path], overwrite, inputs)


def save_workbook(
    brief: Brief,
    path: PathLike,
    overwrite: bool = False,
    feedback: Feedback | None = None,
    inputs: Iterable[PathLike] = (),
    warn: Warn = warnings.warn,
) -> Path:
    """Write it whole or not at all, and never over one of the `inputs`. Safe in a background task.

    `warn` gets a sentence for each field that Excel cannot hold as it is.
    """
    require_workbook(path, overwrite, inputs)
    warn = lru_cache(None)(warn)  # Several sheets have the same field.
    layers = [_layer_sheet(brief, name, warn) for name in _LAYERS if name in brief.tables]
    return save_sheets([_summary(brief), *layers, _assumptions(brief)], path, feedback, warn)


def save_sheets(
    sheets: Sequence[Sheet], path: PathLike, feedback: Feedback | None, warn: Warn
) -> Path:
    """For a `path` that may be replaced."""
    target = followed(path)
    with staged(target) as folder:
        write_xlsx(folder / target.name, sheets, feedback or Feedback(), warn)
    return Path(path)


def _summary(brief: Brief) -> Sheet:
    texts = [
        ("Plan", brief.title),
        ("Answer", f"{brief.answer} {brief.details}"),
        ("Comparison", brief.comparison),
        ("Assumed", brief.caveat),
    ]
    keys = {key: key for key in brief.summary}
    rows: list[tuple[Any, ...]] = [
        *((label, Shown(text, "prose"), None, None) for label, text in texts if text),
        *(
            (f.label, Shown(f.value, _LOOKS.get(f.key, f.kind)), f.unit or None, keys.get(f.key))
            for f in brief.figures
        ),
        *(("Warning", Shown(text, "prose"), None, None) for text in brief.warnings),
    ]
    return _listing("summary", ("item", "value", "unit", "key"), rows)


def _assumptions(brief: Brief) -> Sheet:
    rows = [
        (
            spec.label,
            _cell(spec.name, value, brief),
            unit or None,
            ORIGINS[origin],
            Shown(in_labels(spec.help), "prose"),
        )
        for spec, value, unit, origin, _ in brief.assumptions
    ]
    return _listing("assumptions", ("setting", "value", "unit", "origin", "meaning"), rows)


def _cell(setting: str, value: Any, brief: Brief) -> Any:
    if setting == "travel_mode":
        return f"{TRAVEL_MODES[value]} ('{value}')"
    return value_words(value, brief.voice) if isinstance(value, (tuple, bool)) else value


def _listing(name: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> Sheet:
    fields = [Field(title, "text", values) for title, values in zip(header, zip(*rows))]
    return Sheet(name, fields, is_data=False)


def _layer_sheet(brief: Brief, name: str, warn: Warn) -> Sheet:
    """The layer's fields, with the center's name beside its id, and degrees for its geometry."""
    table, centers = brief.tables[name], brief.tables["centers"]
    names = dict(zip(centers.column("center_id"), center_names(centers, brief.voice)))
    dropped = ("color_id", name_field(centers) if name == "centers" else None)
    fields = [field for field in table.fields if field.name not in dropped]
    added = [] if name in ("assignments", "tours", "inbound") else position_fields(table)
    at = len(fields)
    if "center_id" in (titles := [field.name for field in fields]):
        at = titles.index("center_id") + 1
        named = [names.get(center) for center in table.column("center_id")]
        added.insert(0, Field("name" if name == "centers" else "center_name", "text", named))
    fields = renamed(fields, [field.name for field in added])
    whole = replace(table, name=name, fields=(*fields[:at], *added, *fields[at:]))
    amounts = (*cost_fields(centers), "total", "cost", *_MEASURES)
    if name == "delivery_points":  # The others are the user's own fields.
        is_timed = brief.summary["max_minutes"] is not None
        amounts = ("dist_km", "minutes") if is_timed else ("dist_km",)
    return table_sheet(whole, warn, amounts)
