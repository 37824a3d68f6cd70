"""The records of the layout search: its fixed ground rules, and one chain's own variables."""

import numpy as np

from owfdesign.cables.tree.state import NODES, position
from owfdesign.compiled.jit import Record, kernel, record_type
from owfdesign.geometry.segments import XY

MAP_POINTS = 192
real, whole = np.float64, np.int64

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
    tune=(real, 16),
)


@kernel
def siting_cost(ground: Record, point: XY) -> float:
    if not ground.has_map:
        return 0.0
    frame, values = ground.map_frame, ground.map_eur
    u = min(max((point[0] - frame[0]) / frame[2], 0.0), MAP_POINTS - 1.000001)
    v = min(max((point[1] - frame[1]) / frame[3], 0.0), MAP_POINTS - 1.000001)
    i, j = int(u), int(v)
    south = values[i, j] + (u - i) * (values[i + 1, j] - values[i, j])
    north = values[i, j + 1] + (u - i) * (values[i + 1, j + 1] - values[i, j + 1])
    return south + (v - j) * (north - south)


@kernel
def spring_change(tree: Record, chain: Record, station: int, dx: float, dy: float) -> float:
    """What it costs if a substation moves by this much relative to its target."""
    off_x, off_y = tree.x[station] - chain.target[station, 0], tree.y[station] - chain.target[station, 1]
    stretch = dx * (2 * off_x + dx) + dy * (2 * off_y + dy)
    return chain.stiffness * stretch + chain.pull[station, 0] * dx + chain.pull[station, 1] * dy


@kernel
def has_room(tree: Record, rules: Record, ground: Record, node: int, point: XY) -> bool:
    """Whether a turbine or substation would keep its distance from all the others there."""
    is_turbine = node < rules.turbines
    least = (ground.spacing if is_turbine else ground.station_clearance) ** 2
    crowded = 0
    for other in range(rules.turbines):
        x, y = position(tree, other)
        crowded += ((x - point[0]) ** 2 + (y - point[1]) ** 2 < least) & (other != node)
    for other in range(rules.turbines, rules.nodes):
        x, y = position(tree, other)
        crowded += ((x - point[0]) ** 2 + (y - point[1]) ** 2 < ground.station_clearance**2) & (other != node)
    return crowded == 0
