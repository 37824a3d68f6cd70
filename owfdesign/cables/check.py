"""The one checker of cable networks. It shares no geometry with the search kernels."""

from collections.abc import Iterator

import numpy as np
import shapely

from owfdesign.arrays import Ints
from owfdesign.cables.network import UNUSED, Network
from owfdesign.cables.power_flow import solve_power_flow
from owfdesign.cables.problem import CableProblem
from owfdesign.errors import some
from owfdesign.geometry.areas import TOLERANCE_M, distances

TOUCHING_M = 1e-6


def broken_rules(problem: CableProblem, network: Network, types: Ints | None = None) -> list[str]:
    """One sentence for each fault, starting with the rule's name. `types` replaces the cheapest type for each load."""
    if fault := tree_fault(problem, network):
        return [f"tree: {fault}"]
    types = problem.prices.type_index[network.loads] if types is None else types
    return [
        *_load_faults(problem, network, types),
        *_substation_faults(problem, network),
        *_route_faults(problem, network),
        *_voltage_faults(problem, network, types),
    ]


def tree_fault(problem: CableProblem, network: Network) -> str | None:
    """Why the network is not a forest that joins every turbine to a substation."""
    parents = network.parents
    if parents.shape != (len(problem.turbines),) or parents.min() < UNUSED or parents.max() >= len(problem.nodes):
        return f"each of {len(problem.turbines)} turbines needs a parent among {len(problem.nodes)} nodes"
    if len(network.turbines) != problem.turbine_count:
        return f"{len(network.turbines)} turbines have a cable, not {problem.turbine_count}"
    if stranded := network.turbines[network.feeder_heads[network.turbines] == UNUSED].tolist():
        return f"turbine {some(stranded)} reaches no substation"
    for turbine, bends in network.bends.items():
        if turbine not in network.turbines or np.shape(bends)[1:] != (2,) or not np.isfinite(bends).all():
            return f"the bends of the cable from turbine {turbine} are not finite points of a cable that is built"
    return None


def _load_faults(problem: CableProblem, network: Network, types: Ints) -> Iterator[str]:
    built, carried, rated_mw = network.turbines, network.loads, problem.prices.rated_power_mw
    if (curtailed := network.curtailed_mw) is not None:
        allowed_mw = rated_mw if problem.cables.curtailment_eur_per_mw else 0
        if curtailed.min() < 0 or curtailed.max() > allowed_mw:
            yield f"curtailment: each turbine may give up from 0 to {allowed_mw:g} MW"
        carried = network.accumulate(1 - curtailed / rated_mw)
    capacity = problem.prices.type_capacity[types]
    for turbine in np.flatnonzero(carried > capacity + 1e-5):
        yield f"capacity: the cable from turbine {turbine} carries {carried[turbine]:g}, over {capacity[turbine]}"
    incoming = np.bincount(network.parents[built], minlength=len(problem.nodes))[: len(problem.turbines)]
    for turbine in np.flatnonzero(incoming > problem.max_branches):
        yield f"max_branches: {incoming[turbine]} cables enter turbine {turbine}, over {problem.max_branches}"
    for index, cut in enumerate(problem.cables.cut_limits):
        across = int((np.isin(built, cut.turbines) != np.isin(network.parents[built], cut.turbines)).sum())
        if across > cut.max_cables:
            yield f"cut_limits: {across} cables leave group {index}, over {cut.max_cables}"


def _substation_faults(problem: CableProblem, network: Network) -> Iterator[str]:
    built = problem.built_substations(network)
    if len(built) > problem.max_substations:
        yield f"choose: {len(built)} substations are built, over {problem.max_substations}"
    gaps = distances(problem.substations, problem.turbines[network.turbines]).min(axis=1)
    for station in built:
        feeders = network.loads[network.parents == len(problem.turbines) + station]
        if len(feeders) > problem.max_feeders:
            yield f"max_feeders: substation {station} has {len(feeders)} feeders, over {problem.max_feeders}"
        if feeders.sum() > (most := problem.max_collected(len(built))):
            yield f"balance: substation {station} collects {feeders.sum()} turbines, over {most}"
        if gaps[station] < max(problem.placement.clearance_m - TOLERANCE_M, TOUCHING_M):
            yield f"substations.clearance_m: a turbine is {gaps[station]:.2f} m from substation {station}"


def _route_faults(problem: CableProblem, network: Network) -> Iterator[str]:
    built = network.turbines
    routes = np.array([shapely.LineString(network.route(turbine, problem.nodes)) for turbine in built])
    for turbine in built[problem.barrier.touches(routes)]:
        yield f"obstacles: the cable from turbine {turbine} enters an obstacle or leaves the boundary"
    if not problem.cables.bends and network.bends:
        yield f"bends: the cable from turbine {some(sorted(network.bends))} bends"
    if problem.forbids_crossings:
        yield from _contact_faults(problem, network, routes)


def _contact_faults(problem: CableProblem, network: Network, routes: np.ndarray) -> Iterator[str]:
    built, nodes = network.turbines, problem.nodes
    ends = [{turbine, network.parents[turbine]} for turbine in built]
    standing = np.append(built, len(problem.turbines) + problem.built_substations(network))
    route_index, node_index = shapely.STRtree(routes), shapely.STRtree(shapely.points(nodes[standing]))
    for first, second in route_index.query(routes, predicate="intersects").T:
        if first < second:
            joints = shapely.multipoints(nodes[list(ends[first] & ends[second])]).buffer(TOLERANCE_M)
            if not joints.covers(routes[first].intersection(routes[second])):
                yield f"crossings: the cables from turbines {built[first]} and {built[second]} cross or touch"
    clearance_m = max(problem.cables.clearance_m - TOLERANCE_M, TOUCHING_M)
    for cable, node in node_index.query(routes, predicate="dwithin", distance=clearance_m).T:
        if standing[node] not in ends[cable]:
            gap = routes[cable].distance(node_index.geometries[node])
            yield f"clearance_m: the cable from turbine {built[cable]} passes {gap:.2f} m from node {standing[node]}"
    separation_m = max(problem.cables.separation_m - TOLERANCE_M, TOUCHING_M)
    for turbine, bends in network.bends.items():
        cable, points = np.searchsorted(built, turbine), shapely.multipoints(bends)
        others = set(route_index.query(points, predicate="dwithin", distance=separation_m)) - {cable}
        passed = set(standing[node_index.query(points, predicate="dwithin", distance=separation_m)]) - ends[cable]
        if others or passed:
            yield f"separation_m: the cable from turbine {turbine} bends too near another cable or a node"


def _voltage_faults(problem: CableProblem, network: Network, types: Ints) -> Iterator[str]:
    if limit := problem.cables.max_voltage_pu:
        flow = solve_power_flow(problem, network, types)
        if flow is None:
            yield "max_voltage_pu: the power flow has no solution"
        elif flow.voltage_pu.max() > limit + 1e-9:
            yield f"max_voltage_pu: turbine {flow.voltage_pu.argmax()} is at {flow.voltage_pu.max():.4f}, over {limit}"
