"""Settings of the published encodings and optimizers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .spec import setting

MOST_POINTS = 500
"""The most points or groups that a vector may describe. It bounds memory and a step's time."""

_MOST_MEMBERS = 2000


def _advanced(default: Any, kind: str, label: str, help: str, **details: Any) -> Any:
    return setting(default, kind, "Optimizers", label, help, advanced=True, **details)


def _members(default: int, label: str, help: str) -> Any:
    return _advanced(default, "int", label, help, minimum=4, maximum=_MOST_MEMBERS)


def _number(default: float, label: str, help: str, maximum: float = 1, **details: Any) -> Any:
    return _advanced(default, "float", label, help, maximum=maximum, **details)


@dataclass(frozen=True)
class OptimizerSettings:
    """All that the optimizers are told. Nothing here is about depots."""

    pso_particles: int = _members(50, "PSO particles", "The size of the swarm.")
    pso_inertia_start: float = _number(
        0.9, "PSO first inertia", "The share of its speed that a particle keeps, at the start.", 2
    )
    pso_inertia_end: float = _number(
        0.4, "PSO last inertia", "The inertia at the end. It changes linearly in between.", 2
    )
    pso_cognitive: float = _number(
        2.0, "PSO own pull", "c1, the pull towards a particle's own best position.", 10
    )
    pso_social: float = _number(
        2.0, "PSO swarm pull", "c2, the pull towards the swarm's best position.", 10
    )
    pso_max_speed: float = _number(
        0.2, "PSO top speed", "The longest step, as a share of the range.", above_minimum=True
    )
    de_members: int = _members(50, "DE members", "The size of the population.")
    de_scale: float = _number(
        0.5, "DE scale", "F, which scales the difference of two members.", 2, above_minimum=True
    )
    de_crossover: float = _number(
        0.9, "DE crossover", "CR, the chance that a coordinate comes from the mutant."
    )
    abc_sources: int = _members(25, "ABC sources", "The number of food sources, and of onlookers.")
    abc_limit: int | None = _advanced(
        None,
        "int",
        "ABC visit limit",
        "Failed visits in a row before a source is redrawn. Without it, sources × dimensions.",
        minimum=1,
        maximum=2**31 - 1,
    )
    ldes_size_factor: float = _number(
        18.0,
        "LDES size factor",
        "Members at the start, for each dimension.",
        100,
        above_minimum=True,
    )
    ldes_final_members: int = _members(4, "LDES last members", "Members left at the end.")
    ldes_memory: int = _advanced(
        5,
        "int",
        "LDES memory",
        "Slots that remember a successful F, CR and frequency.",
        minimum=1,
        maximum=1000,
    )
    ldes_best_share: float = _number(
        0.11, "LDES best share", "The best share of the members, towards which mutants move."
    )
    ldes_archive: float = _number(
        1.4, "LDES archive", "How many replaced parents are kept, for each member.", 3
    )
    ldes_eigen_chance: float = _number(
        0.4, "LDES eigenbasis chance", "The chance that a generation crosses in the eigenbasis."
    )
    ldes_eigen_share: float = _number(
        0.5,
        "LDES eigenbasis share",
        "The share of the members, nearest the best, whose covariance gives the eigenbasis.",
    )
    ldes_learning_period: int = _advanced(
        20,
        "int",
        "LDES learning period",
        "The generations over which the two schedules for F are compared.",
        minimum=1,
        maximum=1000,
    )


@dataclass(frozen=True)
class SwarmSettings(OptimizerSettings):
    encoding: str = setting(
        "rpk",
        "choice",
        "Search",
        "Encoding",
        "How pso, de, abc and ldes write a plan as a vector. 'auto' does not use it.",
        choices=("rpk", "tes"),
    )
    tes_penalty: float | None = _advanced(
        None,
        "float",
        "TES penalty",
        "What the search charges for load over capacity. Without it, twice the steepest slope of "
        "the operating cost, so that too small a capacity never pays.",
        unit="per unit",
    )
    merge_above: int = _advanced(
        100,
        "int",
        "Merge above",
        "With more points than this, pso, de, abc and ldes work on this many groups of neighbours.",
        minimum=1,
        maximum=MOST_POINTS,
        unit="points",
    )
    polish: bool = _advanced(
        False,
        "bool",
        "Polish",
        "Improve the plan of pso, de, abc or ldes with the local search of 'auto'.",
    )
