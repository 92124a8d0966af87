"""The terms of the total cost. Whatever adds them up, or lists them, takes them from here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Callable, NamedTuple

from ..arrays import Floats
from .costs import Costs
from .goal import Goal


class Usage(NamedTuple):
    """What centers are charged on: the cost of their trips and of their place, and their size."""

    transport: Floats | float
    setup: Floats
    capacity: Floats
    inbound: Floats | float = 0.0
    """Solvers leave it out, since they count it with each trip."""


@dataclass(frozen=True)
class CostTerm:
    """One part of the total. It is never negative, so a bound that leaves it out still holds."""

    name: str
    """Its field in `Costing` and in the layer of centers: at most ten letters."""
    label: str
    flags: str
    """The settings to look at when it dwarfs the other terms."""

    @property
    def key(self) -> str:
        """Its key in the summary."""
        return f"{self.name}_cost"


INBOUND_TERM = CostTerm("inbound", "Inbound", "--hub-cost")
CENTER_TERMS: dict[CostTerm, Callable[[Costs, Usage], Any]] = {
    CostTerm("transport", "Transport", "--transport-weight"): lambda _, used: used.transport,
    CostTerm("setup", "Setup", "--setup-weight and --setup-base"): lambda _, used: used.setup,
    CostTerm("operating", "Operating", "--unit-cost and --small-surcharge"): (
        lambda costs, used: costs.operating(used.capacity)
    ),
    INBOUND_TERM: lambda _, used: used.inbound,
}
"""The terms that each center bears, and its charge. A center that uses nothing pays nothing."""

UNSERVED_TERM = CostTerm("unserved", "Unserved demand", "--unserved-cost")
COST_TERMS = (*CENTER_TERMS, UNSERVED_TERM)


def center_cost(costs: Costs, used: Usage) -> Floats:
    """All that each center costs."""
    first, *others = (charge(costs, used) for charge in CENTER_TERMS.values())
    return sum(others, first)


def cost_split(summary: Mapping[str, Any]) -> dict[CostTerm, float]:
    """The terms to show for a plan: inbound only if it has any, and unserved if it is priced."""
    is_for_cost = summary.get("goal", Goal.COST) == Goal.COST
    is_shown = {
        INBOUND_TERM: summary.get(INBOUND_TERM.key),
        UNSERVED_TERM: summary["unserved_cost"] or (summary["n_unserved"] and is_for_cost),
    }
    return {t: summary[t.key] for t in COST_TERMS if is_shown.get(t, t.key in summary)}
