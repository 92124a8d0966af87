"""DepotSiter from Python: the command line's flags as keywords, and data frames in and out."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable, NamedTuple

from .errors import InputError, NoPlanError
from .evaluation import evaluate_centers
from .feedback import Feedback
from .files.atomic import PathLike
from .files.export import require_target, save_plan
from .files.read import read_inputs
from .files.workbook import require_workbook
from .geodata.records import Inputs
from .output.layers import layers_brought
from .output.phrases import Verdict
from .output.solved import SolvedPlan
from .pipeline import make_plan
from .report.plan import require_report, save_report
from .settings import LAYER_KINDS, SPECS, Settings
from .settings.evaluate import SuggestSettings
from .settings.study import CompareSettings, StudySettings, SweepSettings
from .signature import takes_settings
from .study.executor import Executor
from .study.pipeline import SavedStudy, run_comparison, run_sweep
from .suggestion import hub_caveat, suggest_costs

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .settings.keywords import CompareKeywords, Keywords, SweepKeywords


class PlanWarning(UserWarning):
    """One of a plan's warnings, such as that rows were left out."""


@dataclass(frozen=True, eq=False, repr=False)
class Solution(SolvedPlan):
    """A plan whose layers can be had as GeoDataFrames. Each access builds a new one."""

    @classmethod
    def of(cls, plan: SolvedPlan) -> Solution:
        return cls(**vars(plan))

    @property
    def total_cost(self) -> float:
        return self.result.total_cost

    @property
    def goal_value(self) -> float:
        return self.result.goal_value

    @property
    def warnings(self) -> list[str]:
        return list(self.result.warnings)

    @property
    def centers(self) -> Any:
        return self.layer("centers")

    @property
    def assignments(self) -> Any:
        return self.layer("assignments")

    @property
    def delivery_points(self) -> Any:
        return self.layer("delivery_points")

    @property
    def tours(self) -> Any:
        """None for a plan without vans, as are its `stops`."""
        return self.layer("tours") if "tours" in self.tables else None

    @property
    def stops(self) -> Any:
        return self.layer("stops") if "stops" in self.tables else None

    def layer(self, name: str) -> Any:
        """Any output layer, by its name."""
        from .files.read.frames import table_frame

        return table_frame(self.tables[name])

    def save(self, path: PathLike, overwrite: bool = False, title: str = "") -> list[Path]:
        """Write the plan as .gpkg, .geojson, .shp, .csv or a workbook, .xlsx. Returns the files."""
        notes: list[str] = []
        files = save_plan(self, path, overwrite, warn=notes.append, title=title)
        _warn(notes, 2)
        return files

    def __repr__(self) -> str:
        return f"<Solution: {Verdict(self.summary, self.settings).headline}>"


class Study:
    """A finished comparison or sweep. `summary` is what `--json` prints."""

    def __init__(self, saved: SavedStudy[Any]) -> None:
        self._study = saved.study
        self.summary, self.files, self.warnings = saved.summary(), saved.files, saved.warnings

    @property
    def table(self) -> Any:
        """A DataFrame with a row for each run, as in the study's CSV file."""
        import pandas

        return pandas.DataFrame(self._study.rows())


class Scenarios(Study):
    """A finished sweep. Its scenarios count from 1, by rising value."""

    @property
    def recurring_sites(self) -> Any:
        """A GeoDataFrame of every place that any scenario builds on."""
        from .files.read.frames import table_frame

        return table_frame(self._study.sites_table())

    def plan(self, scenario: int) -> Solution:
        """One scenario's plan. Raises NoPlanError, with the reason, if it has none."""
        runs = self._study.runs
        if scenario not in range(1, len(runs) + 1):
            raise InputError(f"There is no scenario {scenario}. They count from 1 to {len(runs)}.")
        if runs[scenario - 1].result is None:
            raise NoPlanError(runs[scenario - 1].failure)
        return Solution.of(self._study.plan(scenario))


@takes_settings()
def solve(
    *,
    output: PathLike | None = None,
    report: PathLike | None = None,
    workbook: PathLike | None = None,
    title: str = "",
    overwrite: bool = False,
    feedback: Feedback | None = None,
    **settings: Unpack[Keywords],
) -> Solution:
    """Plan a network, and save it if `output` is given.

    Each flag of `depotsiter solve` is a keyword: `--demand-field` is `demand_field`. A vector
    layer or table is a path, or a GeoDataFrame or DataFrame. Raises a DepotSiterError.
    """
    files = _Files(output, report, workbook, title, overwrite)
    return _made(make_plan, *read_keywords(settings, feedback), files, feedback)


