"""What all chains of one layout search share: the tables, the areas, and what things are worth."""

import math

import numpy as np
import shapely

from owfdesign.arrays import Floats
from owfdesign.cables.problem import CableProblem
from owfdesign.compiled.jit import Record, new_record
from owfdesign.economics.worth import Worth
from owfdesign.energy.estimate import EnergyEstimate
from owfdesign.energy.model import EnergyModel
from owfdesign.energy.wakes import TABLE_RECORD
from owfdesign.geometry.area_index import index_area
from owfdesign.search.state import GROUND_RECORD, MAP_POINTS
from owfdesign.siting.first_layout import reachable_area
from owfdesign.siting.placements import Centroid
from owfdesign.siting.space import LayoutSpace

# Room for the last small step of a substation onto the place that its rule gives it.
SNAP_MARGIN_M = 0.25
# A substation right on an obstacle's edge would leave its feeders no room to fan out.
BARRIER_MARGIN_M = 20.0
WIND_MAP_STRIDE = 8


class Ground:
    """Without `cables` the search is for energy alone. Without `energy` the turbines stand still."""

    def __init__(self, space: LayoutSpace, energy: EnergyModel | None, cables: CableProblem | None) -> None:
        self.space, self.cables, self.record = space, cables, new_record(GROUND_RECORD)
        record, area = self.record, reachable_area(space)
        self._bounds = np.reshape(area.bounds, (2, 2))
        self.estimate: EnergyEstimate | None = None
        self.table: Record = new_record(TABLE_RECORD)
        if energy:
            inner_point = np.array(area.point_on_surface().coords[0])
            closest_m, widest_m = max(space.spacing_m, energy.diameter_m / 2), math.dist(*self._bounds)
            self.estimate = EnergyEstimate(energy, inner_point, closest_m, widest_m)
            self.table = self.estimate.table
        self.area = self.station_area = index_area(area)
        placement = space.placement
        bounded = placement.is_searched and placement.area is not None
        if placement.moves and (bounded or space.barrier):
            record.stations_stay_inside = True
            waters = placement.area if bounded else area.envelope.buffer(math.dist(*self._bounds), 1)
            self.station_area = index_area(shapely.difference(waters, space.barrier.area.buffer(BARRIER_MARGIN_M)))
        self.snap_margin_m = SNAP_MARGIN_M if placement.follows_turbines else 0
        record.spacing, record.station_clearance = space.spacing_m, placement.room_m + self.snap_margin_m
        record.typical_gap = max(math.sqrt(area.area / space.count), space.spacing_m)
        record.turbines_move, record.uses_sites = space.turbines_move and bool(energy), space.sites is not None
        record.stations_move = placement.moves
        record.follows_centroid, record.has_cables = (
            isinstance(placement, Centroid) and space.count > 1,
            cables is not None,
        )
        record.lower[: space.count], record.upper[: space.count] = space.tethers.lower, space.tethers.upper

    def set_worth(self, worth: Worth) -> None:
        record, axes = self.record, np.linspace(self._bounds[0], self._bounds[1], MAP_POINTS).T
        record.eur_per_gwh, record.map_frame[:] = worth.eur_per_gwh, [*axes[:, 0], *(axes[:, 1] - axes[:, 0])]
        points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        costs = -worth.eur_per_gwh * self._free_energy_gwh(axes)
        if worth.foundation_eur:
            costs = costs + worth.foundation_eur(points.reshape(-1, 2)).reshape(costs.shape)
        record.map_eur[:], record.has_map = costs - costs.min(), np.ptp(costs) > 1

    def siting_eur(self, turbines: Floats) -> float:
        from scipy.ndimage import map_coordinates

        frame = self.record.map_frame
        if not self.record.has_map:
            return 0.0
        return float(
            map_coordinates(self.record.map_eur, ((turbines - frame[:2]) / frame[2:]).T, order=1, mode="nearest").sum()
        )

    def cables_at(self, turbines: Floats, substations: Floats) -> CableProblem:
        assert self.cables is not None
        return self.space.cable_problem(self.cables, turbines, substations)

    def cable_eur_per_m(self) -> Floats | None:
        """By load: the investment or the length, as the case has it, and the energy lost at its worth."""
        if self.cables is None or self.estimate is None:
            return None
        prices = self.cables.prices
        lost_gwh = prices.loss_gwh(1000.0, np.arange(len(prices.load))) / 1000
        return prices.counted_eur_per_m + self.record.eur_per_gwh * lost_gwh

    def _free_energy_gwh(self, axes: Floats) -> Floats:
        from scipy.interpolate import RectBivariateSpline

        if self.estimate is None or self.estimate.sampler.is_uniform:
            return np.zeros((MAP_POINTS, MAP_POINTS))
        coarse = np.linspace(self._bounds[0], self._bounds[1], MAP_POINTS // WIND_MAP_STRIDE).T
        points = np.stack(np.meshgrid(*coarse, indexing="ij"), axis=-1)
        energy = self.estimate.sampler.free_energy_gwh(points.reshape(-1, 2)).reshape(points.shape[:2])
        return RectBivariateSpline(*coarse, energy, kx=1, ky=1)(*axes)
