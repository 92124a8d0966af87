"""Solve one problem with spopt and CBC: spopt_script.py GIVEN.npz ANSWER.json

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
    from spopt.locate import LSCP, MCLP, PCenter, PMedian

    given, started = np.load(given_path), time.monotonic()
    goal, costs, count = str(given.get("goal", "cost")), given["costs"], int(given["count"])
    if goal == "coverage":
        model = MCLP.from_cost_matrix(costs, given["weights"], float(given["radius"]), count)
    elif goal == "fewest":
        model = LSCP.from_cost_matrix(costs, float(given["radius"]))
    elif goal == "worst-trip":
        model = PCenter.from_cost_matrix(costs, count)
    else:
        capacities = given.get("capacities")
        model = PMedian.from_cost_matrix(
            costs, given["weights"], count, facility_capacities=capacities
        )
    left = max(float(given["limit"]) - (time.monotonic() - started), 1)
    model.problem.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=left))
    site_of = opened = None
    if model.problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        opened = [site for site, each in enumerate(model.fac_vars) if (each.value() or 0) > 0.5]
    if opened and goal == "cost":
        used = [[pair.value() or 0 for pair in row] for row in model.cli_assgn_vars]
        site_of = np.argmax(used, axis=1).tolist()
    answer = {
        "site_of": site_of,
        "opened": opened,
        "is_proven": model.problem.sol_status == pulp.LpSolutionOptimal,
        "seconds": time.monotonic() - started,
        "version": version("spopt"),
    }
    Path(answer_path).write_text(json.dumps(answer), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
