"""The boundary, exclusions and obstacles among a GeoJSON file's shapes."""

import numpy as np
import shapely

from owfdesign.errors import InputError, some
from owfdesign.formats.common import shapes
from owfdesign.formats.common.area_kinds import area_keys, exact_kind, hinted_kind, kinds_of, radii_per_value
from owfdesign.formats.common.draft import Draft
from owfdesign.formats.common.plausibility import check_boundary
from owfdesign.formats.common.point_kinds import is_other_object
from owfdesign.formats.common.request import BOUNDARY, EXCLUSIONS, OBSTACLES, Request
from owfdesign.formats.common.units import metres_per_unit
from owfdesign.formats.geojson.parts import Part
from owfdesign.formats.tables.numerals import number_readings
from owfdesign.formats.text.source import Source, give_option
from owfdesign.formats.text.words import words

GIVE_KIND = "Give it the property kind: boundary, exclusion or obstacle."


def stated_kind(part: Part) -> str | None:
    return exact_kind(part.kinds) or _hint(part)


def _hint(part: Part) -> str | None:
    return hinted_kind([*part.kinds, part.name])


def add_areas(parts: list[Part], draft: Draft, request: Request, source: Source) -> list[Part]:
    """Returns the parts that are no area."""
    has_polygons = any(part.shape == "Polygon" for part in parts)
    is_area = [_is_area(part, request, has_polygons) for part in parts]
    areas = [part for part, chosen in zip(parts, is_area, strict=True) if chosen]
    others = [part for part, chosen in zip(parts, is_area, strict=True) if not chosen]
    exact = [exact_kind(part.kinds) for part in areas]
    kinds = kinds_of(exact, [_hint(part) for part in areas], request)
    is_sorted = any(hinted_kind(part.kinds) == BOUNDARY for part in areas)
    rest_is_boundary = area_keys(request) == [BOUNDARY] or (request.key in (None, "site") and not is_sorted)
    found: dict[str, list[tuple[Part, shapely.Polygon]]] = {}
    for part, kind in zip(areas, kinds, strict=True):
        if kind is None and rest_is_boundary:
            kind = BOUNDARY
        is_suspect = (
            kind == BOUNDARY and not exact_kind(part.kinds) and any(map(is_other_object, [*part.kinds, part.name]))
        )
        if (kind is None or (is_suspect and len(areas) > 1)) and request.section in (None, "site"):
            raise InputError(f"it is unclear what this polygon is. {GIVE_KIND}", part.key)
        if kind is None or (kind == BOUNDARY and request.section not in (None, "site")):
            others.append(part)
        else:
            found.setdefault(kind, []).append((part, _area(part, kind, source)))
    for key, members in found.items():
        if key == BOUNDARY:
            _check_boundary(members, request, source)
        elif key not in area_keys(request) and (guessed := [p.title for p, _ in members if not exact_kind(p.kinds)]):
            source.note(f"by its label, {some(guessed)} was taken for one of {key}.")
        draft.set(key, [ring for _, area in members for ring in shapes.without_holes(area)])
    return others


def _is_area(part: Part, request: Request, has_polygons: bool) -> bool:
    named, kind = area_keys(request), stated_kind(part)
    if part.shape == "Polygon" or kind in (EXCLUSIONS, OBSTACLES):
        return True
    if named and named[-1] != BOUNDARY and (part.shape == "LineString" or kind is None):
        return True
    if part.shape == "Point" or request.section not in (None, "site") or "cable" in words(" ".join(part.kinds)):
        return False
    # CAD programs draw a boundary as a line.
    return (_is_closed(part) and kind == BOUNDARY) or (not has_polygons and (_is_closed(part) or bool(request.key)))


def _is_closed(part: Part) -> bool:
    line = part.rings[0]
    return len(line) > 3 and bool(np.abs(line[0] - line[-1]).max() < 0.01)


def _area(part: Part, kind: str, source: Source) -> shapely.Polygon:
    buffer_m = source.answers.get("buffer_m") if kind != BOUNDARY else None
    if part.shape == "Polygon":
        area = shapes.polygon(part.outlines, part.key)
        return shapes.widened(area, buffer_m, part.key) if buffer_m else area
    stated_m = _radius_m(part, source) if kind != BOUNDARY else None
    if buffer_m and stated_m is None and _is_closed(part):
        source.note("each line that closes on itself was read as the polygon within it.")
        return shapes.widened(shapes.polygon([part.outlines[0][:-1]], part.key), buffer_m, part.key)
    if buffer_m or stated_m is not None:
        return shapes.around(part.outlines[0], max(filter(None, (buffer_m, stated_m)), default=0), part.key)
    if _is_closed(part):
        source.note("each line that closes on itself was read as the polygon within it.")
        return shapes.polygon([part.outlines[0][:-1]], part.key)
    if kind == BOUNDARY:
        raise InputError("the line does not end where it starts, so it is no boundary. Close it.", part.key)
    what = "point" if part.shape == "Point" else "line"
    raise InputError(
        f"{part.title} is a {what}, which covers no area and so cannot be one of {kind}. Give it the property "
        f"radius_m, the distance to keep from it, or set one for all. {give_option('buffer_m', '50')}"
    )


def _radius_m(part: Part, source: Source) -> float | None:
    """The largest, where a wreck has both a size and a buffer."""
    radii = []
    for name, value in part.properties.items():
        if (factor := radii_per_value(name)) and value not in (None, ""):
            readings = number_readings(value) if type(value) in (str, int, float) else {}
            if len(set(readings.values())) != 1:
                raise InputError(f"{name} is {value!r:.40}. Give a plain number.", part.key)
            radii.append(factor * next(iter(readings.values())))
            unit = "" if metres_per_unit(name) else ", read as metres"
            source.note(f"points and lines were widened by their property {name}{unit}.")
    return max(radii, default=None)


def _check_boundary(members: list[tuple[Part, shapely.Polygon]], request: Request, source: Source) -> None:
    areas = np.array([area for _, area in members])
    check_boundary([shapely.get_coordinates(area) for area in areas])
    outer, inner = shapely.STRtree(areas).query(areas, "covers")
    within = [members[i][0] for i in sorted(set(inner[shapely.area(areas[inner]) < shapely.area(areas[outer])]))]
    unclear = [part for part in within if not exact_kind(part.kinds)]
    if unclear and not stated_kind(unclear[0]) and any(stated_kind(part) for part, _ in members):
        raise InputError(f"it is unclear what this polygon within the boundary is. {GIVE_KIND}", unclear[0].key)
    if unclear:
        titles = some([part.title for part in unclear])
        source.note(f"{titles} lies within the rest of the boundary, and keeps no turbine out. {GIVE_KIND}")
    unlabelled = [part for part, _ in members if not stated_kind(part)]
    several = len({part.key for part, _ in members}) > 1
    if unlabelled and several and (request.key != BOUNDARY or len(unlabelled) < len(members)):
        source.note(f"{some([part.title for part in unlabelled])} has no kind, and was taken for the boundary.")
