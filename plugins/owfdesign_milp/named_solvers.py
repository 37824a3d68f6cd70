"""The MILP solvers that Pyomo reaches by name."""

import time
from typing import Any, NamedTuple

import numpy as np

from owfdesign_milp.program import Outcome


class Family(NamedTuple):
    """Pyomo's interfaces to one solver, the one that pip installs first, and its names for three options."""

    interfaces: tuple[str, ...]
    time_limit: str
    gap: str
    threads: str | None


FAMILIES = {
    "gurobi": Family(("gurobi_direct", "gurobi"), "TimeLimit", "MIPGap", "Threads"),
    "cplex": Family(("cplex_direct", "cplex"), "timelimit", "mip_tolerances_mipgap", "threads"),
    "scip": Family(("scip_direct", "scip"), "limits/time", "limits/gap", None),
    "cbc": Family(("cbc",), "seconds", "ratioGap", "threads"),
    "glpk": Family(("glpk",), "tmlim", "mipgap", None),
    "highs": Family(("appsi_highs",), "time_limit", "mip_rel_gap", "threads"),
}


def find_interface(backend: str) -> str | None:
    """The first one that is installed, for a solver's name. The name of an interface stands for itself."""
    from pyomo.environ import SolverFactory  # slow, since it registers every solver

    known = any(family in backend for family in FAMILIES)
    for name in FAMILIES[backend].interfaces if backend in FAMILIES else [backend] * known:
        if name in SolverFactory and SolverFactory(name).available(exception_flag=False):
            return name
    return None


def values_of(model: Any) -> np.ndarray:
    return np.array([variable.value or 0 for variable in model.x.values()])


def solve_by_name(interface: str, model: Any, warm: bool, deadline: float, gap: float, threads: int) -> Outcome:
    from pyomo.environ import SolverFactory, TerminationCondition

    solver, family = SolverFactory(interface), next(found for name, found in FAMILIES.items() if name in interface)
    solver.options[family.time_limit] = max(int(min(deadline - time.monotonic(), 1e6)), 1)
    solver.options[family.gap] = gap
    if family.threads:
        solver.options[family.threads] = threads
    if interface.endswith("_persistent"):
        solver.set_instance(model)
    start = {}
    if warm and "warmstart_discrete_vars" in getattr(solver, "config", ()):  # Pyomo's newer interfaces
        solver.config.warmstart_discrete_vars = True
    elif warm and getattr(solver, "warm_start_capable", bool)():
        start = {"warmstart": True}
    result = solver.solve(model, load_solutions=False, **start)
    condition = result.solver.termination_condition
    infeasible = condition in (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)
    if infeasible or len(result.solution) == 0:
        # With a start there is a solution, and CBC says this when it finds none that is better.
        return Outcome(finished=infeasible and not warm)
    model.solutions.load_from(result)
    bound = -np.inf if result.problem.lower_bound is None else float(result.problem.lower_bound)
    return Outcome(values_of(model), bound, condition == TerminationCondition.optimal)
