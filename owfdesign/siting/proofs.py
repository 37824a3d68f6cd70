"""Quick proofs that the turbines cannot be placed, each naming the rule that binds."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.errors import InfeasibleError, some
from owfdesign.geometry.areas import TOLERANCE_M, distances
from owfdesign.siting.packing import most_turbines
from owfdesign.siting.setbacks import SURELY_WITHIN
from owfdesign.siting.space import LayoutSpace


def refuse_without_room(space: LayoutSpace, whole: BaseGeometry) -> None:
    """`whole` is the area that cables can reach, before the setbacks."""
    free, area = int((~space.tethers.locked).sum()), space.setbacks.narrow(whole, SURELY_WITHIN)
    apart = f"turbines {space.spacing_m:g} m apart, not {free}"
    if (most := most_turbines(whole, space.spacing_m)) < free:
        raise InfeasibleError(
            f"the area that cables can reach holds at most {most} {apart}. Lower layout.count or "
            "layout.min_spacing_diameters, or widen site.boundary."
        )
    if space.setbacks and (most := most_turbines(area, space.spacing_m)) < free:
        keys = some(space.setbacks.keys_that_narrow(whole))
        raise InfeasibleError(f"the setbacks leave room for at most {most} {apart}. Lower {keys}, or layout.count.")
    _refuse_short_tethers(space, area)


def refuse_substation_without_room(space: LayoutSpace) -> None:
    placement = space.placement
    if not placement.is_searched or placement.area is None:
        return
    if placement.setbacks.narrow(placement.area, SURELY_WITHIN).is_empty:
        keys = some(placement.setbacks.keys_that_narrow(placement.area))
        raise InfeasibleError(f"the setbacks leave no room for a substation. Lower {keys}, or use placement fixed.")


def _refuse_short_tethers(space: LayoutSpace, area: BaseGeometry) -> None:
    tethers, remedy = space.tethers, "Raise layout.max_move_m, or lock or move that turbine."
    tied = np.flatnonzero(np.isfinite(tethers.reach_m) & ~tethers.locked)
    anchors, reach_m = tethers.anchor[tied], tethers.reach_m[tied] + 2 * TOLERANCE_M
    if stranded := tied[~shapely.dwithin(area, shapely.points(anchors), reach_m)].tolist():
        raise InfeasibleError(
            f"turbine {some(stranded)} has no place within layout.max_move_m that is in the site and keeps the "
            f"setbacks. {remedy}"
        )
    others = np.append(tied, np.flatnonzero(tethers.locked))
    theirs = np.vstack([anchors, tethers.lower[tethers.locked]])
    widest_m = distances(anchors, theirs) + reach_m[:, None] + np.pad(reach_m, (0, len(others) - len(tied)))
    for first, second in np.argwhere((widest_m < space.spacing_m) & (tied[:, None] != others))[:1]:
        raise InfeasibleError(
            f"turbines {tied[first]} and {others[second]} cannot get {space.spacing_m:g} m apart within "
            f"layout.max_move_m. {remedy}"
        )
