"""The lanes between a design's lines, for its maps."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.geometry.areas import union
from owfdesign.record import DesignRecord
from owfdesign.siting.pattern import LineSet, PatternRule


class Lane(NamedTuple):
    """`width_m` is what the blade tips leave, wherever a structure stands within its tolerance."""

    bearing_deg: float
    width_m: float
    middle: BaseGeometry
    strip: BaseGeometry


def lanes_of(design: DesignRecord) -> Iterator[Lane]:
    """They end at the boundary, or at the rotors of a free perimeter."""
    if not (design.case and design.lines and (rule := PatternRule.from_case(design.case))):
        return
    site, radius_m = design.case.site, (design.case.turbine.diameter_m or 0) / 2
    waters = (
        union(site.boundary) if site.boundary else shapely.multipoints(design.turbines).convex_hull.buffer(radius_m)
    )
    corners = shapely.get_coordinates(waters.envelope)
    waters = waters if rule.site is None else waters.buffer(-rule.rim_m - radius_m)
    for stated in design.lines:
        lines = LineSet(stated.bearing_deg, np.sort(stated.offsets_m))
        ends = np.outer([(corners @ lines.along).min(), (corners @ lines.along).max()], lines.along)
        for left_m, right_m in pairwise(lines.offsets_m):
            middle = shapely.LineString(ends + lines.across * (left_m + right_m) / 2)
            width_m = right_m - left_m - 2 * (radius_m + rule.tolerance_m)
            if width_m > 0 and (inside := middle.intersection(waters)).length:
                strip = middle.buffer(width_m / 2, cap_style="flat").intersection(waters)
                yield Lane(stated.bearing_deg, float(width_m), inside, strip)
