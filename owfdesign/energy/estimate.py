"""Build the tables of the fast energy estimate by sampling a PyWake model, and correct them against it."""

import math
from typing import Self

import numpy as np
from scipy.optimize import least_squares

from owfdesign.arrays import Floats, Ints
from owfdesign.compiled.lanes import WIDTH
from owfdesign.energy import wakes
from owfdesign.energy.model import EnergyModel
from owfdesign.energy.sampling import WakeSampler

FINEST_ANGLE_DEG = 0.125
NEGLIGIBLE_DEFICIT = 3e-4
DEEPEST_DEFICIT = 0.6
# Dense near zero, where most turbines are most of the time.
DEFICITS = DEEPEST_DEFICIT * np.linspace(0, 1, 49) ** 2
# What a deficit of 1 counts in the integer sums, if they are squared and if not. Neither overflows in a dense farm.
WHOLE = {True: 2.0**27, False: 2.0**24}


class EnergyEstimate:
    """For turbines from `closest_m` to `widest_m` apart, in the wind at `point`."""

    def __init__(self, model: EnergyModel, point: Floats, closest_m: float, widest_m: float) -> None:
        self.sampler, self._model, self._range_m = WakeSampler(model, point), model, (closest_m, widest_m)

    def fill(self, table: wakes.WakeTable) -> Self:
        """Sample the model into a table, which the estimate keeps up to date from then on."""
        self.table, model, (closest_m, widest_m) = table, self._model, self._range_m
        table.directions, first_deg, self._bins = _direction_bins(model.directions_deg)
        table.first_direction, table.stride = first_deg / 360, table.directions + 2 * WIDTH
        table.phases = min(math.ceil(360 / table.directions / FINEST_ANGLE_DEG), wakes.MAX_PHASES)
        angles = np.arange(table.directions * table.phases // 4 + 1) * 2 * np.pi / (table.directions * table.phases)
        self._pair_deficits = self.sampler.pair_deficits(self._lay_out_rings(closest_m, widest_m), angles)
        by_direction = self.sampler.energy_gwh(DEFICITS)
        self.free_gwh_by_direction, energy = by_direction[:, 0], self._binned(by_direction.T).T
        self._free_gwh, self._lost_gwh = energy[:, 0], energy[:, :1] - energy
        self._scratch = wakes.Wakes.new()
        self._set_superposition("Squared" in type(getattr(model.wind_farm_model, "superpositionModel", None)).__name__)
        return self

    def turbine_energy_gwh(self, positions: Floats) -> Floats:
        wakes.place_all(self._scratch, self.table, np.ascontiguousarray(positions, float))
        return self._free_gwh.sum() - self._rows(self._scratch, self._scratch.lost).sum(axis=1, dtype=float)

    def wake_loss_gwh(self, positions: Floats) -> float:
        return float(len(positions) * self._free_gwh.sum() - self.turbine_energy_gwh(positions).sum())

    def correct(self, positions: Floats, directions: Ints, efficiency: Floats) -> None:
        """Fit the depth of combined wakes to the model's efficiency in some of its directions.

        Every state needs `place_all` afterwards.
        """
        wakes.place_all(self._scratch, self.table, np.ascontiguousarray(positions, float))
        squared = bool(self.table.squared)
        deficits = (self._rows(self._scratch, self._scratch.summed).clip(0) / WHOLE[squared]) ** (0.5 if squared else 1)
        bins = self._bins[directions]
        deficits, lost = deficits[:, bins], self._free_gwh[bins] * (1 - efficiency)
        factors = _fit_polynomials(self._lost_gwh[bins])

        def misfit(warp: Floats) -> Floats:
            error = (_powers(_warped(deficits.clip(max=DEEPEST_DEFICIT), warp)) * factors).sum(axis=2) - lost
            return np.append(error.ravel() / (np.abs(lost).mean() + 1e-12), warp)

        self._set_losses(least_squares(misfit, np.zeros(3), bounds=([-0.7, -2, -2], [1, 2, 2]), max_nfev=12).x)

    def _lay_out_rings(self, closest_m: float, widest_m: float) -> Floats:
        first, last = (np.float32(metres**2).view(np.int32) >> wakes.RING_BITS for metres in (closest_m, widest_m))
        bits = (first + np.arange(np.clip(last - first + 2, 2, wakes.MAX_RINGS), dtype=np.int32)) << wakes.RING_BITS
        self.table.first_ring_bits, self.table.last_ring_bits = bits[0], bits[-1] - 1
        return np.sqrt(bits.view(np.float32), dtype=float)

    def _set_superposition(self, squared: bool) -> None:
        table, phases, start = self.table, self.table.phases, 0
        table.squared, table.ceiling = squared, WHOLE[squared] * DEEPEST_DEFICIT ** (1 + squared)
        felt = self._pair_deficits > NEGLIGIBLE_DEFICIT
        values = np.pad(WHOLE[squared] * self._pair_deficits ** (1 + squared), [(0, 0), (0, 1)])
        for ring in range(len(values) - 1):
            steps = np.flatnonzero(felt[ring] | felt[ring + 1])
            reach = min(int(steps[-1] // phases), table.directions // 2 - 1) if len(steps) else -1
            width = 2 * reach + 2
            lanes = np.arange(math.ceil(width / WIDTH) * WIDTH)
            off_axis = np.abs((lanes - reach) * phases - np.arange(phases + 1)[:, None]).clip(max=values.shape[1] - 1)
            inner, outer = values[ring : ring + 2, off_axis] * (lanes < width)
            corners = np.stack(
                [inner[:-1], (outer - inner)[:-1], np.diff(inner, axis=0), np.diff(outer - inner, axis=0)]
            )
            cells = corners.reshape(4, phases, len(lanes) // WIDTH, WIDTH).transpose(1, 2, 0, 3).ravel()
            table.ring_start[ring], table.ring_reach[ring], table.ring_width[ring] = start, reach, width
            table.cell[start : start + len(cells)] = cells
            start += len(cells)
        self._set_losses(np.zeros(3))

    def _set_losses(self, warp: Floats) -> None:
        curves = np.array([np.interp(_warped(DEFICITS, warp), DEFICITS, lost) for lost in self._lost_gwh])
        unit = WHOLE[bool(self.table.squared)] ** (-0.5 if self.table.squared else -1)
        rows = self.table.coefficient.reshape(wakes.DEGREE, wakes.ROW)
        rows[:, WIDTH : WIDTH + self.table.directions] = (_fit_polynomials(curves) * _powers(np.array(unit))).T

    def _rows(self, state: wakes.Wakes, values: np.ndarray) -> np.ndarray:
        return values[: state.turbines * self.table.stride].reshape(state.turbines, -1)[:, WIDTH:-WIDTH]

    def _binned(self, by_direction: Floats) -> Floats:
        binned = np.zeros((len(by_direction), self.table.directions))
        np.add.at(binned.T, self._bins, by_direction.T)
        return binned


def _direction_bins(directions_deg: Floats) -> tuple[int, float, np.ndarray]:
    """An even number of equal bins, the first one's direction, and the bin of each of the model's directions."""
    count, first = len(directions_deg), directions_deg[0]
    even = np.allclose((directions_deg - first) % 360, np.arange(count) * 360 / count)
    bins = count * (1 + count % 2) if even else 360
    bins = bins if bins <= wakes.MAX_DIRECTIONS else wakes.MAX_DIRECTIONS
    first %= 360 / bins
    return bins, first, np.round((directions_deg - first) * bins / 360).astype(int) % bins


def _powers(deficits: Floats) -> Floats:
    return deficits[..., None] ** np.arange(1, wakes.DEGREE + 1)


def _warped(deficits: Floats, warp: Floats) -> Floats:
    """Deep in a row, wakes are stronger than the sum of pairs says: a slowed turbine has more thrust."""
    depth = deficits / DEEPEST_DEFICIT
    return deficits * (1 + warp[0]) * np.exp(depth * (warp[1] + depth * warp[2]))


def _fit_polynomials(lost_gwh: Floats) -> Floats:
    """For each direction, the factors of the powers of the deficit, with small deficits fitted closest."""
    weights = 1 / (DEFICITS + 0.03)
    return np.linalg.lstsq(_powers(DEFICITS) * weights[:, None], (lost_gwh * weights).T)[0].T
