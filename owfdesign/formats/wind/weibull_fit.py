"""Weibull sectors for a series or table that varies over the site, since a case's grid holds no other form."""

import numpy as np
from scipy.special import gamma

from owfdesign.arrays import Floats

SHAPES = np.geomspace(12, 0.7, 400)
SPREADS = gamma(1 + 2 / SHAPES) / gamma(1 + 1 / SHAPES) ** 2  # the mean square over the squared mean, ascending
RECORDS_FOR_FINE_SECTORS = 26_000  # three years by the hour


def fitted_sectors(weight: Floats, speed_sum: Floats, square_sum: Floats) -> list[Floats]:
    """The frequency, A and k that keep each sector's mean speed and its variance."""
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = speed_sum / weight
        shape = np.interp(square_sum / weight / mean**2, SPREADS, SHAPES)
    return [np.where(speed_sum > 0, weight, 0), mean / gamma(1 + 1 / shape), shape]


def sectors_of_series(speeds: Floats, directions: Floats, measured: np.ndarray) -> list[Floats]:
    """From arrays that are `[place][time]`."""
    count = 36 if speeds.shape[1] >= RECORDS_FOR_FINE_SECTORS else 12
    sums = np.zeros((3, len(speeds), count))
    for place, known in enumerate(measured):
        sectors = np.floor(directions[place, known] * count / 360 + 0.5).astype(int) % count
        sums[:, place] = [np.bincount(sectors, speeds[place, known] ** power, count) for power in range(3)]
    return fitted_sectors(*sums)
