"""Fit measured depths to a farm: crop, project, thin, fill gaps and settle the sign."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import interpolate, ndimage, spatial

from owfdesign.arrays import Bools, Floats
from owfdesign.errors import InputError
from owfdesign.formats.common.grids import lattice_over, nodes, span, to_grid_crs
from owfdesign.formats.common.projection import Projector
from owfdesign.formats.text.source import Source

MAX_NODES = 160  # along each side: the grid is copied into every design.json
MAX_WINDOW = 1500  # nodes read along each side before thinning
MAX_SOUNDINGS = 60_000  # scattered points that are triangulated
MOST_UNUSABLE = 0.25  # the share of the farm that may be gaps, or dry
NO_DATA = (-999, 999, -9999, 9999)
DEEPEST_M = 11_000


@dataclass(frozen=True)
class Survey:
    """Depths on the axes x and y, where `read` gives a window as [y][x]; or else `scattered` rows of x, y, depth."""

    x: Floats
    y: Floats
    read: Callable[[slice, slice], Floats] | None = None
    scattered: Floats | None = None
    crs: str | None = None
    is_elevation: bool = False  # the file says that it counts upward
    unit_m: float = 1  # of the depths


def survey_of_points(points: Floats, crs: str | None, is_elevation: bool = False, unit_m: float = 1) -> Survey:
    """Rows of x, y and depth, as a grid where they lie on one."""
    points = points[np.isfinite(points[:, :2]).all(axis=1)]
    x, y = np.unique(points[:, 0]), np.unique(points[:, 1])
    if len(x) * len(y) > 2 * len(points):
        return Survey(x, y, scattered=points, crs=crs, is_elevation=is_elevation, unit_m=unit_m)
    grid = np.full((len(y), len(x)), np.nan)
    grid[np.searchsorted(y, points[:, 1]), np.searchsorted(x, points[:, 0])] = points[:, 2]
    return Survey(x, y, lambda rows, columns: grid[rows, columns], crs=crs, is_elevation=is_elevation, unit_m=unit_m)


def fit_to_farm(survey: Survey, farm: Floats, projector: Projector, source: Source) -> dict[str, Any]:
    """The keys of a `DepthGrid` that covers the `farm`'s points."""
    for axis in (survey.x, survey.y):
        if (
            len(axis) < 2
            or not (np.abs(axis) < 1e8).all()
            or not ((np.diff(axis) > 0).all() or (np.diff(axis) < 0).all())
        ):
            raise InputError("the depths need two or more x and y, each in order. Export them as a regular grid.")
    to_survey = to_grid_crs(survey.x, survey.y, survey.crs, farm, projector, "depths", source)
    low, high = farm.min(axis=0), farm.max(axis=0)
    low, high = low - (high - low < 2), high + (high - low < 2)  # a single turbine, or a row of them
    outline = (to_survey or np.asarray)(lattice_over(np.array([low, high])))
    _refuse_uncovered(survey, (to_survey or np.asarray)(farm))
    if survey.read:
        rows, columns = _window(survey.y, outline[:, 1]), _window(survey.x, outline[:, 0])
        x, y, values = survey.x[columns], survey.y[rows], _in_metres(survey.read(rows, columns), survey.unit_m)
        values, x, y = values[np.argsort(y)][:, np.argsort(x)], np.sort(x), np.sort(y)
        if to_survey or max(len(x), len(y)) > MAX_NODES:
            sample = interpolate.RegularGridInterpolator((x, y), values.T)
            limits = [x[0], y[0]], [x[-1], y[-1]]
            x, y = _axes(low, high, 2 * max(len(x), len(y)))
            values = sample((to_survey or np.asarray)(nodes(x, y)).clip(*limits)).reshape(len(y), len(x))
    else:
        sample, count = _triangulated(np.asarray(survey.scattered), survey.unit_m, outline, source)
        x, y = _axes(low, high, 3 * math.isqrt(count))
        values = sample((to_survey or np.asarray)(nodes(x, y))).reshape(len(y), len(x))
    depth = _as_depth(values, _under_farm(x, y, farm), survey.is_elevation, source)
    return {"x_m": x.round(3).tolist(), "y_m": y.round(3).tolist(), "depth_m": depth.round(2).tolist()}


