"""What a saved plan holds beside its layers, and how it is read back."""

from __future__ import annotations

import json
import os
import re
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Callable

from ..errors import InputError
from ..geodata.records import Field
from ..model import CurvePoint, Goal
from ..output.brief import Brief
from ..output.solved import SolvedPlan
from ..output.table import Table
from ..settings import LAYER_KINDS, SPECS, Settings
from ..wording import quoted
from .archive import file_behind
from .atomic import PathLike
from .damage import SECTIONS, TIMES, wrong_values
from .edits import OWN_FIELDS, Fingerprint, disagreeing, fingerprint, matches
from .geopackage import has_table, is_geopackage
from .saved_tables import LAYER_SUFFIXES, is_cut_short, layer_file, read_table, typed
from .source import absolute_source, split_source

FORMAT_VERSION = 3
"""3 added the layers, figures and settings of vans and hubs, and gaps among the centers' ids."""
INFO_TABLE = "plan_info"

Info = dict[str, dict[str, Any]]
"""Values by section and name."""

_OF_THE_RUN = (
    *("seconds", "evaluations", "stop_reason", "solver", "seed"),
    *("goal", "within_km", "within_minutes"),
)
"""The keys of a summary that no edit makes untrue."""
_FOLDERS_UP = 3
"""How far above a moved plan its inputs are sought. Further up, a namesake is likelier."""


@dataclass(frozen=True)
class SavedPlan:
    """A plan apart from its layers, whose names are in `layers`.

    `inputs` gives each input layer's name by its setting, and `crs` is WKT. `edited` names the
    layers that are no longer as they were costed.
    """

    summary: dict[str, Any]
    settings: Settings
    curve: tuple[CurvePoint, ...]
    layers: tuple[str, ...]
    inputs: Mapping[str, str] = field(default_factory=dict)
    crs: str = ""
    fingerprints: Mapping[str, Fingerprint] = field(default_factory=dict)
    edited: tuple[str, ...] = ()

    @classmethod
    def of(cls, plan: SolvedPlan) -> SavedPlan:
        """Sources are made absolute, so that they are found from anywhere."""
        layers, crs = plan.prepared.context.inputs.layers, plan.tables["centers"].crs
        sources = {name: getattr(plan.settings, name) for name in layers}
        sources = {name: source and absolute_source(source) for name, source in sources.items()}
        return cls(
            plan.summary,
            replace(plan.settings, **sources),
            plan.result.curve,
            tuple(plan.tables),
            {name: layer.name for name, layer in layers.items()},
            "" if crs is None else crs.wkt,
            {name: fingerprint(table) for name, table in plan.tables.items()},
        )

    @classmethod
    def from_info(cls, info: Any, name: str) -> SavedPlan:
        """Check what was stored, in any version so far. `name` is what messages call it."""
        if not isinstance(info, dict) or info.keys().isdisjoint(SECTIONS):
            raise _no_plan(name, "holds no DepotSiter plan")
        version = info["format"].get("version") if isinstance(info.get("format"), dict) else None
        if type(version) is int and version > FORMAT_VERSION:
            raise InputError(
                f"'{name}' was saved by a newer DepotSiter (format {version}; this one reads "
                f"{FORMAT_VERSION}). Update DepotSiter."
            )
        if wrong := list(wrong_values(info)):
            raise damaged(name, f"{INFO_TABLE} has no valid {quoted(wrong, 3)}")
        unknown = [k for k, v in info["settings"].items() if k not in SPECS and v is not None]
        if unknown:
            raise InputError(
                f"'{name}' has settings that this DepotSiter lacks ({', '.join(unknown)}). "
                "Update DepotSiter."
            )
        try:
            settings = Settings.from_dict({k: v for k, v in info["settings"].items() if k in SPECS})
        except InputError as error:
            raise damaged(name, str(error).rstrip(".")) from error
        names = {key: _layer_name(source) for key, source in sources_of(settings).items()}
        return cls(
            _completed(info["summary"]),
            settings,
            tuple(CurvePoint(*point) for point in info["run"]["curve"]),
            tuple(info["format"]["layers"]),
            {**names, **info.get("inputs", {})},
            info["format"].get("crs", ""),
            info.get("fingerprints", {}),
        )

    def with_sources(self, sources: Mapping[str, Any]) -> SavedPlan:
        """The same plan, with these of its inputs lying elsewhere."""
        return replace(self, settings=replace(self.settings, **sources))

    def near(self, file: Path) -> SavedPlan:
        """The same plan, with the inputs that were moved along with the `file` that holds it."""
        sources = sources_of(self.settings)
        return self.with_sources({name: _followed(each, file) for name, each in sources.items()})

    def brief(self, tables: Mapping[str, Table], name: str = "", versus: str = "") -> Brief:
        """What a hand-over is made from. `tables` are its unedited layers, with their CRS."""
        return Brief(self.summary, self.settings, self.inputs, tables, name, versus)

    def info(self) -> Info:
        """What is stored."""
        return {
            "format": {"version": FORMAT_VERSION, "layers": list(self.layers), "crs": self.crs},
            "summary": self.summary,
            "settings": self.settings.to_dict(),
            "run": {"curve": [list(point) for point in self.curve]},
            "inputs": dict(self.inputs),
            "fingerprints": dict(self.fingerprints),
        }


