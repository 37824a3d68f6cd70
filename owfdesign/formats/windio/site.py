"""The areas and the seabed of a windIO site."""

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.errors import InputError
from owfdesign.formats.common.draft import Draft
from owfdesign.formats.common.node import Node
from owfdesign.formats.common.plausibility import check_boundary
from owfdesign.formats.common.projection import in_units_of, parse_crs
from owfdesign.formats.common.units import stated_metres_per_unit
from owfdesign.formats.depths.bathymetry import Survey, fit_to_farm, survey_of_points
from owfdesign.formats.depths.reader import read_depth_grid
from owfdesign.formats.text.source import FileError, Source

BOUNDARY_SIDES = 360
EXCLUSION_SIDES = 72
MAX_POLYGONS = 2000


def read_points(node: Node, draft: Draft, source: Source) -> Floats:
    """A windIO `coordinates`, in the case's CRS."""
    x = node.need("x").numbers()
    points = np.column_stack([x, node.need("y").numbers(like=x)])
    if (heights := node.get("z")) and heights.array(gaps=True).any():
        source.note(f"{heights.key} is not modelled: everything stands at sea level.")
    crs = node.get("crs").text() or source.crs
    points *= _scale_to(crs, node)
    try:
        return draft.projector.to_metres(points, crs)
    except InputError as error:
        raise node.error(error.message) from None


def _scale_to(crs: str | None, node: Node) -> float:
    return node.scale(lambda units: None if "deg" in units.lower() else in_units_of(crs, stated_metres_per_unit(units)))


def read_areas(site: Node, draft: Draft, source: Source, with_boundary: bool) -> None:
    for key, node in (("boundary", site.get("boundaries")), ("exclusions", site.get("exclusions"))):
        if key == "boundary" and not with_boundary:
            continue
        polygons: list[list[list[float]]] = []
        for group in node.items():
            outlines, circles = group.get("polygons", "polygon").items(), group.get("circle", "circles").items()
            if group.value and not group.get("polygons", "polygon") and not circles:
                raise group.error("has no polygons and no circle. Give one of the two.")
            if len(polygons) + len(outlines) + len(circles) > MAX_POLYGONS:
                raise node.error(f"has over the limit of {MAX_POLYGONS:,} shapes. Keep those near the farm.")
            polygons += [read_points(outline, draft, source).tolist() for outline in outlines]
            polygons += [_circle(circle, key == "boundary", draft, source).tolist() for circle in circles]
        if polygons and key == "boundary":
            try:
                check_boundary([np.array(polygon) for polygon in polygons])
            except InputError as error:
                raise node.error(error.message) from None
        if polygons:
            draft.set(f"site.{key}", polygons)


def _circle(node: Node, is_boundary: bool, draft: Draft, source: Source) -> Floats:
    """A polygon that errs on the safe side: inside a boundary, and around an exclusion."""
    centre, radius = read_points(node.need("center", "centre"), draft, source)[0], node.need("radius").positive()
    sides = BOUNDARY_SIDES if is_boundary else EXCLUSION_SIDES
    angles, chord_depth = np.arange(sides) * 360 / sides, np.cos(np.pi / sides)
    if is_boundary:
        # Turbines often stand right on the circle. A corner at each keeps them inside.
        offsets = np.reshape(draft.get("layout.positions") or [], (-1, 2)) - centre
        on_edge = offsets[np.hypot(*offsets.T) > radius * chord_depth]
        angles = np.unique(np.r_[angles, np.degrees(np.arctan2(on_edge[:, 1], on_edge[:, 0]))].round(3) % 360)
    reach = radius if is_boundary else radius / chord_depth + 0.001
    return (centre + reach * np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles))])).round(3)


def read_bathymetry(site: Node, draft: Draft, source: Source) -> None:
    if not (node := site.get("bathymetry")):
        return
    if isinstance(node.value, Source):
        try:
            node.value.check()
        except FileError as error:
            remedy = "Or give other depths: a second file on import, or water_depth_m beside this one in a case."
            raise source.error(f"!include {error} {remedy}", key=node.key) from None
        depth = read_depth_grid(node.value, draft.farm_points(), draft.projector)
    elif not isinstance(node.value, dict):
        draft.set("site.water_depth_m", abs(node.number()))
        return
    else:
        survey = _survey(node)
        if len(survey.x) == len(survey.y) == 1:
            draft.set("site.water_depth_m", abs(float(node.get("depth").numbers()[0])))
            return
        if draft.is_complete and survey.read:  # our own grid, which is cropped already
            grid = survey.read(slice(None), slice(None))
            depth = {"x_m": survey.x.tolist(), "y_m": survey.y.tolist(), "depth_m": grid.tolist()}
        else:
            try:
                depth = fit_to_farm(survey, draft.farm_points(), draft.projector, source)
            except InputError as error:
                raise node.error(error.message) from None
    draft.set("site.water_depth_m", depth)


def _survey(node: Node) -> Survey:
    """Depths at a list of points or, in older files, on a grid."""
    place, depth = node.get("coordinates") or node, node.need("depth")
    x, y, crs = place.need("x").numbers(), place.need("y").numbers(), place.get("crs").text()
    x, y = (axis * _scale_to(crs, place) for axis in (x, y))
    if crs:
        parse_crs(crs)
    labelled = isinstance(depth.value, dict)
    values = np.atleast_1d((depth.need("data") if labelled else depth).array(gaps=True))
    unit_m = depth.scale(stated_metres_per_unit)
    if values.ndim == 1 and len(x) == len(y) == len(values):
        return survey_of_points(np.column_stack([x, y, values]), crs, unit_m=unit_m)
    grid = values.T if labelled and depth.get("dims").value == ["x", "y"] else values
    if grid.shape != (len(y), len(x)):
        raise depth.error(f"has {values.size} values for {len(x)} x and {len(y)} y. Give one for each point.")
    return Survey(x, y, lambda rows, columns: grid[rows, columns], crs=crs, unit_m=unit_m)
