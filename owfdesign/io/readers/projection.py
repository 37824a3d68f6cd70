"""Bring coordinates from several files into one projected CRS."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.case.placement_checks import WIDEST_FARM_DEG
from owfdesign.errors import InputError

WGS84 = "EPSG:4326"
WIDEST_FILE_DEG = 10
AREA_OF_USE_MARGIN_DEG = 12  # countries use one UTM zone well beyond its edges


@dataclass
class Projector:
    """`crs` is the case's. Where it has none, the first file that has one, or is in degrees, settles it."""

    crs: str | None
    is_guess: bool = False
    has_unlabelled_metres: bool = False

    def to_metres(self, points: Floats, crs: str | None) -> Floats:
        """Points in the case's CRS, from `crs`. Degrees are longitude first. None means that they are in it now."""
        if crs is None:
            self.has_unlabelled_metres = True
            return points
        if not len(points) or crs == self.crs:
            return points
        origin = parse_crs(crs)
        if origin.is_geographic:
            _check_degrees(points)
        if self.crs is None:
            if suits_a_case(crs):
                self.crs = crs
                return points
            self.crs, self.is_guess = utm_zone(transform(points, crs, WGS84)), True
        elif origin.is_geographic:
            _check_area_of_use(points, self.crs)
        return transform(points, crs, self.crs).round(3)


def parse_crs(text: str) -> Any:
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(text)
    except (pyproj.exceptions.CRSError, ValueError):
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{text[:80]!r} is not a known map CRS. Give a code such as EPSG:32631.")
    return crs


def transform(points: Floats, origin: str, target: str) -> Floats:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(parse_crs(origin), parse_crs(target), always_xy=True)
        moved = np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
    except pyproj.exceptions.ProjError:
        moved = np.array(np.nan)
    if not np.isfinite(moved).all():
        raise InputError(f"the coordinates cannot be taken from {origin} to {target}. Check both, and the axis order.")
    return moved


def utm_zone(degrees: Floats) -> str:
    # The mean of directions, which is right across the date line too.
    longitude = np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean(), deg=True)
    return f"EPSG:{(32601 if degrees[:, 1].mean() >= 0 else 32701) + int((longitude + 180) // 6) % 60}"


def looks_like_degrees(points: Floats) -> bool:
    return bool(np.abs(points).max() <= 180 and np.ptp(points, axis=0).max() < WIDEST_FARM_DEG and points.any())


def suits_a_case(text: str) -> bool:
    """Web Mercator does not: its metres are stretched by 1.7 in the North Sea, and so would every cable be."""
    crs = parse_crs(text)
    return crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1 and "Pseudo-Mercator" not in crs.name


def _check_degrees(points: Floats) -> None:
    if np.abs(points[:, 1]).max() > 90 or np.abs(points[:, 0]).max() > 360:
        raise InputError(
            "a latitude is beyond 90 or a longitude beyond 360. Check their order, and that they are degrees."
        )
    if np.abs((points - points[0] + 180) % 360 - 180).max() > WIDEST_FILE_DEG:
        raise InputError(
            f"the points are over {WIDEST_FILE_DEG} degrees apart, too far for one farm. "
            "Look for a lost sign, or a latitude and longitude that are swapped."
        )


def _check_area_of_use(degrees: Floats, crs: str) -> None:
    if (area := parse_crs(crs).area_of_use) is None:
        return
    longitude, latitude = degrees[0]
    half_width = ((area.east - area.west) % 360 or 360) / 2
    sideways = abs((longitude - area.west - half_width + 180) % 360 - 180) - half_width
    if max(sideways, area.south - latitude, latitude - area.north) > AREA_OF_USE_MARGIN_DEG:
        raise InputError(
            f"latitude {latitude:.3f}, longitude {longitude:.3f} is far outside {crs}. "
            f"Check that the two are not swapped, or use {utm_zone(degrees)}."
        )
