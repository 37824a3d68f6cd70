"""The places that a move may propose for a turbine or substation."""

from owfdesign.cables.tree.state import position
from owfdesign.compiled.jit import kernel
from owfdesign.compiled.random import in_disc
from owfdesign.geometry.area_index import project
from owfdesign.geometry.segments import XY
from owfdesign.search.state import Search


@kernel
def nearby(search: Search, point: XY, reach_m: float) -> XY:
    dx, dy = in_disc(search.tree)
    return point[0] + reach_m * dx, point[1] + reach_m * dy


@kernel
def _tethered(search: Search, turbine: int, point: XY) -> XY:
    lower, upper = search.site.lower[turbine], search.site.upper[turbine]
    return min(max(point[0], lower[0]), upper[0]), min(max(point[1], lower[1]), upper[1])


@kernel
def allowed_near(search: Search, node: int, point: XY) -> XY:
    """The point, or one near it where the node may stand. `fits` has the last word."""
    site = search.site
    if node < search.tree.turbines:
        return project(site.area, _tethered(search, node, point))
    return project(site.station_area, point) if site.stations_stay_inside else point


@kernel
def fits(search: Search, node: int, point: XY) -> bool:
    """Whether a node may stand at a point from `allowed_near`, and keeps its distance from all the others there."""
    tree, site = search.tree, search.site
    is_turbine = node < tree.turbines
    if is_turbine and _tethered(search, node, point) != point:
        return False
    least, crowded = (site.spacing_m if is_turbine else site.station_clearance_m) ** 2, 0
    for other in range(tree.turbines):
        x, y = position(tree, other)
        crowded += ((x - point[0]) ** 2 + (y - point[1]) ** 2 < least) & (other != node)
    for other in range(tree.turbines, tree.nodes):
        x, y = position(tree, other)
        crowded += ((x - point[0]) ** 2 + (y - point[1]) ** 2 < site.station_clearance_m**2) & (other != node)
    return crowded == 0
