"""The compiled moves of the layout search."""

import math

from owfdesign.cables.tree.edits import move_node, undo
from owfdesign.cables.tree.insertion import cheapest_insertion, price_one_more
from owfdesign.cables.tree.review import accept, adapt_weights
from owfdesign.cables.tree.rewiring import extract, find_neighbours, insert, rewire
from owfdesign.cables.tree.state import NONE, position
from owfdesign.compiled.jit import Record, entry, inlined, kernel
from owfdesign.compiled.random import below, exponential, in_disc, uniform
from owfdesign.geometry.area_index import project, random_outline_point, random_point
from owfdesign.geometry.segments import XY, distance
from owfdesign.search.costs import centroid_cost, cost_at, move_centroid, set_down, spring_change, take_up
from owfdesign.search.state import State, has_room, tethered

# Of the visits to a turbine. The rest are wanders.
RELOCATION_SHARE, SWING_SHARE = 0.1, 0.25
REWIRINGS_PER_VISIT = 10
STEPS_PER_WANDER = 6
# With these, about a quarter of all steps are accepted.
STEP_GROWTH, STEP_DECAY = 1.15, 0.95
FAR_PLACES, CLOSER_PLACES = 10, 4
LARGEST_SWING = 8


@kernel
def _nearby(state: State, point: XY, reach: float) -> XY:
    dx, dy = in_disc(state[0])
    return point[0] + reach * dx, point[1] + reach * dy


@kernel
def _adapt_step(state: State, node: int, accepted: bool) -> None:
    """Each node has its own step, since one on a thick cable or in a corner can move much less than others."""
    _, chain, _, _, ground, _, _, _ = state
    reach = chain.step[node] * (STEP_GROWTH if accepted else STEP_DECAY)
    chain.step[node] = min(max(reach, 0.01), 1.5 * ground.typical_gap)


@inlined
def _wander(state: State, turbine: int, temperature: float) -> None:
    """Several short steps of one turbine with its cables, which share the work of lifting it."""
    tree, chain, _, rules, ground, _, area, _ = state
    before = take_up(state, turbine, position(tree, turbine))
    for _ in range(STEPS_PER_WANDER):
        origin, accepted = position(tree, turbine), False
        point = project(area, tethered(ground, turbine, _nearby(state, origin, chain.step[turbine])))
        if distance(origin, point) > 1e-3 and has_room(tree, rules, ground, turbine, point):
            cost = cost_at(state, point)
            allowance = temperature * exponential(tree) + before - cost - centroid_cost(state, origin, point)
            move_node(tree, rules, turbine, point)
            accepted = accept(tree, rules, allowance)
            if accepted:
                before = cost
                move_centroid(state, origin, point)
        _adapt_step(state, turbine, accepted)
    set_down(state, turbine)


@kernel
def _far_place(state: State, origin: XY, stays_near: bool) -> tuple[XY, int]:
    """A point, and its site if there are sites."""
    tree, _, _, rules, ground, _, area, _ = state
    if ground.uses_sites:
        site = below(tree, rules.sites)
        return (rules.site_xy[site, 0], rules.site_xy[site, 1]), site
    if stays_near:
        return project(area, _nearby(state, origin, 2 * ground.typical_gap)), NONE
    return random_outline_point(area, tree) if uniform(tree) < 0.2 else random_point(area, tree), NONE


@inlined
def _relocate(state: State, turbine: int, temperature: float) -> None:
    """Take a turbine out of the farm and the tree, and put it in at the best of several places."""
    tree, _, _, rules, ground, _, area, _ = state
    origin, old_site, stays_near = position(tree, turbine), tree.site[turbine], uniform(tree) < 0.4
    before = take_up(state, turbine, origin)
    if ground.has_cables:
        extract(tree, rules, turbine)
        price_one_more(tree, rules)
    least, best, best_cost, best_site, best_way = math.inf, origin, before, old_site, (0.0, 0, False)
    for attempt in range(1 + below(tree, FAR_PLACES) if ground.uses_sites else FAR_PLACES + CLOSER_PLACES):
        point, site = _far_place(state, origin, stays_near)
        if attempt >= FAR_PLACES:
            point = project(area, _nearby(state, best, 0.2 * ground.typical_gap))
        if (site == NONE or not tree.site_taken[site]) and has_room(tree, rules, ground, turbine, point):
            cost = cost_at(state, point) + centroid_cost(state, origin, point)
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
            move_centroid(state, origin, best)
            find_neighbours(tree, rules, turbine)
        else:
            tree.site[turbine] = old_site
    set_down(state, turbine)


