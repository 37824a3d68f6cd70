"""A windIO wind resource, as Weibull sectors or as a table with evenly spaced directions."""

from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.case.physics import ROUNDED_TOTAL
from owfdesign.formats.common.draft import Draft
from owfdesign.formats.text.source import Source
from owfdesign.formats.windio.node import Node
from owfdesign.formats.windio.resource import DIRECTION, HEIGHT, PLACES, SPEED, TIME, Resource, netcdf_resource

DEFAULT_TURBULENCE = 0.075
FINE_DIRECTIONS = 360
MAX_DIRECTIONS = 3600
MAX_TABLE_CELLS = 200_000
HOURS_IN_A_YEAR = 8760
TURBULENCE = "turbulence_intensity"


def read_wind(node: Node, hub_height_m: float | None, draft: Draft, source: Source) -> None:
    if isinstance(node.value, Source):
        node.value = netcdf_resource(node.value)
    resource = Resource(node, hub_height_m, source)
    for coordinate in (TIME, HEIGHT, SPEED, *PLACES):
        node.get(coordinate)
    speed_up = _speed_up(resource)
    if node.get("weibull_a") or node.get("weibull_k"):
        wind = _weibull(resource, speed_up)
    elif node.get("probability"):
        wind = _table(resource, speed_up)
    elif node.get(TIME):
        wind = _binned_series(resource, speed_up)
    else:
        raise node.error("gives no wind. Add weibull_a and weibull_k, a probability table, or a series with time.")
    draft.set("wind", {key: value for key, value in wind.items() if value is not None})
    draft.default(f"wind.{TURBULENCE}", DEFAULT_TURBULENCE, "a usual value offshore.")


def _speed_up(resource: Resource) -> float:
    """From the height of the data to the hub."""
    node, hub = resource.node, resource.hub_height_m
    if node.get(HEIGHT) and np.ptp(resource.axis(HEIGHT)):
        return 1  # a profile is given, and interpolated
    reference = next((key for key in ("reference_height", HEIGHT) if node.get(key)), None)
    height = float(resource.axis(reference)[0]) if reference else None
    if (shear := node.get("shear")) and hub:
        height, exponent = shear.need("h_ref").positive(), shear.need("alpha").number()
        if abs(exponent) > 1:
            raise shear.get("alpha").error(f"is {exponent:g}. Give the power law's exponent, such as 0.1.")
        if height != hub:
            resource.source.note(f"the wind speeds are taken from {height:g} m to the hub by the shear exponent.")
        return (hub / height) ** exponent
    if shear or (height is not None and height != hub):
        resource.source.note("the wind is used at the height that it is given for: the shear or the hub is unknown.")
    return 1


def _directions(resource: Resource) -> Floats:
    directions = resource.axis(DIRECTION)
    if len(directions) > MAX_DIRECTIONS:
        raise resource.node.get(DIRECTION).error(f"is over the limit of {MAX_DIRECTIONS:,} directions. Bin them.")
    return directions


def _circle(resource: Resource, directions: Floats) -> tuple[np.ndarray, Floats]:
    """The rows to keep, clockwise from north, and their directions. 360 beside 0 only closes the circle."""
    kept, rows = np.unique(directions % 360, return_index=True)
    if len(kept) < len(directions) - (0 in directions and 360 in directions):
        raise resource.node.get(DIRECTION).error("has a direction twice. Give each once.")
    return rows, kept


def _is_even(directions: Floats, start: float) -> bool:
    even = start + np.arange(len(directions)) * 360 / len(directions)
    return bool(np.abs(directions - even).max() < 0.051)  # they are often rounded to a decimal


