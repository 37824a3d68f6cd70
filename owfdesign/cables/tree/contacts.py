"""Find where the cables and nodes of the journal cross, or come too near, anything else."""

from owfdesign.cables.tree.state import BARRIER, MAX_FAULTS, NODES, position, vertex
from owfdesign.compiled.jit import Record, kernel
from owfdesign.geometry.barrier_map import is_blocked
from owfdesign.geometry.segments import cross, distance, passes_within, side


@kernel
def _report(tree: Record, cable: int, culprit: int, segment: int, culprit_segment: int) -> None:
    if tree.found < MAX_FAULTS:
        row = tree.finding[tree.found]
        row[0], row[1], row[2], row[3] = cable, culprit, segment, culprit_segment
        tree.found += 1


@kernel
def _scan_against_node(tree: Record, rules: Record, cable: int, segment: int, node: int) -> None:
    if node != cable and node != tree.parent[cable]:
        a, b, point = vertex(tree, cable, segment), vertex(tree, cable, segment + 1), position(tree, node)
        bends_near = segment < tree.bends[cable] and distance(b, point) < rules.separation
        if bends_near or passes_within(a, b, point, rules.clearance):
            _report(tree, cable, NODES + node, segment, segment)


@kernel
def _scan_against_cable(tree: Record, rules: Record, cable: int, segment: int, other: int) -> None:
    a, b, c = vertex(tree, cable, segment), vertex(tree, cable, segment + 1), position(tree, other)
    for index in range(tree.bends[other] + 1):
        d = vertex(tree, other, index + 1)
        if (
            cross(a, b, c, d)
            or (segment < tree.bends[cable] and passes_within(c, d, b, rules.separation))
            or (index < tree.bends[other] and passes_within(a, b, d, rules.separation))
        ):
            _report(tree, cable, other, segment, index)
        c = d


@kernel
def _scan_segment(tree: Record, rules: Record, cable: int, segment: int) -> None:
    a, b = vertex(tree, cable, segment), vertex(tree, cable, segment + 1)
    if is_blocked(rules.barrier, a, b):
        _report(tree, cable, BARRIER, segment, segment)
    if not rules.forbids_contact:
        return
    # Distances from the segment's line rule out nearly everything, in a loop that vectorises.
    offset, scale = tree.scratch, 1 / (distance(a, b) + 1e-30)
    for node in range(rules.nodes):
        offset[node] = side(a, b, position(tree, node)) * scale
    band = rules.separation if segment < tree.bends[cable] else 0.0
    reach = max(band, rules.clearance)
    for node in range(rules.nodes):
        if abs(offset[node]) < reach:
            _scan_against_node(tree, rules, cable, segment, node)
    for other in range(rules.turbines):
        near, far = offset[other], offset[tree.parent[other]]
        straddles = (min(near, far) < band) & (max(near, far) > -band)
        if (straddles | (tree.bends[other] > 0)) and (other < cable or not tree.is_edited[other]):
            _scan_against_cable(tree, rules, cable, segment, other)


@kernel
def _scan_node(tree: Record, rules: Record, node: int) -> None:
    point = position(tree, node)
    for cable in range(rules.turbines):
        near = passes_within(position(tree, cable), position(tree, tree.parent[cable]), point, rules.clearance)
        if (near | (tree.bends[cable] > 0)) and not tree.is_edited[cable]:
            for segment in range(tree.bends[cable] + 1):
                _scan_against_node(tree, rules, cable, segment, node)


@kernel
def find_faults(tree: Record, rules: Record, tolerated: float) -> None:
    """Fill `tree.finding`, and stop early once there are more than can be tolerated."""
    tree.found = 0
    for index in range(tree.edits):
        cable = tree.edited[index]
        for segment in range(tree.bends[cable] + 1):
            _scan_segment(tree, rules, cable, segment)
            if tree.found > tolerated:
                return
    if rules.forbids_contact:
        for index in range(tree.moves):
            _scan_node(tree, rules, tree.moved[index])


@kernel
def _is_stale(tree: Record, index: int) -> bool:
    cable, culprit = tree.fault[index, 0], tree.fault[index, 1]
    if tree.is_edited[cable] or culprit == BARRIER:
        return tree.is_edited[cable] > 0
    return (tree.is_edited[culprit] if culprit < NODES else tree.is_moved[culprit - NODES]) > 0


@kernel
def count_stale_faults(tree: Record) -> int:
    """The known faults that the move under way may have mended."""
    count = 0
    for index in range(tree.faults):
        count += _is_stale(tree, index)
    return count


@kernel
def record_faults(tree: Record) -> None:
    kept = 0
    for index in range(tree.faults):
        if not _is_stale(tree, index):
            tree.fault[kept, 0], tree.fault[kept, 1] = tree.fault[index, 0], tree.fault[index, 1]
            kept += 1
    for index in range(min(tree.found, MAX_FAULTS - kept)):
        tree.fault[kept, 0], tree.fault[kept, 1] = tree.finding[index, 0], tree.finding[index, 1]
        kept += 1
    tree.faults = kept
