"""Solve one p-median with spopt and CBC: spopt_script.py GIVEN.npz ANSWER.json

It runs in spopt's own environment. The time counts building the model, but not the imports.
"""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path


def main(given_path: str, answer_path: str) -> None:
    import numpy as np
    import pulp
    from spopt.locate import PMedian

    given, started = np.load(given_path), time.monotonic()
    model = PMedian.from_cost_matrix(
        given["costs"],
        given["weights"],
        int(given["count"]),
        facility_capacities=given.get("capacities"),
    )
    left = max(float(given["limit"]) - (time.monotonic() - started), 1)
    model.problem.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=left))
    site_of = None
    if model.problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        used = [[pair.value() or 0 for pair in row] for row in model.cli_assgn_vars]
        site_of = np.argmax(used, axis=1).tolist()
    answer = {
        "site_of": site_of,
        "seconds": time.monotonic() - started,
        "version": version("spopt"),
    }
    Path(answer_path).write_text(json.dumps(answer), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
