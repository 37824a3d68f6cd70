"""What grids of depth and of wind share: the way from the case's CRS to theirs, and the part under the farm."""

from collections.abc import Callable

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.errors import InputError
from owfdesign.formats.common.projection import WGS84, Projector, parse_crs, transform
from owfdesign.formats.text.source import Source

ToGrid = Callable[[Floats], Floats]


def to_grid_crs(
    x: Floats, y: Floats, crs: str | None, farm: Floats, projector: Projector, what: str, source: Source
) -> ToGrid | None:
    """From the case's coordinates to those of a grid with these axes, where they differ."""
    case_crs = projector.crs
    if crs is None and np.abs(x).max() <= 360 and np.abs(y).max() <= 90 and np.abs(farm).max() > 1000:
        source.note("it names no CRS, and by their size its x and y were read as degrees of WGS84.")
        crs = WGS84
    if crs is None or crs == case_crs or (case_crs and parse_crs(crs) == parse_crs(case_crs)):
        return None
    is_geographic = parse_crs(crs).is_geographic
    if case_crs is None:
        if is_geographic:
            raise InputError(f"the {what} are by latitude and longitude, and the case has no CRS. Add site.crs.")
        if parse_crs(crs).axis_info[0].unit_conversion_factor != 1:
            raise InputError(f"the CRS of the {what} is not in metres, and the case has none. Add site.crs.")
        source.note(f"the case has no site.crs, so the farm was taken to be in the file's: {parse_crs(crs).name}.")
        return None

    def to_grid(points: Floats) -> Floats:
        moved = transform(points, case_crs, crs)
        if is_geographic and x.max() > 180:
            moved[:, 0] %= 360
        return moved

    return to_grid


def span(axis: Floats, wanted: Floats) -> tuple[int, int]:
    """The first and last of the nodes that span the wanted values. The axis may run either way."""
    sign = 1 if axis[-1] > axis[0] else -1
    first = np.clip(np.searchsorted(sign * axis, (sign * wanted).min(), "right") - 1, 0, len(axis) - 2)
    return int(first), int(np.clip(np.searchsorted(sign * axis, (sign * wanted).max()), first + 1, len(axis) - 1))


def nodes(x: Floats, y: Floats) -> Floats:
    """Row by row."""
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def lattice_over(points: Floats) -> Floats:
    """A few points all over their box, whose edges another CRS bends."""
    return nodes(*np.linspace(points.min(axis=0), points.max(axis=0), 5).T)
