"""The compiled moves of the layout search. All costs are in euros of cable."""

import math

from owfdesign.cables.tree.edits import move_node, undo
from owfdesign.cables.tree.insertion import cheapest_insertion, price_one_more
from owfdesign.cables.tree.review import accept, adapt_weights
from owfdesign.cables.tree.rewiring import extract, find_neighbours, insert, rewire
from owfdesign.cables.tree.state import NONE, position
from owfdesign.compiled.jit import Record, entry, kernel
from owfdesign.compiled.random import below, exponential, in_disc, uniform
from owfdesign.energy.wakes import lift, probe, put_down
from owfdesign.geometry.area_index import project, random_outline_point, random_point
from owfdesign.geometry.segments import XY
from owfdesign.search.state import has_room, siting_cost, spring_change

# A chain's tree, variables and wakes, then the shared cable rules, ground rules, wake table, and the two areas.
State = tuple[Record, Record, Record, Record, Record, Record, Record, Record]

STEP_GROWTH, STEP_DECAY = 1.15, 0.95


@kernel
def _placing_cost(state: State, point: XY) -> float:
    """Of a lifted turbine at the point, apart from its cables."""
    _, chain, wakes, _, ground, table, _, _ = state
    chain.evaluations += 1
    return ground.eur_per_gwh * probe(wakes, table, point) + siting_cost(ground, point)


@kernel
def _centroid_cost(state: State, origin: XY, point: XY) -> float:
    """Of moving a turbine, through the substation's target."""
    tree, chain, _, rules, ground, _, _, _ = state
    if not ground.follows_centroid:
        return 0.0
    dx, dy = (origin[0] - point[0]) / rules.turbines, (origin[1] - point[1]) / rules.turbines
    return spring_change(tree, chain, rules.turbines, dx, dy)


@kernel
def _lift(state: State, turbine: int) -> float:
    tree, _, wakes, _, ground, table, _, _ = state
    return ground.eur_per_gwh * lift(wakes, table, turbine) + siting_cost(ground, position(tree, turbine))


@kernel
def _follow(state: State, origin: XY, point: XY) -> None:
    _, chain, _, rules, ground, _, _, _ = state
    if ground.follows_centroid:
        chain.target[rules.turbines, 0] += (point[0] - origin[0]) / rules.turbines
        chain.target[rules.turbines, 1] += (point[1] - origin[1]) / rules.turbines


@kernel
def _step_from(state: State, node: int) -> XY:
    tree, chain = state[0], state[1]
    dx, dy = in_disc(tree)
    return tree.x[node] + chain.step[node] * dx, tree.y[node] + chain.step[node] * dy


@kernel
def _adapt_step(state: State, node: int, accepted: bool) -> None:
    """Each node has its own step, since one on a thick cable or in a corner can move much less than others."""
    chain, ground = state[1], state[4]
    step = chain.step[node] * (STEP_GROWTH if accepted else STEP_DECAY)
    chain.step[node] = min(max(step, 0.01), 1.5 * ground.typical_gap)


@kernel
def _wander(state: State, turbine: int, temperature: float) -> None:
    """Several short steps of one turbine with its cables, which share the work of lifting it."""
    tree, chain, wakes, rules, ground, table, area, _ = state
    before = _lift(state, turbine)
    for _ in range(int(chain.tune[0])):
        origin, point = position(tree, turbine), project(area, _step_from(state, turbine))
        accepted = False
        if abs(point[0] - origin[0]) + abs(point[1] - origin[1]) > 1e-3 and has_room(
            tree, rules, ground, turbine, point
        ):
            cost = _placing_cost(state, point)
            allowance = temperature * exponential(tree) + before - cost - _centroid_cost(state, origin, point)
            move_node(tree, rules, turbine, point)
            accepted = accept(tree, rules, allowance)
            if accepted:
                before = cost
                _follow(state, origin, point)
        _adapt_step(state, turbine, accepted)
    put_down(wakes, table, turbine, position(tree, turbine))


