"""Tables and verdicts as Markdown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def table(header: str, rows: Iterable[Sequence[object]]) -> str:
    """`header` holds the titles, with bars between them."""
    lines = [header.split("|"), ["---"] + ["---:"] * header.count("|"), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def with_targets(text: str, targets: Iterable[tuple[str, Iterable[bool]]]) -> str:
    """Each target comes with whether each run that it covers met it."""
    lines = [text, ""]
    for target, outcomes in targets:
        met = list(outcomes)
        missed = f"**missed** in {met.count(False)} of {len(met)}" if len(met) > 1 else "**missed**"
        lines.append(f"- {target}: {'not measured' if not met else 'met' if all(met) else missed}.")
    return "\n".join(lines)


def number(value: float | None, digits: int = 2) -> str:
    return "none" if value is None else f"{value:,.{digits}f}"


def percent(share: float | None, digits: int = 2, sign: str = "") -> str:
    return "none" if share is None else f"{round(100 * share, digits) + 0:{sign}.{digits}f} %"


def above(cost: float | None, reference: float, digits: int = 2) -> str:
    return percent(None if cost is None else cost / reference - 1, digits, "+")
