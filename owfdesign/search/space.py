"""Where turbines and substations may stand, and the check that they do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.arrays import Floats, Ints
from owfdesign.cables.problem import CableProblem
from owfdesign.cables.substations import LEAST_GAP_M, cluster_reach_m, fuzzy_centres, place_substations
from owfdesign.case import Case, Substations
from owfdesign.errors import some
from owfdesign.geometry.areas import TOLERANCE_M, buildable_area, distances, union
from owfdesign.geometry.barrier import Barrier

ON_THE_SPOT_M = 0.01
CENTROID_SLACK_M = 0.5


@dataclass(frozen=True, eq=False)
class LayoutSpace:
    """Turbines stand anywhere in `area`, or on `count` of `sites`, or with neither, at `start`."""

    count: int
    spacing_m: float
    area: BaseGeometry | None = None
    sites: Floats | None = None
    start: Floats | None = None
    stations: Substations | None = None
    station_area: BaseGeometry | None = None
    barrier: Barrier = Barrier()  # noqa: RUF009 (it never changes)

    @classmethod
    def from_case(cls, case: Case, movable: bool = True) -> Self:
        """Unless `movable`, given positions stay as they are even where the case has a count."""
        site, layout = case.site, case.layout
        free = layout.is_free and movable
        return cls(
            count=layout.turbine_count,
            spacing_m=case.min_spacing_m if free or layout.sites else 0,
            area=buildable_area(site.boundary, site.exclusions, site.obstacles) if free else None,
            sites=np.array(layout.sites) if layout.sites else None,
            start=np.array(layout.positions) if layout.positions else None,
            stations=case.substations,
            station_area=union(site.boundary) if site.boundary else None,
            barrier=Barrier(site.obstacles, site.boundary if case.cables and case.cables.within_boundary else ()),
        )

    def starting_at(self, turbines: Floats) -> Self:
        return replace(self, start=turbines) if self.area is not None else self

    @property
    def placement(self) -> str | None:
        return self.stations.placement if self.stations else None

    @property
    def station_count(self) -> int:
        """With every site, where the case chooses among them."""
        return len(self.stations.positions or ()) or self.stations.most_built if self.stations else 0

    @property
    def turbines_move(self) -> bool:
        return self.area is not None or (self.sites is not None and len(self.sites) > self.count)

    @property
    def station_clearance_m(self) -> float:
        return max(self.stations.clearance_m if self.stations else 0, LEAST_GAP_M)

    @cached_property
    def extent(self) -> BaseGeometry:
        """An area that holds every place where a turbine can be."""
        if self.area is not None:
            return self.area
        return shapely.multipoints(self.start if self.sites is None else self.sites).convex_hull.buffer(100, 2)

    def place_substations(self, turbines: Floats, near: Floats | None = None) -> Floats:
        if self.stations is None:
            return np.empty((0, 2))
        return place_substations(self.stations, turbines, self.barrier, near)

    def site_numbers(self, turbines: Floats) -> Ints:
        return np.arange(len(turbines)) if self.sites is None else distances(turbines, self.sites).argmin(axis=1)

    def cable_problem(self, template: CableProblem, turbines: Floats, substations: Floats) -> CableProblem:
        """The case's cable problem for this layout, with the turbines numbered in this order."""
        if self.sites is not None:
            template = template.at(self.sites, substations).with_turbines(self.site_numbers(turbines))
        return template.at(turbines, substations)

    def turbine_faults(self, turbines: Floats) -> Iterator[str]:
        if len(turbines) != self.count:
            yield f"count: there are {len(turbines)} turbines, not {self.count}"
            return
        if self.area is not None:
            beyond = shapely.distance(shapely.points(turbines), self.area)
            if outside := np.flatnonzero(~(beyond <= TOLERANCE_M)).tolist():
                yield f"boundary: turbine {some(outside)} is outside the site, or in an exclusion or an obstacle"
        elif self.sites is not None:
            if not _on_distinct_points(turbines, self.sites):
                yield "sites: the turbines are not each on a site of their own"
        elif moved := np.flatnonzero(np.abs(turbines - np.array(self.start)).max(axis=1) > ON_THE_SPOT_M).tolist():
            yield f"positions: turbine {some(moved)} is not where the case puts it"
        gaps = distances(turbines, turbines)
        for first, second in np.argwhere(np.triu(gaps < self.spacing_m - TOLERANCE_M, 1)):
            gap = gaps[first, second]
            yield f"spacing: turbines {first} and {second} are {gap:.2f} m apart, under {self.spacing_m:g}"

    def substation_faults(self, turbines: Floats, built: Floats) -> Iterator[str]:
        """Of their placement. The cable checker sees to their clearance."""
        rule = self.stations
        if rule is None:
            return
        if rule.placement == "choose":
            if not _on_distinct_points(built, np.array(rule.positions)):
                yield "placement: the substations are not each on one of the case's positions"
        elif len(built) != rule.most_built:
            yield f"placement: there are {len(built)} substations, not {rule.most_built}"
        elif rule.placement == "optimize":
            if (shapely.distance(shapely.points(built), self.station_area) > TOLERANCE_M).any():
                yield "placement: a substation is outside the boundary"
        else:
            clustered = rule.placement == "cluster"
            due = fuzzy_centres(turbines, built) if clustered else self.place_substations(turbines)
            slack_m = CENTROID_SLACK_M if rule.placement == "centroid" else ON_THE_SPOT_M
            if np.hypot(*(built - due).T).max() > (cluster_reach_m(rule) if clustered else slack_m):
                yield f"placement: a substation is not where placement {rule.placement} puts it"

    def admits(self, turbines: Floats, stations: Floats) -> bool:
        """Whether a layout is valid, as far as can be said without cables."""
        if any(self.turbine_faults(turbines)):
            return False
        if self.stations is None:
            return True
        clear = distances(stations, turbines).min(axis=1) >= self.station_clearance_m - TOLERANCE_M
        clear &= ~self.barrier.contains(stations)
        return bool(clear.any() if self.placement == "choose" else clear.all())


def _on_distinct_points(points: Floats, allowed: Floats) -> bool:
    gaps = distances(points, allowed)
    return gaps.min(axis=1).max() <= ON_THE_SPOT_M and len(set(gaps.argmin(axis=1))) == len(points)
