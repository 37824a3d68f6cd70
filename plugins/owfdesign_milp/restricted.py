"""Solve the model over some of the arcs, adding the crossings that turn up between solves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from owfdesign.cables import CableProblem, Limits, Network
from owfdesign_milp.arcs import Arcs
from owfdesign_milp.backend import Backend
from owfdesign_milp.builder import Builder
from owfdesign_milp.cuts import Cuts
from owfdesign_milp.formulation import add_conflicts, add_tree_model, add_voltage_limit
from owfdesign_milp.ledger import Ledger
from owfdesign_milp.links import Links
from owfdesign_milp.program import Program

MOST_CROSSINGS_BEFOREHAND = 15_000


@dataclass(frozen=True)
class Verdict:
    """`bound` holds for the straight networks on those arcs, and is infinite if there is none."""

    bound: float
    finished: bool


def solve_restricted(links: Links, arcs: Arcs, cuts: Cuts, ledger: Ledger, backend: Backend, limits: Limits) -> Verdict:
    """Every network that it comes across goes to the ledger. It starts from the ledger's best if the arcs hold that."""
    bound, crossings = -math.inf, _crossings_beforehand(links, arcs)
    unit = _unit_eur(arcs)
    while len(arcs) and not limits.expired:
        program, start = _formulate(links, arcs, cuts, crossings, ledger.best)
        outcome = backend.solve(replace(program, cost=program.cost / unit), start, limits)
        if outcome.values is None:
            return Verdict(math.inf if outcome.finished else max(bound, outcome.bound * unit), outcome.finished)
        bound, chosen = max(bound, outcome.bound * unit), arcs[outcome.values[: len(arcs)] > 0.5]
        network = links.network(chosen.tail, chosen.link)
        if ledger.offer(network) is network or bound >= ledger.cost * (1 - limits.gap):
            return Verdict(bound, outcome.finished)
        if not links.learn_conflicts(chosen.link):
            break
    return Verdict(bound if len(arcs) else math.inf, not len(arcs))


def solve_relaxed(links: Links, arcs: Arcs, cuts: Cuts, ledger: Ledger, backend: Backend, limits: Limits) -> Verdict:
    """With no rule on where cables lie, and none on voltages. Its bound holds for every route of those arcs."""
    problem, builder, best, start = links.problem, Builder(), ledger.best, None
    if not len(arcs):
        return Verdict(math.inf, True)
    add_tree_model(builder, problem, arcs)
    rows, unit = cuts.matrix(arcs), _unit_eur(arcs)
    program = builder.add_rows(len(cuts), (rows.row, rows.col, rows.data), low=cuts.least).build()
    if best is not None:
        start = np.concatenate(
            [np.isin(arcs.keys, Arcs.of(links, best, shortest=True).keys), *_choice(problem, best)], dtype=float
        )
    outcome = backend.solve(replace(program, cost=program.cost / unit), start, limits)
    if outcome.values is None:
        return Verdict(math.inf if outcome.finished else outcome.bound * unit, outcome.finished)
    chosen = arcs[outcome.values[: len(arcs)] > 0.5]
    ledger.offer(links.network(chosen.tail, chosen.link))
    return Verdict(outcome.bound * unit, outcome.finished)


def _unit_eur(arcs: Arcs) -> float:
    return max(float(np.median(arcs.cost)) / 100, 1e-9) if len(arcs) else 1


def _crossings_beforehand(links: Links, arcs: Arcs) -> np.ndarray:
    """Where cables may bend, feeders are left to cross at first: a small detour often mends that."""
    present = np.unique(arcs.link)
    if links.problem.cables.bends:
        present = present[links.ends[present, 1] < len(links.problem.turbines)]
    shortest = present[np.argsort(links.length_m[present])][:3000]
    pairs = links.crossing(shortest, shortest)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    return pairs[np.argsort(links.length_m[pairs].sum(axis=1))[:MOST_CROSSINGS_BEFOREHAND]]


def _formulate(
    links: Links, arcs: Arcs, cuts: Cuts, crossings: np.ndarray, best: Network | None
) -> tuple[Program, np.ndarray | None]:
    problem, builder = links.problem, Builder()
    known = Arcs.of(links, best) if best else arcs[np.empty(0, int)]
    add_tree_model(builder, problem, arcs)
    if problem.cables.max_voltage_pu:
        add_voltage_limit(builder, problem, arcs, links.length_m[arcs.link])
    rows = cuts.matrix(arcs)
    builder.add_rows(len(cuts), (rows.row, rows.col, rows.data), low=cuts.least)
    pairs = np.vstack([crossings, links.known_conflicts()])
    present = add_conflicts(builder, np.arange(len(arcs)), arcs.link, pairs[~np.isin(pairs, known.link).all(axis=1)])
    used = np.isin(arcs.keys, known.keys)
    if best is None or used.sum() < len(known):
        return builder.build(), None
    return builder.build(), np.concatenate(
        [used, *_other_values(problem, best), np.isin(present, known.link)], dtype=float
    )


def _choice(problem: CableProblem, network: Network) -> list[np.ndarray]:
    if not problem.chooses_substations:
        return []
    built = problem.built_substations(network)
    number = [np.arange(1, problem.max_substations + 1) == len(built)] * ("balance" in problem.rules)
    return [np.isin(np.arange(len(problem.substations)), built), *number]


def _other_values(problem: CableProblem, network: Network) -> list[np.ndarray]:
    """Of the variables for substations and voltages, where the model has those."""
    values = _choice(problem, network)
    if limit := problem.cables.max_voltage_pu:
        rise = network.lengths_m(problem.nodes) * problem.prices.voltage_rise_per_m[network.loads] / (limit - 1)
        level = np.zeros(len(problem.nodes))
        for _ in range(problem.capacity):
            level[network.turbines] = (rise + level[network.parents])[network.turbines]
        values.append(level)
    return values
