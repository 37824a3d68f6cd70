"""The ways to place substations. Each is one class, and `PLACEMENTS` lists them by their name in a case."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.arrays import Bools, Floats, Ints
from owfdesign.case import Case
from owfdesign.geometry.areas import ON_THE_SPOT_M, TOLERANCE_M, distances, on_distinct_points, union
from owfdesign.geometry.barrier import Barrier
from owfdesign.siting.centres import cluster_centres, fuzzy_centres, keep_clear
from owfdesign.siting.packing import nearest_inside
from owfdesign.siting.setbacks import Setbacks

# With no clearance set, a substation still needs room beside a turbine.
LEAST_GAP_M = 2.0
NOWHERE = np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Placement:
    """As it stands, that of a case with no substations. One that the search places keeps to `area` and `setbacks`."""

    name: ClassVar[str | None] = None
    follows_turbines: ClassVar[bool] = False  # the positions are a function of the layout
    is_searched: ClassVar[bool] = False  # the positions are free
    builds_all: ClassVar[bool] = True

    given: Floats = field(default_factory=NOWHERE.copy)
    most_built: int = 0
    clearance_m: float = 0
    cable_clearance_m: float = 0
    barrier: Barrier = Barrier()  # noqa: RUF009
    area: BaseGeometry | None = None
    setbacks: Setbacks = Setbacks()  # noqa: RUF009

    @property
    def count(self) -> int:
        """With every site, where the case chooses among them."""
        return len(self.given) or self.most_built

    @property
    def moves(self) -> bool:
        return self.follows_turbines or self.is_searched

    @property
    def room_m(self) -> float:
        return max(self.clearance_m, LEAST_GAP_M)

    @property
    def certain(self) -> Floats:
        """The positions that are sure to be built, whatever the layout."""
        return self.given if self.builds_all and not self.moves else NOWHERE

    def waters(self, turbines: BaseGeometry) -> BaseGeometry:
        """Where one that moves may go, apart from the barrier. With no `area`, that is well beyond the turbines."""
        if self.is_searched and self.area is not None:
            return self._within_setbacks
        reach_m = math.dist(*np.reshape(turbines.bounds, (2, 2))) + self.room_m
        if not self.is_searched:
            return turbines.envelope.buffer(reach_m, 1)
        reach_m += 2 * max((part.distance_m for part in self.setbacks.parts), default=0)
        return self.setbacks.narrow(turbines.envelope.buffer(reach_m, 1))

    @cached_property
    def _within_setbacks(self) -> BaseGeometry:
        return self.setbacks.narrow(self.area)

    def place(self, turbines: Floats, proposed: Floats | None = None) -> Floats:
        """The positions for a layout. `proposed` is where a search has them."""
        return self.given

    def targets(self, turbines: Floats, before: Floats) -> Floats:
        """Quickly and roughly, where a rule that `follows_turbines` wants them."""
        return before

    def share_of_each_turbine(self, count: int) -> float:
        """How far the first target moves with a turbine, where that is the same for all."""
        return 0.0

    def turbine_slopes(self, turbines: Floats) -> Floats | None:
        """Each position's derivative by each turbine's, on either axis, or None where it must be differenced."""
        return np.zeros((self.count, len(turbines)))

    def faults(self, turbines: Floats, built: Floats) -> Iterator[str]:
        """Of their placement. The cable checker sees to their clearance."""
        if len(built) != self.most_built:
            yield f"placement: there are {len(built)} substations, not {self.most_built}"
        elif len(built) and not self._is_in_place(turbines, built):
            yield f"placement: a substation is not where placement {self.name} puts it"

    def numbers(self, built: Floats) -> Ints:
        """Of a design's substations, among all that `place` gives."""
        return np.arange(len(built))

    def all_sites(self, built: Floats) -> Floats:
        return built

    def admits(self, turbines: Floats, stations: Floats) -> bool:
        """Whether a search may end on these."""
        clear = self._are_clear(turbines, stations)
        return bool(clear.all() if self.builds_all else clear.any())

    def obstruction(self, turbines: Floats, stations: Floats) -> str | None:
        """Why the positions that the rule gives for a fixed layout will not do."""
        if not self.moves or self._are_clear(turbines, stations).all():
            return None
        x, y = point = stations[self._are_clear(turbines, stations).argmin()]
        cause = f"within clearance_m of turbine {distances(point[None], turbines).argmin()}. Lower that"
        if self.barrier.contains(point[None]).any():
            outside = self.barrier.boundary is not None and not shapely.intersects_xy(self.barrier.boundary, x, y)
            cause = "in an obstacle. Move that"
            cause = "outside site.boundary, which cables.within_boundary forbids. Drop that key" if outside else cause
        return f"{self.name} puts a substation at [{x:.0f}, {y:.0f}], {cause}, or use placement optimize or fixed."

    def notes(self, turbines: Floats) -> list[str]:
        return []

    def _is_in_place(self, turbines: Floats, built: Floats) -> bool:
        return bool(np.hypot(*(built - self.given).T).max() <= ON_THE_SPOT_M)

    def _are_clear(self, turbines: Floats, stations: Floats) -> Bools:
        apart = distances(stations, turbines).min(axis=1) >= self.room_m - TOLERANCE_M
        return apart & ~self.barrier.contains(stations)


