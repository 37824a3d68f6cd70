"""Where the substations go, for a given layout."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.arrays import Floats
from owfdesign.case import Substations
from owfdesign.geometry.areas import distances
from owfdesign.geometry.barrier import Barrier

# With no clearance set, a substation still needs room beside a turbine.
LEAST_GAP_M = 2.0
CLUSTER_SLACK_M = 8.0


def centroid_members(turbines: Floats, clearance_m: float) -> np.ndarray:
    """The turbines whose centroid is the substation, by the rule of Pérez-Rúa and Cutululis 2022."""
    gaps = np.hypot(*(turbines - turbines.mean(axis=0)).T)
    return np.argsort(gaps)[:4] if gaps.min() < clearance_m else np.arange(len(turbines))


def fuzzy_centres(turbines: Floats, start: Floats, sweeps: int = 2000) -> Floats:
    """Fuzzy c-means with exponent 2."""
    centres = start
    for _ in range(sweeps):
        inverse = 1 / (distances(centres, turbines) ** 2 + 1e-9)
        weights = (inverse / inverse.sum(axis=0)) ** 2
        centres, before = weights @ turbines / weights.sum(axis=1)[:, None], centres
        if np.abs(centres - before).max() < 1e-3:
            break
    return centres


def cluster_centres(turbines: Floats, count: int) -> Floats:
    """Started from turbines that are far apart, and slightly off them so that no symmetry holds a centre in place."""
    chosen = [int(np.hypot(*(turbines - turbines.mean(axis=0)).T).argmax())]
    while len(chosen) < count:
        chosen.append(int(distances(turbines, turbines[chosen]).min(axis=1).argmax()))
    return fuzzy_centres(turbines, turbines[chosen] + np.random.default_rng(0).normal(size=(count, 2)))


def keep_clear(
    centres: Floats,
    turbines: Floats,
    clearance_m: float,
    barrier: Barrier,
    reach_m: float,
    within: BaseGeometry | None = None,
) -> Floats:
    """Each centre, or else the nearest point within reach that is clear of turbines, the barrier and the others."""
    gap_m = max(clearance_m, LEAST_GAP_M)
    # The bearings avoid the axes, along which a grid's turbines would stand in line with the substation.
    bearings = np.exp(1j * (0.3 + np.arange(48) * 2 * np.pi / 48))
    rings = np.append(0, np.linspace(0, max(reach_m, 2 * LEAST_GAP_M), 121)[1:, None] * bearings * 0.9999)
    offsets = np.column_stack([rings.real, rings.imag])
    placed = centres.copy()
    for index, centre in enumerate(centres):
        others = np.vstack([turbines, placed[:index]])
        for points in np.array_split(centre + offsets, [1, 1500, 3000]):
            clear = (distances(points, others).min(axis=1) >= gap_m) & ~barrier.contains(points)
            clear &= within is None or shapely.intersects_xy(within, *points.T)
            if clear.any():
                placed[index] = points[clear.argmax()]
                break
    return placed


def cluster_reach_m(rule: Substations) -> float:
    """How far a substation may be from its cluster's centre."""
    return 2 * rule.clearance_m + CLUSTER_SLACK_M


def place_substations(rule: Substations, turbines: Floats, barrier: Barrier, near: Floats | None = None) -> Floats:
    """By the case's rule. For `choose` these are all the sites, and for `optimize` a start. `near` seeds clusters."""
    if rule.positions:
        return np.array(rule.positions, float)
    if rule.placement == "centroid":
        return turbines[centroid_members(turbines, rule.clearance_m)].mean(axis=0, keepdims=True)
    centres = cluster_centres(turbines, rule.most_built) if near is None else fuzzy_centres(turbines, near)
    # A search has fitted its cables around the places that it proposes, so those stand if the rule allows them.
    if near is not None and np.hypot(*(near - centres).T).max() < cluster_reach_m(rule):
        centres = near if distances(near, turbines).min() >= max(rule.clearance_m, LEAST_GAP_M) else centres
    return keep_clear(centres, turbines, rule.clearance_m, barrier, 2 * rule.clearance_m)
