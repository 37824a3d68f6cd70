"""One layout of the pool in section 3.1 of Pérez-Rúa and Cutululis 2022: its exact cables, and their estimates."""

import time
from typing import Any, get_args

import numpy as np
from scipy.spatial.distance import pdist

from owfdesign.cables import CableProblem, Network, broken_rules
from owfdesign.cables.estimates import Estimate, estimate_network
from owfdesign.cables.laid import LaidNetwork
from owfdesign.case import Case
from owfdesign.record import DesignRecord
from owfdesign.search.candidate import Candidate
from owfdesign.siting.space import LayoutSpace
from owfdesign.workflow.designing import design_farm
from owfdesign.workflow.run import Extras, Run
from owfdesign.workflow.settings import Settings

# The search's own cables are only a start for the solver.
SEARCH_ALONE = {"time_limit": None, "solver": "heuristic", "solver_options": {"runs": 1}}


def design_with_exact_cables(case: Case, settings: Settings) -> tuple[DesignRecord, dict[str, Any]]:
    """The search has its evaluations and the solver the whole time limit, so short searches get equally good cables."""
    from owfdesign.workflow.model import Model

    searched = design_farm(case, settings.model_copy(update=SEARCH_ALONE), Extras())
    space = LayoutSpace.from_case(case)
    run, layout = Run(case, space, settings, Extras()), _candidate(space, searched)
    run.check_cables(layout.turbines, layout.substations)
    assert run.template is not None
    problem = space.cable_problem(run.template, layout.turbines, layout.substations)
    solution = run.solve(problem, run.start_clock(settings.seconds), layout.network, rescue=False)
    final, model = Candidate(layout.turbines, layout.substations, solution.network), Model(run, None)
    model.cost(final)
    search = {key: getattr(searched, key) for key in ("evaluations", "search_seconds", "history")}
    return run.record(final, solution, model.farm, **search), _spread(case, layout) | _estimates(problem)


def _candidate(space: LayoutSpace, design: DesignRecord) -> Candidate:
    """A design lists the substations that are built, and a cable problem all the sites."""
    turbines, built, count = np.array(design.turbines), np.array(design.substations), len(design.turbines)
    stations = space.placement.all_sites(built)
    nodes = np.append(np.arange(count), count + space.placement.numbers(built))
    bends = {cable.source: np.array(cable.route[1:-1]) for cable in design.cables if len(cable.route) > 2}
    return Candidate(turbines, stations, Network(nodes[[cable.target for cable in design.cables]], bends))


def _spread(case: Case, layout: Candidate) -> dict[str, float | None]:
    """Over all pairs of turbines."""
    if len(layout.turbines) < 2 or not case.turbine.diameter_m:
        return {"mean_distance_diameters": None, "std_distance_diameters": None}
    gaps = pdist(layout.turbines) / case.turbine.diameter_m
    return {"mean_distance_diameters": float(gaps.mean()), "std_distance_diameters": float(gaps.std())}


def _estimates(problem: CableProblem) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for method in get_args(Estimate):
        began, prefix = time.perf_counter(), method.replace("-", "_")
        network = estimate_network(problem, method)
        figures[f"{prefix}_seconds"] = round(time.perf_counter() - began, 5)
        figures[f"{prefix}_cost_eur"] = float(LaidNetwork(problem, network).investment_eur.sum())
        figures[f"{prefix}_valid"] = not broken_rules(problem, network)
    return figures
