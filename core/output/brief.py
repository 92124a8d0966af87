"""What every hand-over says of a plan. The workbook, the print layout and the report set it out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..model import Goal
from ..settings import Settings
from ..settings.naming import in_labels, in_mode_labels
from .assumptions import Assumption, assumptions, caveat
from .phrases import Verdict
from .statistics import MEASURES, leading_measure, tour_statistics
from .table import Table
from .voice import ENGLISH, Voice, shown_gap


class Figure(NamedTuple):
    """`key` is the summary's, or one of `tour_statistics`.

    `kind` is "count", "amount" or "share", and `text` has the unit.
    """

    key: str
    label: str
    value: float
    kind: str
    text: str
    unit: str = ""


@dataclass(frozen=True, eq=False)
class Brief:
    """An unedited plan, fresh or reopened. `inputs` gives each input layer's name by its setting.

    `name` is what the user calls the plan. `versus` takes the place of the comparison with a
    baseline in the summary: whole sentences, which name the other plan.
    """

    summary: Mapping[str, Any]
    settings: Settings
    inputs: Mapping[str, str]
    tables: Mapping[str, Table]
    name: str = ""
    versus: str = ""
    voice: Voice = ENGLISH

    @property
    def verdict(self) -> Verdict:
        return Verdict(self.summary, self.settings, self.voice)

    @property
    def title(self) -> str:
        """Without a name it claims nothing, as the centers may be given ones."""
        return self.name.strip() or self.voice.say("A plan with {centers}", centers=self._centers)

    @property
    def answer(self) -> str:
        """One sentence."""
        summary, verdict = self.summary, self.verdict
        if verdict.goal is not Goal.COST or summary["served_share"] is None:
            return f"{verdict.headline}."
        return self.voice.say(
            "{centers} serves {share} of the demand, at a total cost of {cost}."
            if summary["n_centers"] == 1
            else "{centers} serve {share} of the demand, at a total cost of {cost}.",
            centers=self._centers,
            share=self.voice.share(summary["served_share"]),
            cost=self.voice.number(summary["total_cost"], 5),
        )

    @property
    def details(self) -> str:
        """The sentences that follow the answer."""
        return " ".join(self._details())

    @property
    def comparison(self) -> str:
        """With today's network, or whatever else was the baseline. Empty without one."""
        if self.versus or not (against := self.verdict.against_baseline):
            return self.versus
        if name := self.summary.get("baseline_name"):
            return self.voice.say("Compared with '{name}': {result}", name=name, result=against)
        return self.voice.say("Against the baseline: {result}", result=against)

    @property
    def warnings(self) -> list[str]:
        """With settings named by their labels: the reader has typed no command."""
        return [in_labels(in_mode_labels(warning)) for warning in self.summary["warnings"]]

    @property
    def assumptions(self) -> list[Assumption]:
        return assumptions(self.summary, self.settings, self.inputs, [self.summary["solver"]])

    @property
    def caveat(self) -> str:
        """Which costs the user did not give. Empty if there are none, or no cost is shown."""
        return caveat(self.assumptions, self.voice) if self.leads_with_cost else ""

    @property
    def leads_with_cost(self) -> bool:
        """Whether the total cost is shown. A comparison names a saving."""
        return self.verdict.shows_total or bool(self.versus)

    @property
    def key_figures(self) -> list[Figure]:
        """The few that a first glance needs."""
        measure = leading_measure(self.summary, self.settings)
        trips = (f"mean_{measure}", f"max_{measure}")
        travel = ("n_tours", "tour_km") if "n_tours" in self.summary else trips
        keys = ("n_centers", "served_share", "within_share", *travel, "total_cost", "goal_gap")
        return [figure for figure in self.figures if figure.key in keys]

    @property
    def figures(self) -> list[Figure]:
        """All that the summary and the tours tell, of those that a reader wants."""
        summary, say = {**self.summary, **tour_statistics(self.tables)}, self.voice.say
        if not self.leads_with_cost:
            del summary["total_cost"]
        trips, tours = (
            (say("Mean trip"), say("Longest trip")),
            (say("Mean tour"), say("Longest tour")),
        )
        if "n_tours" in summary:
            trips = say("Mean direct trip, not driven"), say("Longest direct trip, not driven")

        def lengths(of: str, labels: tuple[str, str]) -> Iterator[tuple[str, str, str]]:
            for measure, (_, unit) in MEASURES.items():
                for name, label in zip(("mean", "max"), labels):
                    yield f"{name}_{of}{measure}", label, unit

        rows = [
            ("n_centers", say("Centers"), "count"),
            ("served_share", say("Demand served"), "share"),
            ("within_share", say("Demand within {limit}", limit=self.verdict.nearby), "share"),
            ("n_points", say("Points"), "count"),
            ("n_unserved", say("Points not served"), "count"),
            ("unserved_demand", say("Demand not served"), "amount"),
            ("n_left_out", say("Rows left out"), "count"),
            *lengths("", trips),
            ("n_tours", say("Tours"), "count"),
            ("tour_km", say("Length of all tours"), "km"),
            ("tour_minutes", say("Time of all tours"), "min"),
            *lengths("tour_", tours),
            *(
                (term.key, say("{part} cost", part=self.voice.translate(term.label)), "cost")
                for term in self.verdict.costs
            ),
            ("total_cost", say("Total cost"), "cost"),
            ("cost_per_unit", say("Cost per unit delivered"), "amount"),
            ("baseline_cost", say("Cost of the centers compared with"), "cost"),
            ("saving", say("Saving"), "cost"),
            ("goal_gap", self.verdict.gap_label, "gap"),
        ]
        return [
            self._figure(summary[row[0]], *row) for row in rows if summary.get(row[0]) is not None
        ]

    @property
    def _centers(self) -> str:
        count, say = self.summary["n_centers"], self.voice.say
        return say("1 center") if count == 1 else say("{n} centers", n=self.voice.number(count))

    def _figure(self, value: float, key: str, label: str, kind: str) -> Figure:
        voice = self.voice
        if kind == "share":
            return Figure(key, label, value, kind, voice.share(value))
        if kind == "gap":
            return Figure(key, label, shown_gap(value), "share", voice.gap(value))
        if kind == "cost":
            text = voice.amount(value, self.summary["total_cost"])
            return Figure(key, label, value, "amount", text)
        if kind in ("km", "min"):
            return Figure(key, label, value, "amount", f"{voice.number(value, 3)} {kind}", kind)
        return Figure(key, label, value, kind, voice.number(value))

    def _details(self) -> Iterator[str]:
        summary, say = self.summary, self.voice.say
        texts = {figure.key: figure.text for figure in self.figures}
        if old := sum(self.tables["centers"].column("existing")):
            new = summary["n_centers"] - old
            yield say("The centers are {old} existing and {new} new.", old=old, new=new)
        measure = leading_measure(summary, self.settings)
        if driving := self.verdict.driving:
            yield driving
        elif mean := texts.get(f"mean_{measure}"):
            longest = texts[f"max_{measure}"]
            yield say("The mean trip is {mean}, and the longest {most}.", mean=mean, most=longest)
        if summary["n_unserved"]:
            left, points = texts["n_unserved"], texts["n_points"]
            yield say("Not served: {left} of {points} points.", left=left, points=points)
        yield self.verdict.proof
