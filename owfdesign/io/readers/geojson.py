"""Areas, positions and cables from GeoJSON."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from owfdesign.arrays import Floats
from owfdesign.errors import InputError, some
from owfdesign.geometry.areas import distances
from owfdesign.io.draft import Draft, Link
from owfdesign.io.json_file import read_json
from owfdesign.io.readers.columns import is_substation_name, point_kind
from owfdesign.io.readers.projection import WGS84
from owfdesign.io.readers.table import words
from owfdesign.io.source import FileError, Source, give_option

MAX_POINTS = 50_000
MAX_PARTS = 12_000
MAX_HOLES = 500
SNAP_M = 2  # from the end of a line to the turbine or substation that it serves
KIND_PROPERTIES = ("kind", "role", "type", "category", "class", "layer")
NAME_PROPERTIES = ("name", "label", "id", "title")
AREA_WORDS = {
    "site.obstacles": {"obstacle", "obstacles"},
    "site.exclusions": {"exclusion", "exclusions", "excluded", "exclude", "nogo"},
    "site.boundary": {"boundary", "boundaries", "border", "lease", "site"},
}


class Part(NamedTuple):
    """One point, line or polygon. `rings` has a single entry, except for a polygon with holes."""

    key: str
    shape: str
    rings: list[Floats]
    properties: dict[str, Any]

    def first_of(self, properties: tuple[str, ...]) -> str:
        values = (self.properties.get(name) for name in properties)
        return next((str(value) for value in values if isinstance(value, str | int | float) and value != ""), "")

    def kind(self, classify: Any) -> str | None:
        return next(filter(None, (classify(self.first_of((name,))) for name in KIND_PROPERTIES)), None)


def read_geojson(source: Source, draft: Draft, wanted: str | None) -> None:
    document = read_json(source)
    try:
        parts = _projected(_bounded(_parts(document, "", {}, 0)), _crs(document, source), draft)
        if wanted is None or wanted.startswith("site"):
            _add_areas([part for part in parts if part.shape == "Polygon"], draft, wanted, source)
        if wanted is None or not wanted.startswith("site"):
            _add_points([part for part in parts if part.shape == "Point"], draft, wanted, source)
        if wanted is None:
            _add_cables([part for part in parts if part.shape == "LineString"], draft, source)
        elif wanted.startswith("site.") and (others := [part.key for part in parts if _is_bare_line(part)]):
            source.note(f"lines enclose no area, so {some(others)} is not used. Buffer lines into polygons.")
    except FileError:
        raise
    except InputError as error:
        raise source.error(error.message, key=error.key or None) from None


def _is_bare_line(part: Part) -> bool:
    return part.shape == "LineString" and "cable" not in words(part.first_of(KIND_PROPERTIES))


def _parts(node: Any, key: str, properties: dict[str, Any], depth: int) -> Iterator[Part]:
    shape = node.get("type") if isinstance(node, dict) else None
    prefix = f"{key}." if key else ""
    if shape in ("FeatureCollection", "GeometryCollection") and depth < 8:
        member = "features" if shape == "FeatureCollection" else "geometries"
        for index, child in enumerate(_as_list(node.get(member), prefix + member)):
            yield from _parts(child, f"{prefix}{member}.{index}", properties, depth + 1)
    elif shape == "Feature" and depth < 8:
        given = node["properties"] if isinstance(node.get("properties"), dict) else {}
        properties = {"id": node.get("id"), **{name.strip().lower(): value for name, value in given.items()}}
        if node.get("geometry") is not None:
            yield from _parts(node["geometry"], key, properties, depth + 1)
    elif isinstance(shape, str) and (single := shape.removeprefix("Multi")) in ("Point", "LineString", "Polygon"):
        coordinates = _as_list(node.get("coordinates"), key)
        for one in coordinates if shape != single else [coordinates] if coordinates else []:
            rings = _as_list(one, key) if single == "Polygon" else [one] if single == "LineString" else [[one]]
            if not 0 < len(rings) <= MAX_HOLES + 1:
                raise InputError(f"a polygon needs an outline, and {MAX_HOLES} holes at most. Simplify it.", key)
            yield Part(key, single, [_ring(ring, key) for ring in rings], properties)
    else:
        raise InputError("is not GeoJSON. Give a FeatureCollection, a Feature or a geometry, with its type.", key)


def _as_list(value: Any, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError("lacks its list of features or coordinates. Export the file again.", key)
    return value


def _ring(positions: Any, key: str) -> Floats:
    pairs = [position[:2] if isinstance(position, list) else [] for position in _as_list(positions, key)]
    if not pairs or not all(len(p) == 2 and all(type(v) in (int, float) and abs(v) < 1e8 for v in p) for p in pairs):
        raise InputError("a position is not a pair of finite numbers. Give each as [longitude, latitude].", key)
    return np.array(pairs, float)


def _bounded(found: Iterator[Part]) -> list[Part]:
    parts, points = [], 0
    for part in found:
        parts.append(part)
        points += sum(map(len, part.rings))
        if points > MAX_POINTS or len(parts) > MAX_PARTS:
            raise InputError(
                f"is over the limit of {MAX_POINTS:,} points or {MAX_PARTS:,} shapes. Simplify or crop it."
            )
    if not parts:
        raise InputError("has no polygons or points. Export the layer again, with its geometry.")
    return parts


def _crs(document: dict[str, Any], source: Source) -> str | None:
    """RFC 7946 has degrees alone, but GIS programs still write a `crs` member."""
    if source.crs or document.get("crs") is None:
        return source.crs
    member = document["crs"]
    name = member.get("properties", {}) if isinstance(member, dict) else member
    name = name.get("name") if isinstance(name, dict) else name
    if not isinstance(name, str):
        raise InputError(f"names no CRS. {give_option('crs', 'EPSG:32631')}", "crs")
    return re.sub(r"^urn:ogc:def:crs:EPSG:[\d.]*:", "EPSG:", name)


def _projected(parts: list[Part], crs: str | None, draft: Draft) -> list[Part]:
    rings = [ring for part in parts for ring in part.rings]
    points = np.vstack(rings)
    if crs is None and np.abs(points).max() <= 360:
        crs = WGS84
    moved = iter(np.split(draft.projector.to_metres(points, crs), np.cumsum([len(ring) for ring in rings])))
    return [part._replace(rings=[next(moved) for _ in part.rings]) for part in parts]


def _area_kind(label: str) -> str | None:
    parts = words(label)
    return next((key for key, names in AREA_WORDS.items() if names.intersection([*parts, "".join(parts)])), None)


def _add_areas(parts: list[Part], draft: Draft, wanted: str | None, source: Source) -> None:
    kinds = [part.kind(_area_kind) for part in parts]
    unlabelled: str | None = wanted
    if wanted in ("site.exclusions", "site.obstacles"):
        # The case says what the file is for, unless the file sorts its polygons into several kinds itself.
        if len(set(kinds)) == 1 and kinds[0] != "site.boundary":
            kinds = [wanted] * len(parts)
    else:
        unlabelled = None if "site.boundary" in kinds else "site.boundary"
    if any(kinds) or wanted not in ("site.exclusions", "site.obstacles"):
        kinds = [kind or _area_kind(part.first_of(NAME_PROPERTIES)) for kind, part in zip(kinds, parts, strict=True)]
    found: dict[str, list[Any]] = {}
    for part, kind in zip(parts, kinds, strict=True):
        if (key := kind or unlabelled) is None:
            message = "it is unclear what this polygon is. Give it the property kind: boundary, exclusion or obstacle."
            raise InputError(message, part.key)
        found.setdefault(key, []).extend(_without_holes(_polygon(part)))
    if wanted not in AREA_WORDS and None in kinds and len({part.key for part in parts}) > 1:
        source.note(f"{kinds.count(None)} polygon(s) have no kind, and were taken for the boundary.")
    for key, polygons in found.items():
        draft.set(key, polygons)


def _polygon(part: Part) -> shapely.Polygon:
    if any(len(np.unique(ring, axis=0)) < 3 for ring in part.rings):
        raise InputError("a polygon needs three different points or more. Add the missing corners.", part.key)
    polygon = shapely.Polygon(part.rings[0], part.rings[1:])
    if not polygon.is_valid:
        message = f"the polygon intersects itself or its holes ({shapely.is_valid_reason(polygon)}). Repair it."
        raise InputError(message, part.key)
    return polygon


def _without_holes(polygon: shapely.Polygon) -> list[list[list[float]]]:
    """A case's polygons have no holes, so cut through each. The pieces join to the same area."""
    if not polygon.interiors:
        return [shapely.get_coordinates(polygon.exterior)[:-1].tolist()]
    middles = sorted((hole.bounds[0] + hole.bounds[2]) / 2 for hole in polygon.interiors)
    cut, (west, south, east, north) = middles[len(middles) // 2], polygon.bounds
    halves = shapely.intersection(polygon, shapely.box([west - 1, cut], south - 1, [cut, east + 1], north + 1))
    pieces = [piece for piece in shapely.get_parts(halves) if piece.area > 0]
    return [ring for piece in pieces for ring in _without_holes(piece)]


def _add_points(parts: list[Part], draft: Draft, wanted: str | None, source: Source) -> None:
    groups: dict[str | None, list[Part]] = {}
    labelled = any(part.kind(point_kind) for part in parts)
    unlabelled = wanted if wanted and not labelled else "layout.positions"
    for part in parts:
        kind = part.kind(point_kind)
        if kind is None and not (labelled and part.first_of(KIND_PROPERTIES)) and not part.properties.get("kind"):
            by_name = is_substation_name(part.first_of(NAME_PROPERTIES))
            kind = "substations.positions" if by_name else unlabelled
        groups.setdefault(kind, []).append(part)
    if others := groups.pop(None, None):
        source.note(f"the points {some([part.key for part in others])} are neither turbines nor substations: not used.")
    for key, group in groups.items():
        names = [part.first_of(NAME_PROPERTIES) for part in group]
        distinct = all(names) and len(set(names)) == len(names)
        if any(names) and not distinct:
            source.note(f"the names for {key} are not used, since some are missing or repeated.")
        draft.set_points(
            str(key).split(".")[0], np.vstack([part.rings[0] for part in group]), names if distinct else None
        )


def _add_cables(parts: list[Part], draft: Draft, source: Source) -> None:
    nodes = np.reshape((draft.get("layout.positions") or []) + (draft.get("substations.positions") or []), (-1, 2))
    loose = []
    for part in parts:
        route = part.rings[0]
        gaps = distances(route[[0, -1]], nodes)
        if len(route) < 2 or not len(nodes) or gaps.min(axis=1).max() > SNAP_M:
            loose.append(part.key)
            continue
        first, second = gaps.argmin(axis=1).tolist()
        draft.links.append(Link(first, second, route=np.vstack([nodes[first], route[1:-1], nodes[second]]).tolist()))
    if loose:
        source.note(f"the lines {some(loose)} do not join two turbines or substations, and are not used.")
