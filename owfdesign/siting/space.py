"""Where turbines and substations may stand, and the check that they do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.arrays import Bools, Floats, Ints
from owfdesign.cables.problem import CableProblem
from owfdesign.case import Case
from owfdesign.economics import CostModel
from owfdesign.errors import InfeasibleError, some
from owfdesign.geometry.areas import (
    ON_THE_SPOT_M,
    TOLERANCE_M,
    buildable_area,
    distances,
    on_distinct_points,
    strictly_inside,
    union,
)
from owfdesign.geometry.barrier import Barrier, cable_barrier
from owfdesign.siting.pattern import Lines, PatternRule
from owfdesign.siting.placements import Placement, placement_of
from owfdesign.siting.setbacks import Setbacks
from owfdesign.siting.tethers import Tethers


@dataclass(frozen=True, eq=False)
class LayoutSpace:
    """Turbines stand anywhere in `area`, or on `count` of `sites`, or with neither, at `start`.

    `sites` are those of the case's that are legal, and `case_sites` has the number of each in the case. The
    `setbacks` and the `pattern` bind the turbines that are `placed`, and substations that are searched.
    """

    count: int
    spacing_m: float
    tethers: Tethers
    area: BaseGeometry | None = None
    sites: Floats | None = None
    case_sites: Ints | None = None
    start: Floats | None = None
    placement: Placement = Placement()  # noqa: RUF009 (it never changes)
    setbacks: Setbacks = Setbacks()  # noqa: RUF009
    pattern: PatternRule | None = None

    @classmethod
    def from_case(cls, case: Case, movable: bool = True) -> Self:
        """Unless `movable`, given positions stay as they are even where the case has a count."""
        site, layout, setbacks = case.site, case.layout, Setbacks.from_case(case)
        free, legal = layout.is_free and movable, _legal_sites(case, setbacks) if layout.sites else None
        barrier = cable_barrier(site.obstacles, case.cable_boundary)
        return cls(
            count=layout.turbine_count,
            spacing_m=case.min_spacing_m if free or layout.sites else 0,
            tethers=Tethers.of(layout) if free else Tethers.none(layout.turbine_count),
            area=buildable_area(site.boundary, site.exclusions, site.obstacles) if free else None,
            sites=np.array(layout.sites)[legal] if layout.sites else None,
            case_sites=legal,
            start=np.array(layout.positions) if layout.positions else None,
            placement=placement_of(case, barrier, setbacks),
            setbacks=setbacks,
            pattern=PatternRule.from_case(case),
        )

    def starting_at(self, turbines: Floats) -> Self:
        return replace(self, start=turbines) if self.area is not None else self

    @property
    def barrier(self) -> Barrier:
        return self.placement.barrier

    @property
    def turbines_move(self) -> bool:
        if self.area is not None:
            return not self.tethers.locked.all()
        return self.sites is not None and len(self.sites) > self.count

    @property
    def placed(self) -> Bools:
        """The turbines whose places the search chooses."""
        return ~self.tethers.locked & (self.area is not None or self.sites is not None)

    @cached_property
    def extent(self) -> BaseGeometry:
        """An area that holds every place where the search puts a turbine."""
        if self.area is not None:
            return self.setbacks.narrow(self.area)
        return shapely.multipoints(self.start if self.sites is None else self.sites).convex_hull.buffer(100, 2)

    def site_numbers(self, turbines: Floats) -> Ints:
        """As indices into `sites`."""
        if self.sites is None or not len(self.sites):
            return np.arange(len(turbines))
        return distances(turbines, self.sites).argmin(axis=1)

    def numbers_in_case(self, turbines: Floats) -> Ints:
        return self.site_numbers(turbines) if self.case_sites is None else self.case_sites[self.site_numbers(turbines)]

    def cable_template(self, case: Case, cost_model: CostModel | None = None) -> CableProblem:
        """The case's cable rules and prices, with the turbines of its cut limits numbered as `sites` is."""
        template = CableProblem.from_case(case, case.layout.sites or [], [], cost_model)
        return template if self.case_sites is None else template.with_turbines(self.case_sites)

    def cable_problem(self, template: CableProblem, turbines: Floats, substations: Floats) -> CableProblem:
        """The case's cable problem for this layout, with the turbines numbered in this order."""
        if self.sites is not None and len(self.sites):
            template = template.at(self.sites, substations).with_turbines(self.site_numbers(turbines))
        return template.at(turbines, substations)

    def refuse_too_few_sites(self) -> None:
        if self.sites is not None and len(self.sites) < self.count:
            keys = some(list(dict.fromkeys(part.key for part in self.setbacks.parts)))
            setbacks, lower = (" and keep the setbacks", f"it or {keys}") if self.setbacks else ("", "it")
            raise InfeasibleError(
                f"only {len(self.sites)} of layout.sites are inside the boundary and clear of exclusions and "
                f"obstacles{setbacks}, and layout.count is {self.count}. Lower {lower}, or add sites."
            )

    def notes(self, case: Case) -> list[str]:
        if self.case_sites is None or not (
            left := sorted(set(range(len(case.layout.sites or ()))) - set(self.case_sites))
        ):
            return []
        where = "in a forbidden area or within a setback" if self.setbacks else "in a forbidden area"
        return [f"Site {some(left)} of layout.sites is outside the boundary or {where}, and is not used."]

    def turbine_faults(self, turbines: Floats) -> Iterator[str]:
        if len(turbines) != self.count:
            yield f"count: there are {len(turbines)} turbines, not {self.count}"
            return
        locked = self.tethers.locked
        if self.area is not None:
            if outside := np.flatnonzero(~self._is_in_area(turbines) & ~locked).tolist():
                yield f"boundary: turbine {some(outside)} is outside the site, or in an exclusion or an obstacle"
            yield from self.tethers.faults(turbines)
        elif self.sites is not None:
            if not on_distinct_points(turbines, self.sites):
                yield "sites: the turbines are not each on a site of their own, inside the site and clear of exclusions"
        elif moved := np.flatnonzero(np.abs(turbines - np.array(self.start)).max(axis=1) > ON_THE_SPOT_M).tolist():
            yield f"positions: turbine {some(moved)} is not where the case puts it"
        yield from self.setbacks.faults("turbine", turbines, np.flatnonzero(self.placed))
        gaps = distances(turbines, turbines)
        for first, second in np.argwhere(np.triu((gaps < self.spacing_m - TOLERANCE_M) & ~np.outer(locked, locked), 1)):
            gap = gaps[first, second]
            yield f"spacing: turbines {first} and {second} are {gap:.2f} m apart, under {self.spacing_m:g}"

    def pattern_faults(self, turbines: Floats, stations: Floats, lines: Lines) -> Iterator[str]:
        if self.pattern is None:
            return
        yield from self.pattern.line_faults(lines)
        if len(lines) == self.pattern.sets:
            yield from self.pattern.faults(lines, "turbine", turbines, np.flatnonzero(self.placed))
            if self.placement.is_searched:
                yield from self.pattern.faults(lines, "substation", stations, np.arange(len(stations)))

    def admits(self, turbines: Floats, stations: Floats, lines: Lines = ()) -> bool:
        """Whether a layout is valid, as far as can be said without cables and wind."""
        if any(self.turbine_faults(turbines)) or any(self.pattern_faults(turbines, stations, lines)):
            return False
        return self.placement.admits(turbines, stations)

    def _is_in_area(self, turbines: Floats) -> np.ndarray:
        return shapely.distance(shapely.points(turbines), self.area) <= TOLERANCE_M


def _legal_sites(case: Case, setbacks: Setbacks) -> Ints:
    site, points = case.site, np.array(case.layout.sites)
    legal = ~strictly_inside(union(site.exclusions + site.obstacles), points) & setbacks.are_kept(points)
    if site.boundary:
        legal &= shapely.dwithin(union(site.boundary), shapely.points(points), TOLERANCE_M)
    return np.flatnonzero(legal)
