"""The suites for the goals other than cost: their cases, their tables and their targets."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from statistics import mean

from ..core.api import read_keywords
from ..core.intake.prepare import prepare
from ..core.model import CurvePoint, Goal, Problem, Rules
from . import cases, instances
from .markdown import number, percent, table, with_targets
from .runs import Figures, Run

Results = dict[Run, Figures]

LOCKERS = (
    "las_palmas_shops+goal=coverage+max_distance=0.5+exact_centers=20",
    "las_palmas_shops+goal=fewest+max_distance=1",
)
_TIMED = "las_palmas_roads+speed_field=maxspeed"
CITIES = (
    "toledo+goal=coverage+max_distance=2+exact_centers=20",
    "toledo+goal=fewest+max_distance=3",
    "toledo+goal=fewest+max_distance=2+served_share=0.9",
    "toledo+goal=worst-trip+exact_centers=20",
    "toledo+goal=worst-trip+exact_centers=20+served_share=0.95",
    f"{_TIMED}+goal=coverage+max_minutes=3+exact_centers=10",
    f"{_TIMED}+goal=fewest+max_minutes=10",
    f"{_TIMED}+goal=fewest+max_minutes=5+served_share=0.95",
    f"{_TIMED}+goal=worst-trip+transport_per=minute+exact_centers=10",
    f"{_TIMED}+goal=worst-trip+transport_per=minute+exact_centers=10+served_share=0.95",
)
GROWING = tuple(
    f"{city}+{question}"
    for question in (
        "goal=coverage+max_distance=3+exact_centers=30",
        "goal=fewest+max_distance=8",
        "goal=worst-trip+exact_centers=20",
    )
    for city in ("city_25000", "city_250000")
)
UNDER_RULES = (
    "toledo+budget=3000",
    "toledo+within_distance=2+min_within_share=0.9",
    "toledo+goal=coverage+max_distance=2+budget=1500",
    "toledo+goal=coverage+max_distance=2+exact_centers=20+max_load=3000",
    "osaka+goal=fewest+max_distance=3+max_load=150000",
    "osaka+goal=worst-trip+exact_centers=20+max_load=170000",
)
SMALL = (
    "covering/manhattan_p50+fewest",
    "covering/san_francisco_p50+fewest",
    "pmedcap/pmedcap01+worst-trip",
    "pmedcap/pmedcap11+worst-trip",
    "p_center/u1060_p10",
)
"""Further cases for spopt, most of them small enough for it to prove."""

_GOOD = 0.05
"""A good plan is within this share of the run's last, which is one center in twenty."""


def problem_of(case: str, folder: Path) -> Problem:
    """A case from files, or an instance. `+goal` asks another question of an instance's places."""
    if "/" not in case:
        return prepare(*read_keywords(cases.keywords(case, folder))).problem
    name, _, goal = case.partition("+")
    problem = instances.load(*name.split("/")).problem
    if goal == Goal.FEWEST:
        return replace(
            problem, goal=Goal.FEWEST, rules=Rules(max_distance_km=problem.rules.max_distance_km)
        )
    if goal == Goal.WORST_TRIP:
        return replace(problem, goal=Goal.WORST_TRIP, rules=Rules(*problem.count_range))
    return problem


def timings(curve: Iterable[CurvePoint], value: float) -> Figures:
    """When a run first had a good plan, and when its final value."""

    def first_within(share: float) -> float:
        return min(each.seconds for each in curve if abs(each.cost - value) <= share * value)

    return {"good_goal_seconds": first_within(_GOOD), "final_seconds": first_within(1e-7)}


def covering(results: Results) -> str:
    short = [1 - got["goal_value"] / got["reference"] for got in results.values()]
    valid = [got["goal_bound"] >= got["reference"] for got in results.values()]
    return with_targets(
        _against_reference(results),
        [
            ("Each within 0.3 % of the best known", (share <= 0.003 for share in short)),
            (f"On average within 0.1 % ({percent(mean(short), 3)})", [mean(short) <= 0.001]),
            ("Proven within 2 %", (got["goal_gap"] <= 0.02 for got in results.values())),
            ("No bound below the best known", valid),
        ],
    )


