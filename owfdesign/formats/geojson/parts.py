"""The points, lines and polygons of a map, in the case's CRS, and those of GeoJSON as the file has them."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from owfdesign.arrays import Floats
from owfdesign.errors import InputError, some
from owfdesign.formats.common.projection import WGS84, Projector, densified
from owfdesign.formats.text.source import Source, give_option
from owfdesign.geometry.areas import TOLERANCE_M

MAX_POINTS = 50_000
MAX_PARTS = 12_000
MAX_HOLES = 500
KIND_PROPERTIES = ("kind", "role", "type", "category", "class", "layer")
NAME_PROPERTIES = ("name", "label", "id", "title")


class Part(NamedTuple):
    """One point, line or polygon. `rings` has a single entry, except for a polygon with holes."""

    key: str
    shape: str
    rings: list[Floats]
    properties: dict[str, Any]
    outlines: list[Floats]  # the rings, with the points that keep their edges true to the file

    def text(self, name: str) -> str:
        value = self.properties.get(name)
        return str(value) if isinstance(value, str | int | float) else ""

    @property
    def kinds(self) -> list[str]:
        return [text for name in KIND_PROPERTIES if (text := self.text(name))]

    @property
    def name(self) -> str:
        return next(filter(None, map(self.text, NAME_PROPERTIES)), "")

    @property
    def title(self) -> str:
        """For messages."""
        label = self.text("name") or next(iter(self.kinds), "") or self.name
        return f"{self.key or 'the geometry'}{f' ({label:.40})' if label else ''}"


class Layer(NamedTuple):
    parts: list[Part]  # in the file's coordinates, and without outlines
    crs: str | None


def geojson_layer(document: Any, source: Source) -> Layer:
    empty: list[str] = []
    parts = list(_parts(document, "", {}, 0, empty))
    if empty:
        source.note(f"{some(empty)} has no geometry, and is not used.")
    return Layer(parts, _crs(document, source))


def projected_parts(layers: list[Layer], projector: Projector, source: Source, ours: bool) -> list[Part]:
    parts = [part for layer in layers for part in layer.parts]
    if len(parts) > MAX_PARTS or sum(len(ring) for part in parts for ring in part.rings) > MAX_POINTS:
        remedy = "Simplify or crop it, or choose some features with where."
        raise InputError(f"is over the limit of {MAX_POINTS:,} points or {MAX_PARTS:,} shapes. {remedy}")
    if not parts:
        raise InputError("has no polygons or points. Export the layer again, with its geometry.")
    return [part for own, crs in layers if own for part in _projected(own, crs, projector, source, ours)]


def is_ours(document: Any) -> bool:
    return document.get("generator") == "owfdesign"


def _parts(node: Any, key: str, properties: dict[str, Any], depth: int, empty: list[str]) -> Iterator[Part]:
    shape = node.get("type") if isinstance(node, dict) else None
    prefix = f"{key}." if key else ""
    if shape in ("FeatureCollection", "GeometryCollection") and depth < 8:
        member = "features" if shape == "FeatureCollection" else "geometries"
        empty += [] if node.get(member) else [key]
        for index, child in enumerate(_as_list(node.get(member), prefix + member)):
            yield from _parts(child, f"{prefix}{member}.{index}", properties, depth + 1, empty)
    elif shape == "Feature" and depth < 8:
        given = node["properties"] if isinstance(node.get("properties"), dict) else {}
        properties = {"id": node.get("id"), **{name.strip().lower(): value for name, value in given.items()}}
        if node.get("geometry") is None:
            empty.append(key)
        else:
            yield from _parts(node["geometry"], key, properties, depth + 1, empty)
    elif isinstance(shape, str) and (single := shape.removeprefix("Multi")) in ("Point", "LineString", "Polygon"):
        coordinates = _as_list(node.get("coordinates"), key)
        empty += [] if coordinates else [key]
        for one in coordinates if shape != single else [coordinates] if coordinates else []:
            rings = _as_list(one, key) if single == "Polygon" else [one] if single == "LineString" else [[one]]
            if not 0 < len(rings) <= MAX_HOLES + 1:
                raise InputError(f"a polygon needs an outline, and {MAX_HOLES} holes at most. Simplify it.", key)
            yield Part(key, single, [_ring(ring, key) for ring in rings], properties, [])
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


def _crs(document: dict[str, Any], source: Source) -> str | None:
    """RFC 7946 has degrees alone, but GIS programs still write a `crs` member."""
    if source.forced_crs or document.get("crs") is None:
        return source.crs
    member = document["crs"]
    name = member.get("properties", {}) if isinstance(member, dict) else member
    name = name.get("name") if isinstance(name, dict) else name
    if not isinstance(name, str):
        raise InputError(f"names no CRS. {give_option('crs', 'EPSG:32631')}", "crs")
    return re.sub(r"^urn:ogc:def:crs:EPSG:[\d.]*:", "EPSG:", name)


def _projected(parts: list[Part], crs: str | None, projector: Projector, source: Source, ours: bool) -> list[Part]:
    rings = [ring for part in parts for ring in part.rings]
    points = np.vstack(rings)
    if crs is None and np.abs(points).max() <= 360:
        crs = WGS84
    elif crs is None:
        source.note(f"it names no CRS and is not in degrees, so it was read as metres in {projector.crs_name}.")
    ends = np.cumsum([len(ring) for ring in rings])[:-1]
    moved = outlines = np.split(projector.to_metres(points, crs), ends)
    if ours:  # its edges are straight in metres, and any further points on them were for other readers
        outlines = [_corners_of(ring) for ring in moved]
    elif crs and projector.crs and crs != projector.crs:
        dense = densified(rings, crs, projector.crs, MAX_POINTS)
        outlines = np.split(projector.to_metres(np.vstack(dense), crs), np.cumsum([len(ring) for ring in dense])[:-1])
    both = iter(zip(moved, outlines, strict=True))
    pairs = [[next(both) for _ in part.rings] for part in parts]
    return [
        part._replace(rings=[ring for ring, _ in own], outlines=[outline for _, outline in own])
        for part, own in zip(parts, pairs, strict=True)
    ]


def _corners_of(ring: Floats) -> Floats:
    return shapely.get_coordinates(shapely.LineString(ring).simplify(TOLERANCE_M / 2)) if len(ring) > 3 else ring
