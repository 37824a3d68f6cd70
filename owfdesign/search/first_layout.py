"""A valid layout to start from, or the reason that there is none."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.arrays import Floats
from owfdesign.cables.substations import cluster_centres, keep_clear
from owfdesign.errors import InfeasibleError, NotFoundError
from owfdesign.geometry.areas import distances, rings
from owfdesign.search.space import LayoutSpace

ATTEMPTS = 60


def most_turbines(area: BaseGeometry, spacing_m: float) -> int:
    """An upper bound: for each part, Oler's inequality on its hull, or the room for discs if that is less."""
    most = 0
    for part in shapely.get_parts(area):
        hull = part.convex_hull
        by_oler = 2 * hull.area / (math.sqrt(3) * spacing_m**2) + hull.length / (2 * spacing_m) + 1
        by_discs = part.buffer(1.01 * spacing_m / 2).area / (math.pi * spacing_m**2 / 4)
        most += int(min(by_oler, by_discs) + 1e-6) if not part.is_empty else 0
    return most


def reachable_area(space: LayoutSpace) -> BaseGeometry:
    """The area, less the parts that no cable from a given substation could reach."""
    area, given = space.extent, space.stations.positions if space.stations else None
    if space.area is None or not space.barrier or not given or space.placement == "optimize":
        return area
    parts = shapely.get_parts(area)
    inner_points = shapely.get_coordinates(shapely.point_on_surface(parts))
    regions = space.barrier.regions(np.vstack([inner_points, given]))
    return shapely.union_all(parts[np.isin(regions[: len(inner_points)], regions[len(inner_points) :])])


def first_layout(space: LayoutSpace, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Turbines and substations. A given start is kept, as far as it is valid."""
    if space.area is None and space.sites is None and space.start is not None:
        return space.start, first_substations(space, space.start)
    if space.count == 1 and space.placement == "centroid":
        raise InfeasibleError("the centroid of one turbine is that turbine. Change substations.placement.")
    area = reachable_area(space)
    if space.area is not None and (most := most_turbines(area, space.spacing_m)) < space.count:
        raise InfeasibleError(
            f"the area that cables can reach holds at most {most} turbines {space.spacing_m:g} m apart, not "
            f"{space.count}. Lower layout.count or layout.min_spacing_diameters, or widen site.boundary."
        )
    kept_clear: Floats = np.empty((0, 2))
    if space.stations and space.stations.positions and space.placement == "fixed":
        kept_clear = np.array(space.stations.positions)
    for attempt in range(ATTEMPTS):
        pool = _pool(space, area, attempt, rng)
        for _ in range(3):
            turbines = _pick(
                space, pool[distances(pool, kept_clear).min(axis=1, initial=np.inf) > _room(space)], attempt
            )
            if len(turbines) < space.count:
                break
            stations = first_substations(space, turbines)
            if space.admits(turbines, stations):
                return turbines, stations
            if space.placement != "fixed":
                kept_clear = stations[: space.stations.most_built if space.stations else 0]
    raise NotFoundError(
        f"no layout of {space.count} turbines {space.spacing_m:g} m apart, with its substations clear of turbines and "
        "obstacles. Lower layout.count, layout.min_spacing_diameters or substations.clearance_m, or widen the site."
    )


def _room(space: LayoutSpace) -> float:
    return space.station_clearance_m * (1.3 if space.placement in ("centroid", "cluster") else 1)


def first_substations(space: LayoutSpace, turbines: Floats) -> Floats:
    if space.stations is None or space.placement != "optimize":
        return space.place_substations(turbines)
    given = space.stations.positions
    centres = np.array(given) if given else cluster_centres(turbines, space.stations.most_built)
    # Far enough to step off any obstacle, and back into the site.
    reach_m = float(np.ptp(np.vstack([turbines, centres]), axis=0).max()) + 2 * space.station_clearance_m
    for reach in (3 * space.station_clearance_m, reach_m):
        centres = keep_clear(centres, turbines, space.station_clearance_m + 1, space.barrier, reach, space.station_area)
    return centres


def _pool(space: LayoutSpace, area: BaseGeometry, attempt: int, rng: np.random.Generator) -> Floats:
    """Places in order of preference: at random, or for a crowded site its outline and a close-packed lattice."""
    if space.sites is not None:
        return (
            rng.permutation(space.sites)
            if attempt % 2 == 0
            else space.sites[np.argsort(space.sites @ rng.normal(size=2))]
        )
    if attempt % 3 == 0:
        pool = _scatter(area, 20 * space.count + 200, rng)
    else:
        pool = _lattice(area, space.spacing_m * (1 + 1e-6), rng)
        outline = np.vstack([*rings(area), *rings(area.segmentize(space.spacing_m / 8))])
        pool = np.vstack(
            [pool, outline] if attempt % 3 == 1 else [outline, pool, _scatter(area, 20 * space.count, rng)]
        )
    if attempt > 5 and space.placement in ("centroid", "cluster") and space.barrier:
        # A lopsided layout takes the centroid off an obstacle.
        lean = pool @ rng.normal(size=2)
        pool = pool[np.argsort(lean < np.quantile(lean, rng.uniform(0, 0.6)), kind="stable")]
    if space.start is not None:
        feet = shapely.get_coordinates(shapely.shortest_line(area, shapely.points(space.start)))[::2]
        pool = np.vstack([feet, pool]) if attempt < ATTEMPTS / 4 else pool
    return pool


def _scatter(area: BaseGeometry, count: int, rng: np.random.Generator) -> Floats:
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(area))
    corners, sizes = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], shapely.area(triangles)
    chosen = rng.choice(len(triangles), count, p=sizes / sizes.sum())
    return np.einsum("pc,pcd->pd", rng.dirichlet(np.ones(3), count), corners[chosen])


def _lattice(area: BaseGeometry, spacing_m: float, rng: np.random.Generator) -> Floats:
    """Hexagonal, with a row along one of the area's edges."""
    outlines = rings(area)
    ring = outlines[rng.integers(len(outlines))] @ [1, 1j]
    corner = rng.integers(len(ring))
    radius = np.hypot(*np.ptp(np.reshape(area.bounds, (2, 2)), axis=0))
    spacing_m = max(spacing_m, radius / 400)
    steps = np.arange(-math.ceil(1.2 * radius / spacing_m), math.ceil(1.2 * radius / spacing_m) + 1)
    along = spacing_m * np.exp(1j * np.angle(ring[corner] - ring[corner - 1]))
    points = (ring[corner] + along * (steps[:, None] + steps * np.exp(1j * np.pi / 3))).ravel()
    inside = shapely.intersects_xy(area.buffer(1e-3), points.real, points.imag)
    return rng.permutation(np.column_stack([points.real, points.imag])[inside])


def _pick(space: LayoutSpace, pool: Floats, attempt: int) -> Floats:
    """In order, each place that is far enough from those before."""
    roomy = attempt == 0 and space.start is None and space.area is not None
    gap_m = max(space.spacing_m, 0.6 * math.sqrt(space.extent.area / space.count) if roomy else 0, 0.1)
    picked: list[Floats] = []
    while len(pool) and len(picked) < space.count:
        picked.append(pool[0])
        pool = pool[np.hypot(*(pool - pool[0]).T) >= gap_m - 1e-6]
    return np.reshape(picked, (-1, 2))