def plan_info(plan: SolvedPlan) -> Info:
    """What is stored with a plan."""
    return SavedPlan.of(plan).info()


def info_table(info: Info) -> Table:
    """The info as rows of section, name and value, where each value is JSON."""
    rows = [
        (section, name, json.dumps(value, ensure_ascii=False))
        for section, values in info.items()
        for name, value in values.items()
    ]
    columns = zip(("section", "name", "value"), zip(*rows))
    fields = tuple(Field(name, "text", values) for name, values in columns)
    return Table(INFO_TABLE, "None", None, None, fields)


def info_path(path: Path) -> Path:
    """Where the info goes for a format that has one file for each layer."""
    return path.with_name(f"{path.stem}_info.json")


def sources_of(settings: Settings) -> dict[str, str]:
    """The source of each layer that the settings name."""
    values = {name: getattr(settings, name) for name, s in SPECS.items() if s.kind in LAYER_KINDS}
    return {name: source for name, source in values.items() if source}


def file_in(source: str) -> str:
    """The file on disk that a source names, which may be an archive."""
    return file_behind(split_source(source)[0])


def read_saved(path: PathLike) -> SavedPlan:
    """The plan in a GeoPackage, or in the files beside a NAME_info.json.

    If its layers were edited, `edited` names them, and the summary's figures are None.
    """
    saved = read_plan(Path(path))[0]
    if not saved.edited:
        return saved
    summary = {key: value if key in _OF_THE_RUN else None for key, value in saved.summary.items()}
    summary["warnings"] = [
        f"'{Path(path).name}' was edited in {quoted(saved.edited)}, so its cost and gap are not "
        "known. Evaluate its centers to cost it again."
    ]
    return replace(saved, summary=summary)


def read_info(path: PathLike) -> SavedPlan:
    """Like `read_saved`, without a look at the layers: the summary is from before any edit."""
    path = Path(path)
    try:
        if is_geopackage(path):
            with closing(sqlite3.connect(path)) as database:
                info = _stored_info(database)
        else:
            path = info_path(_named(path)) if path.suffix.lower() in LAYER_SUFFIXES else path
            info = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"'{path}' cannot be read: {error.strerror}. Check the path.") from error
    except (sqlite3.Error, ValueError, TypeError, RecursionError) as error:
        if "locked" in str(error):
            raise InputError(f"'{path}' is locked by another program. Try again.") from error
        raise _no_plan(path.name, "is damaged, or holds no DepotSiter plan") from error
    return SavedPlan.from_info(info, path.name).near(path)


