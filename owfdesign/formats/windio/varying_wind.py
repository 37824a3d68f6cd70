"""A windIO wind resource that varies from place to place, as a grid of Weibull sectors."""

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.formats.wind.climate import TURBULENCE, Keys
from owfdesign.formats.wind.grid import grid_keys
from owfdesign.formats.wind.netcdf import DIRECTION, SPEED, SPEED_UP, TIME
from owfdesign.formats.wind.series import is_measured
from owfdesign.formats.wind.weibull_fit import fitted_sectors, sectors_of_series
from owfdesign.formats.windio.resource import PLACE, Resource

LEVEL_WIND = 0.001  # mean speeds that differ by less than this share matter less than the error of a fit
FEWEST_RECORDS = 500  # to fit twelve sectors


def varying_weibull(resource: Resource, sectors: int, rows: np.ndarray, directions: Floats, factor: float) -> Keys:
    names = ["sector_probability", "weibull_a", "weibull_k"]
    if resource.varies(TURBULENCE) and SPEED not in resource.dims_of(TURBULENCE):
        names.append(TURBULENCE)
    fields = [resource.by_place(name, wind_direction=sectors)[:, rows] for name in names]
    if resource.node.get(SPEED_UP):
        fields[1] = fields[1] * resource.by_place(SPEED_UP, wind_direction=sectors)[:, rows]
    if (total := np.nansum(fields[0], axis=1).max()) < 0.9:
        message = f"sums to {total:.3g}, so part of the year is missing. Give sectors all around."
        raise resource.node.get("sector_probability").error(message)
    if len(fields) > 3 and (fields[3] >= 1).mean() > 0.5:
        resource.source.note("the turbulence intensity is mostly over 1, which is no fraction, and is not used.")
        fields.pop()
    return _grid(resource, directions, fields, factor)


def varying_table(
    resource: Resource, lengths: dict[str, int], rows: np.ndarray, directions: Floats, factor: float
) -> Keys:
    table, speeds = resource.by_place("probability", **lengths)[:, rows], resource.axis(SPEED)
    fields = fitted_sectors(*(table @ speeds**power for power in range(3)))
    if resource.node.get("sector_probability"):
        fields[0] = resource.by_place("sector_probability", wind_direction=lengths[DIRECTION])[:, rows]
    resource.source.note("its table varies from place to place, so Weibull sectors were fitted at each.")
    return _grid(resource, directions, fields, factor)


def varying_series(resource: Resource, factor: float) -> Keys | None:
    """None where the series at the place nearest to the farm serves as well."""
    steps = resource.field(SPEED, PLACE, TIME).shape[1]
    speeds, directions = (resource.by_place(name, time=steps) for name in (SPEED, DIRECTION))
    measured = is_measured(speeds, directions)
    counts = measured.sum(axis=1)
    means = np.where(measured, speeds, 0).sum(axis=1)[counts > 0] / counts[counts > 0]
    if steps < FEWEST_RECORDS or not len(means) or np.ptp(means) <= LEVEL_WIND * means.max():
        reason = "its records are too few to fit" if steps < FEWEST_RECORDS else "its places have the same mean speed"
        resource.source.note(f"{reason}, so the series of the place nearest to the farm is used.")
        return None
    if gaps := int((~measured).sum()):
        resource.source.note(f"{gaps:,} records of the wind series are gaps, and were left out.")
    fields = sectors_of_series(speeds, directions, measured)
    sectors = fields[0].shape[1]
    resource.source.note(f"{sectors} Weibull sectors were fitted to the {steps:,} records of each place.")
    return _grid(resource, np.arange(sectors) * 360 / sectors, fields, factor)


def _grid(resource: Resource, directions: Floats, fields: list[Floats], factor: float) -> Keys:
    assert resource.map is not None
    fields[1] = fields[1] * factor
    return grid_keys(
        resource.map.places, directions, fields, resource.map.farm, resource.map.projector, resource.source
    )
