"""Count a wind series into a table, with its turbulence by speed."""

import numpy as np

from owfdesign.arrays import Bools, Floats
from owfdesign.errors import InputError
from owfdesign.formats.text.source import Source
from owfdesign.formats.wind.climate import (
    BY_SPEED,
    DENSITY,
    FINE_DIRECTIONS,
    TURBULENCE,
    Keys,
    sector_table_keys,
    table_keys,
    turbulence_curve,
)

HOURS_IN_A_YEAR = 8760
FEWEST_IN_A_BIN = 10  # for a mean turbulence
CALM_M_S = 3  # below this no turbine runs, and the intensity grows without bound
COARSE_SECTORS = (8, 12, 16, 24, 32, 36)
POSSIBLE_AIR_KG_M3 = (0.8, 1.6)


def is_measured(speeds: Floats, directions: Floats) -> Bools:
    """Loggers mark a gap with 99, 999, -99 and the like."""
    is_code = np.isin(directions, (-99, -99.9, -99.99)) & ~((directions < 0) & (directions > -99)).any()
    return (speeds >= 0) & (speeds < 99) & (np.abs(directions) <= 720) & ~is_code


def from_components(east: Floats, north: Floats) -> tuple[Floats, Floats]:
    """The speed, and the direction that the wind comes from."""
    return np.hypot(east, north), np.degrees(np.arctan2(-east, -north)) % 360


def binned(speeds: Floats, directions: Floats, speed_up: float, turbulence: Floats | None, source: Source) -> Keys:
    measured = is_measured(speeds, directions)
    if not measured.any():
        raise InputError("has no record with both a speed and a direction. Give them in m/s and degrees.")
    if not measured.all():
        source.note(f"{(~measured).sum():,} records of the wind series are gaps, and were left out.")
    caveat = " That is few for a year's energy." if measured.sum() < HOURS_IN_A_YEAR / 2 else ""
    source.note(f"the wind's {measured.sum():,} records were counted into bins of 1 degree and 1 m/s.{caveat}")
    speeds, directions = (speeds[measured] * speed_up).clip(max=100), directions[measured]
    sectors, bins = _sectors_logged(directions), np.floor(speeds + 0.5).astype(int)
    counts = np.zeros((sectors, bins.max() + 1))
    rows = np.floor(directions * sectors / 360 + 0.5).astype(int) % sectors
    if (step := _speed_step(speeds)) is None:
        np.add.at(counts, (rows, bins), 1)
    else:  # each record stands for all speeds that round to it, or some bins would get two steps and some one
        for offset in (np.arange(20) - 9.5) / 20 * step:
            np.add.at(counts, (rows, np.floor(speeds + offset + 0.5).astype(int).clip(bins.min(), bins.max())), 1)
    axes = np.arange(sectors) * 360 / sectors, np.arange(bins.min(), bins.max() + 1.0)
    table = (counts / counts.sum()).round(10)[:, bins.min() :]
    keys = table_keys(*axes, table) if sectors == FINE_DIRECTIONS else sector_table_keys(*axes, table, source)
    return keys if turbulence is None else keys | _turbulence(bins, turbulence[measured], source)


def mean_density(values: Floats, source: Source) -> Keys:
    possible = values[(values >= POSSIBLE_AIR_KG_M3[0]) & (values <= POSSIBLE_AIR_KG_M3[1])]
    if len(possible) < values.size / 2:
        source.note("its air density is mostly missing, or not in kg/m3, and is not used.")
        return {}
    if np.ptp(possible):
        source.note(f"the air density varies, and its mean is used: {possible.mean():.3f} kg/m3.")
    return {DENSITY: round(float(possible.mean()), 6)}


def _sectors_logged(directions: Floats) -> int:
    """Weather stations log the direction in tens of degrees, or in points of the compass."""
    for count in COARSE_SECTORS if len(directions) >= 500 else ():
        places = directions * count / 360
        if np.abs(places - places.round()).max() * 360 / count <= 0.5 and len(np.unique(places.round())) > count / 2:
            return count
    return FINE_DIRECTIONS


def _speed_step(speeds: Floats) -> float | None:
    """The step of speeds that were logged in tenths, in knots or in whole m/s."""
    steps = np.diff(np.unique(speeds))
    return float(np.median(steps)) if len(speeds) >= 500 and len(steps) >= 10 and 0.04 < steps.min() < 1.5 else None


def _turbulence(bins: np.ndarray, intensity: Floats, source: Source) -> Keys:
    known = (intensity >= 0) & (intensity < 1)
    if known.sum() < max(1, (intensity >= 0).sum() / 2):
        source.note("its turbulence intensity is mostly missing, or no fraction, and is not used.")
        return {}
    bins, intensity = bins[known], intensity[known]
    counts = np.bincount(bins)
    full = np.flatnonzero(counts >= FEWEST_IN_A_BIN)
    curve = turbulence_curve(full * 1.0, np.bincount(bins, intensity)[full] / counts[full])
    running = intensity[bins > CALM_M_S] if (bins > CALM_M_S).any() else intensity
    mean = round(float(running.mean()), 4) if np.ptp(running) else float(running[0])
    if curve is None and np.ptp(running):
        source.note(f"the turbulence intensity has too few records to go by speed. Its mean, {mean:g}, is used.")
    return {TURBULENCE: mean, BY_SPEED: curve}
