"""The rows of the load-indexed model. Numbers in brackets are the equations of Pérez-Rúa et al. 2020."""

import math

import numpy as np

from owfdesign.cables import Network
from owfdesign_milp.arcs import Arcs
from owfdesign_milp.builder import Builder
from owfdesign_milp.links import Links


def tree_model(
    links: Links, arcs: Arcs, *kinds_of_rows: str, start: Network | None = None, shortest: bool = False
) -> Builder:
    """The first variables are the arcs. It keeps the `start` if they hold that, by its `shortest` links or its own."""
    problem, count, capacity = links.problem, len(links.problem.turbines), links.problem.capacity
    known = Arcs.of(links, start, shortest).keys if start else np.empty(0, int)
    started = np.isin(arcs.keys, known)
    model = Builder(start if started.sum() == len(known) else None)
    model.used = y = model.add_variables(arcs.cost, start=started)
    model.tail, model.head, model.load = tail, head, load = arcs.tail, arcs.head, arcs.load
    model.length_m, model.carried = links.length_m[arcs.link], (y, load)
    model.add_rows(count, (tail, y, 1), low=0 if problem.chooses_turbines else 1, high=1)  # (17)
    model.add_rows(count, (tail, y, load - 1), (head, y, -load), low=0, high=0)  # (18), true of unused sites too
    if problem.chooses_turbines:
        model.add_rows(1, (0, y, 1), low=problem.turbine_count, high=problem.turbine_count)
    for least in range(2, capacity):  # (21)
        model.add_rows(count, (head, y, load >= least), (tail, y, -((load - 1) // least)), high=0)
    model.add_rows(1, (0, y, head >= count), low=math.ceil(problem.turbine_count / capacity))
    model.add_rules(problem, *kinds_of_rows)
    return model
