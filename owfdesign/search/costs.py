"""What a move of turbines costs apart from its cables, in euros of cable."""

from owfdesign.cables.tree.state import position
from owfdesign.compiled.jit import Record, kernel
from owfdesign.energy.wakes import lift, probe, put_down
from owfdesign.geometry.segments import XY
from owfdesign.search.state import MAP_POINTS, State


@kernel
def _siting_cost(ground: Record, point: XY) -> float:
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
def take_up(state: State, turbine: int, origin: XY) -> float:
    """Lift a turbine out of the wakes. Returns what it cost there."""
    _, _, wakes, _, ground, table, _, _ = state
    return ground.eur_per_gwh * lift(wakes, table, turbine) + _siting_cost(ground, origin)


@kernel
def cost_at(state: State, point: XY) -> float:
    """Of a lifted turbine, were it put down at the point."""
    _, chain, wakes, _, ground, table, _, _ = state
    chain.evaluations += 1
    return ground.eur_per_gwh * probe(wakes, table, point) + _siting_cost(ground, point)


@kernel
def set_down(state: State, turbine: int) -> float:
    """Put a lifted turbine where the tree has it. Returns what it costs there."""
    tree, _, wakes, _, ground, table, _, _ = state
    point = position(tree, turbine)
    return ground.eur_per_gwh * put_down(wakes, table, turbine, point) + _siting_cost(ground, point)


@kernel
def spring_change(tree: Record, chain: Record, station: int, dx: float, dy: float) -> float:
    """What it costs if a substation moves by this much relative to its target."""
    off_x, off_y = tree.x[station] - chain.target[station, 0], tree.y[station] - chain.target[station, 1]
    stretch = dx * (2 * off_x + dx) + dy * (2 * off_y + dy)
    return chain.stiffness * stretch + chain.pull[station, 0] * dx + chain.pull[station, 1] * dy


@kernel
def centroid_cost(state: State, origin: XY, point: XY) -> float:
    """Of moving a turbine, through the substation's target."""
    tree, chain, _, rules, ground, _, _, _ = state
    if not ground.follows_centroid:
        return 0.0
    dx, dy = (origin[0] - point[0]) / rules.turbines, (origin[1] - point[1]) / rules.turbines
    return spring_change(tree, chain, rules.turbines, dx, dy)


@kernel
def move_centroid(state: State, origin: XY, point: XY) -> None:
    _, chain, _, rules, ground, _, _, _ = state
    if ground.follows_centroid:
        chain.target[rules.turbines, 0] += (point[0] - origin[0]) / rules.turbines
        chain.target[rules.turbines, 1] += (point[1] - origin[1]) / rules.turbines
