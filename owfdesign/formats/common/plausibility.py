"""Refuse coordinates whose size betrays a wrong unit."""

from collections.abc import Sequence

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.case.crs_checks import CLOSEST_TURBINES_M, typical_spacing_m
from owfdesign.errors import InputError
from owfdesign.formats.text.source import Source

FURTHEST_TURBINES_M = 50_000
BOUNDARY_WIDTHS_M = (100, 400_000)
TOO_SMALL = "If the numbers are kilometres, give metres, or head a table's columns x_km and y_km."
TOO_LARGE = "Check that the numbers are what they are labelled as: kilometres are no degrees, nor centimetres metres."


def check_turbines(points: Floats, source: Source, are_metres: bool = False) -> None:
    """Turbines that are far apart by the file's own metres may be so. From degrees, that is a wrong label."""
    spacing = typical_spacing_m(points) if len(points) > 1 else None
    if spacing is None or CLOSEST_TURBINES_M <= spacing <= FURTHEST_TURBINES_M:
        return
    if spacing < CLOSEST_TURBINES_M or not are_metres:
        _refuse("the turbines are typically {} apart", spacing, spacing < CLOSEST_TURBINES_M)
    source.note(f"the turbines are typically {spacing / 1e3:,.0f} km apart. {TOO_LARGE}")


def check_boundary(polygons: Sequence[Floats]) -> None:
    """By its largest polygon, since a boundary may have slivers, and parts that lie far apart."""
    width = max(float(np.ptp(corners, axis=0).max()) for corners in polygons)
    if not BOUNDARY_WIDTHS_M[0] <= width <= BOUNDARY_WIDTHS_M[1]:
        _refuse("the boundary is {} across", width, width < BOUNDARY_WIDTHS_M[0])


def _refuse(finding: str, length_m: float, is_small: bool) -> None:
    shown = f"{length_m:.3g} m" if is_small else f"{length_m / 1e3:,.0f} km"
    raise InputError(f"{finding.format(shown)}, which is no wind farm. {TOO_SMALL if is_small else TOO_LARGE}")
