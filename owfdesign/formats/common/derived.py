"""What every output needs, and a design from another tool may leave unstated."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from owfdesign.case.fields import Point
from owfdesign.record import Cable, DesignRecord, Tie

ToDegrees = Callable[[Sequence[Point]], list[list[float]]]


def cable_length_m(cable: Cable | Tie) -> float:
    if cable.length_m is not None:
        return cable.length_m
    return sum(math.dist(start, end) for start, end in pairwise(cable.route))


def cable_type_names(design: DesignRecord) -> list[str]:
    """The case's types in its order, then any others that the cables name, the most lightly loaded first."""
    listed = [kind.name for kind in design.case.cables.types] if design.case and design.case.cables else []
    used = [cable.type for cable in sorted(design.cables, key=lambda cable: cable.load)]
    return list(dict.fromkeys([*listed, *used]))


def turbines_collected(design: DesignRecord) -> list[int]:
    """By substation."""
    nodes = range(len(design.turbines), len(design.turbines) + len(design.substations))
    return [sum(cable.load for cable in design.cables if cable.target == node) for node in nodes]


def turbine_figures(design: DesignRecord) -> dict[str, Sequence[float]]:
    """The figures that this design has for each turbine."""
    figures = {
        "aep_gwh": design.turbine_aep_gwh,
        "water_depth_m": design.water_depth_m,
        "voltage_pu": design.power_flow.voltage_pu if design.power_flow else None,
        "curtailed_mw": design.curtailed_mw,
    }
    count = len(design.turbines)
    return {key: values[:count] for key, values in figures.items() if values and len(values) >= count}


def wgs84_projection(design: DesignRecord) -> ToDegrees | None:
    """From points to longitudes and latitudes, or None where the design's place on Earth is unknown."""
    if not (design.case and design.case.site.crs):
        return None
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(design.case.site.crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return None

    def to_degrees(points: Sequence[Point]) -> list[list[float]]:
        x, y = zip(*points, strict=True)
        return np.column_stack(transformer.transform(x, y)).round(8).tolist()  # to a millimetre

    site = design.case.site
    corners = [point for ring in (*site.boundary, *site.exclusions, *site.obstacles) for point in ring]
    return to_degrees if np.isfinite(to_degrees([*design.turbines, *design.substations, *corners])).all() else None
