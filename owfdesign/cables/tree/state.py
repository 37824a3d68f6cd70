"""The two records that the tree's kernels work on: the rules, which are shared, and one tree."""

import numpy as np

from owfdesign.case.electrical import MAX_CUT_LIMITS
from owfdesign.case.fields import MAX_SUBSTATIONS, MAX_TURBINES
from owfdesign.case.site import MAX_SITES
from owfdesign.compiled.jit import Record, kernel, record_type
from owfdesign.geometry.barrier_map import MAX_BENDS, BarrierMap, WayRound
from owfdesign.geometry.segments import XY

NODES = MAX_TURBINES + MAX_SUBSTATIONS + 12
NEIGHBOURS = 24
MAX_FAULTS = 20_000
NONE = -1

# The kinds of broken rule, each with its own weight. GLOBAL covers those that need a pass over the whole tree.
OVERLOAD, CROWDING, GLOBAL, CONTACT = range(4)
KINDS = 4

# A contact fault is a cable and a culprit: another cable, NODES plus a node, or this.
BARRIER = 2 * NODES

real, whole, flag = np.float64, np.int64, np.uint8  # Numba has no arrays of bool inside a record

RULES_RECORD = record_type(
    turbines=whole,
    nodes=whole,
    capacity=whole,
    max_feeders=whole,
    max_branches=whole,
    max_collected=whole,
    forbids_contact=np.bool_,
    may_bend=np.bool_,
    clearance=real,
    separation=real,
    price=(real, NODES),  # per metre, by load
    rise=(real, NODES),  # share of the allowed voltage rise per metre, by load
    limits_voltage=np.bool_,
    cuts=whole,
    cut_limit=(whole, MAX_CUT_LIMITS),
    cut_membership=(whole, MAX_SITES),  # a bit for each cut
    sites=whole,
    site_xy=(real, (MAX_SITES, 2)),
    barrier=BarrierMap.dtype,
)

_NETWORK = {
    "x": (real, NODES),
    "y": (real, NODES),
    "site": (whole, NODES),
    "parent": (whole, NODES),
    "bends": (whole, NODES),
    "bend": (real, (NODES, MAX_BENDS, 2)),
}
NETWORK_FIELDS = tuple(_NETWORK)

TREE_RECORD = record_type(
    **_NETWORK,
    random_state=np.uint64,
    cost=real,
    excess=(real, KINDS),
    weight=(real, KINDS),
    least_weight=(real, KINDS),
    weight_rise=real,
    weight_fall=real,
    load=(whole, NODES),
    length=(real, NODES),
    children=(whole, NODES),
    first_child=(whole, NODES),
    next_sibling=(whole, NODES),
    near=(whole, (NODES, NEIGHBOURS)),
    site_taken=(flag, MAX_SITES),
    faults=whole,
    fault=(whole, (MAX_FAULTS, 2)),
    # The journal of the move under way.
    cost_before=real,
    excess_before=(real, KINDS),
    edits=whole,
    edited=(whole, NODES),
    is_edited=(flag, NODES),
    old_parent=(whole, NODES),
    old_bends=(whole, NODES),
    old_bend=(real, (NODES, MAX_BENDS, 2)),
    moves=whole,
    moved=(whole, NODES),
    is_moved=(flag, NODES),
    old_x=(real, NODES),
    old_y=(real, NODES),
    # Faults of that move: cable, culprit, and the segment of each.
    found=whole,
    finding=(whole, (MAX_FAULTS, 4)),
    scratch=(real, NODES),
    way=WayRound.dtype,
    marginal=(real, NODES),
    # The cheapest valid network so far.
    best_cost=real,
    best_site=(whole, NODES),
    best_parent=(whole, NODES),
    best_bends=(whole, NODES),
    best_bend=(real, (NODES, MAX_BENDS, 2)),
)


@kernel
def position(tree: Record, node: int) -> XY:
    return tree.x[node], tree.y[node]


@kernel
def vertex(tree: Record, cable: int, index: int) -> XY:
    """A cable is numbered as its turbine. Its vertices are that turbine, its bends, and its parent."""
    if index == 0:
        return position(tree, cable)
    if index > tree.bends[cable]:
        return position(tree, tree.parent[cable])
    return tree.bend[cable, index - 1, 0], tree.bend[cable, index - 1, 1]


@kernel
def copy_bends(source: np.ndarray, cable: int, target: np.ndarray, onto: int, count: int) -> None:
    for index in range(count):
        target[onto, index, 0], target[onto, index, 1] = source[cable, index, 0], source[cable, index, 1]