def _weibull(resource: Resource, speed_up: float) -> dict[str, Any]:
    given = _directions(resource)
    rows, directions = _circle(resource, given)
    keys = ("sector_probability", "weibull_a", "weibull_k")
    frequency, scale, shape = (resource.spread(key, wind_direction=len(given))[rows] for key in keys)
    if not frequency.any() or not scale.all() or not shape.all():
        raise resource.node.error("has a Weibull parameter of 0, or no sector with wind. Give values above 0.")

    turbulence = None
    if resource.node.get(TURBULENCE):
        speeds = resource.axis(SPEED) if resource.field(TURBULENCE, DIRECTION, SPEED).shape[1] > 1 else np.ones(1)
        _refuse_large_table(resource, len(given) * len(speeds))
        ratio, k = speeds.clip(1e-3) / scale[:, None], shape[:, None]
        with np.errstate(all="ignore"):
            density = np.nan_to_num(k / scale[:, None] * ratio ** (k - 1) * np.exp(-(ratio**k)), posinf=0)
        values = resource.spread(TURBULENCE, wind_direction=len(given), wind_speed=len(speeds))[rows]
        turbulence = _one_turbulence(values, frequency[:, None] * (density if len(speeds) > 1 else 1), resource)
    if frequency.sum() < 0.9:
        message = f"sums to {frequency.sum():.3g}, so part of the year is missing. Give sectors all around."
        raise resource.node.get("sector_probability").error(message)
    if abs(frequency.sum() - 1) > ROUNDED_TOTAL:
        resource.source.note(f"sector_probability sums to {frequency.sum():.4g}, and was scaled to 1.")
        frequency = (frequency / frequency.sum()).round(12)
    if not _is_even(directions, 0):
        resource.source.note("the Weibull sectors are not equal and centred on north, so they are split into degrees.")
        nearest = _nearest(directions)
        frequency = frequency[nearest] / np.bincount(nearest)[nearest]
        scale, shape = scale[nearest], shape[nearest]
    return {
        TURBULENCE: turbulence,
        "sector_frequency": frequency.tolist(),
        "weibull_a_m_s": (scale * speed_up).tolist(),
        "weibull_k": shape.tolist(),
    }


def _nearest(directions: Floats) -> np.ndarray:
    """The sector that each whole degree lies in."""
    turn = (np.arange(FINE_DIRECTIONS)[:, None] + 1e-6 - directions + 180) % 360 - 180
    return np.abs(turn).argmin(axis=1)


def _table(resource: Resource, speed_up: float) -> dict[str, Any]:
    given, speeds, node = _directions(resource), resource.axis(SPEED), resource.node.get("probability")
    _refuse_large_table(resource, len(given) * len(speeds))
    lengths = {DIRECTION: len(given), SPEED: len(speeds)}
    rows, directions = _circle(resource, given)
    by_direction, by_speed = resource.field("probability", DIRECTION, SPEED).shape
    has_sectors = bool(resource.node.get("sector_probability"))
    if by_speed < len(speeds) or (by_direction < len(given) and not has_sectors):
        shapes = f"has {by_direction} by {by_speed} values, for {len(given)} directions and {len(speeds)} speeds"
        raise node.error(f"{shapes}. Give one for each pair.")
    table = resource.spread("probability", **lengths)[rows]
    if has_sectors:
        sectors = resource.spread("sector_probability", wind_direction=len(given))[rows]
        sectors = _as_fractions(sectors, resource.source)
        # Beside sector_probability, the table is usually conditional on the direction. Its rows tell.
        if not any(np.allclose(table.sum(axis=1), whole * sectors, rtol=0.05) for whole in (1, 100)):
            table = (table * sectors[:, None]).round(15)
    table = _as_fractions(table, resource.source)
    if not 0 < table.sum() <= 1.02:
        raise node.error(f"sums to {table.sum():g}. Give fractions of the year, summing to 1.")
    if table.sum() < 0.9:
        resource.source.note(f"the wind table covers {table.sum():.0%} of the year. The rest yields no energy.")
    turbulence = None
    if resource.node.get(TURBULENCE):
        turbulence = _one_turbulence(resource.spread(TURBULENCE, **lengths)[rows], table, resource)
    directions, table = _evenly_spaced(directions, table, resource.source)
    _refuse_large_table(resource, table.size)
    order = np.argsort(speeds)
    return _table_keys(turbulence, directions, speeds[order] * speed_up, table[:, order])


