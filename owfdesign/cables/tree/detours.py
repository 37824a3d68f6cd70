"""Bend a cable around whatever is in its way: the barrier, a node, or another cable."""

import math

from owfdesign.cables.tree.edits import note, remeasure
from owfdesign.cables.tree.state import BARRIER, NODES, copy_bends, position, vertex
from owfdesign.compiled.jit import Record, kernel
from owfdesign.compiled.random import exponential, uniform
from owfdesign.geometry.barrier_map import MAX_BENDS, START, find_way_round
from owfdesign.geometry.segments import XY, distance, side

LANE_MARGIN = 1.05


@kernel
def _insert_bend(tree: Record, cable: int, segment: int, point: XY) -> None:
    bend = tree.bend[cable]
    for index in range(tree.bends[cable], segment, -1):
        bend[index, 0], bend[index, 1] = bend[index - 1, 0], bend[index - 1, 1]
    bend[segment, 0], bend[segment, 1] = point
    tree.bends[cable] += 1


@kernel
def remove_bend(tree: Record, cable: int, which: int) -> None:
    bend = tree.bend[cable]
    tree.bends[cable] -= 1
    for index in range(which, tree.bends[cable]):
        bend[index, 0], bend[index, 1] = bend[index + 1, 0], bend[index + 1, 1]


@kernel
def _random_lane(tree: Record, rules: Record) -> float:
    """Mostly the innermost, but now and then one that leaves room for other cables inside."""
    return math.floor(0.9 * exponential(tree)) * rules.separation * LANE_MARGIN if rules.forbids_contact else 0.0


@kernel
def go_around_barrier(tree: Record, rules: Record, cable: int, segment: int, noise: float, lane: float) -> bool:
    """By the shortest way, give or take `noise` metres, and `lane` metres off the corners."""
    way = tree.way
    if not find_way_round(rules.barrier, way, vertex(tree, cable, segment), vertex(tree, cable, segment + 1), noise):
        return False
    index = way.last
    while tree.bends[cable] < MAX_BENDS:
        row = rules.barrier.corner[way.candidate[index]]
        _insert_bend(tree, cable, segment, (row[0] + lane * row[2], row[1] + lane * row[3]))
        index = way.previous[index]
        if index == START:
            return True
        if lane > 0 and uniform(tree) < 0.3:
            lane = _random_lane(tree, rules)
    return False


@kernel
def _is_spent(tree: Record, cable: int, index: int, old_neighbour: XY, ahead: int, gap: float) -> bool:
    """Whether a new bend next to this one has taken over its job, or turned it the other way."""
    here, new, beyond = (
        vertex(tree, cable, index),
        vertex(tree, cable, index + ahead),
        vertex(tree, cable, index - ahead),
    )
    return distance(here, new) < 2 * gap or side(beyond, here, old_neighbour) * side(beyond, here, new) < 0


@kernel
def _go_around_point(tree: Record, cable: int, segment: int, pivot: XY, leftward: float, gap: float) -> bool:
    a, b = vertex(tree, cable, segment), vertex(tree, cable, segment + 1)
    before, after = distance(a, pivot), distance(pivot, b)
    if tree.bends[cable] == MAX_BENDS or min(before, after) < 0.01:
        return False
    along_x = (pivot[0] - a[0]) / before + (b[0] - pivot[0]) / after
    along_y = (pivot[1] - a[1]) / before + (b[1] - pivot[1]) / after
    size = max(along_x**2 + along_y**2, 0.2)
    # A mitre joint, widened because the two legs close in on the pivot's own lines of sight.
    push = math.copysign(2 * gap * (1.005 + min(gap / min(before, after), 0.5)) / size, leftward)
    _insert_bend(tree, cable, segment, (pivot[0] - push * along_y, pivot[1] + push * along_x))
    if segment + 1 < tree.bends[cable] and _is_spent(tree, cable, segment + 2, a, -1, gap):
        remove_bend(tree, cable, segment + 1)
    if segment > 0 and _is_spent(tree, cable, segment, b, 1, gap):
        remove_bend(tree, cable, segment - 1)
    return True


@kernel
def _go_around_cable(tree: Record, rules: Record, cable: int, segment: int, other: int, other_segment: int) -> bool:
    """Pass one end of the other cable's segment: mostly the one that is less out of the way."""
    a, b = vertex(tree, cable, segment), vertex(tree, cable, segment + 1)
    pivot, rest = vertex(tree, other, other_segment), vertex(tree, other, other_segment + 1)
    is_bend = other_segment > 0
    nearer = distance(a, rest) + distance(rest, b) < distance(a, pivot) + distance(pivot, b)
    if pivot in (a, b) or (rest not in (a, b) and nearer == (uniform(tree) < 0.9)):
        pivot, rest, is_bend = rest, pivot, other_segment < tree.bends[other]
    gap = rules.separation * LANE_MARGIN if is_bend else max(rules.separation, rules.clearance)
    return _go_around_point(tree, cable, segment, pivot, side(a, b, pivot) - side(a, b, rest), gap)


@kernel
def mend_first_fault(tree: Record, rules: Record) -> bool:
    """Add a detour to one of the cables in the first finding. It may bring faults of its own."""
    row = tree.finding[0]
    cable, culprit, segment, culprit_segment = row[0], row[1], row[2], row[3]
    if culprit < NODES and (tree.length[culprit] > tree.length[cable]) == (uniform(tree) < 0.8):
        cable, culprit, segment, culprit_segment = culprit, cable, culprit_segment, segment
    note(tree, cable)
    if culprit == BARRIER:
        noise = tree.length[cable] * uniform(tree) if uniform(tree) < 0.2 else 0.0
        done = go_around_barrier(tree, rules, cable, segment, noise, _random_lane(tree, rules))
    elif culprit >= NODES:
        pivot = position(tree, culprit - NODES)
        leftward = -side(vertex(tree, cable, segment), vertex(tree, cable, segment + 1), pivot)
        gap = max(rules.separation, rules.clearance) + _random_lane(tree, rules)
        done = _go_around_point(tree, cable, segment, pivot, leftward if uniform(tree) < 0.7 else -leftward, gap)
    else:
        done = _go_around_cable(tree, rules, cable, segment, culprit, culprit_segment)
    remeasure(tree, rules, cable)
    return done


@kernel
def inherit_bends(tree: Record, rules: Record) -> None:
    """Give the bends of a cable that was cut to a new one with the same end. They hold a lane that is known to fit."""
    for index in range(tree.edits):
        donor = tree.edited[index]
        if tree.old_bends[donor] == 0 or tree.parent[donor] == tree.old_parent[donor] or uniform(tree) < 0.3:
            continue
        heir = donor
        for other in range(tree.edits):
            cable = tree.edited[other]
            if tree.parent[cable] == tree.old_parent[donor] and tree.old_parent[cable] != tree.parent[cable]:
                heir = cable
        if tree.bends[heir] == 0 and (heir != donor or rules.barrier.edges > 0):
            tree.bends[heir] = tree.old_bends[donor]
            copy_bends(tree.old_bend, donor, tree.bend, heir, tree.bends[heir])
            remeasure(tree, rules, heir)
