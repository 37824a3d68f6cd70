"""Random changes to who feeds whom, and to the bends."""

import math

from owfdesign.cables.tree.detours import remove_bend
from owfdesign.cables.tree.edits import cut, link, note, remeasure
from owfdesign.cables.tree.state import NEIGHBOURS, NODES, NONE, position, vertex
from owfdesign.compiled.jit import Record, kernel
from owfdesign.compiled.random import below, in_disc, uniform
from owfdesign.geometry.segments import distance


@kernel
def _carries(tree: Record, turbine: int, node: int) -> bool:
    while node != NONE and node != turbine:
        node = tree.parent[node]
    return node == turbine


@kernel
def _neighbour(tree: Record, rules: Record, turbine: int) -> int:
    return tree.near[turbine, int(uniform(tree) ** 2.5 * min(NEIGHBOURS, rules.turbines - 1))]


@kernel
def _target(tree: Record, rules: Record, turbine: int) -> int:
    """Mostly a neighbour. Steep prices also reward long links, to a substation or to the trunk of another feeder."""
    draw = uniform(tree)
    if draw < 0.8:
        return _neighbour(tree, rules, turbine)
    if draw < 0.82:
        return below(tree, rules.nodes)
    node = _neighbour(tree, rules, turbine) if draw < 0.97 else below(tree, rules.turbines)
    while tree.parent[node] != NONE and (draw < 0.9 or (tree.parent[node] < rules.turbines and uniform(tree) < 0.8)):
        node = tree.parent[node]
    return node


@kernel
def _exchange_link(tree: Record, rules: Record, turbine: int, target: int) -> None:
    """Add the link from turbine to target, and cut one on the turbine's old way home."""
    if _carries(tree, turbine, target):
        return
    top, climb = turbine, uniform(tree)
    while tree.parent[top] < rules.turbines and not _carries(tree, tree.parent[top], target):
        if climb < 0.4 or (climb < 0.75 and uniform(tree) < 0.4):
            break
        top = tree.parent[top]
    if top == turbine and tree.parent[turbine] == target:
        return
    cut(tree, rules, top)
    while turbine != top:
        onward = tree.parent[turbine]
        cut(tree, rules, turbine)
        link(tree, rules, turbine, target)
        turbine, target = onward, turbine
    link(tree, rules, top, target)


@kernel
def _hand_over(tree: Record, rules: Record, giver: int, taker: int) -> None:
    while tree.first_child[giver] != NONE:
        child = tree.first_child[giver]
        cut(tree, rules, child)
        link(tree, rules, child, taker)


@kernel
def extract(tree: Record, rules: Record, turbine: int) -> None:
    """Take a turbine out of the tree, and close the gap behind it."""
    parent = tree.parent[turbine]
    cut(tree, rules, turbine)
    if tree.children[turbine] > 1 and uniform(tree) < 0.7:
        heir = tree.first_child[turbine]
        for _ in range(below(tree, tree.children[turbine])):
            heir = tree.next_sibling[heir]
        cut(tree, rules, heir)
        link(tree, rules, heir, parent)
        parent = heir
    _hand_over(tree, rules, turbine, parent)


@kernel
def insert(tree: Record, rules: Record, turbine: int, target: int, splices: bool) -> None:
    """Hang a loose turbine on the target, or splice it into the target's own cable."""
    if splices and target < rules.turbines:
        onward = tree.parent[target]
        cut(tree, rules, target)
        link(tree, rules, target, turbine)
        target = onward
    link(tree, rules, turbine, target)


@kernel
def _swap_places(tree: Record, rules: Record, first: int, second: int) -> None:
    first_parent, second_parent = tree.parent[first], tree.parent[second]
    if first_parent == second or second_parent == first:
        return
    cut(tree, rules, first)
    cut(tree, rules, second)
    # The first's children wait in a chain through their sibling links, which are free while they hang nowhere.
    waiting = NONE
    while tree.first_child[first] != NONE:
        child = tree.first_child[first]
        cut(tree, rules, child)
        tree.next_sibling[child], waiting = waiting, child
    _hand_over(tree, rules, second, first)
    while waiting != NONE:
        child, waiting = waiting, tree.next_sibling[waiting]
        link(tree, rules, child, second)
    link(tree, rules, first, second_parent)
    link(tree, rules, second, first_parent)


