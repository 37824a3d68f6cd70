"""The Python side of a compiled tree: from a problem and a network to the records, and back."""

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.cables.esau_williams import esau_williams
from owfdesign.cables.network import UNUSED, Network
from owfdesign.cables.problem import CableProblem
from owfdesign.cables.tree import annealing
from owfdesign.cables.tree.state import NONE, RULES_RECORD, TREE_RECORD
from owfdesign.compiled.jit import Record, new_record
from owfdesign.compiled.random import seed_state
from owfdesign.geometry.areas import TOLERANCE_M, distances
from owfdesign.geometry.barrier_map import MAX_BENDS, BarrierMap, WayRound, shortest_way_round

# Kept beyond each clearance, so that rounding never decides whether a network is valid.
MARGIN_M = 0.02
# The least penalty for each kind of broken rule, in typical links.
LEAST_WEIGHTS = np.array([0.1, 0.3, 0.3, 0.1])
# With these steps of its penalty, a rule is broken about a fifth of the time.
WEIGHT_RISE, WEIGHT_FALL = 1.04, 0.99


def compile_rules(problem: CableProblem, eur_per_m: Floats | None = None) -> Record:
    """`eur_per_m`, by load, replaces the problem's own objective."""
    rules, cables, count = new_record(RULES_RECORD), problem.cables, problem.turbine_count
    rules.turbines, rules.nodes = count, count + len(problem.substations)
    rules.capacity, rules.max_collected = problem.capacity, problem.max_collected()
    rules.max_feeders, rules.max_branches = problem.max_feeders, problem.max_branches
    rules.forbids_contact = problem.forbids_crossings
    rules.may_bend = problem.bends_can_pay
    rules.clearance, rules.separation = cables.clearance_m + MARGIN_M, cables.separation_m + MARGIN_M
    prices = problem.prices.objective_eur_per_m if eur_per_m is None else eur_per_m
    rules.price[: count + 1] = prices if prices.any() else 1
    if cables.max_voltage_pu:
        rules.limits_voltage = True
        rules.rise[: count + 1] = problem.prices.voltage_rise_per_m / (cables.max_voltage_pu - 1)
    rules.cuts = len(cables.cut_limits)
    for index, cut in enumerate(cables.cut_limits):
        rules.cut_limit[index] = cut.max_cables
        rules.cut_membership[list(cut.turbines)] |= 1 << index
    rules.sites = len(problem.turbines)
    rules.site_xy[: rules.sites] = problem.turbines
    problem.barrier.fill(rules.barrier)
    return rules


def compile_kernels() -> None:
    """Ahead of a time limit, which compiling would eat into."""
    tree, rules = new_record(TREE_RECORD), new_record(RULES_RECORD)
    annealing.rebuild(tree, rules)
    annealing.anneal(tree, rules, 0, 0.0, False)
    annealing.route_around_barrier(tree, rules, 0)
    shortest_way_round(BarrierMap.new(), WayRound.new(), np.eye(2), np.eye(2))
    esau_williams(np.zeros((1, 2)), np.ones((1, 2)), 1)


def unusable_sites(problem: CableProblem) -> np.ndarray:
    """Those too near a substation."""
    least_m = max(problem.placement.clearance_m - TOLERANCE_M, MARGIN_M)
    return distances(problem.turbines, problem.substations).min(axis=1) < least_m


class Tree:
    """One annealable tree. Its turbines are the network's built ones, in order."""

    def __init__(self, problem: CableProblem, rules: Record, *seed: int) -> None:
        self.problem, self.rules, self.record = problem, rules, new_record(TREE_RECORD)
        self.record.random_state = seed_state(*seed)
        self.record.way.random_state = seed_state(*seed, 1)
        self.record.weight_rise, self.record.weight_fall = WEIGHT_RISE, WEIGHT_FALL
        self._count = problem.turbine_count

    def load(self, network: Network) -> None:
        """Start from a network, which may break rules."""
        record, count, sites, nodes = self.record, self._count, len(self.problem.turbines), self.problem.nodes
        standing = np.append(network.turbines, np.arange(sites, len(nodes)))
        record.x[: len(standing)], record.y[: len(standing)] = nodes[standing].T
        record.site[:count] = network.turbines
        record.site_taken[:sites] = (network.parents != UNUSED) | unusable_sites(self.problem)
        record.parent[:count] = np.searchsorted(standing, network.parents[network.turbines])
        record.parent[count : len(standing)] = NONE
        record.bends[:count] = 0
        for cable, turbine in enumerate(network.turbines.tolist()):
            bends = network.bends.get(turbine, ())
            if self.rules.may_bend and 0 < len(bends) <= MAX_BENDS:
                record.bends[cable], record.bend[cable, : len(bends)] = len(bends), bends
            elif self.rules.barrier.edges:
                annealing.route_around_barrier(record, self.rules, cable)
        record.best_cost = np.inf
        annealing.rebuild(record, self.rules)
        record.least_weight[:] = record.weight[:] = LEAST_WEIGHTS * self.typical_link_eur

    @property
    def nodes(self) -> Floats:
        return np.column_stack([self.record.x[: self.rules.nodes], self.record.y[: self.rules.nodes]])

    @property
    def typical_link_eur(self) -> float:
        """The scale of temperatures and penalties: a turbine's link to its nearest node, at the mean price."""
        gaps = distances(self.nodes[: min(self._count, 200)], self.nodes)
        nearest_m = np.median(np.partition(gaps, 1, axis=1)[:, 1])
        return float(max(nearest_m, 1) * self.rules.price[1 : self.rules.capacity + 1].mean())

    @property
    def is_valid(self) -> bool:
        return not self.record.excess.any()

    def anneal(self, moves: int, temperature: float, only_routes: bool = False) -> None:
        annealing.anneal(self.record, self.rules, int(moves), float(temperature), only_routes)

    def current(self) -> Network:
        record = self.record
        return self._network(record.site, record.parent, record.bends, record.bend)

    def best(self) -> Network | None:
        """The cheapest valid network since `load`."""
        record = self.record
        if record.best_cost == np.inf:
            return None
        return self._network(record.best_site, record.best_parent, record.best_bends, record.best_bend)

    def _network(self, site: np.ndarray, parent: np.ndarray, bends: np.ndarray, bend: Floats) -> Network:
        count, sites = self._count, len(self.problem.turbines)
        node_numbers = np.append(site[:count], sites + np.arange(len(self.problem.substations)))
        parents = np.full(sites, UNUSED)
        parents[site[:count]] = node_numbers[parent[:count]]
        return Network(parents, {int(site[i]): bend[i, : bends[i]].copy() for i in np.flatnonzero(bends[:count])})