@kernel
def _gather(tree: Record, chain: Record, top: int) -> None:
    """List a turbine and all that its cable carries, the farthest last."""
    chain.group[0], size = top, 1
    for index in range(tree.load[top]):
        child = tree.first_child[chain.group[index]]
        while child != NONE:
            chain.group[size], size, child = child, size + 1, tree.next_sibling[child]


@inlined
def _swing(state: State, top: int, temperature: float) -> None:
    """Turn or shift a whole string. Turbines in line share their wakes, so one alone can hardly leave the line."""
    tree, chain, _, rules, ground, _, area, _ = state
    _gather(tree, chain, top)
    group, draw = chain.group[: tree.load[top]], uniform(tree)
    pivot = position(tree, tree.parent[top] if draw < 0.4 else top)
    angle, shift = 0.0, _nearby(state, (0.0, 0.0), 1.5 * chain.step[group[-1]])
    if draw < 0.1:
        angle, shift = math.pi * (2 * uniform(tree) - 1) * uniform(tree), (0.0, 0.0)
    elif draw < 0.6:
        angle, shift = shift[0] / (distance(pivot, position(tree, group[-1])) + 1), (0.0, 0.0)
    cos, sin, drift = math.cos(angle), math.sin(angle), (0.0, 0.0)
    for turbine in group:
        x, y = tree.x[turbine] - pivot[0], tree.y[turbine] - pivot[1]
        point = project(area, (pivot[0] + cos * x - sin * y + shift[0], pivot[1] + sin * x + cos * y + shift[1]))
        drift = drift[0] + point[0] - tree.x[turbine], drift[1] + point[1] - tree.y[turbine]
        move_node(tree, rules, turbine, point)
    for turbine in group:
        if not has_room(tree, rules, ground, turbine, position(tree, turbine)):
            undo(tree, rules)
            return
    chain.evaluations += 1
    cost = centroid_cost(state, (0.0, 0.0), drift)
    for turbine in group:
        cost -= take_up(state, turbine, (tree.old_x[turbine], tree.old_y[turbine]))
    # All are lifted first, since one may land exactly where another stood.
    for turbine in group:
        cost += set_down(state, turbine)
    if accept(tree, rules, temperature * exponential(tree) - cost):
        move_centroid(state, (0.0, 0.0), drift)
        return
    for turbine in group:
        take_up(state, turbine, pivot)
    for turbine in group:
        set_down(state, turbine)


@inlined
def _move_station(state: State, station: int, temperature: float) -> None:
    tree, chain, _, rules, ground, _, _, station_area = state
    origin, accepted = position(tree, station), False
    point = _nearby(state, origin, chain.step[station])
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
        turbine, draw, stations = below(tree, rules.turbines), uniform(tree), rules.nodes - rules.turbines
        if ground.turbines_move:
            if ground.uses_sites or draw < RELOCATION_SHARE:
                _relocate(state, turbine, temperature)
            elif draw < RELOCATION_SHARE + SWING_SHARE and 1 < tree.load[turbine] <= LARGEST_SWING:
                _swing(state, turbine, temperature)
            else:
                _wander(state, turbine, temperature)
        if ground.stations_move and uniform(tree) * rules.turbines < 8 * stations:
            _move_station(state, rules.turbines + below(tree, stations), temperature)
        if ground.has_cables:
            for _ in range(REWIRINGS_PER_VISIT):
                rewire(tree, rules)
                accept(tree, rules, temperature * exponential(tree))
            if uniform(tree) < 0.2:
                find_neighbours(tree, rules, turbine)
            if turbine == 0:
                adapt_weights(tree)