class Fixed(Placement):
    name = "fixed"


class Choose(Placement):
    """At most `count` of the given sites, as in Cerveira et al. 2021."""

    name, builds_all = "choose", False

    def faults(self, turbines: Floats, built: Floats) -> Iterator[str]:
        if not on_distinct_points(built, self.given):
            yield "placement: the substations are not each on one of the case's positions"

    def numbers(self, built: Floats) -> Ints:
        return distances(built, self.given).argmin(axis=1)

    def all_sites(self, built: Floats) -> Floats:
        return self.given


class Centroid(Placement):
    """The rule of Pérez-Rúa and Cutululis 2022: the centroid, or that of the four nearest turbines if one is too near.

    That can still land on a turbine, as on a square grid or with a single turbine. A search avoids such layouts where
    it can. For any other, the substation steps aside to where its cables have room.
    """

    name, follows_turbines = "centroid", True
    NEAREST, SLACK_M, ROOM_IN_CABLE_CLEARANCES = 4, 0.5, 3

    def place(self, turbines: Floats, proposed: Floats | None = None) -> Floats:
        centre = self._by_the_rule(turbines)
        if not self._is_on_a_turbine(turbines):
            return centre
        room_m = max(self.room_m, self.ROOM_IN_CABLE_CLEARANCES * self.cable_clearance_m) + 1
        return keep_clear(centre, turbines, room_m, self.barrier, 4 * room_m)

    def targets(self, turbines: Floats, before: Floats) -> Floats:
        return turbines.mean(axis=0, keepdims=True) if len(turbines) > 1 else self.place(turbines)

    def share_of_each_turbine(self, count: int) -> float:
        return 1 / count if count > 1 else 0.0

    def turbine_slopes(self, turbines: Floats) -> Floats:
        members = self._members(turbines)
        return np.isin(np.arange(len(turbines)), members)[None] / len(members)

    def admits(self, turbines: Floats, stations: Floats) -> bool:
        return super().admits(turbines, stations) and (len(turbines) == 1 or not self._is_on_a_turbine(turbines))

    def notes(self, turbines: Floats) -> list[str]:
        if not self._is_on_a_turbine(turbines):
            return []
        moved_m = distances(self.place(turbines), self._by_the_rule(turbines)).item()
        return [f"The centroid leaves no room beside a turbine, so the substation stands {moved_m:.0f} m from it."]

    def _members(self, turbines: Floats) -> Ints:
        gaps = np.hypot(*(turbines - turbines.mean(axis=0)).T)
        return np.argsort(gaps)[: self.NEAREST] if gaps.min() < self.clearance_m else np.arange(len(turbines))

    def _by_the_rule(self, turbines: Floats) -> Floats:
        return turbines[self._members(turbines)].mean(axis=0, keepdims=True)

    def _is_on_a_turbine(self, turbines: Floats) -> bool:
        """Within a cable's clearance, no other cable could reach either of the two."""
        least_m = max(self.room_m, self.cable_clearance_m if len(turbines) > 1 else 0)
        return bool(distances(self._by_the_rule(turbines), turbines).min() < least_m - TOLERANCE_M)

    def _is_in_place(self, turbines: Floats, built: Floats) -> bool:
        return bool(distances(built, self.place(turbines)).max() <= self.SLACK_M)


