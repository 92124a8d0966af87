"""Measurements of the published method, and their tables."""

from __future__ import annotations

import json
import subprocess
from pathlib import Path
from typing import Any

from ..core.api import read_keywords, solve
from ..core.settings.study import CompareSettings
from ..core.study.pipeline import run_comparison
from . import cases
from .markdown import above, number, percent, table, with_targets
from .peers import peer_python
from .reports import Results
from .runs import Figures, Run

PAIRINGS = ["/".join(pairing) for pairing in CompareSettings().pairings()]


def pairing(run: Run, folder: Path) -> Figures:
    """One optimizer and encoding on a city. The case is CITY/SOLVER/ENCODING."""
    city, solver, encoding = run.case.split("/")
    values: dict[str, Any] = cases.keywords(city, folder)
    values.update(solver=solver, encoding=encoding, time_limit=run.limit, seed=run.seed)
    return solve(**values, output=folder / f"{run.name}.gpkg", overwrite=True).summary


def encodings(run: Run, folder: Path) -> Figures:
    """The paper's first experiment, on a grid whose optimum is proven."""
    inputs, settings = read_keywords({**cases.keywords(run.case, folder), "evaluations": 100_000})
    study = CompareSettings(runs=30, reference_time=0, overwrite=True)
    return run_comparison(inputs, settings, study, folder / run.name).summary()


def de_speed(run: Run, folder: Path) -> Figures:
    """Both sides run in the peer's environment, on the same numpy."""
    python = peer_python(folder, "pymoo", "shapely")
    return json.loads(subprocess.check_output([python, "-m", f"{__package__}.de_speed"]))


def pairings_report(results: Results) -> str:
    rows = [
        [
            run.case,
            got["n_centers"],
            above(got["total_cost"], _reference(run, "best_known"), 0),
            number(got["evaluations"], 0),
            number(got["seconds"], 2),
            number(got["peak_mb"], 0),
        ]
        for run, got in results.items()
    ]
    return with_targets(
        table("Case|Centers|Above best known|Evaluations|s|Peak MB", rows),
        [
            (
                "Within the time limit",
                (got["seconds"] <= run.limit for run, got in results.items()),
            ),
            ("Under 1 GB", (got["peak_mb"] < 1000 for got in results.values())),
        ],
    )


def encodings_report(results: Results) -> str:
    ((run, got),) = results.items()
    optimum, tes, rpk = _reference(run, "optimum"), got["results"][::2], got["results"][1::2]
    rows = [
        [
            new["solver"],
            *(f"{each['mean']:.2f} ± {each['deviation']:.2f}" for each in (old, new)),
            percent(new["gain"], 1),
            f"{new['p_value']:.0e}",
            above(new["mean"], optimum, 1),
        ]
        for old, new in zip(tes, rpk)
    ]
    return with_targets(
        table("Optimizer|TES|RPK|Gain|p|RPK above the optimum", rows),
        [
            ("RPK beats TES at p < 0.01", (e["gain"] > 0 and e["p_value"] < 0.01 for e in rpk)),
            ("RPK's mean within 3.5 % of the optimum", (e["mean"] <= 1.035 * optimum for e in rpk)),
        ],
    )


def de_speed_report(results: Results) -> str:
    (got,) = results.values()
    sides = {name: got[name] for name in ("ours", "pymoo")}
    ratio = sides["ours"]["per_second"] / sides["pymoo"]["per_second"]
    rows = [[name, number(s["per_second"], 0), number(s["cost"])] for name, s in sides.items()]
    return with_targets(
        table("DE|Evaluations per second|Median best cost", rows),
        [(f"At least 8 times pymoo's rate (measured: {ratio:.1f})", [ratio >= 8])],
    )


def _reference(run: Run, name: str) -> float:
    return float(cases.listed_cases()[run.case.partition("/")[0]][name])
