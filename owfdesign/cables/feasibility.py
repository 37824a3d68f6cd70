"""Quick proofs that a cable problem has no solution."""

import math

import numpy as np

from owfdesign.cables.problem import CableProblem
from owfdesign.errors import InfeasibleError, some


def refuse_too_little_capacity(problem: CableProblem) -> None:
    """Holds wherever the turbines stand."""
    if problem.cables.curtailment_eur_per_mw:
        return
    count, capacity, stations = problem.turbine_count, problem.capacity, problem.max_substations
    if (most := stations * problem.max_feeders * capacity) < count:
        raise InfeasibleError(
            f"{count} turbines do not fit on {stations * problem.max_feeders} feeders of {capacity}, which carry "
            f"{most}. Raise cables.max_feeders to {math.ceil(count / capacity / stations)}, or add a larger cable type."
        )
    for index, cut in enumerate(problem.cables.cut_limits):
        enclosed = len(set(cut.turbines)) - (len(problem.turbines) - count)
        if enclosed > cut.max_cables * capacity:
            raise InfeasibleError(
                f"the {enclosed} turbines of cables.cut_limits.{index} do not fit on {cut.max_cables} cables of "
                f"{capacity}. Raise its max_cables to {math.ceil(enclosed / capacity)}."
            )


def refuse_impossible(problem: CableProblem) -> None:
    refuse_too_little_capacity(problem)
    if not problem.barrier:
        return
    turbines, stations = np.split(problem.barrier.regions(problem.nodes), [len(problem.turbines)])
    walled_off = np.flatnonzero(~np.isin(turbines, stations[stations >= 0])).tolist()
    if len(problem.turbines) - len(walled_off) < problem.turbine_count:
        raise InfeasibleError(
            f"turbine {some(walled_off)} is walled off from every substation by site.obstacles or "
            "cables.within_boundary. Open a way through, or add a substation on that side."
        )