def read_plan(
    path: Path, read: Callable[[Path, str], Table | None] = read_table
) -> tuple[SavedPlan, dict[str, Table]]:
    """A plan as `read_info` gives it, but checked for edits, and its layers as they are now.

    `read` takes a file and a layer's name. It gives None for a layer that is not there, and raises
    ValueError for one that cannot be read.
    """
    saved, is_whole = read_info(path), is_geopackage(path)
    tables = {}
    for name in saved.layers:
        file = path if is_whole else layer_file(_named(path), name)
        try:
            if file.exists() and is_cut_short(file):
                raise ValueError(file)
            if file.exists() and (table := read(file, name)) is not None:
                tables[name] = typed(replace(table, name=name))
        except (sqlite3.Error, OSError, ValueError) as error:
            raise damaged(file.name, f"its layer '{name}' cannot be read") from error
    if "centers" not in tables and (is_whole or tables):
        raise damaged(path.name, "it has lost its layer 'centers'")
    edited = set(saved.layers) - tables.keys()
    if saved.fingerprints:
        edited |= {n for n in tables if not matches(tables[n], saved.fingerprints[n], not is_whole)}
    else:
        edited = edited or disagreeing(tables, saved.summary)
    # Taken anew, as a format may have renamed fields. No layer can match one that has -1 rows.
    unknown: Fingerprint = {"rows": -1, "geometry": [None, None], "fields": {}}
    prints = {n: unknown if n in edited else fingerprint(tables[n]) for n in saved.layers}
    in_order = tuple(name for name in saved.layers if name in edited)
    return replace(saved, fingerprints=prints, edited=in_order), tables


def saved_layers(database: sqlite3.Connection) -> list[str]:
    """The layers of the plan that a GeoPackage already holds, which a new plan makes outdated."""
    try:
        layers = _stored_info(database)["format"]["layers"]
    except (sqlite3.OperationalError, ValueError, LookupError, TypeError):
        return []
    return [str(name) for name in layers] if isinstance(layers, list) else []


def damaged(name: str, cause: str) -> InputError:
    return InputError(f"'{name}' is damaged: {cause}. Use another copy, or make the plan again.")


def _completed(summary: dict[str, Any]) -> dict[str, Any]:
    """A summary that names no goal is of a least-cost plan. What it does not tell is None."""
    implied = {
        "goal": str(Goal.COST),
        "goal_value": summary["total_cost"],
        "goal_bound": summary["lower_bound"],
        "goal_gap": summary["gap"],
        "served_share": None if summary["unserved_demand"] else 1.0,
        **dict.fromkeys(TIMES),
    }
    return {**summary, **{key: each for key, each in implied.items() if key not in summary}}


def _no_plan(name: str, verdict: str) -> InputError:
    return InputError(
        f"'{name}' {verdict}. Choose a GeoPackage that DepotSiter saved, or the file ending in "
        "_info.json beside a plan in another format."
    )


def _named(path: Path) -> Path:
    """The name that a plan of several files was saved under, from that name or one of its files."""
    if info_path(path).exists():
        return path
    return path.with_stem(re.sub(f"_(info|{'|'.join(OWN_FIELDS)})$", "", path.stem))


def _stored_info(database: sqlite3.Connection) -> Info:
    info: Info = {}
    if has_table(database, INFO_TABLE):
        info["format"] = {}
        for section, name, value in database.execute("SELECT section, name, value FROM plan_info"):
            info.setdefault(section, {})[name] = json.loads(value)
    return info


def _layer_name(source: str) -> str:
    """For version 1, which stored no names."""
    path, options = split_source(source)
    is_file = re.match(r"([A-Za-z]:)?[\\/]", path)
    return options.get("layername") or (re.split(r"[\\/]", path)[-1] if is_file else "unnamed")


def _followed(source: str, plan: Path) -> str:
    """A source whose file is gone, where it lies if it was moved together with the plan."""
    path = file_in(source)
    if os.path.exists(path) or path.startswith("/vsi"):
        return source
    parts = [part for part in re.split(r"[\\/]", path) if part and ":" not in part]
    folders = list(Path(os.path.abspath(plan)).parents)[: 1 + _FOLDERS_UP]
    places = (Path(folder, *parts[at:]) for at in range(len(parts)) for folder in folders)
    found = next((each for each in places if each.suffix and os.path.exists(each)), None)
    return source if found is None else source.replace(path, str(found), 1)