def _as_fractions(shares: Floats, source: Source) -> Floats:
    if not 90 < shares.sum() < 102:
        return shares
    source.note("the probabilities sum to about 100, and were taken for percentages.")
    return shares / 100


def _evenly_spaced(directions: Floats, table: Floats, source: Source) -> tuple[Floats, Floats]:
    """PyWake needs sectors of one width. Each row goes to the coarsest such rose that has its direction."""
    steps = np.diff(directions)
    if len(steps) and directions[0] == 0 and (steps == steps[0]).all():
        return directions, table
    if len(steps) and _is_even(directions, directions[0]):
        return directions[0] + np.arange(len(directions)) * 360 / len(directions), table
    for count in (4, 8, 12, 16, 24, 36, 72, 144, FINE_DIRECTIONS):
        place = directions * count / 360
        if np.allclose(place, place.round(), rtol=0, atol=1e-6):
            break
    else:
        source.note("the wind's directions are unevenly spaced, so each was moved to the nearest whole degree.")
    even = np.zeros((count, table.shape[1]))
    np.add.at(even, place.round().astype(int) % count, table)
    return np.arange(count) * 360 / count, even


def _binned_series(resource: Resource, speed_up: float) -> dict[str, Any]:
    speeds, directions = resource.field(SPEED, TIME) * speed_up, resource.field(DIRECTION, TIME)
    if len(speeds) != len(directions):
        raise resource.node.get(SPEED).error(f"has {len(speeds)} values for {len(directions)} directions. Match them.")
    measured = (speeds >= 0) & (speeds < 99) & (np.abs(directions) <= 720)
    if not measured.any():
        raise resource.node.get(SPEED).error("has no record with both a speed and a direction. Give them in m/s.")
    if not measured.all():
        resource.source.note(f"{(~measured).sum():,} records of the wind series are gaps, and were left out.")
    caveat = " That is few for a year's energy." if measured.sum() < HOURS_IN_A_YEAR / 2 else ""
    resource.source.note(f"the wind's {measured.sum():,} records were counted into bins of 1 degree and 1 m/s.{caveat}")
    rows, bins = (np.floor(values[measured] + 0.5).astype(int) for values in (directions, speeds))
    counts = np.zeros((FINE_DIRECTIONS, bins.max() + 1))
    np.add.at(counts, (rows % FINE_DIRECTIONS, bins), 1)
    turbulence = None
    if resource.node.get(TURBULENCE):
        values = resource.field(TURBULENCE, TIME)
        turbulence = _one_turbulence(values[values >= 0], None, resource) if (values >= 0).any() else None
    table = (counts / counts.sum()).round(10)[:, bins.min() :]
    return _table_keys(turbulence, np.arange(FINE_DIRECTIONS) * 1.0, np.arange(bins.min(), bins.max() + 1.0), table)


def _refuse_large_table(resource: Resource, cells: int) -> None:
    if cells > MAX_TABLE_CELLS:
        raise resource.node.error(f"has over the limit of {MAX_TABLE_CELLS:,} directions times speeds. Use wider bins.")


def _table_keys(turbulence: float | None, directions: Floats, speeds: Floats, table: Floats) -> dict[str, Any]:
    axes = {"direction_deg": directions.tolist(), "wind_speed_m_s": speeds.tolist()}
    return {TURBULENCE: turbulence, **axes, "probability": table.tolist()}


def _one_turbulence(values: Floats, weights: Floats | None, resource: Resource) -> float | None:
    mean = round(float(np.average(values, weights=weights if weights is not None and weights.any() else None)), 4)
    if mean >= 1:
        resource.source.note(f"the turbulence intensity averages {mean:g}, which is no fraction, and is not used.")
        return None
    if np.ptp(values) == 0:
        return float(values.flat[0])
    resource.source.note(f"the turbulence intensity varies, which is not modelled. Its mean, {mean:g}, is used.")
    return mean
