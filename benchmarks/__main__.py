"""Run benchmark suites, and print their tables as Markdown.

Each run's result is saved as it ends, so an interrupted benchmark goes on where it stopped.
"""

from __future__ import annotations

import argparse
import math
import os
import platform
import sys
from dataclasses import replace
from pathlib import Path

from .runs import Store
from .suites import SUITES


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"Some of: {', '.join(SUITES)}. Default: all.")
    parser.add_argument("--results", type=Path, default=Path("build/bench"), metavar="FOLDER")
    parser.add_argument("--seeds", type=int, default=5, help="For the grids and the cities.")
    parser.add_argument("--only", default="", metavar="TEXT", help="Only cases named like this.")
    parser.add_argument("--cap", type=float, default=math.inf, help="Cap every time limit, to try.")
    parser.add_argument("--fresh", action="store_true", help="Repeat runs that are already saved.")
    parser.add_argument("--tables", action="store_true", help="Run nothing; print what is saved.")
    parser.add_argument("--list", action="store_true", help="Print how long each suite can take.")
    options = parser.parse_args()
    unknown = [name for name in options.suites if name not in SUITES]
    if unknown:
        parser.error(f"no suite named {', '.join(unknown)}")
    store, failed, made = Store(options.results.resolve()), False, set()
    for name in options.suites or SUITES:
        wanted = [run for run in SUITES[name].runs(options.seeds) if options.only in run.case]
        runs = {run: replace(run, limit=min(run.limit, options.cap)) for run in wanted}
        if options.list:
            left = [run for run in runs.values() if options.fresh or store.get(run) is None]
            minutes = sum(run.limit for run in left) / 60
            print(
                f"{name}: {len(left)} of {len(runs)} runs to go, with limits of {minutes:.1f} min"
            )
            continue
        for run in dict.fromkeys(runs.values()):
            if not options.tables and (
                store.get(run) is None or (options.fresh and run not in made)
            ):
                print(f"{name}: {run.name}", file=sys.stderr, flush=True)
                failed |= not store.measure(run)
                made.add(run)
        results = {run: store.get(capped) for run, capped in runs.items()}
        done = {run: result for run, result in results.items() if result is not None}
        if done:
            print(f"### {SUITES[name].title}\n\n{SUITES[name].report(done)}\n")
            notes = [
                f"Commit {', '.join(sorted({result['commit'] for result in done.values()}))}",
                f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}",
                f"ONLY {len(done)} OF {len(runs)} RUNS" * (len(done) < len(runs)),
                f"TIME LIMITS CAPPED AT {options.cap:g} S" * (list(runs) != list(runs.values())),
            ]
            print(f"`make bench ARGS={name}`. {'; '.join(filter(None, notes))}.\n", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
