"""The rows of the load-indexed model. Numbers in brackets are the equations of Pérez-Rúa et al. 2020."""

import math

import numpy as np

from owfdesign.cables import CableProblem
from owfdesign_milp.arcs import Arcs
from owfdesign_milp.builder import Builder


def add_tree_model(builder: Builder, problem: CableProblem, arcs: Arcs) -> None:
    """The first variables are the arcs. If substations are chosen, one for each of those follows."""
    count, capacity = len(problem.turbines), problem.capacity
    y, tail, head, load = builder.add_variables(arcs.cost), arcs.tail, arcs.head, arcs.load
    builder.add_rows(count, (tail, y, 1), low=0 if problem.chooses_turbines else 1, high=1)  # (17)
    builder.add_rows(count, (tail, y, load - 1), (head, y, -load), low=0, high=0)  # (18), true of unused sites too
    if problem.chooses_turbines:
        builder.add_rows(1, (0, y, 1), low=problem.turbine_count, high=problem.turbine_count)
    for least in range(2, capacity):  # (21)
        builder.add_rows(count, (head, y, load >= least), (tail, y, -((load - 1) // least)), high=0)
    builder.add_rows(1, (0, y, head >= count), low=math.ceil(problem.turbine_count / capacity))
    add_limits(builder, problem, y, tail, head, (y, load))
    if problem.chooses_substations:
        _add_choice(builder, problem, arcs, y)


def add_limits(
    builder: Builder, problem: CableProblem, used: np.ndarray, tail: np.ndarray, head: np.ndarray,
    carried: tuple[np.ndarray, np.ndarray | int],
) -> None:  # fmt: skip
    """Feeders (16), balance (23), branches and corridors. `carried` is the variables and factors of each arc's load."""
    count, stations = len(problem.turbines), len(problem.substations)
    builder.add_rows(stations, (head - count, used, 1), high=problem.max_feeders)
    if "balance" in problem.rules and not problem.chooses_substations:
        builder.add_rows(stations, (head - count, *carried), high=problem.max_collected())
    if "max_branches" in problem.rules:
        builder.add_rows(count, (head, used, 1), high=problem.max_branches)
    for cut in problem.cables.cut_limits:
        builder.add_rows(1, (0, used, np.isin(tail, cut.turbines) != np.isin(head, cut.turbines)), high=cut.max_cables)


def _add_choice(builder: Builder, problem: CableProblem, arcs: Arcs, y: np.ndarray) -> None:
    """Cerveira et al. 2021 (17, 23), with a row for each feeder as well, which is much tighter."""
    count, stations = len(problem.turbines), len(problem.substations)
    built, station = builder.add_variables(problem.site_cost_eur), arcs.head - count
    builder.add_rows(1, (0, built, 1), high=problem.max_substations)
    builder.add_rows(stations, (station, y, 1), (np.arange(stations), built, -problem.max_feeders), high=0)
    feeders = np.arange(stations * count)
    builder.add_rows(len(feeders), (station * count + arcs.tail, y, 1), (feeders, built[feeders // count], -1), high=0)
    if "balance" in problem.rules:  # the fewer are built, the more each may collect
        numbers = np.arange(1, problem.max_substations + 1)
        number, most = (
            builder.add_variables(np.zeros(len(numbers))),
            [problem.max_collected(n) for n in numbers.tolist()],
        )
        builder.add_rows(1, (0, number, 1), high=1).add_rows(1, (0, built, 1), (0, number, -numbers), high=0)
        builder.add_rows(
            stations, (station, y, arcs.load), (np.arange(stations)[:, None], number, np.negative(most)), high=0
        )


def add_voltage_limit(builder: Builder, problem: CableProblem, arcs: Arcs, length_m: np.ndarray) -> None:
    """A variable for each node: its share of the allowed rise, which is zero at a substation."""
    rise = length_m * problem.prices.voltage_rise_per_m[arcs.load] / ((problem.cables.max_voltage_pu or 2) - 1)
    is_turbine = np.arange(len(problem.nodes)) < len(problem.turbines)
    level = builder.add_variables(np.zeros(len(is_turbine)), upper=is_turbine, integer=False)
    pairs, row = np.unique(np.column_stack([arcs.tail, arcs.head]), axis=0, return_inverse=True)
    ends = (np.arange(len(pairs))[:, None], level[pairs], [1, -1])
    builder.add_rows(len(pairs), ends, (row.ravel(), np.arange(len(arcs)), -1 - rise), low=-1)


def add_conflicts(builder: Builder, used: np.ndarray, link: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """A variable for each link (20), of which two that cross exclude each other (19). Returns the links in order."""
    present, row = np.unique(link, return_inverse=True)
    x = builder.add_variables(np.zeros(len(present)))
    builder.add_rows(len(present), (row, used, 1), (np.arange(len(present)), x, -1), low=0, high=0)
    pairs = np.unique(np.sort(pairs[np.isin(pairs, present).all(axis=1)]), axis=0)
    builder.add_rows(len(pairs), (np.arange(len(pairs))[:, None], x[np.searchsorted(present, pairs)], 1), high=1)
    return present
