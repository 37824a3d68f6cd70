"""The elementary changes to a tree. Each keeps loads, cost and the cheap rules up to date, and can be undone."""

from owfdesign.cables.tree.state import CROWDING, KINDS, NONE, OVERLOAD, copy_bends, position, vertex
from owfdesign.compiled.jit import Record, kernel
from owfdesign.geometry.segments import XY, distance

# Charged for each bend, so that a route is straight unless bending gains something.
BEND_SURCHARGE_M = 0.5


@kernel
def route_length(tree: Record, cable: int) -> float:
    length, last = BEND_SURCHARGE_M * tree.bends[cable], position(tree, cable)
    for index in range(tree.bends[cable] + 1):
        point = vertex(tree, cable, index + 1)
        length += distance(last, point)
        last = point
    return length


@kernel
def _carry(tree: Record, rules: Record, cable: int, sign: int) -> None:
    """Add a cable with all that it carries to its parent and onward, or take it away."""
    node, amount = tree.parent[cable], sign * tree.load[cable]
    cost = sign * tree.length[cable] * rules.price[tree.load[cable]]
    overload = sign * max(tree.load[cable] - rules.capacity, 0)
    limit = rules.max_branches if node < rules.turbines else rules.max_feeders
    tree.excess[CROWDING] += max(tree.children[node] + sign - limit, 0) - max(tree.children[node] - limit, 0)
    tree.children[node] += sign
    while node != NONE:
        before = tree.load[node]
        tree.load[node] = before + amount
        if node >= rules.turbines:
            overload += max(before + amount - rules.max_collected, 0) - max(before - rules.max_collected, 0)
        elif tree.parent[node] != NONE:
            cost += tree.length[node] * (rules.price[before + amount] - rules.price[before])
            overload += max(before + amount - rules.capacity, 0) - max(before - rules.capacity, 0)
        node = tree.parent[node]
    tree.cost += cost
    tree.excess[OVERLOAD] += overload


@kernel
def link(tree: Record, rules: Record, cable: int, parent: int) -> None:
    tree.parent[cable] = parent
    tree.length[cable] = route_length(tree, cable)
    tree.next_sibling[cable] = tree.first_child[parent]
    tree.first_child[parent] = cable
    _carry(tree, rules, cable, 1)


@kernel
def _unlink(tree: Record, rules: Record, cable: int) -> None:
    _carry(tree, rules, cable, -1)
    parent = tree.parent[cable]
    sibling = tree.first_child[parent]
    if sibling == cable:
        tree.first_child[parent] = tree.next_sibling[cable]
    else:
        while tree.next_sibling[sibling] != cable:
            sibling = tree.next_sibling[sibling]
        tree.next_sibling[sibling] = tree.next_sibling[cable]
    tree.parent[cable] = NONE


@kernel
def note(tree: Record, cable: int) -> None:
    """Enter a cable in the journal, before it changes."""
    if not tree.is_edited[cable]:
        tree.is_edited[cable] = True
        tree.edited[tree.edits] = cable
        tree.edits += 1
        tree.old_parent[cable] = tree.parent[cable]
        tree.old_bends[cable] = tree.bends[cable]
        copy_bends(tree.bend, cable, tree.old_bend, cable, tree.bends[cable])


@kernel
def cut(tree: Record, rules: Record, cable: int) -> None:
    """Remove a turbine's cable. `link` must give it another before the move ends."""
    note(tree, cable)
    _unlink(tree, rules, cable)
    tree.bends[cable] = 0


@kernel
def remeasure(tree: Record, rules: Record, cable: int) -> None:
    length = route_length(tree, cable)
    tree.cost += (length - tree.length[cable]) * rules.price[tree.load[cable]]
    tree.length[cable] = length


@kernel
def move_node(tree: Record, rules: Record, node: int, point: XY) -> None:
    """Move a turbine or substation, with the ends of its cables."""
    if not tree.is_moved[node]:
        tree.is_moved[node] = True
        tree.moved[tree.moves] = node
        tree.moves += 1
        tree.old_x[node], tree.old_y[node] = position(tree, node)
    tree.x[node], tree.y[node] = point
    if tree.parent[node] != NONE:
        note(tree, node)
        remeasure(tree, rules, node)
    child = tree.first_child[node]
    while child != NONE:
        note(tree, child)
        remeasure(tree, rules, child)
        child = tree.next_sibling[child]


@kernel
def close_journal(tree: Record) -> None:
    for index in range(tree.edits):
        tree.is_edited[tree.edited[index]] = False
    for index in range(tree.moves):
        tree.is_moved[tree.moved[index]] = False
    tree.edits = tree.moves = 0
    tree.cost_before = tree.cost
    for kind in range(KINDS):
        tree.excess_before[kind] = tree.excess[kind]


@kernel
def undo(tree: Record, rules: Record) -> None:
    for index in range(tree.moves):
        node = tree.moved[index]
        tree.x[node], tree.y[node] = tree.old_x[node], tree.old_y[node]
    for index in range(tree.edits):
        cable = tree.edited[index]
        if tree.parent[cable] != NONE and tree.parent[cable] != tree.old_parent[cable]:
            _unlink(tree, rules, cable)
    for index in range(tree.edits):
        cable = tree.edited[index]
        tree.bends[cable] = tree.old_bends[cable]
        copy_bends(tree.old_bend, cable, tree.bend, cable, tree.bends[cable])
        if tree.parent[cable] == NONE:
            link(tree, rules, cable, tree.old_parent[cable])
        else:
            tree.length[cable] = route_length(tree, cable)
    tree.cost = tree.cost_before
    for kind in range(KINDS):
        tree.excess[kind] = tree.excess_before[kind]
    close_journal(tree)