def _refuse_uncovered(survey: Survey, farm: Floats) -> None:
    for name, axis, values in zip("xy", (survey.x, survey.y), farm.T, strict=True):
        cell = np.abs(np.diff(axis)).max()
        if values.min() < axis.min() - cell or values.max() > axis.max() + cell:
            raise InputError(
                f"the depths do not cover the farm: their {name} runs from {axis.min():.8g} to {axis.max():.8g}, and "
                f"the farm's from {values.min():.8g} to {values.max():.8g}. Extend them, or check their CRS and unit."
            )


def _window(axis: Floats, wanted: Floats) -> slice:
    """The nodes that span the wanted values, with one beyond at each end."""
    first, last = span(axis, wanted)
    if last - first > 8 * MAX_WINDOW:
        raise InputError(f"the grid is over the limit of {8 * MAX_WINDOW:,} cells across the farm. Coarsen it.")
    step = math.ceil((last - first) / MAX_WINDOW)
    return slice(first, last + step, step)


def _axes(low: Floats, high: Floats, count: int) -> tuple[Floats, Floats]:
    x, y = np.linspace(np.floor(low), np.ceil(high), min(max(count, 2), MAX_NODES)).T
    return x, y


def _in_metres(values: Floats, unit_m: float) -> Floats:
    """NaN where nothing was measured."""
    return np.where((np.abs(values) <= DEEPEST_M / unit_m) & ~np.isin(values, NO_DATA), values, np.nan) * unit_m


def _triangulated(points: Floats, unit_m: float, outline: Floats, source: Source) -> tuple[Any, int]:
    points = np.column_stack([points[:, :2], _in_metres(points[:, 2], unit_m)])
    if gaps := int(np.isnan(points[:, 2]).sum()):
        source.note(f"{gaps:,} soundings have no depth, and are not used.")
    points = points[np.isfinite(points[:, 2])]
    margin = np.ptp(outline, axis=0) / 4
    near = ((points[:, :2] > outline.min(axis=0) - margin) & (points[:, :2] < outline.max(axis=0) + margin)).all(axis=1)
    points = points[near] if near.sum() > 1000 else points
    if len(points) > MAX_SOUNDINGS:
        source.note(f"of the {len(points):,} soundings near the farm, {MAX_SOUNDINGS:,} were drawn at random.")
        points = points[np.random.default_rng(0).choice(len(points), MAX_SOUNDINGS, replace=False)]
    try:
        return interpolate.LinearNDInterpolator(points[:, :2], points[:, 2], rescale=True), len(points)
    except (spatial.QhullError, ValueError):
        raise InputError("the depths are too few, or lie on one line. Give soundings over the whole farm.") from None


def _under_farm(x: Floats, y: Floats, farm: Floats) -> Bools:
    hull = shapely.multipoints(farm).convex_hull
    inside = shapely.intersects_xy(hull, *np.meshgrid(x, y))
    return inside if inside.sum() >= 20 else np.ones_like(inside)


def _as_depth(values: Floats, under_farm: Bools, is_elevation: bool, source: Source) -> Floats:
    gaps = np.isnan(values)
    if (share := gaps[under_farm].mean()) > MOST_UNUSABLE:
        raise InputError(f"{share:.0%} of the farm has no depth. Fill the gaps, or give one depth for the site.")
    if share:
        source.note(f"{100 * share:.2g}% of the farm has no depth, and takes that of the nearest point that has.")
    values = values[tuple(ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True))]
    depth = -values if is_elevation or np.median(values[under_farm]) < 0 else values
    if (share := (depth[under_farm] < 0).mean()) > MOST_UNUSABLE:
        raise InputError(f"{share:.0%} of the farm is above the water. Give depths below sea level, all of one sign.")
    if share:
        source.note(f"{100 * share:.2g}% of the farm is above the water, and is given a depth of 0.")
    _note_filler(depth[under_farm], source)
    return depth.clip(0) + 0.0  # no negative zeros


def _note_filler(depth: Floats, source: Source) -> None:
    """A level floor far below the rest may be real, so it is kept. The search would avoid it either way."""
    level = depth > depth.max() - 1e-6
    if 0.05 < level.mean() < 1 and np.quantile(depth[~level], 0.9) < 0.75 * depth.max():
        source.note(
            f"{level.mean():.0%} of the farm is exactly {depth.max():g} m deep, far deeper than the rest. If that "
            "stands for no data, correct the grid or give one depth: foundations are priced at it."
        )
