"""The annual energy of a layout, from PyWake."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.case import Case, Wake
from owfdesign.case.fields import required
from owfdesign.energy.own_turbine import refuse_several_types, running_speeds_m_s
from owfdesign.energy.probability import direction_step_deg, local_wind, probability_notes
from owfdesign.energy.production import Production
from owfdesign.energy.wake_models import model_of_case_turbine, pywake_model
from owfdesign.errors import InputError

# PyWake holds several arrays of turbines x turbines x directions x speeds. A million cells take about 5 MB.
CELLS_PER_CHUNK, MOST_CELLS_PER_CHUNK = 16_000_000, 200_000_000
# With fewer in a chunk, its loop over the turbines takes most of the time.
EFFICIENT_DIRECTIONS = 12
GWH_PER_WATT_YEAR = 8760e-9


@dataclass(frozen=True)
class EnergyModel:
    """A PyWake wind farm model, and the directions and speeds at which it is evaluated."""

    wind_farm_model: Any
    directions_deg: Floats
    speeds_m_s: Floats
    # Filled by the first evaluation, since a user's site may have no wind anywhere but at the farm.
    _checked: dict[str, list[str]] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def from_case(cls, case: Case, site: Any = None, turbine: Any = None) -> Self:
        """The case's model. A PyWake `site` or `turbine` takes the place of the case's wind or turbine curves."""
        from owfdesign.energy import sites

        wake, directions, speeds = case.wake or Wake(), None, None
        if turbine is None:
            curve = required(case.turbine.wind_speed_m_s, "turbine.wind_speed_m_s", "the energy yield")
            running = curve[0], curve[-1]
        else:
            running = running_speeds_m_s(turbine)
        if site is None and (wind := required(case.wind, "wind", "the energy yield")).probability:
            site = sites.table_site(wind, running)
        elif site is None:
            site, directions = sites.weibull_site(wind), np.arange(wake.directions) * 360 / wake.directions
        if turbine is not None:
            return cls.from_pywake(pywake_model(wake, site, turbine), directions)
        speeds = _speeds_within(site, *running)
        return cls.from_pywake(model_of_case_turbine(wake, site, case.turbine_on_site), directions, speeds)

    @classmethod
    def from_pywake(cls, wind_farm_model: Any, wd: Any = None, ws: Any = None) -> Self:
        """A PyWake model with one turbine type, by default at its site's own directions and speeds."""
        refuse_several_types(wind_farm_model.windTurbines)
        site = wind_farm_model.site
        directions, speeds = site.get_defaults(_own_directions(site) if wd is None else wd, ws)
        return cls(wind_farm_model, np.array(directions, float), np.array(speeds, float))

    @property
    def diameter_m(self) -> float:
        return float(self.wind_farm_model.windTurbines.diameter())

    @property
    def peak_power_mw(self) -> float:
        speeds = np.union1d(np.arange(0, 30, 0.05), self.speeds_m_s)
        return float(np.nanmax(self.wind_farm_model.windTurbines.power(speeds))) / 1e6

    def check_probability(self, positions: Floats) -> list[str]:
        """Notes on a total that is off. Raises `InputError` for one that is impossible."""
        if not self._checked:
            by_turbine = "i" in getattr(getattr(self.wind_farm_model.site, "ds", None), "dims", ())
            points = np.asarray(positions, float)[: None if by_turbine else 1]
            flow_cases = self.directions_deg, self.speeds_m_s
            self._checked["notes"] = list(probability_notes(self.wind_farm_model, points, *flow_cases))
        return self._checked["notes"]

    def aep_gwh(self, positions: Floats) -> float:
        return float(self.energy_gwh(positions).sum())

    def energy_gwh(self, positions: Floats) -> Floats:
        """Annual energy by turbine and direction."""
        self.check_probability(positions)
        wind = local_wind(self.wind_farm_model, positions, self.directions_deg, self.speeds_m_s)
        return self._annual_gwh(self.power_w(positions, self.directions_deg), wind.P_ilk)

    def production(self, positions: Floats) -> Production:
        """Each turbine's power in each flow case."""
        self.check_probability(positions)
        wind = local_wind(self.wind_farm_model, positions, self.directions_deg, self.speeds_m_s)
        return Production.of_flow_cases(self.power_w(positions, self.directions_deg), wind.P_ilk)

    def free_production(self, positions: Floats) -> Production:
        """The same with no wakes, which takes no run of the wake model."""
        wind = local_wind(self.wind_farm_model, positions, self.directions_deg, self.speeds_m_s)
        free_w = np.reshape(self.wind_farm_model.windTurbines.power(np.ravel(wind.WS_ilk)), wind.WS_ilk.shape)
        shape = len(positions), len(self.directions_deg), len(self.speeds_m_s)
        return Production.of_flow_cases(np.broadcast_to(np.where(self.speeds_m_s > 0, free_w, 0), shape), wind.P_ilk)

    def efficiency(self, positions: Floats, directions: Any = slice(None)) -> Floats:
        """The share of its energy that each turbine keeps in the farm's wakes, in the directions of these numbers."""
        chosen = self.directions_deg[directions]
        wind = local_wind(self.wind_farm_model, positions, chosen, self.speeds_m_s)
        free_w = np.reshape(self.wind_farm_model.windTurbines.power(np.ravel(wind.WS_ilk)), wind.WS_ilk.shape)
        energy, free = (self._annual_gwh(power_w, wind.P_ilk) for power_w in (self.power_w(positions, chosen), free_w))
        return np.where(free > 0, energy / free.clip(1e-30), 1)

    def power_w(self, positions: Floats, directions_deg: Floats) -> Floats:
        """By turbine, direction and speed. The chunks are ours, since PyWake's can change the directions' weights."""
        x, y = _apart(positions).T
        with np.errstate(divide="ignore", invalid="ignore"):
            parts = [
                self.wind_farm_model(x, y, wd=chunk, ws=self.speeds_m_s, return_simulationResult=False)[2]
                for chunk in np.array_split(directions_deg, self._chunks(len(x), len(directions_deg)))
            ]
        # Some models divide by the wind speed, which leaves NaN in a bin at 0 m/s.
        power_w = np.where(self.speeds_m_s > 0, np.concatenate(parts, axis=1), 0)
        if not np.isfinite(power_w).all():
            raise InputError("PyWake gives no finite energy. Check the options, and that ct is under 1.", "wake.model")
        return power_w

    def aep_gradient(self, positions: Floats) -> Floats:
        """GWh per metre, by turbine and axis: by PyWake's automatic differentiation, or else by differences."""
        (x, y), directions, site = _apart(positions).T, self.directions_deg, self.wind_farm_model.site
        chunks = min(self._chunks(4 * len(x), len(directions)), max(len(directions) // 2, 1))
        try:
            with np.errstate(divide="ignore", invalid="ignore"):
                gradient = self.wind_farm_model.aep_gradients(
                    wrt_arg=["x", "y"],
                    x=x,
                    y=y,
                    wd=directions,
                    ws=self.speeds_m_s[self.speeds_m_s > 0],
                    wd_chunks=chunks,
                )
        except (TypeError, ValueError, NotImplementedError):  # a model with steps that autograd cannot follow
            return self._differenced_gradient(positions)
        if not np.isfinite(gradient).all():
            return self._differenced_gradient(positions)
        weight = site.wd_bin_size(directions, direction_step_deg(directions)) / site.wd_bin_size(directions)
        return weight * np.reshape(gradient, (2, -1)).T

    def _differenced_gradient(self, positions: Floats) -> Floats:
        step_m = 1e-3 * self.diameter_m
        steps = step_m * np.eye(positions.size).reshape(-1, *positions.shape)
        changes = [self.aep_gwh(positions + step) - self.aep_gwh(positions - step) for step in steps]
        return np.reshape(changes, positions.shape) / (2 * step_m)

    def _annual_gwh(self, power_w: Floats, probability: Floats) -> Floats:
        return (power_w * probability).sum(axis=2) * GWH_PER_WATT_YEAR

    def _chunks(self, turbines: int, directions: int) -> int:
        per_direction = turbines**2 * len(self.speeds_m_s)
        allowed = min(max(CELLS_PER_CHUNK, EFFICIENT_DIRECTIONS * per_direction), MOST_CELLS_PER_CHUNK)
        return min(math.ceil(per_direction * directions / allowed), directions)


def _speeds_within(site: Any, cut_in: float, cut_out: float) -> Floats:
    """The whole m/s of the turbine's curve for a Weibull site. Any other site has speeds of its own."""
    if "P" not in getattr(site, "ds", ()):
        if len(speeds := np.arange(math.ceil(cut_in), math.floor(cut_out) + 1.0)) < 2:
            raise InputError("spans fewer than two whole m/s. Give the whole curve.", "turbine.wind_speed_m_s")
        return speeds
    own = np.array(site.default_ws, float)
    within = own[(own >= cut_in) & (own <= cut_out)]
    if not len(within) and not hasattr(site, "is_case_table"):
        raise InputError(
            f"has no speed from {cut_in:g} to {cut_out:g} m/s, where the turbine runs. Give it one.", "site"
        )
    return within if len(within) else own


def _own_directions(site: Any) -> Floats | None:
    """Those of a site that covers part of the circle, where PyWake's default of every whole degree fails."""
    data = getattr(site, "ds", None)
    if (
        data is None
        or "wd" not in data.dims
        or (data.wd[0] <= np.min(site.default_wd) and data.wd[-1] >= np.max(site.default_wd))
    ):
        return None
    return np.array(data.wd, float)


def _apart(positions: Floats) -> Floats:
    """PyWake refuses coincident turbines, and drivers do try them."""
    positions = np.array(positions, float)
    _, first = np.unique(positions, axis=0, return_index=True)
    repeats = np.setdiff1d(np.arange(len(positions)), first)
    positions[repeats] += 1e-3 * (1 + np.arange(len(repeats)))[:, None] * [0.8, 0.6]
    return positions


def refuse_excess_energy(aep_gwh: float, turbines: int, rated_power_mw: float) -> None:
    factor = aep_gwh / (turbines * rated_power_mw * 1e6 * GWH_PER_WATT_YEAR)
    if factor > 1 + 1e-6:
        raise InputError(
            f"gives a capacity factor of {factor:.3f}, and no farm makes more than its rating. "
            "Check that the probabilities sum to 1, and that the power curve is that of rated_power_mw.",
            "wind",
        )
