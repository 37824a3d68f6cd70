"""The `heuristic` solver: repeated annealing of the cable tree, on all cores."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from owfdesign.arrays import Ints
from owfdesign.cables.check import broken_rules
from owfdesign.cables.network import Network
from owfdesign.cables.problem import RULES, CableProblem
from owfdesign.cables.site_choice import SubstationChoice, first_network, promising_substations
from owfdesign.cables.solver import Limits, Solution
from owfdesign.cables.tree.handle import Tree, compile_rules

# Temperatures, in typical links.
HOT, WARM, COLD = 0.35, 0.15, 0.01
STEPS = 100
MOVES_PER_SQUARED_TURBINE = 200
AGREEING_RUNS = 8
SUBSTATION_CHOICES = 12


def cool(tree: Tree, hottest: float, moves: float, limits: Limits) -> None:
    """Anneal once, in that many moves or in the time that is left, and then pull the best network's bends tight."""
    scale, done, clock = tree.typical_link_eur, 0.0, limits.part(0.97 * limits.remaining)
    batch = min(moves / STEPS, 20_000)
    while (progress := max(done / moves, 1 - clock.remaining / (clock.seconds or 1))) < 1:
        tree.anneal(int(batch) + 1, scale * hottest * (COLD / hottest) ** progress)
        done += batch
    if (best := tree.best()) and not limits.expired:
        tree.load(best)
        tree.record.least_weight[:] = tree.record.weight[:] = 100 * scale
        tree.anneal(int(batch) + 1, 0)
        _tighten(tree)


def _tighten(tree: Tree) -> None:
    if tree.record.bends.any():
        for temperature in (1e-3, 1e-4, 0):
            tree.anneal(300 * tree.problem.turbine_count, temperature * tree.typical_link_eur, only_routes=True)


def untangle(problem: CableProblem, network: Network, seed: int = 0) -> Network | None:
    """The same links, bent where needed to keep clear of each other and of nodes, or None if that fails."""
    choice = _Choice(problem, problem.built_substations(network))
    tree = Tree(choice.fixed, choice.rules, seed)
    tree.load(choice.narrow(network))
    for temperature in np.geomspace(0.05, 1e-3, 8):
        tree.anneal(500 * problem.turbine_count, temperature * tree.typical_link_eur, only_routes=True)
    _tighten(tree)
    return choice.widen(best) if (best := tree.best()) else None


class _Choice(SubstationChoice):
    """With the best network that is known for it."""

    def __init__(self, problem: CableProblem, chosen: Ints) -> None:
        super().__init__(problem, chosen)
        self.rules = compile_rules(self.fixed)
        self.best: Network | None = None
        self.cost = np.inf


class _Restarts:
    """Runs from scratch, in turn with runs that reheat the best network. Threads share it."""

    def __init__(self, problem: CableProblem, limits: Limits, start: Network | None, runs: int | None) -> None:
        self.problem, self.limits, self._runs = problem, limits, runs
        self.found: list[tuple[float, Network]] = []
        self._lock, self._numbers = threading.Lock(), itertools.count()
        self._fresh_costs: list[float] = []
        sets = promising_substations(problem, limits.part(limits.remaining / 4), SUBSTATION_CHOICES)
        self._choices = [_Choice(problem, chosen) for chosen in sets]
        if start is not None:
            if problem.chooses_substations:
                self._choices.insert(0, _Choice(problem, problem.built_substations(start)))
            self._choices[0].best = self._choices[0].narrow(start)
            self._keep(self._choices[0], self._choices[0].best)

    def work(self) -> None:
        while self._choices and not self.limits.expired and not self._converged():
            number = next(self._numbers)
            if self._runs and number >= self._runs + len(self._choices) - 1:
                return
            choice, moves = self._plan(number)
            tree = Tree(choice.fixed, choice.rules, self.limits.seed, number)
            reheated = choice.best if number % 3 != 1 else None
            tree.load(reheated or first_network(choice.fixed))
            hottest = WARM * np.random.default_rng([self.limits.seed, number]).uniform(0.4, 1.4) if reheated else HOT
            cool(tree, hottest, moves, self.limits)
            if best := tree.best():
                cost = self._keep(choice, best)
                if not reheated and number >= len(self._choices):
                    self._fresh_costs.append(cost)

    def _plan(self, number: int) -> tuple[_Choice, float]:
        """Each set of substations gets one short run, and then the better sets get the long ones."""
        moves = MOVES_PER_SQUARED_TURBINE * max(self.problem.turbine_count, 10) ** 2
        if number < len(self._choices) > 1:
            return self._choices[number], moves / 8
        ranked = sorted(self._choices, key=lambda choice: choice.cost)
        rank = np.random.default_rng(number).geometric(0.5) - 1
        return ranked[min(rank, len(ranked) - 1)], moves

    def _keep(self, choice: _Choice, network: Network) -> float:
        wide = choice.widen(network)
        if broken_rules(self.problem, wide):
            return np.inf
        cost = self.problem.objective_eur(wide)
        with self._lock:
            self.found.append((cost, wide))
            if cost < choice.cost:
                choice.cost, choice.best = cost, network
        return cost

    def _converged(self) -> bool:
        best = min(choice.cost for choice in self._choices)
        return sum(cost <= best * (1 + 2e-5) < np.inf for cost in self._fresh_costs) >= AGREEING_RUNS


def anneal_networks(
    problem: CableProblem, limits: Limits, start: Network | None = None, runs: int | None = None
) -> list[Network]:
    """The valid networks that the runs ended on, and a valid start, cheapest first.

    It stops at the time limit, after that many `runs`, or when enough runs from scratch agree on the best.
    """
    restarts = _Restarts(problem, limits, start, runs)
    with ThreadPoolExecutor(limits.jobs) as pool:
        for worker in [pool.submit(restarts.work) for _ in range(limits.jobs)]:
            worker.result()
    return [network for _, network in sorted(restarts.found, key=lambda found: found[0])]


class HeuristicSolver:
    """Compiled annealing of the cable tree. It needs no MILP solver, and gives no bound."""

    rules = RULES

    def solve(self, problem: CableProblem, limits: Limits, start: Network | None = None) -> Solution:
        limits.read_options()
        networks = anneal_networks(problem, limits, start)
        return Solution(networks[0]) if networks else Solution(None, "not found")