def p_center(results: Results) -> str:
    every = results.values()
    # The references are printed to one or two decimals.
    exact = sum(got["goal_value"] <= got["reference"] + 0.005 for got in every)
    return with_targets(
        _against_reference(results),
        [
            ("Each within 1 %", (got["goal_value"] <= 1.01 * got["reference"] for got in every)),
            (f"At least four exactly ({exact})", [exact >= 4]),
            (
                "No bound above the reference",
                (got["goal_bound"] <= got["reference"] + 0.005 for got in every),
            ),
        ],
    )


def lockers(results: Results) -> str:
    most, fewest = (
        [got for got in results.values() if got["goal"] == goal] for goal in ("coverage", "fewest")
    )
    return with_targets(
        values(results),
        [
            ("20 lockers serve 73.1 %", (got["served_share"] >= 0.731 for got in most)),
            ("Proven within 2 %", (got["goal_gap"] <= 0.02 for got in most)),
            (
                "The fewest is 35, proven",
                (got["goal_value"] == got["goal_bound"] == 35 for got in fewest),
            ),
        ],
    )


def cities(results: Results) -> str:
    def is_proven(got: Figures) -> bool:
        is_one_off = got["goal"] == Goal.FEWEST and got["goal_value"] - got["goal_bound"] <= 1
        return is_one_off or got["goal_gap"] <= 0.05

    return with_targets(
        values(results),
        [
            ("Proven within 5 %, or one center", map(is_proven, results.values())),
            ("Within 2 GB", (got["peak_mb"] <= 2000 for got in results.values())),
        ],
    )


def growing(results: Results) -> str:
    by_case = {run.case: got for run, got in results.items() if run.case in GROWING}
    pairs = [
        (by_case[a], by_case[b])
        for a, b in zip(GROWING[::2], GROWING[1::2])
        if {a, b} <= by_case.keys()
    ]
    return with_targets(
        values({run: got for run, got in results.items() if run.case in GROWING}),
        [
            (f"{what} grows at most 15-fold", [big[key] <= 15 * small[key] for small, big in pairs])
            for what, key in (
                ("Memory", "peak_mb"),
                ("The time to a good plan", "good_goal_seconds"),
            )
        ],
    )


def beside_spopt(results: Results) -> str:
    ours = {run.case: got for run, got in results.items() if run.task != "spopt_goal"}
    both = {
        run.case: (ours[run.case], got)
        for run, got in results.items()
        if run.task == "spopt_goal" and run.case in ours
    }
    rows = [
        [
            case,
            number(own["goal_value"]),
            number(own["final_seconds"]),
            number(peer["goal_value"]),
            "yes" if peer["is_proven"] else "no",
            number(peer["seconds"], 1),
        ]
        for case, (own, peer) in both.items()
    ]
    proven = [(own, peer) for own, peer in both.values() if peer["is_proven"]]
    return with_targets(
        table("Case|Ours|Reached at, s|spopt's|Proven|s", rows),
        [
            (
                "Every optimum that it proves is reached",
                (abs(a["goal_value"] / b["goal_value"] - 1) <= 1e-7 for a, b in proven),
            ),
            (
                "In a tenth of its time",
                (10 * a["final_seconds"] <= b["seconds"] for a, b in proven),
            ),
        ],
    )


def values(results: Results) -> str:
    rows = [
        [
            run.case,
            got["n_centers"],
            percent(got["served_share"]),
            *(number(got[key], 3) for key in ("goal_value", "goal_bound")),
            percent(got["goal_gap"]),
            *(number(got[key], 1) for key in ("good_goal_seconds", "seconds")),
            number(got["peak_mb"], 0),
        ]
        for run, got in results.items()
    ]
    return table("Case|Centers|Served|Value|Bound|Proven gap|First good plan, s|s|Peak MB", rows)


def _against_reference(results: Results) -> str:
    rows = [
        [
            run.case.partition("/")[2],
            *(number(got[key]) for key in ("reference", "goal_value")),
            percent(got["goal_value"] / got["reference"] - 1, 3, "+"),
            percent(got["goal_gap"]),
            *(number(got[key], 1) for key in ("final_seconds", "seconds")),
        ]
        for run, got in results.items()
    ]
    return table("Instance|Reference|Value|Off it|Proven gap|Reached at, s|s", rows)
