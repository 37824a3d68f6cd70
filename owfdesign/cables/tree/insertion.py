"""The cheapest way to connect a loose turbine, wherever it is put down."""

import math

from owfdesign.cables.tree.state import CROWDING, NONE, OVERLOAD, position
from owfdesign.compiled.jit import Record, kernel
from owfdesign.geometry.segments import XY, distance


@kernel
def price_one_more(tree: Record, rules: Record) -> None:
    """For each node, what one more turbine there adds on its way to the substation."""
    for start in range(rules.nodes):
        node, cost = start, 0.0
        while node < rules.turbines and tree.parent[node] != NONE:
            load = tree.load[node]
            cost += tree.length[node] * (rules.price[load + 1] - rules.price[load])
            cost += tree.weight[OVERLOAD] * (load >= rules.capacity)
            node = tree.parent[node]
        cost += tree.weight[OVERLOAD] * (tree.load[node] >= rules.max_collected)
        tree.marginal[start] = math.inf if node < rules.turbines else cost


@kernel
def cheapest_insertion(tree: Record, rules: Record, point: XY) -> tuple[float, int, bool]:
    """The added cost, the target, and whether to splice, after `price_one_more`. Contacts are left to `accept`."""
    gap = tree.scratch
    for node in range(rules.nodes):
        gap[node] = distance(position(tree, node), point)
    least, target, splices = math.inf, rules.turbines, False
    for node in range(rules.nodes):
        full = tree.children[node] >= (rules.max_branches if node < rules.turbines else rules.max_feeders)
        cost = tree.marginal[node] + gap[node] * rules.price[1] + tree.weight[CROWDING] * full
        if cost < least:
            least, target, splices = cost, node, False
        parent, load = tree.parent[node], tree.load[node]
        if parent != NONE:
            cost = tree.marginal[parent] + gap[parent] * rules.price[load + 1]
            cost += (gap[node] - tree.length[node]) * rules.price[load]
            cost += tree.weight[OVERLOAD] * max(load + 1 - rules.capacity, 0)
            if cost < least:
                least, target, splices = cost, node, True
    return least, target, splices
