"""The annual energy of a layout, from PyWake."""

import importlib
import inspect
import math
import pkgutil
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.case import Case, Turbine, Wake, Wind
from owfdesign.case.fields import required
from owfdesign.errors import InputError

# PyWake holds several arrays of turbines x turbines x directions x speeds. A million cells take about 5 MB.
CELLS_PER_CHUNK, MOST_CELLS_PER_CHUNK = 16_000_000, 200_000_000
# With fewer in a chunk, its loop over the turbines takes most of the time.
EFFICIENT_DIRECTIONS = 12


@dataclass(frozen=True)
class EnergyModel:
    """A PyWake wind farm model, and the directions and speeds at which it is evaluated."""

    wind_farm_model: Any
    directions_deg: Floats
    speeds_m_s: Floats

    @classmethod
    def from_case(cls, case: Case, site: Any = None, turbine: Any = None) -> Self:
        """The case's model. A PyWake `site` or `turbine` takes the place of the case's wind or turbine curves."""
        wake, wind = case.wake or Wake(), None
        if site is None:
            wind = required(case.wind, "wind", "the energy yield")
            site = _pywake_site(wind)
        model = _pywake_model(wake, site, _pywake_turbine(case.turbine) if turbine is None else turbine)
        if wind and wind.probability:
            return cls(model, np.array(wind.direction_deg), np.array(wind.wind_speed_m_s))
        directions = np.arange(wake.directions) * 360 / wake.directions
        if turbine is not None:
            return cls.from_pywake(model, directions if wind else None)
        curve = required(case.turbine.wind_speed_m_s, "turbine.wind_speed_m_s", "the energy yield")
        speeds = np.arange(math.ceil(curve[0]), math.floor(curve[-1]) + 1.0)
        if len(speeds) < 2:
            raise InputError("spans fewer than two whole m/s. Give the whole curve.", "turbine.wind_speed_m_s")
        return cls.from_pywake(model, directions if wind else None, speeds)

    @classmethod
    def from_pywake(cls, wind_farm_model: Any, wd: Any = None, ws: Any = None) -> Self:
        """Any PyWake model, by default at its site's own directions and speeds."""
        directions, speeds = wind_farm_model.site.get_defaults(wd, ws)
        return cls(wind_farm_model, np.array(directions, float), np.array(speeds, float))

    @property
    def diameter_m(self) -> float:
        return float(self.wind_farm_model.windTurbines.diameter())

    def aep_gwh(self, positions: Floats) -> float:
        return float(self.energy_gwh(positions).sum())

    def energy_gwh(self, positions: Floats) -> Floats:
        """Annual energy by turbine and direction."""
        return self._simulate(positions)[0]

    def efficiency(self, positions: Floats) -> Floats:
        """The share of its energy that each turbine keeps in the farm's wakes, by direction."""
        energy, wind = self._simulate(positions)
        free_w = np.reshape(self.wind_farm_model.windTurbines.power(np.ravel(wind.WS_ilk)), wind.WS_ilk.shape)
        free = self._annual_gwh(free_w, wind)
        return np.where(free > 0, energy / free.clip(1e-30), 1)

    def _annual_gwh(self, power_w: Floats, wind: Any) -> Floats:
        # Some models divide by the wind speed, which leaves NaN in a bin at 0 m/s.
        return (np.where(self.speeds_m_s > 0, power_w, 0) * wind.P_ilk).sum(axis=2) * 8760e-9

    def _simulate(self, positions: Floats) -> tuple[Floats, Any]:
        x, y = _apart(positions).T
        with np.errstate(divide="ignore", invalid="ignore"):
            _, _, power_w, _, wind, _ = self.wind_farm_model(
                x, y, wd=self.directions_deg, ws=self.speeds_m_s, wd_chunks=self._chunks(len(x)),
                return_simulationResult=False,
            )  # fmt: skip
        energy = self._annual_gwh(power_w, wind)
        if not np.isfinite(energy).all():
            raise InputError("PyWake gives no finite energy. Check the options, and that ct is under 1.", "wake.model")
        return energy, wind

    def aep_gradient(self, positions: Floats) -> Floats:
        """GWh per metre, by turbine and axis, from PyWake's automatic differentiation."""
        x, y = _apart(positions).T
        gradient = self.wind_farm_model.aep_gradients(
            wrt_arg=["x", "y"], x=x, y=y, wd=self.directions_deg, ws=self.speeds_m_s[self.speeds_m_s > 0],
            wd_chunks=self._chunks(4 * len(x)),
        )  # fmt: skip
        return np.reshape(gradient, (2, -1)).T

    def _chunks(self, turbines: int) -> int | None:
        per_direction = turbines**2 * len(self.speeds_m_s)
        allowed = min(max(CELLS_PER_CHUNK, EFFICIENT_DIRECTIONS * per_direction), MOST_CELLS_PER_CHUNK)
        cells = per_direction * len(self.directions_deg)
        # A chunk of one direction would lose its bin width.
        chunks = min(math.ceil(cells / allowed), len(self.directions_deg) // 2)
        return chunks if chunks > 1 else None


def _apart(positions: Floats) -> Floats:
    """PyWake refuses coincident turbines, and drivers do try them."""
    positions = np.array(positions, float)
    _, first = np.unique(positions, axis=0, return_index=True)
    repeats = np.setdiff1d(np.arange(len(positions)), first)
    positions[repeats] += 1e-3 * (1 + np.arange(len(repeats)))[:, None] * [0.8, 0.6]
    return positions


def _pywake_site(wind: Wind) -> Any:
    import xarray as xr
    from py_wake.site import UniformWeibullSite, XRSite

    if wind.probability is None:
        sectors = (np.array(values) for values in (wind.sector_frequency, wind.weibull_a_m_s, wind.weibull_k))
        return UniformWeibullSite(*sectors, ti=wind.turbulence_intensity)
    table = xr.Dataset(
        {"P": (("wd", "ws"), np.array(wind.probability)), "TI": wind.turbulence_intensity},
        coords={"wd": np.array(wind.direction_deg), "ws": np.array(wind.wind_speed_m_s)},
    )
    try:
        return XRSite(table)
    except (AssertionError, ValueError) as error:
        raise InputError(f"PyWake refuses these ({error}). Space them evenly from 0.", "wind.direction_deg") from None


def _pywake_turbine(turbine: Turbine) -> Any:
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    keys = ("diameter_m", "hub_height_m", "wind_speed_m_s", "power_mw", "ct")
    diameter, height, speeds, power, ct = (
        required(getattr(turbine, k), f"turbine.{k}", "the energy yield") for k in keys
    )
    # PyWake holds a curve level beyond its ends, yet differentiates it as if it went on. Level ends make the two agree.
    speeds = [speeds[0] - 1, *speeds, speeds[-1] + 1]
    power, ct = (np.pad(curve, 1, mode="edge") for curve in (power, ct))
    return WindTurbine(turbine.name or "turbine", diameter, height, PowerCtTabular(speeds, power, "MW", ct))


def literature_models() -> dict[str, Any]:
    """The classes of `py_wake.literature` that are built from a site and a turbine."""
    import py_wake.literature

    found = {}
    for entry in pkgutil.iter_modules(py_wake.literature.__path__):
        module = importlib.import_module(f"py_wake.literature.{entry.name}")
        for name, member in inspect.getmembers(module, inspect.isclass):
            own = member.__module__ == module.__name__
            if own and list(inspect.signature(member).parameters)[:2] == ["site", "windTurbines"]:
                found[name] = member
    return found


def _pywake_model(wake: Wake, site: Any, turbine: Any) -> Any:
    from py_wake.deficit_models.gaussian import IEA37SimpleBastankhahGaussianDeficit
    from py_wake.superposition_models import SquaredSum
    from py_wake.wind_farm_models import PropagateDownwind

    if wake.model == "iea37_gaussian":
        if wake.options:
            raise InputError("iea37_gaussian takes none. Remove them, or name another model.", "wake.options")
        return PropagateDownwind(site, turbine, IEA37SimpleBastankhahGaussianDeficit(), SquaredSum())
    models = literature_models()
    if wake.model not in models:
        known = ", ".join(["iea37_gaussian", *sorted(models)])
        raise InputError(f"{wake.model!r} is unknown. Use one of {known}.", "wake.model")
    try:
        model = models[wake.model](site, turbine, **wake.options)
        model([0, 500], [0, 0], wd=site.default_wd[:1], ws=site.default_ws[-1:], return_simulationResult=False)
    except Exception as error:  # PyWake validates by assertion, or not at all
        raise InputError(
            f"{wake.model} does not run with these ({error}). See its arguments.", "wake.options"
        ) from None
    return model