@kernel
def _far_point(state: State, origin: XY, kind: float) -> tuple[XY, int]:
    tree, chain, _, rules, ground, _, area, _ = state
    if ground.uses_sites:
        site = below(tree, rules.sites)
        return (rules.site_xy[site, 0], rules.site_xy[site, 1]), site
    if kind < chain.tune[4]:
        dx, dy = in_disc(tree)
        reach = chain.tune[5] * ground.typical_gap
        return project(area, (origin[0] + reach * dx, origin[1] + reach * dy)), NONE
    return random_outline_point(area, tree) if uniform(tree) < 0.2 else random_point(area, tree), NONE


@kernel
def _relocate(state: State, turbine: int, temperature: float) -> None:
    """Take a turbine out of the farm and the tree, and put it in at the best of several places."""
    tree, chain, wakes, rules, ground, table, area, _ = state
    origin, old_site, kind = position(tree, turbine), tree.site[turbine], uniform(tree)
    before = _lift(state, turbine)
    if ground.has_cables:
        extract(tree, rules, turbine)
        price_one_more(tree, rules)
    least, best, best_cost, best_site, best_way = math.inf, origin, before, old_site, (0.0, 0, False)
    tries = int(chain.tune[1])
    for attempt in range(tries + (0 if ground.uses_sites else int(chain.tune[6]))):
        point, site = _far_point(state, origin, kind)
        if attempt >= tries:  # close in on the best place so far
            dx, dy = in_disc(tree)
            point = project(area, (best[0] + 0.2 * ground.typical_gap * dx, best[1] + 0.2 * ground.typical_gap * dy))
        if (site == NONE or not tree.site_taken[site]) and has_room(tree, rules, ground, turbine, point):
            cost = _placing_cost(state, point) + _centroid_cost(state, origin, point)
            way = cheapest_insertion(tree, rules, point) if ground.has_cables and cost < least else (0.0, 0, False)
            if cost + way[0] < least:
                least, best, best_cost, best_site, best_way = cost + way[0], point, cost, site, way
    if least == math.inf:
        undo(tree, rules)
    else:
        move_node(tree, rules, turbine, best)
        if ground.has_cables:
            insert(tree, rules, turbine, best_way[1], best_way[2])
        tree.site[turbine] = best_site if ground.uses_sites else old_site
        if accept(tree, rules, temperature * exponential(tree) + before - best_cost):
            tree.site_taken[old_site], tree.site_taken[tree.site[turbine]] = False, True
            _follow(state, origin, best)
            find_neighbours(tree, rules, turbine)
        else:
            tree.site[turbine] = old_site
    put_down(wakes, table, turbine, position(tree, turbine))


@kernel
def _move_station(state: State, station: int, temperature: float) -> None:
    tree, chain, _, rules, ground, _, _, station_area = state
    origin, point, accepted = position(tree, station), _step_from(state, station), False
    if ground.stations_stay_inside:
        point = project(station_area, point)
    if has_room(tree, rules, ground, station, point):
        spring = spring_change(tree, chain, station, point[0] - origin[0], point[1] - origin[1])
        move_node(tree, rules, station, point)
        accepted = accept(tree, rules, temperature * exponential(tree) - spring)
    _adapt_step(state, station, accepted)


@entry
def sweep(
    tree: Record, chain: Record, wakes: Record, rules: Record, ground: Record, table: Record, area: Record,
    station_area: Record, visits: int, temperature: float,
) -> None:  # fmt: skip
    """Visit that many random turbines, with changes to the tree and the substations in between."""
    state = tree, chain, wakes, rules, ground, table, area, station_area
    for _ in range(visits):
        turbine = below(tree, rules.turbines)
        if ground.turbines_move:
            if ground.uses_sites or uniform(tree) < chain.tune[2]:
                _relocate(state, turbine, temperature)
            else:
                _wander(state, turbine, temperature)
        if ground.stations_move and uniform(tree) * rules.turbines < 8 * (rules.nodes - rules.turbines):
            _move_station(state, rules.turbines + below(tree, rules.nodes - rules.turbines), temperature)
        if ground.has_cables:
            for _ in range(int(chain.tune[3])):
                rewire(tree, rules)
                accept(tree, rules, temperature * exponential(tree))
            if uniform(tree) < 0.2:
                find_neighbours(tree, rules, turbine)
            if turbine == 0:
                adapt_weights(tree)
