"""The distances that a structure keeps from the site's edge, from forbidden areas, and from what others have built."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.arrays import Bools, Floats, Ints
from owfdesign.case import Case
from owfdesign.errors import some
from owfdesign.geometry.areas import TOLERANCE_M, union

# A buffer's arcs are chords, each up to 1.5 times a quarter turn over this. `CHORDS_CLEAR` takes them outside it.
ARC_STEPS = 24
CHORDS_CLEAR = 1 / math.cos(0.75 * math.pi / 2 / ARC_STEPS)
# GEOS smooths what it buffers by up to a hundredth of the distance.
SURELY_WITHIN = 0.99


@dataclass(frozen=True, eq=False)
class Setback:
    key: str
    what: str
    shape: BaseGeometry
    distance_m: float

    def is_kept(self, points: Floats) -> Bools:
        shapely.prepare(self.shape)
        return ~shapely.dwithin(self.shape, shapely.points(points), self.distance_m - TOLERANCE_M)

    def comes_near(self, area: BaseGeometry) -> bool:
        return bool(shapely.dwithin(area, self.shape, self.distance_m - TOLERANCE_M))


@dataclass(frozen=True, eq=False)
class Setbacks:
    parts: tuple[Setback, ...] = ()

    @classmethod
    def from_case(cls, case: Case) -> Self:
        site, parts = case.site, []
        if site.setback_m and site.boundary:
            parts.append(Setback("site.setback_m", "the boundary", union(site.boundary).boundary, site.setback_m))
        if site.setback_m and (forbidden := site.exclusions + site.obstacles):
            parts.append(Setback("site.setback_m", "exclusions and obstacles", union(forbidden), site.setback_m))
        for index, corridor in enumerate(site.corridors):
            key, line = f"site.corridors.{index}.setback_m", shapely.LineString(corridor.line)
            parts.append(Setback(key, f"the corridor {corridor.name}", line, corridor.setback_m))
        for index, farm in enumerate(case.neighbours):
            key, turbines = f"neighbours.{index}.min_distance_m", shapely.multipoints(farm.positions)
            parts.append(Setback(key, f"the neighbour {farm.name}", turbines, farm.min_distance_m))
        return cls(tuple(part for part in parts if part.distance_m > TOLERANCE_M))

    def __bool__(self) -> bool:
        return bool(self.parts)

    def narrow(self, area: BaseGeometry, widening: float = CHORDS_CLEAR) -> BaseGeometry:
        """An area whose points all keep them. With `SURELY_WITHIN`, one that has every point that does."""
        for part in self.parts:
            if shapely.dwithin(area, part.shape, widening * part.distance_m):
                area = area.difference(part.shape.buffer(widening * part.distance_m, quad_segs=ARC_STEPS))
        return area

    def keys_that_narrow(self, area: BaseGeometry) -> list[str]:
        near = (part.key for part in self.parts if part.comes_near(area))
        return list(dict.fromkeys(near))

    def are_kept(self, points: Floats) -> Bools:
        return np.all([np.ones(len(points), bool), *(part.is_kept(points) for part in self.parts)], axis=0)

    def faults(self, kind: str, points: Floats, numbers: Ints) -> Iterator[str]:
        """Of the points with these numbers."""
        for part in self.parts:
            if near := numbers[~part.is_kept(points[numbers])].tolist():
                gap = shapely.distance(part.shape, shapely.points(points[near])).min()
                yield (
                    f"{part.key}: {kind} {some(near)} is within {part.distance_m:g} m of {part.what}, "
                    f"the nearest at {gap:.2f} m"
                )

    def describe(self) -> list[str]:
        return [f"structures at least {part.distance_m:g} m from {part.what}" for part in self.parts]
