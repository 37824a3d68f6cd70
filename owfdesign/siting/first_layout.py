"""A valid layout to start from, or the reason that there is none."""

from owfdesign.siting.proofs import refuse_substation_without_room, refuse_without_room
from owfdesign.errors import some
import itertools
import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.arrays import Floats
from owfdesign.cables.solver import Limits
from owfdesign.errors import InfeasibleError, NotFoundError
from owfdesign.geometry.areas import distances, rings
from owfdesign.siting.packing import lattice, most_turbines, nearest_inside, push_apart, scatter
from owfdesign.siting.space import LayoutSpace

# After so many attempts it goes on only while there is time.
ATTEMPTS, ATTEMPTS_FROM_THE_START, ATTEMPTS_BEFORE_PUSHING = 60, 15, 8
PATIENCE_S = 10.0
# A substation that follows the turbines moves as they are picked again, so they leave it this much more room.
FOLLOWING_ROOM = 1.3
TRIES_PER_TETHER = 200


def reachable_area(space: LayoutSpace, area: BaseGeometry | None = None) -> BaseGeometry:
    """The space's extent or another area, less the parts that no cable from a given substation could reach."""
    area, placement = space.extent if area is None else area, space.placement
    if space.area is None or area.is_empty or not space.barrier or placement.moves or not placement.count:
        return area
    parts = shapely.get_parts(area)
    inner_points = shapely.get_coordinates(shapely.point_on_surface(parts))
    regions = space.barrier.regions(np.vstack([inner_points, placement.given]))
    return shapely.union_all(parts[np.isin(regions[: len(inner_points)], regions[len(inner_points) :])])


def first_layout(space: LayoutSpace, rng: np.random.Generator, limits: Limits | None = None) -> tuple[Floats, Floats]:
    """Turbines and substations. A given start is kept, as far as it is valid."""
    placement, limits = space.placement, limits or Limits(PATIENCE_S)
    refuse_substation_without_room(space)
    if space.area is None and space.sites is None and space.start is not None:
        return space.start, placement.place(space.start)
    space.refuse_too_few_sites()
    if space.area is not None:
        refuse_without_room(space, reachable_area(space, space.area))
    if (area := reachable_area(space)).is_empty:
        raise _none_found(space)
    kept_clear, room_m = placement.certain, max(placement.room_m, placement.cable_clearance_m + 1)
    room_m *= FOLLOWING_ROOM if placement.follows_turbines else 1
    for attempt in itertools.takewhile(lambda attempt: attempt < ATTEMPTS or not limits.expired, itertools.count()):
        pool = _pool(space, area, attempt, rng)
        for _ in range(3):
            turbines = _pick(space, area, pool, kept_clear, room_m, attempt, rng)
            if len(turbines) < space.count:
                break
            stations = placement.place(turbines)
            if space.admits(turbines, stations):
                return turbines, stations
            if not len(placement.certain):
                kept_clear = stations[: placement.most_built]
    raise _none_found(space)


def _none_found(space: LayoutSpace) -> NotFoundError:
    beside = ", with its substations clear of turbines and obstacles" if space.placement.count else ""
    keys = ["layout.count", "layout.min_spacing_diameters", *space.setbacks.keys_that_narrow(space.area or space.extent)]
    keys += ["substations.clearance_m"] * bool(space.placement.count)
    wider = "raise layout.max_move_m" if np.isfinite(space.tethers.reach_m).any() else "widen the site"
    return NotFoundError(
        f"no layout of {space.count} turbines {space.spacing_m:g} m apart{beside}. Lower one of {some(keys)}, or {wider}."
    )