class Cluster(Placement):
    """The centres of fuzzy c-means, as in Shen et al. 2021, each moved off the turbines by at most twice the
    clearance.
    """

    name, follows_turbines = "cluster", True
    SLACK_M, QUICK_SWEEPS = 8.0, 10

    def place(self, turbines: Floats, proposed: Floats | None = None) -> Floats:
        centres = cluster_centres(turbines, self.most_built) if proposed is None else fuzzy_centres(turbines, proposed)
        # A search has fitted its cables around the places that it proposes, so those stand if the rule allows them.
        if proposed is not None and np.hypot(*(proposed - centres).T).max() < self._reach_m(turbines, centres):
            centres = proposed if distances(proposed, turbines).min() >= self.room_m else centres
        placed = keep_clear(centres, turbines, self.room_m, self.barrier, max(2 * self.clearance_m, 2 * LEAST_GAP_M))
        if not self._leaves_cables_no_room(turbines, placed):
            return placed
        room_m = Centroid.ROOM_IN_CABLE_CLEARANCES * self.cable_clearance_m
        return keep_clear(centres, turbines, room_m, self.barrier, 2 * room_m)

    def targets(self, turbines: Floats, before: Floats) -> Floats:
        return fuzzy_centres(turbines, before, self.QUICK_SWEEPS)

    def turbine_slopes(self, turbines: Floats) -> None:
        return None

    def _leaves_cables_no_room(self, turbines: Floats, stations: Floats) -> bool:
        return len(turbines) > 1 and distances(stations, turbines).min() < self.cable_clearance_m - TOLERANCE_M

    def _reach_m(self, turbines: Floats, centres: Floats) -> float:
        """Further only from a centre on a turbine, where the clearance is too small to let any cable through."""
        stuck = self.clearance_m < self.cable_clearance_m and self._leaves_cables_no_room(turbines, centres)
        room_m = Centroid.ROOM_IN_CABLE_CLEARANCES * self.cable_clearance_m if stuck else self.clearance_m
        return 2 * room_m + self.SLACK_M

    def _is_in_place(self, turbines: Floats, built: Floats) -> bool:
        centres = fuzzy_centres(turbines, built)
        return bool(np.hypot(*(built - centres).T).max() <= self._reach_m(turbines, centres))


class Optimize(Placement):
    """Free inside the boundary and the setbacks. Any given positions are the start."""

    name, is_searched = "optimize", True

    def place(self, turbines: Floats, proposed: Floats | None = None) -> Floats:
        if proposed is not None:
            return proposed
        centres = self.given if len(self.given) else cluster_centres(turbines, self.most_built)
        # Far enough to step off any obstacle, and back into the site.
        far_m = float(np.ptp(np.vstack([turbines, centres]), axis=0).max()) + 2 * self.room_m
        gap_m = max(self.room_m, self.cable_clearance_m) + 1
        waters = self.waters(shapely.multipoints(turbines)) if self.setbacks else self.area
        if self.setbacks and waters is not None and not waters.is_empty:
            centres = nearest_inside(waters, centres)
            waters = waters.buffer(TOLERANCE_M / 10, 1)
        for reach_m in (3 * gap_m, far_m):
            centres = keep_clear(centres, turbines, gap_m, self.barrier, reach_m, waters)
        return centres

    def admits(self, turbines: Floats, stations: Floats) -> bool:
        return super().admits(turbines, stations) and not any(self.faults(turbines, stations))

    def faults(self, turbines: Floats, built: Floats) -> Iterator[str]:
        if len(built) != self.most_built:
            yield from super().faults(turbines, built)
        elif (shapely.distance(shapely.points(built), self.area) > TOLERANCE_M).any():
            yield "placement: a substation is outside the boundary"
        yield from self.setbacks.faults("substation", built, np.arange(len(built)))


PLACEMENTS = {kind.name: kind for kind in (Fixed, Choose, Centroid, Cluster, Optimize)}


def placement_of(case: Case, barrier: Barrier, setbacks: Setbacks) -> Placement:
    if (rule := case.substations) is None or (cables := case.cables) is None:
        return Placement(barrier=barrier)
    return PLACEMENTS[rule.placement](
        given=np.array(rule.positions or (), float).reshape(-1, 2),
        most_built=rule.most_built,
        clearance_m=rule.clearance_m,
        cable_clearance_m=cables.clearance_m if cables.crossings == "forbidden" else 0,
        barrier=barrier,
        area=union(case.site.boundary) if case.site.boundary else None,
        setbacks=setbacks,
    )
