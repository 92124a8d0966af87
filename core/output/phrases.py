"""How a plan is put to a reader, wherever it is shown."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..feedback import Progress, Scale
from ..model import Goal
from ..model.terms import UNSERVED_TERM, CostTerm, cost_split
from ..settings import SPECS, Settings, Spec
from ..settings.basis import differing_settings
from ..watch import CANCELLED, PROVEN, TIME_LIMIT, charged_unit, goal_scale
from .site_fields import cost_fields
from .table import Table
from .voice import ENGLISH, Voice, shown_gap

STOPPED_BECAUSE = {
    "converged": "it no longer improved",
    "time_limit": "the time limit was reached",
    "evaluations": "the evaluations were spent",
    "gap": "the gap was reached",
    "cancelled": "it was cancelled",
    "proven": "the plan was proven optimal",
}

GOAL_LABELS = {
    Goal.COST: ("Best cost", "Lower bound"),
    Goal.COVERAGE: ("Demand served", "Upper bound"),
    Goal.FEWEST: ("Centers", "Lower bound"),
    Goal.WORST_TRIP: ("Longest trip", "Lower bound"),
}
"""What a goal's value and its bound are called."""


def unit_of(spec: Spec, settings: Settings) -> str:
    """A setting's unit, where that depends on the others."""
    return spec.unit.replace("km or min", charged_unit(settings))


def goal_labels(goal: str, scale: Scale, voice: Voice = ENGLISH) -> tuple[str, str]:
    """For a chart of the value and the bound."""
    value, bound = map(voice.translate, GOAL_LABELS[Goal(goal)])
    return f"{value} ({scale.unit})" if scale.unit else value, bound


def limit_words(km: float | None, minutes: float | None, voice: Voice = ENGLISH) -> str:
    """A limit as it was given, as in "0.5 km". Empty without one."""
    limit, unit = (km, "km") if minutes is None else (minutes, "min")
    if limit is None:
        return ""
    return f"{voice.fixed(limit, len(f'{limit:f}'.rstrip('0').partition('.')[2]))} {unit}"


def direct_words(has_vans: bool, voice: Voice) -> str:
    """How "nearby" is measured. Empty without vans, when no reader would think of a tour."""
    return voice.say("by direct trip") if has_vans else ""


def nearby_words(km: float | None, minutes: float | None, has_vans: bool, voice: Voice) -> str:
    """The limit that a share of demand is within. Empty without one."""
    limit = limit_words(km, minutes, voice)
    return limit and f"{limit} {direct_words(has_vans, voice)}".rstrip()


def progress_words(progress: Progress, voice: Voice = ENGLISH) -> str:
    """The best so far in the goal's terms. Empty before the first plan."""
    value, bound = progress.best_cost, progress.lower_bound
    if value is None:
        return ""
    label, (unit, factor) = goal_labels(progress.goal, Scale(), voice)[0], progress.scale
    if unit == "%":
        shown = voice.share(value * factor / 100)
    else:
        shown = f"{voice.number(value, 3)} {unit}" if unit else voice.number(value, 5)
    text = voice.say("{label} so far {value}", label=label, value=shown)
    if not bound or not value:
        return text
    gap = voice.gap(Goal(progress.goal).gap(value, bound))
    return voice.say("{best}, gap {gap}", best=text, gap=gap)


