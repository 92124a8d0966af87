"""Repeat the paper's two experiments on the generated 10 x 10 map. An interrupted one resumes."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from ..ui.cli.main import main as depotsiter

EXPERIMENTS = {
    "encodings": "--point-counts 20 --max-centers 5 --evaluations 100000 --runs 30",
    "sensitivity": "--point-counts 10:50:10 --center-counts 2:10:2 --evaluations 50000 --runs 10",
}


def main() -> int:
    # After the command's own import, which sets numpy up.
    from ..core.demo.paper_map import COSTS, write_paper_map
    from ..core.settings import SPECS

    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="Other flags, such as --runs 2 or --workers 4, go to 'depotsiter compare'.",
        allow_abbrev=False,
    )
    parser.add_argument("--output", default="build/reproduce", type=Path, metavar="FOLDER")
    arguments, others = parser.parse_known_args()
    settings = write_paper_map(arguments.output)
    names = ("raster", "points", "demand_field", *COSTS)
    case = [f"{SPECS[name].flag}={getattr(settings, name)}" for name in names]
    for name, flags in EXPERIMENTS.items():
        output = f"--output={arguments.output / name}"
        status = depotsiter(["compare", *case, *flags.split(), output, *others])
        if status:
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main())
