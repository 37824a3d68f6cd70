"""What the components and drivers need to know about a `TopFarmProblem` that they are part of."""

from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.errors import InputError

# The constraints that the drivers meet by where they put turbines.
GEOMETRIC_CONSTRAINTS = ("boundaryDistances", "wtSeparationSquared")
CIRCLE_SIDES = 256


def is_topfarm(model: Any) -> bool:
    return hasattr(model, "constraint_components")


def names_without_units(model: Any) -> set[str]:
    problem = getattr(getattr(model, "cost_comp", None), "parent", None)
    if problem is None or not is_topfarm(model):
        return set()
    with_units = {name for name, (*_, units) in problem.design_vars.items() if units}
    return {"x", "y", *problem.design_vars, *problem.ext_vars} - with_units


def topfarm_areas(model: Any) -> list[BaseGeometry]:
    """Of each boundary constraint."""
    if not is_topfarm(model):
        return []
    from topfarm.constraint_components.boundary import BoundaryBaseComp

    return [_area(part) for part in model.constraint_components if isinstance(part, BoundaryBaseComp)]


def topfarm_spacing_m(model: Any) -> float:
    if not is_topfarm(model):
        return 0.0
    from topfarm.constraint_components.spacing import SpacingComp

    # Spacing by turbine type is a subclass, and counts as any other constraint does.
    return max(
        (float(part.min_spacing) for part in model.constraint_components if type(part) is SpacingComp), default=0
    )


def _area(component: Any) -> BaseGeometry:
    from topfarm.constraint_components import boundary

    kind = type(component)
    if kind is boundary.CircleBoundaryComp:
        return shapely.Point(component.center).buffer(component.radius, CIRCLE_SIDES // 4)
    if kind is boundary.MultiPolygonBoundaryComp:
        return shapely.union_all(component.res_poly)
    if kind in (boundary.ConvexBoundaryComp, boundary.PolygonBoundaryComp):
        return shapely.Polygon(component.xy_boundary).buffer(0)
    raise InputError(
        f"this driver needs one boundary for all turbines, which {kind.__name__} is not. "
        "Use a convex hull, polygon, multi-polygon or circle, or one of TOPFARM's drivers.",
        "constraints",
    )
