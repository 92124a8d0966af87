"""One plan in the dock. It is the same whether it was just made, opened, or kept in the project."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer

from ...core.errors import DepotSiterError, InputError
from ...core.feedback import Feedback
from ...core.files.edits import fingerprint
from ...core.files.saved import SavedPlan, file_in, sources_of
from ...core.intake.prepare import Prepared
from ...core.model import CurvePoint
from ...core.moved import also_takes
from ...core.output.phrases import Verdict
from ...core.output.solved import SolvedPlan
from ...core.output.table import Table
from ...core.settings import SPECS, Settings
from ...core.settings.basis import differing_settings
from ...core.watch import CANCELLED
from ..layers.crs import find_crs
from ..layers.features import drawable
from ..layers.group import Drawn, draw
from ..layers.inputs import Snapshot
from ..layers.saved import find_or_add
from ..layers.tables import TableSnapshot, file_table
from ..text import VOICE, tr


class Costed(Mapping[str, Table]):
    """A plan's layers as they were costed: `held` in memory, or in `files` of the project.

    A file is read when it is first needed. A layer that came edited from a file is in neither.
    `crs` is the plan's own record of it, as WKT, for a file whose CRS QGIS does not make out.
    """

    def __init__(self, held: Mapping[str, Table], crs: str | None = None) -> None:
        self.held, self._crs = dict(held), crs
        self.files: dict[str, str] = {}

    def __getitem__(self, name: str) -> Table:
        if name not in self.held:
            try:
                table = file_table(Path(self.files[name]), name)
            except ValueError:
                table = None
            if table is None:
                raise InputError(tr("The plan's data in this project is damaged."))
            if table.crs is None and self._crs:
                table = replace(table, crs=find_crs(self._crs))
            self.held[name] = table
        return self.held[name]

    def __contains__(self, name: object) -> bool:
        return name in self.held or name in self.files

    def __iter__(self) -> Iterator[str]:
        return iter({**self.held, **self.files})

    def __len__(self) -> int:
        return len(self.held.keys() | self.files.keys())


@dataclass(frozen=True)
class Origin:
    """By setting: the id of each input layer, and its features where only some were used."""

    ids: Mapping[str, str] = field(default_factory=dict)
    fids: Mapping[str, list[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, layers: Mapping[str, QgsMapLayer], selected: Any = ()) -> Origin:
        fids = {name: layers[name].selectedFeatureIds() for name in selected if name in layers}
        return cls({name: layer.id() for name, layer in layers.items()}, fids)


def _released_call(
    tables: Mapping[str, Table],
    summary: dict[str, Any],
    curve: Iterable[CurvePoint],
    settings: Settings,
    solved: SolvedPlan | None,
    drawn: list[Drawn],
    title: str = "",
    original: Entry | None = None,
    layer_ids: Mapping[str, str] | None = None,
    is_edited: bool = False,
    is_given: bool = False,
) -> dict[str, Any]:
    """The fields of an `Entry`, from the arguments that it took in release 0.1.0."""
    crs, prints = tables["centers"].crs, {name: fingerprint(t) for name, t in tables.items()}
    wkt, edited = "" if crs is None else crs.wkt, {"centers"} if is_edited else set()
    return {
        "saved": SavedPlan(summary, settings, tuple(curve), tuple(tables), {}, wkt, prints),
        "tables": Costed(tables),
        "prepared": None if solved is None else solved.prepared,
        "title": title,
        "original": original,
        "is_given": is_given,
        "drawn": drawn,
        "layer_ids": dict(layer_ids or {}),
        "touched": set(edited),
        "edited": edited,
        "solved": solved,
    }


@also_takes(_released_call, unless=("saved", SavedPlan))
@dataclass(eq=False)
class Entry:
    """Make it on the worker thread, as `drawn` holds the layers that wait for the map.

    `prepared` is the data that it was costed on, kept for as long as the project stays open.
    `original` is the plan from whose edited centers this one came. `is_given` marks centers that
    were costed and not searched for. Of its layers, the `touched` ones may differ from `tables`,
    and the `edited` ones do so in a way that makes its figures untrue. `faults` tell why a layer
    could not be drawn.
    """

    saved: SavedPlan
    tables: Costed
    prepared: Prepared | None = None
    origin: Origin = field(default_factory=Origin)
    title: str = ""
    original: Entry | None = None
    is_given: bool = False
    drawn: list[Drawn] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    layer_ids: dict[str, str] = field(default_factory=dict)
    touched: set[str] = field(default_factory=set)
    edited: set[str] = field(default_factory=set)
    solved: SolvedPlan | None = None
    """For scripts. None for a plan that came from a file or with the project."""

    @classmethod
    def of(cls, plan: SolvedPlan, origin: Origin | None = None) -> Entry:
        plan = replace(plan, tables={name: drawable(t) for name, t in plan.tables.items()})
        entry = cls(SavedPlan.of(plan), Costed(plan.tables), plan.prepared, origin or Origin())
        entry.solved = plan
        # A cancelled plan is only offered, and Cancel must answer at once.
        return entry if entry.is_cancelled else entry.draw(plan.tables)

    @classmethod
    def opened(cls, saved: SavedPlan, tables: Mapping[str, Table]) -> Entry:
        costed = Costed({name: each for name, each in tables.items() if name not in saved.edited})
        entry = cls(saved, costed, touched=set(saved.edited), edited=set(saved.edited))
        return entry.draw(tables)

    @property
    def summary(self) -> dict[str, Any]:
        """As it was costed. See `is_edited` before showing it."""
        return self.saved.summary

    @property
    def settings(self) -> Settings:
        return self.saved.settings

    @property
    def curve(self) -> tuple[CurvePoint, ...]:
        return self.saved.curve

    @property
    def verdict(self) -> Verdict:
        return Verdict(self.summary, self.settings, VOICE)

    @property
    def is_edited(self) -> bool:
        return bool(self.edited)

    @property
    def is_cancelled(self) -> bool:
        return bool(self.summary["stop_reason"] == CANCELLED)

    @property
    def assumed(self) -> list[str]:
        """The settings whose values were suggested, and not given."""
        return [name for name in self.summary.get("assumed", ()) if name in SPECS]

    def differences(self, other: Entry) -> list[str]:
        """The settings, with their data, for which one cost cannot be taken from the other."""
        ours, theirs = self._demand(), other._demand()
        is_same = all(
            a is None or b is None or math.isclose(a, b, rel_tol=1e-9) for a, b in zip(ours, theirs)
        )
        return [*["points"] * (not is_same), *differing_settings(self.settings, other.settings)]

    def _demand(self) -> list[float | None]:
        """The number of points, their demand, and checksums of their places. None if not known."""
        total = None
        with suppress(InputError, KeyError):
            total = sum(self.tables["centers"].column("load")) + self.summary["unserved_demand"]
        places = self.saved.fingerprints.get("delivery_points", {}).get("geometry", (None, None))
        return [self.summary["n_points"], total, *places]

    def layer(self, name: str) -> QgsVectorLayer | None:
        """One of its layers, if that is in the project."""
        return QgsProject.instance().mapLayer(self.layer_ids.get(name, ""))

    def layers(self) -> dict[str, QgsVectorLayer]:
        layers = {name: self.layer(name) for name in self.layer_ids}
        return {name: layer for name, layer in layers.items() if layer is not None}

    def off_the_map(self) -> list[str]:
        """The layers that could be added to it."""
        return [name for name in self.tables if self.layer(name) is None]

    def draw(self, tables: Mapping[str, Table]) -> Entry:
        """Whatever goes wrong with one layer costs neither the plan nor its other layers."""
        self.drawn, self.faults = [], []
        for name, table in tables.items():
            try:
                self.drawn += draw([table], self.settings)
            except Exception as error:
                is_ours = isinstance(error, DepotSiterError)
                self.faults.append(str(error) if is_ours else f"'{name}': {error!r}.")
        return self

    def assume_crs(self, crs: Any) -> None:
        """For layers that came without one, as CSV files of format 1 do."""
        for each in self.drawn:
            if crs is not None and not each.layer.crs().isValid():
                each.layer.setCrs(crs.native)
                self.saved = replace(self.saved, crs=crs.wkt)
                if each.name in self.tables:
                    self.tables.held[each.name] = replace(self.tables[each.name], crs=crs)

    def require_unedited(self) -> None:
        if self.is_edited:
            raise InputError(tr("This plan was edited, so its figures are unknown. Re-cost it."))

    def capture(self) -> Callable[[Feedback], dict[str, Table]]:
        """What a worker calls to get the unedited plan's tables, with any fields added since."""
        self.require_unedited()
        layers = {n: each for n, each in self.layers().items() if n in self.touched}
        live = {n: TableSnapshot(each, n) for n, each in layers.items() if each.isValid()}

        def read(feedback: Feedback) -> dict[str, Table]:
            # QGIS forgets the CRS of a layer that mixes points and polygons.
            crs = self.tables["centers"].crs
            return {
                name: replace(
                    live[name].read(feedback) if name in live else self.tables[name], crs=crs
                )
                for name in self.saved.layers
            }

        return read

    def inputs(self, **more: QgsMapLayer) -> Snapshot:
        """Its input layers as they are now, and `more`. Raises InputError naming those gone."""
        layers, fids, gone = {}, {}, []
        for name, source in sources_of(self.settings).items():
            layer = QgsProject.instance().mapLayer(self.origin.ids.get(name, ""))
            if layer is not None and layer.isValid():
                fids[name] = self.origin.fids.get(name)
            else:
                layer = find_or_add(source, name)
            # QGIS saves a scratch layer without its features.
            if layer is None or (layer.providerType() == "memory" and not layer.featureCount()):
                gone.append(name)
            layers[name] = layer
        if gone:
            raise InputError(self.gone(gone))
        return Snapshot({**layers, **more}, fids)

    def gone(self, names: Iterable[str]) -> str:
        inputs = (f"{tr(SPECS[name].label)} ({getattr(self.settings, name)})" for name in names)
        return tr("These inputs of the plan are gone: {inputs}.").format(inputs="; ".join(inputs))

    def paths(self) -> list[str]:
        """The files of its inputs, which no output may replace."""
        read = () if self.prepared is None else self.prepared.context.inputs.paths
        return [*read, *map(file_in, sources_of(self.settings).values())]
