"""How one turbine's power is distributed over a year, without wakes."""

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.case import Turbine, Wind
from owfdesign.case.fields import required


def production_distribution(turbine: Turbine, wind: Wind) -> tuple[Floats, Floats]:
    """Power levels in MW, and the share of the year at each. Where the wind varies, it is the mean over its grid."""
    curve_speeds = required(turbine.wind_speed_m_s, "turbine.wind_speed_m_s", "losses from the wind")
    curve_power = required(turbine.power_mw, "turbine.power_mw", "losses from the wind")
    if wind.probability:
        speeds, shares = np.array(wind.wind_speed_m_s), np.sum(wind.probability, axis=0)
    else:
        bins = np.linspace(curve_speeds[0], curve_speeds[-1], 200)
        frequency, scale, shape = map(np.ravel, wind.weibull_by_place())
        exceeded = np.exp(-((bins[:, None] / scale) ** shape)) @ frequency / frequency.sum()
        speeds, shares = (bins[1:] + bins[:-1]) / 2, -np.diff(exceeded)
    power = np.interp(speeds, curve_speeds, curve_power, left=0, right=0)
    return np.append(power, 0), np.append(shares, max(0, 1 - shares.sum()))