@dataclass(frozen=True)
class Verdict:
    """What a plan achieves on its goal, and what is proven. As text it is all of that."""

    summary: Mapping[str, Any]
    settings: Settings
    voice: Voice = ENGLISH

    def __str__(self) -> str:
        return f"{self.headline}. {self.against_baseline or self.proof}"

    @property
    def goal(self) -> Goal:
        return Goal(self.summary["goal"])

    @property
    def scale(self) -> Scale:
        demand = self.summary["goal_value"] + self.summary["unserved_demand"]
        return goal_scale(self.goal, self.settings, demand)

    @property
    def reach(self) -> str:
        return limit_words(self.settings.max_distance, self.settings.max_minutes, self.voice)

    @property
    def nearby(self) -> str:
        """The limit of the summary's `within_share`. Empty without one."""
        limits = self.summary["within_km"], self.summary["within_minutes"]
        return nearby_words(*limits, "n_tours" in self.summary, self.voice)

    @property
    def headline(self) -> str:
        """Without a full stop."""
        summary, settings, say = self.summary, self.settings, self.voice.say
        count = summary["n_centers"]
        centers = say("1 center") if count == 1 else say("{n} centers", n=self.voice.number(count))
        if self.goal is Goal.COST:
            cost = self.voice.number(summary["total_cost"], 5)
            if "n_tours" in summary:
                centers = say("{centers} and {tours}", centers=centers, tours=self._tours)
            text = say("{centers}, cost {cost}", centers=centers, cost=cost)
            if not settings.min_within_share:
                return text
            return say(
                "{plan}, with {share} of the demand within {limit}",
                plan=text,
                share=self.voice.share(summary["within_share"]),
                limit=self.nearby,
            )
        text = say(
            "{centers} serves {share} of the demand"
            if count == 1
            else "{centers} serve {share} of the demand",
            centers=centers,
            share=self.voice.share(summary["served_share"]),
        )
        if self.goal is Goal.WORST_TRIP:
            trip = self._trip(summary["goal_value"])
            return say("{plan}, with a longest trip of {trip}", plan=text, trip=self._by(trip))
        if not self.reach:
            return text
        return say("{plan} within {limit}", plan=text, limit=self._by(self.reach))

    @property
    def is_priced(self) -> bool:
        """False if cost is not the goal and none was given: the total is then only a distance."""
        summary, settings = self.summary, self.settings
        prices = (spec for spec in SPECS.values() if spec.group == "Costs")
        return (
            self.goal is Goal.COST
            or "n_tours" in summary
            or not math.isclose(summary["total_cost"], summary["transport_cost"])
            or any(
                getattr(settings, spec.name) != spec.default
                for spec in prices
                if spec.kind != "choice"
            )
        )

    @property
    def costs(self) -> dict[CostTerm, float]:
        """The terms to list for a reader: none unless the plan is priced, and none that is idle.

        Unserved demand stays at no cost, to show that it was left out for free.
        """
        split = cost_split(self.summary) if self.is_priced else {}
        return {term: cost for term, cost in split.items() if cost or term is UNSERVED_TERM}

    def cost_columns(self, centers: Table) -> dict[str, str]:
        """The labels of the centers' fields that hold those terms, by name."""
        listed = {term.name for term in self.costs}
        return {name: label for name, label in cost_fields(centers).items() if name in listed}

    @property
    def shows_total(self) -> bool:
        """A saving against a baseline is one of the total, priced or not."""
        return self.is_priced or "baseline_cost" in self.summary

    @property
    def driving(self) -> str:
        """The tours, their km and hours, and the cost of a unit. Empty if no van drives."""
        summary, voice = self.summary, self.voice
        if not summary.get("n_tours"):
            return ""
        return voice.say(
            "{tours}, {km} km and {hours} hours. Each unit delivered costs {cost} in all.",
            tours=self._tours,
            km=voice.number(summary["tour_km"]),
            hours=voice.number(summary["tour_minutes"] / 60, 3),
            cost=voice.number(summary["cost_per_unit"], 3),
        )

    @property
    def _tours(self) -> str:
        count, say = self.summary["n_tours"], self.voice.say
        return say("1 tour") if count == 1 else say("{n} tours", n=self.voice.number(count))

    @property
    def proof(self) -> str:
        summary, voice, say = self.summary, self.voice, self.voice.say
        bound, gap = summary["goal_bound"], summary["goal_gap"]
        if bound is None or (bound <= 0 and shown_gap(gap)):
            if "n_tours" in summary:
                return say(
                    "With vans only a tiny problem has a proven bound, so the gap to the best "
                    "plan is unknown."
                )
            return say("No bound was proven, so the gap to the best plan is unknown.")
        if not shown_gap(gap):
            return {
                Goal.COST: say("This is proven optimal: no plan can cost less."),
                Goal.COVERAGE: say("This is proven optimal: no plan serves more."),
                Goal.FEWEST: say("This is proven optimal: no plan does it with fewer centers."),
                Goal.WORST_TRIP: say("This is proven optimal: no plan's longest trip is shorter."),
            }[self.goal]
        if self.goal is Goal.COVERAGE:
            share = bound * self.scale.factor / 100
            if (most := math.ceil(1000 * share - 1e-6) / 1000) >= 1:
                return say("No bound below 100 % was proven.")
            return say("No plan serves more than {share}.", share=voice.percent(most))
        if self.goal is Goal.FEWEST:
            fewest = voice.number(math.ceil(bound - 1e-6))
            return say("No plan does it with fewer than {n}.", n=fewest)
        if self.goal is Goal.WORST_TRIP:
            trip = f"{voice.bound(bound, 3)} {charged_unit(self.settings)}"
            return say("No plan's longest trip is under {trip}.", trip=trip)
        return say(
            "No plan can cost less than {bound}: this one is within {gap}.",
            bound=voice.bound(bound),
            gap=voice.gap(gap),
        )

    @property
    def gap_label(self) -> str:
        """Beside a total cost, a bare gap would be taken for that of the cost."""
        say = self.voice.say
        return {
            Goal.COST: say("Proven gap"),
            Goal.COVERAGE: say("Proven gap in demand served"),
            Goal.FEWEST: say("Proven gap in centers"),
            Goal.WORST_TRIP: say("Proven gap in longest trip"),
        }[self.goal]

    @property
    def ending(self) -> str:
        """When and why the search stopped. Empty if there was none."""
        reason, seconds, gap = (self.summary[key] for key in ("stop_reason", "seconds", "goal_gap"))
        if reason not in STOPPED_BECAUSE:
            return ""
        if reason != CANCELLED and gap is not None and not shown_gap(gap):
            reason = PROVEN
        because = self.voice.translate(STOPPED_BECAUSE[reason])
        if reason == TIME_LIMIT and round(seconds, 1) < self.settings.time_limit:
            because = self.voice.say("it had to keep to the time limit")
        return self.voice.say(
            "The search stopped after {seconds} s, because {reason}.",
            seconds=self.voice.fixed(seconds, 1),
            reason=because,
        )

    @property
    def against_baseline(self) -> str:
        """Empty without a baseline."""
        summary = self.summary
        if "baseline_cost" not in summary:
            return ""
        keys = ("goal_value", "served_share")
        other = {key: summary.get(f"baseline_{key}") for key in keys}
        return self._compared({**other, "total_cost": summary["baseline_cost"]})

    def against(self, other: Verdict, differing: Sequence[str] = ()) -> str:
        """Figures of different questions, costs or data are set side by side, and not subtracted.

        `differing` names the settings whose layers the caller knows to hold other data.
        """
        say = self.voice.say
        if names := dict.fromkeys([*differing, *differing_settings(self.settings, other.settings)]):
            return say(
                "That plan was made on another basis, so no saving is given. It differs in: "
                "{settings}.",
                settings=", ".join(self.voice.translate(SPECS[name].label) for name in names),
            )
        if other._question() == self._question():
            return self._compared(other.summary)
        theirs = say("That plan answers another question: {plan}.", plan=other.headline)
        if self.summary["unserved_demand"] or other.summary["unserved_demand"]:
            return theirs
        return f"{theirs} {self._saving(other.summary['total_cost'])}"

    def _question(self) -> tuple[Goal, str]:
        measures = {Goal.COST: "", Goal.WORST_TRIP: charged_unit(self.settings)}
        return self.goal, measures.get(self.goal, self.reach)

    def _compared(self, other: Mapping[str, Any]) -> str:
        own, say, parts = self.summary, self.voice.say, []
        if self.goal is not Goal.COST and other["goal_value"] is not None:
            values = own["goal_value"], other["goal_value"]
            if self.goal is Goal.FEWEST:
                ours, theirs = map(self.voice.number, values)
                parts.append(say("Centers: {ours}, against {theirs}.", ours=ours, theirs=theirs))
            if self.goal is Goal.WORST_TRIP:
                ours, theirs = map(self._trip, values)
                text = say(
                    "The longest trip is {ours}, against {theirs}.", ours=ours, theirs=theirs
                )
                parts.append(text)
            ours, theirs = (self.voice.share(each["served_share"]) for each in (own, other))
            if self.goal is Goal.COVERAGE or ours != theirs:
                text = say(
                    "Serves {ours} of the demand, against {theirs}.", ours=ours, theirs=theirs
                )
                parts.append(text)
        return " ".join([*parts, self._saving(other["total_cost"])])

    def _saving(self, other: float) -> str:
        voice, saving = self.voice, other - self.summary["total_cost"]
        return voice.say(
            "Saves {cost} ({share})." if saving >= 0 else "Costs {cost} more ({share}).",
            cost=voice.amount(abs(saving), other),
            share=voice.percent(abs(saving) / other, 2) if other else "–",
        )

    def _by(self, trip: str) -> str:
        """A reader takes a trip to be driven unless told otherwise."""
        if self.settings.travel_mode == "walk":
            return self.voice.say("{trip} on foot", trip=trip)
        if self.settings.travel_mode == "bike":
            return self.voice.say("{trip} by bicycle", trip=trip)
        return trip

    def _trip(self, length: float) -> str:
        return f"{self.voice.number(length, 3)} {charged_unit(self.settings)}"