@takes_settings()
def evaluate(
    *,
    centers: Any,
    baseline: Any = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    workbook: PathLike | None = None,
    title: str = "",
    overwrite: bool = False,
    feedback: Feedback | None = None,
    **settings: Unpack[Keywords],
) -> Solution:
    """Cost given centers, and their saving against a `baseline`. Keywords are as for `solve`.

    Both are a layer, a saved plan or a Solution. Without `points` or `demand_raster`, a saved plan
    given as `centers` brings its own settings.
    """
    from .files.read.centers import add_centers, settings_behind

    has_demand = any(settings.get(name) is not None for name in ("points", "demand_raster"))
    saved = {} if has_demand else settings_behind(centers)
    inputs, checked = read_keywords({**saved, **settings}, feedback)
    given = {"centers": centers, "baseline": baseline}
    given = {
        name: each.centers if isinstance(each, Solution) else each for name, each in given.items()
    }
    inputs = add_centers(inputs, given, checked, feedback)
    files = _Files(output, report, workbook, title, overwrite)
    return _made(evaluate_centers, inputs, checked, files, feedback)


@takes_settings()
def suggest(
    *, rough_centers: int, feedback: Feedback | None = None, **settings: Unpack[Keywords]
) -> dict[str, Any]:
    """Cost keywords for `solve` that lead to roughly this many centers on these layers."""
    count = SuggestSettings(rough_centers).rough_centers
    inputs, checked = read_keywords(settings, feedback)
    values = suggest_costs(inputs, checked, count, feedback)
    if caveat := hub_caveat(checked):
        _warn([caveat], 2)
    return values


@takes_settings(SweepSettings.specs().values())
def sweep(
    *,
    output: PathLike,
    report: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    feedback: Feedback | None = None,
    **settings: Unpack[SweepKeywords],
) -> Scenarios:
    """Solve once for each of the `values` of `vary`, and write the study into `output`.

    A study that is already there goes on. Runs go one by one in this process, unless `workers`
    asks for more processes or `scheduler` names a Dask cluster.
    """
    how = Executor.of(workers, scheduler)
    return Scenarios(_studied(run_sweep, SweepSettings, settings, (output, report), how, feedback))


@takes_settings(CompareSettings.specs().values())
def compare(
    *,
    output: PathLike,
    report: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    feedback: Feedback | None = None,
    **settings: Unpack[CompareKeywords],
) -> Study:
    """Compare the published optimizers and encodings over repeated runs. See `sweep`."""
    how, files = Executor.of(workers, scheduler), (output, report)
    return Study(_studied(run_comparison, CompareSettings, settings, files, how, feedback))


class _Files(NamedTuple):
    output: PathLike | None
    report: PathLike | None
    workbook: PathLike | None
    title: str
    overwrite: bool


def _made(
    make: Callable[[Inputs, Settings, Feedback | None], SolvedPlan],
    inputs: Inputs,
    settings: Settings,
    files: _Files,
    feedback: Feedback | None,
) -> Solution:
    output, report, workbook, title, overwrite = files
    if workbook is not None:
        require_workbook(workbook, overwrite, inputs.paths)
    if output is not None:
        require_target(output, overwrite, inputs.paths, brought=layers_brought(vars(settings)))
    if report is not None:
        require_report(report, overwrite, inputs.paths)
    solution = Solution.of(make(inputs, settings, feedback))
    for path in (output, workbook):
        if path is not None:
            solution.save(path, overwrite, title)
    if report is not None:
        save_report(solution, report, overwrite, title)
    _warn(solution.warnings, 3)
    return solution


def _studied(
    run: Callable[..., SavedStudy[Any]],
    kind: type[StudySettings],
    keywords: Mapping[str, Any],
    files: tuple[PathLike, PathLike | None],
    executor: Executor,
    feedback: Feedback | None,
) -> SavedStudy[Any]:
    others = dict(keywords)
    own = {name: others.pop(name) for name in kind.specs() if name in others}
    study = kind(**{k: v.tolist() if hasattr(v, "tolist") else v for k, v in own.items()})
    saved = run(*read_keywords(others, feedback), study, *files, executor, feedback)
    _warn(saved.warnings, 3)
    return saved


def _warn(texts: list[str], stacklevel: int) -> None:
    for text in texts:
        warnings.warn(text, PlanWarning, stacklevel=stacklevel + 1)


def read_keywords(
    keywords: Mapping[str, Any], feedback: Feedback | None = None
) -> tuple[Inputs, Settings]:
    """Check settings given by name, and read the layers among them."""
    values, frames = dict(keywords), {}
    for name, value in keywords.items():
        if name not in SPECS or SPECS[name].kind not in LAYER_KINDS or value is None:
            continue
        if isinstance(value, (str, os.PathLike)):
            values[name] = os.fspath(value)
        elif SPECS[name].kind != "raster" and hasattr(value, "iloc"):
            frames[name], values[name] = value, f"<{type(value).__name__}>"
        else:
            wanted = "a path" if SPECS[name].kind == "raster" else "a path or a data frame"
            raise InputError(f"'{name}' must be {wanted}, not a {type(value).__name__}.")
    settings = Settings.from_dict(values)
    return read_inputs(settings, feedback, frames), settings
