"""The table of suites: the runs that each makes, and the report on them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Callable

from . import big_city, goals, instances, published_method, reports, tours
from .cases import HARD, ON_ROADS, listed_cases
from .dock import dock_report
from .runs import Run


@dataclass(frozen=True)
class Suite:
    """`runs` takes the number of seeds. Suites that name the same run share its result."""

    title: str
    runs: Callable[[int], list[Run]]
    report: Callable[[reports.Results], str]


def _cases_with(reference: str) -> list[str]:
    return [name for name, case in listed_cases().items() if reference in case]


def _seeded(reference: str, limit: float, seeds: int) -> list[Run]:
    return [
        Run("command", case, limit, seed)
        for case in _cases_with(reference)
        for seed in range(seeds)
    ]


def _peers(seeds: int) -> list[Run]:
    return [
        Run(task, case, 0 if task == "k_means" else limit)
        for reference, limit in (("optimum", 5), ("best_known", 60))
        for case in _cases_with(reference)
        for task in ("command", "k_means", "spopt")
    ]


def _set_runs(family: str, limit: float, task: str = "published") -> list[Run]:
    names = ["p10", "p50", "p100"] if family == "fl1400" else instances.names(family)
    return [Run(task, f"{family}/{name}", limit) for name in names]


def _published(family: str, title: str, limit: float, within: float, on_average: bool) -> Suite:
    return Suite(
        f"{title}, at {limit:g} s",
        lambda seeds: _set_runs(family, limit),
        partial(reports.published, within, on_average),
    )


def _large(seeds: int) -> list[Run]:
    """k-means searches for its count, which on the largest city would take longer than the rest."""
    sizes = list(big_city.SIZES)
    runs = [Run("command", case, 120) for case in sizes] + [Run("k_means", c) for c in sizes[:-1]]
    return [Run("generate", "+".join(sizes)), *runs]


def _asked(cases: Iterable[str]) -> list[Run]:
    return [Run("published" if "/" in case else "command", case, 60) for case in cases]


def _goals_beside_spopt(seeds: int) -> list[Run]:
    cases = [*(run.case for run in _set_runs("covering", 60)), *goals.LOCKERS, *goals.SMALL]
    return _asked(cases) + [Run("spopt_goal", case, 60) for case in cases]


def _location_routing(router: str, title: str) -> Suite:
    return Suite(
        f"Sites and tours, with {title}",
        lambda _: tours.set_runs("location_routing", router),
        partial(tours.location_routing, router),
    )


SUITES = {
    "grids": Suite("Grids with a proven optimum", partial(_seeded, "optimum", 5), reports.grids),
    "cities10": Suite("Cities, at 10 s", partial(_seeded, "best_known", 10), reports.cities),
    "cities20": Suite("Cities, at 20 s", lambda _: _seeded("best_known", 20, 1), reports.cities),
    "cities60": Suite("Cities, at 60 s", partial(_seeded, "best_known", 60), reports.cities),
    "straight": Suite(
        "Cities with straight-line distance",
        lambda _: [
            Run("command", f"{case}+metric=euclidean", limit)
            for limit in (10, 60)
            for case in _cases_with("best_known")
        ],
        reports.proofs,
    ),
    "hard": Suite(
        "Cases that are hard to prove, at 60 s",
        lambda _: [Run("command", case, 60) for case in HARD],
        reports.hard,
    ),
    "peers": Suite("Beside k-means and spopt", _peers, reports.peers),
    "large": Suite("A generated city on 10,000 x 10,000 cells, at 120 s", _large, reports.large),
    "p654": _published("p654", "Free siting with straight lines (p654)", 60, 1e-4, False),
    "holmberg": _published("holmberg", "Capacitated siting (Holmberg)", 10, 1e-3, True),
    "pmedcap": _published("pmedcap", "Capacitated p-median (OR-Library)", 10, 1e-3, True),
    "sjc": _published("sjc", "Capacitated p-median (São José dos Campos)", 60, 3e-3, True),
    "uncap": _published("orlib_uncap", "Uncapacitated siting (OR-Library)", 60, 1e-8, False),
    "san_francisco": _published("san_francisco", "p-median (San Francisco)", 10, 1e-8, False),
    "fl1400": _published("fl1400", "p-median (fl1400)", 60, 1e-3, False),
    "pcb3038": _published("pcb3038", "p-median (pcb3038)", 60, 1e-3, False),
    "spopt": Suite(
        "Capacitated p-median beside spopt",
        lambda _: _set_runs("pmedcap", 10) + _set_runs("pmedcap", 60, "spopt"),
        reports.beside_spopt,
    ),
    "roads": Suite(
        "Cities on their roads, at 60 s",
        lambda _: [
            Run(task, case, s) for case in ON_ROADS for task, s in (("command", 60), ("routes", 0))
        ],
        reports.roads,
    ),
    "covering": Suite(
        "The most covered, on census blocks", lambda _: _set_runs("covering", 60), goals.covering
    ),
    "p_center": Suite(
        "The shortest worst trip (TSPLIB)", lambda _: _set_runs("p_center", 60), goals.p_center
    ),
    "lockers": Suite("Lockers in shops", lambda _: _asked(goals.LOCKERS), goals.lockers),
    "goals": Suite(
        "Each goal on a raster and on roads", lambda _: _asked(goals.CITIES), goals.cities
    ),
    "goals_large": Suite(
        "Each goal with ten times the points",
        lambda _: _large(1)[:1] + _asked(goals.GROWING),
        goals.growing,
    ),
    "goals_rules": Suite(
        "Budgets, shares and loads", lambda _: _asked(goals.UNDER_RULES), goals.values
    ),
    "goals_spopt": Suite("The goals beside spopt", _goals_beside_spopt, goals.beside_spopt),
    "routing": Suite(
        "Tours from one depot, with the built-in router",
        lambda _: tours.set_runs("routing", "built-in"),
        tours.routing,
    ),
    "lrp": _location_routing("built-in", "the built-in router"),
    "lrp_pyvrp": _location_routing("auto", "PyVRP as well"),
    "vans": Suite("Cities with vans, at 120 s", lambda _: tours.city_runs(), tours.cities),
    "vans_large": Suite(
        "A generated city with vans, at 300 s",
        lambda _: [*_large(1)[:1], Run("command", tours.LARGE, 300)],
        tours.large,
    ),
    "evaluate": Suite(
        "A plan's own centers, costed again",
        lambda _: [Run("evaluate", case, 10) for case in (*_cases_with("best_known"), ON_ROADS[0])],
        reports.evaluated,
    ),
    "dock": Suite("The dock, at 20 s", lambda _: [Run("dock", "las_palmas", 20)], dock_report),
    "encodings": Suite(
        "RPK beside TES, over 30 runs of 100,000 evaluations",
        lambda _: [Run("encodings", "grid_20")],
        published_method.encodings_report,
    ),
    "pairings": Suite(
        "The published method on a city, at 10 s",
        lambda _: [Run("pairing", f"las_palmas/{each}", 10) for each in published_method.PAIRINGS],
        published_method.pairings_report,
    ),
    "de_speed": Suite(
        "Our DE beside pymoo's",
        lambda _: [Run("de_speed", "paper_map")],
        published_method.de_speed_report,
    ),
}