def _pool(space: LayoutSpace, area: BaseGeometry, attempt: int, rng: np.random.Generator) -> Floats:
    """Places in order of preference: at random, or for a crowded site its outline and a close-packed lattice."""
    if space.sites is not None:
        swept = space.sites[np.argsort(space.sites @ rng.normal(size=2))]
        return rng.permutation(space.sites) if attempt % 2 == 0 else swept
    if attempt % 4 == 0:
        pool = scatter(area, 20 * space.count + 200, rng)
    else:
        pool = lattice(area, space.spacing_m, np.pi / 2 if attempt % 4 == 3 else np.pi / 3, rng)
        outline = np.vstack([*rings(area), *rings(area.segmentize(space.spacing_m / 8))])
        pool = np.vstack([pool, outline] if attempt % 2 else [outline, pool, scatter(area, 20 * space.count, rng)])
    if attempt > 5 and space.placement.follows_turbines and space.barrier:
        # A lopsided layout takes the centroid off an obstacle.
        lean = pool @ rng.normal(size=2)
        pool = pool[np.argsort(lean < np.quantile(lean, rng.uniform(0, 0.6)), kind="stable")]
    if space.start is not None and attempt < ATTEMPTS_FROM_THE_START:
        loose = space.start[~space.tethers.held[: len(space.start)]]
        pool = np.vstack([nearest_inside(area, loose), pool])
    return pool


def _pick(
    space: LayoutSpace, area: BaseGeometry, pool: Floats, stations: Floats, room_m: float, attempt: int,
    rng: np.random.Generator,
) -> Floats:  # fmt: skip
    """The tethered turbines, and then in order each place that is far enough from those before. Too few is a
    failure.
    """
    roomy = attempt == 0 and space.start is None and space.area is not None
    gap_m = max(space.spacing_m, 0.6 * math.sqrt(space.extent.area / space.count) if roomy else 0, 0.1) - 1e-6
    held, picked = space.tethers.held, _place_tethered(space, area, stations, room_m, attempt, rng)
    if len(picked) < held.sum():
        return np.empty((0, 2))
    pool = pool[distances(pool, stations).min(axis=1, initial=np.inf) > room_m]
    pool = pool[distances(pool, np.reshape(picked, (-1, 2))).min(axis=1, initial=np.inf) >= gap_m]
    while len(pool) and len(picked) < space.count:
        picked.append(pool[0])
        pool = pool[np.hypot(*(pool - pool[0]).T) >= gap_m]
    turbines = np.reshape(picked, (-1, 2))
    if len(turbines) < space.count and space.area is not None and attempt >= ATTEMPTS_BEFORE_PUSHING and not held.any():
        turbines = np.vstack([turbines, scatter(area, 20 * space.count, rng)])[: space.count]
        turbines = push_apart(area, turbines, space.spacing_m, stations, room_m)
    return turbines[np.argsort(np.argsort(~held, kind="stable"))] if len(turbines) == space.count else turbines


def _place_tethered(
    space: LayoutSpace, area: BaseGeometry, stations: Floats, room_m: float, attempt: int, rng: np.random.Generator
) -> list[Floats]:
    """In their order, as far as they fit. The locked ones go first, and the others as near their start as they can."""
    tethers, held = space.tethers, np.flatnonzero(space.tethers.held)
    placed = {turbine: tethers.lower[turbine] for turbine in held if tethers.locked[turbine]}
    for turbine in rng.permutation([turbine for turbine in held if turbine not in placed]):
        places = scatter(area, TRIES_PER_TETHER, rng)
        if space.start is not None and turbine < len(space.start) and attempt < ATTEMPTS / 2:
            spread_m = np.linspace(0, min(space.spacing_m, 2 * tethers.reach_m[turbine]), TRIES_PER_TETHER)
            steps = rng.normal(size=(TRIES_PER_TETHER, 2)) * spread_m[:, None]
            places = np.vstack([space.start[turbine] + steps, places])
        places = tethers.pull_in(nearest_inside(area, tethers.pull_in(places, turbine)), turbine)
        fits = shapely.dwithin(area, shapely.points(places), 1e-3) & tethers.allow(places, turbine)
        gaps = distances(places, np.reshape(list(placed.values()), (-1, 2))).min(axis=1, initial=np.inf)
        fits &= gaps >= space.spacing_m - 1e-6
        fits &= distances(places, stations).min(axis=1, initial=np.inf) > room_m
        if not fits.any():
            return []
        if attempt % 2:  # make way for those that are still to come
            waiting = tethers.anchor[[other for other in held if other not in placed and other != turbine]]
            room = distances(places, waiting).min(axis=1, initial=space.spacing_m)
            fits &= room >= room[fits].max()
        placed[turbine] = places[fits.argmax()]
    return [placed[turbine] for turbine in held]
