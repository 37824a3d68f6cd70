"""The records of the layout search: its fixed ground rules, and one chain's own variables."""

import numpy as np

from owfdesign.cables.tree.state import NODES, position
from owfdesign.compiled.jit import Record, kernel, record_type
from owfdesign.geometry.segments import XY

MAP_POINTS = 192
real, whole = np.float64, np.int64

# A chain's tree, variables and wakes, then the shared cable rules, ground rules, wake table, and the two areas.
State = tuple[Record, Record, Record, Record, Record, Record, Record, Record]

GROUND_RECORD = record_type(
    spacing=real,
    station_clearance=real,
    typical_gap=real,  # between neighbouring turbines
    turbines_move=np.bool_,
    stations_move=np.bool_,
    stations_stay_inside=np.bool_,
    follows_centroid=np.bool_,
    uses_sites=np.bool_,
    has_cables=np.bool_,
    eur_per_gwh=real,
    lower=(real, (NODES, 2)),
    upper=(real, (NODES, 2)),
    # What a turbine costs by its place alone, from the depth and the local wind, on a grid.
    has_map=np.bool_,
    map_frame=(real, 4),  # west, south, and the two steps
    map_eur=(real, (MAP_POINTS, MAP_POINTS)),
)

CHAIN_RECORD = record_type(
    evaluations=whole,
    step=(real, NODES),
    group=(whole, NODES),
    # Substations that a rule places are tied to their targets by a spring, so that a turbine's move shifts no feeder.
    target=(real, (NODES, 2)),
    stiffness=real,
    pull=(real, (NODES, 2)),
)


@kernel
def tethered(ground: Record, turbine: int, point: XY) -> XY:
    lower, upper = ground.lower[turbine], ground.upper[turbine]
    return min(max(point[0], lower[0]), upper[0]), min(max(point[1], lower[1]), upper[1])


@kernel
def has_room(tree: Record, rules: Record, ground: Record, node: int, point: XY) -> bool:
    """Whether a turbine or substation would keep its distance from all the others there."""
    is_turbine = node < rules.turbines
    least = (ground.spacing if is_turbine else ground.station_clearance) ** 2
    crowded = 0
    if is_turbine and tethered(ground, node, point) != point:
        return False
    for other in range(rules.turbines):
        x, y = position(tree, other)
        crowded += ((x - point[0]) ** 2 + (y - point[1]) ** 2 < least) & (other != node)
    for other in range(rules.turbines, rules.nodes):
        x, y = position(tree, other)
        crowded += ((x - point[0]) ** 2 + (y - point[1]) ** 2 < ground.station_clearance**2) & (other != node)
    return crowded == 0
