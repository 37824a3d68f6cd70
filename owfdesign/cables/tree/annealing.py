"""The entry points that anneal a tree whose turbines stand still, or choose among sites."""

import math

from owfdesign.cables.tree.contacts import find_faults, record_faults
from owfdesign.cables.tree.detours import go_around_barrier
from owfdesign.cables.tree.edits import close_journal, link, move_node, note
from owfdesign.cables.tree.insertion import cheapest_insertion, price_one_more
from owfdesign.cables.tree.review import accept, adapt_weights, global_excess, is_valid
from owfdesign.cables.tree.rewiring import extract, find_neighbours, insert, pick_cable, rebend, rewire
from owfdesign.cables.tree.state import CONTACT, GLOBAL, KINDS, NONE, copy_bends, position
from owfdesign.compiled.jit import Record, entry, inlined, kernel
from owfdesign.compiled.random import below, exponential, uniform
from owfdesign.geometry.barrier_map import is_blocked

MOVES_PER_ADAPTATION = 10  # for each turbine


@entry
def route_around_barrier(tree: Record, rules: Record, cable: int) -> bool:
    """Give a straight cable the shortest route, whatever other cables do. False if there is none."""
    if not is_blocked(rules.barrier, position(tree, cable), position(tree, tree.parent[cable])):
        return True
    return rules.may_bend and go_around_barrier(tree, rules, cable, tree.bends[cable], 0.0, 0.0)


@kernel
def _keep_if_best(tree: Record, rules: Record) -> None:
    if tree.cost < tree.best_cost * (1 - 1e-12) and is_valid(tree):
        tree.best_cost = tree.cost
        for cable in range(rules.turbines):
            tree.best_parent[cable], tree.best_site[cable] = tree.parent[cable], tree.site[cable]
            tree.best_bends[cable] = tree.bends[cable]
            copy_bends(tree.bend, cable, tree.best_bend, cable, tree.bends[cable])


@entry
def rebuild(tree: Record, rules: Record) -> None:
    """Work out everything else from the positions, parents and bends."""
    tree.cost, tree.faults = 0.0, 0
    for kind in range(KINDS):
        tree.excess[kind] = 0
    for node in range(rules.nodes):
        tree.old_parent[node], tree.parent[node], tree.first_child[node] = tree.parent[node], NONE, NONE
        tree.load[node], tree.children[node] = node < rules.turbines, 0
    for cable in range(rules.turbines):
        link(tree, rules, cable, tree.old_parent[cable])
        note(tree, cable)
        find_neighbours(tree, rules, cable)
    find_faults(tree, rules, math.inf)
    record_faults(tree)
    tree.excess[CONTACT], tree.excess[GLOBAL] = tree.faults, global_excess(tree, rules)
    close_journal(tree)
    _keep_if_best(tree, rules)


@inlined
def _change_site(tree: Record, rules: Record, allowance: float) -> None:
    turbine, site = below(tree, rules.turbines), below(tree, rules.sites)
    if tree.site_taken[site]:
        return
    point, old_site = (rules.site_xy[site, 0], rules.site_xy[site, 1]), tree.site[turbine]
    extract(tree, rules, turbine)
    price_one_more(tree, rules)
    _, target, splices = cheapest_insertion(tree, rules, point)
    move_node(tree, rules, turbine, point)
    insert(tree, rules, turbine, target, splices)
    tree.site[turbine] = site
    if accept(tree, rules, allowance):
        tree.site_taken[old_site], tree.site_taken[site] = False, True
        find_neighbours(tree, rules, turbine)
    else:
        tree.site[turbine] = old_site


@entry
def anneal(tree: Record, rules: Record, moves: int, temperature: float, only_routes: bool) -> None:
    for move in range(moves):
        allowance = temperature * exponential(tree)
        if only_routes:
            cable, faulty = pick_cable(tree, rules)
            if faulty or tree.bends[cable] > 0:
                rebend(tree, rules, cable)
        elif rules.sites > rules.turbines and uniform(tree) < 0.1:
            _change_site(tree, rules, allowance)
        else:
            rewire(tree, rules)
        if tree.edits > 0:
            accept(tree, rules, allowance)
        _keep_if_best(tree, rules)
        if move % (MOVES_PER_ADAPTATION * rules.turbines) == 0:
            adapt_weights(tree)