@kernel
def _swap_tails(tree: Record, rules: Record, first: int, second: int) -> None:
    first_parent, second_parent = tree.parent[first], tree.parent[second]
    if first_parent != second_parent and not _carries(tree, first, second) and not _carries(tree, second, first):
        cut(tree, rules, first)
        cut(tree, rules, second)
        link(tree, rules, first, second_parent)
        link(tree, rules, second, first_parent)


@kernel
def _rewire_once(tree: Record, rules: Record, turbine: int, target: int) -> None:
    draw = uniform(tree)
    if target == turbine:
        return
    if draw < 0.5 or (target >= rules.turbines and draw < 0.9):
        _exchange_link(tree, rules, turbine, target)
    elif draw < 0.8 or target >= rules.turbines:
        extract(tree, rules, turbine)
        insert(tree, rules, turbine, target, uniform(tree) < 0.6)
    elif draw < 0.9:
        _swap_places(tree, rules, turbine, target)
    else:
        _swap_tails(tree, rules, turbine, target)


@kernel
def rebend(tree: Record, rules: Record, cable: int) -> None:
    """Straighten a cable, which `accept` may then route anew, or drop or nudge one of its bends."""
    note(tree, cable)
    draw, which = uniform(tree), below(tree, tree.bends[cable])
    if draw < 0.25 or tree.bends[cable] == 0:
        tree.bends[cable] = 0
    elif draw < 0.4:
        remove_bend(tree, cable, which)
    else:
        here, before, after = vertex(tree, cable, which + 1), vertex(tree, cable, which), vertex(tree, cable, which + 2)
        step = 0.05 * math.exp(8 * uniform(tree))
        dx, dy = in_disc(tree)
        if draw < 0.6:  # sliding along one leg keeps whatever that leg only just clears
            toward = before if draw < 0.5 else after
            share = 1 / max(distance(here, toward), 2 * step)
            dx, dy = (toward[0] - here[0]) * share, (toward[1] - here[1]) * share
        tree.bend[cable, which, 0] += step * dx
        tree.bend[cable, which, 1] += step * dy
    remeasure(tree, rules, cable)


@kernel
def pick_cable(tree: Record, rules: Record) -> tuple[int, bool]:
    """A random cable, and whether it was picked for a fault."""
    if tree.faults > 0 and uniform(tree) < 0.05:
        row = tree.fault[below(tree, tree.faults)]
        return row[1] if row[1] < NODES and uniform(tree) < 0.5 else row[0], True
    return below(tree, rules.turbines), False


@kernel
def rewire(tree: Record, rules: Record) -> None:
    """One random move. A second step near the first lets two full feeders trade turbines."""
    turbine, faulty = pick_cable(tree, rules)
    if rules.may_bend and (faulty or tree.bends[turbine] > 0) and uniform(tree) < 0.4:
        rebend(tree, rules, turbine)
        return
    target = _target(tree, rules, turbine)
    _rewire_once(tree, rules, turbine, target)
    if tree.edits > 0 and uniform(tree) < 0.3:
        turbine = target if target < rules.turbines else tree.edited[below(tree, tree.edits)]
        if uniform(tree) < 0.8:
            turbine = _neighbour(tree, rules, turbine)
        _rewire_once(tree, rules, turbine, _target(tree, rules, turbine))


@kernel
def find_neighbours(tree: Record, rules: Record, turbine: int) -> None:
    near, gaps, known = tree.near[turbine], tree.scratch, 0
    for other in range(rules.turbines):
        gap = distance(position(tree, turbine), position(tree, other))
        if other != turbine and (known < NEIGHBOURS or gap < gaps[NEIGHBOURS - 1]):
            slot, known = min(known, NEIGHBOURS - 1), min(known + 1, NEIGHBOURS)
            while slot > 0 and gaps[slot - 1] > gap:
                near[slot], gaps[slot] = near[slot - 1], gaps[slot - 1]
                slot -= 1
            near[slot], gaps[slot] = other, gap
