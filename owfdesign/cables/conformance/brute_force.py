"""The cheapest network of straight cables, by trying them all."""

import numpy as np

from owfdesign.cables.check import broken_rules
from owfdesign.cables.network import UNUSED, Network
from owfdesign.cables.problem import CableProblem
from owfdesign.geometry.areas import distances


def cheapest_straight_network(problem: CableProblem) -> Network | None:
    """For six turbines or so, with substation sites that cost nothing."""
    count, nodes = len(problem.turbines), len(problem.nodes)
    parents = np.indices((nodes + 1,) * count).reshape(count, -1).T - 1
    parents = parents[(parents != UNUSED).sum(axis=1) == problem.turbine_count]
    rows, built = np.arange(len(parents))[:, None], parents != UNUSED
    # All turbines walk toward their substation together. Substations, and the column for UNUSED, lead to themselves.
    onward = np.hstack([parents, np.tile([*range(count, nodes), UNUSED], (len(parents), 1))])
    at, loads = np.where(built, np.arange(count), UNUSED), np.zeros(onward.shape, int)
    for _ in range(count):
        np.add.at(loads, (rows, at), 1)
        at = onward[rows, at]
    loads = loads[:, :count]
    forests = ((at >= count) == built).all(axis=1) & (loads <= problem.capacity).all(axis=1)
    parents, loads = parents[forests], loads[forests]
    lengths = distances(problem.turbines, problem.nodes)[np.arange(count), parents] * (parents != UNUSED)
    ranked = (Network(parents[row]) for row in problem.prices.objective_eur(lengths, loads).sum(axis=1).argsort())
    return next((network for network in ranked if not broken_rules(problem, network)), None)
