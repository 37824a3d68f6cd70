"""The features of a Shapefile, GeoPackage or KML file, as the parts that the GeoJSON reader sorts."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import shapely

from owfdesign.errors import InputError, some
from owfdesign.formats.common.area_kinds import hinted_kind, radii_per_value
from owfdesign.formats.common.draft import Draft
from owfdesign.formats.common.grids import lattice_over
from owfdesign.formats.common.projection import parse_crs, transform
from owfdesign.formats.common.request import CORRIDORS, EXCLUSIONS, NEIGHBOURS, OBSTACLES, Request
from owfdesign.formats.common.selection import as_text, selections
from owfdesign.formats.common.shapes import WIDEST_BUFFER_M
from owfdesign.formats.geojson.leases import refuse_several_leases
from owfdesign.formats.geojson.parts import MAX_HOLES, Layer, Part
from owfdesign.formats.geojson.reader import read_layers
from owfdesign.formats.gis.layers import Listed, choose_layers
from owfdesign.formats.gis.staging import Staged, staged_maps
from owfdesign.formats.text.source import Source, give_option

MAX_LAYERS, MAX_FEATURES, MAX_CELLS, MAX_CHOSEN = 500, 500_000, 10_000_000, 50_000
# Agencies publish whole seas. Wakes carry further than anything else that bears on a farm.
REACH_M = {EXCLUSIONS: 20_000, OBSTACLES: 20_000, CORRIDORS: 20_000, NEIGHBOURS: 100_000}
KML_STYLING = {"timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"}


class Features(NamedTuple):
    layer: Listed
    shapes: np.ndarray
    attributes: dict[str, Any]
    crs: str | None


def read_map(source: Source, draft: Draft, request: Request) -> None:
    with staged_maps(source) as files, _gdal_errors():
        listed, is_ours = _listed(files)
        chosen, are_named = choose_layers(listed, request, source)
        groups = [_features(layer, source) for layer in chosen]
    selected = selections([(group.attributes, len(group.shapes)) for group in groups], source)
    layers = []
    for index, group in enumerate(groups):
        # A layer that was read for what its name tells, and of which `where` does not speak, stays whole.
        is_whole = selected is None or not (selected[index].any() or are_named or len(groups) == 1)
        rows = np.arange(len(group.shapes)) if selected is None or is_whole else np.flatnonzero(selected[index])
        crs = _crs(group, source)
        rows, shapes = _near_the_farm(group, rows, crs, draft, request, source)
        is_labelled = (len(listed) > 1 and not (are_named and request.key)) or request.key is None
        layers.append(Layer(_parts(group, rows, shapes, is_labelled, len(listed) > 1), crs))
    if request.key in REACH_M and not any(layer.parts for layer in layers):
        raise InputError("has no shape near the farm. Check its CRS and the farm's, or leave the file out.")
    if selected is None:
        refuse_several_leases([part for layer in layers for part in layer.parts], request)
    read_layers([Layer(_mended(parts, source), crs) for parts, crs in layers], is_ours, source, draft, request)


@contextmanager
def _gdal_errors() -> Iterator[None]:
    from pyogrio import errors

    failures = (errors.DataSourceError, errors.DataLayerError, shapely.errors.ShapelyError, NotImplementedError)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about heights, measures and field types, which do not bear on a plan
            yield
    except (UnicodeError, LookupError):
        raise InputError(
            f"its attributes are not in the encoding stated. {give_option('encoding', 'cp1252')}"
        ) from None
    except failures as error:
        raise InputError(f"cannot be read by GDAL ({error!s:.120}). Export it again.") from None


def _listed(files: list[Staged]) -> tuple[list[Listed], bool]:
    """The layers that have shapes, and whether the map is one of our exports."""
    import pyogrio

    layers, is_ours = list[Listed](), all(file.is_ours for file in files)
    for file in files:
        found = pyogrio.list_layers(file.path) if _has_placemarks(file) else []
        if len(layers) + len(found) > MAX_LAYERS:
            raise InputError(f"has over the limit of {MAX_LAYERS} layers. Export those that the farm needs.")
        for number, (own_name, shape) in enumerate(found):
            info = pyogrio.read_info(file.path, number, force_feature_count=True)
            is_ours |= (info["dataset_metadata"] or {}).get("generator") == "owfdesign"
            name = file.name if own_name == file.path.stem else own_name
            if shape is not None and info["features"]:
                layers.append(Listed(name, file, number, shape, "kind" in map(str.lower, info["fields"])))
    return layers, is_ours


def _has_placemarks(file: Staged) -> bool:
    return file.path.suffix != ".kml" or b"<Placemark" in file.path.read_bytes()


def _features(layer: Listed, source: Source) -> Features:
    import pyogrio

    path = layer.file.path
    info = pyogrio.read_info(path, layer.number, force_feature_count=True)
    if info["features"] > MAX_FEATURES or info["features"] * len(info["fields"]) > MAX_CELLS:
        raise InputError(
            f"{layer.name} is over the limit of {MAX_FEATURES:,} features or {MAX_CELLS:,} values. Crop it."
        )
    encoding = source.encoding if path.suffix == ".shp" else None
    about, _, shapes, columns = pyogrio.raw.read(path, layer.number, encoding, force_2d=True, datetime_as_string=True)
    attributes = {
        name: column.tolist()
        for name, column in zip(about["fields"], columns, strict=True)
        if path.suffix != ".kml" or name not in KML_STYLING
    }
    return Features(layer, shapely.from_wkb(shapes, on_invalid="fix"), attributes, about["crs"])


def _crs(group: Features, source: Source) -> str:
    stated = group.crs if group.crs and "Undefined" not in group.crs[:40] else None
    if source.crs and stated and parse_crs(source.crs) != parse_crs(stated):
        source.note(f"it states the CRS {parse_crs(stated).name}, and was read in {source.crs:.60} as the case says.")
    lacks = (
        f"{group.layer.name} has no .prj"
        if group.layer.file.path.suffix == ".shp"
        else f"{group.layer.name} states no CRS"
    )
    if crs := source.crs or stated:
        return crs
    points = shapely.get_coordinates(group.shapes)
    are_degrees = len(points) > 0 and bool(np.abs(points).max() <= 360)
    if source.crs_if_none and parse_crs(source.crs_if_none).is_geographic == are_degrees:
        return source.crs_if_none
    hint = " Its coordinates look like degrees." if are_degrees else ""
    raise InputError(
        f"{lacks}, so its CRS is unknown.{hint} {give_option('crs', 'EPSG:4326' if are_degrees else 'EPSG:32631')}"
    )


def _near_the_farm(
    group: Features, rows: np.ndarray, crs: str, draft: Draft, request: Request, source: Source
) -> tuple[np.ndarray, np.ndarray]:
    """The rows within reach, and their shapes, cut off where they leave it."""
    shapes = group.shapes[rows]
    if empty := rows[shapely.is_missing(shapes) | shapely.is_empty(shapes)].tolist():
        source.note(f"feature {some(empty)} of {group.layer.name} has no geometry, and is not used.")
        rows = np.setdiff1d(rows, empty)
        shapes = group.shapes[rows]
    if not (np.abs(shapely.get_coordinates(shapes)) < 1e8).all():
        raise InputError(f"{group.layer.name} has a position that is not a finite number. Export it again.")
    if request.key not in REACH_M or request.around is None or not draft.projector.crs:
        return rows, shapes
    has_radii = any(map(radii_per_value, group.attributes))
    reach_m = REACH_M[request.key] + (WIDEST_BUFFER_M if has_radii else source.answers.given.get("buffer_m") or 0)
    corners = np.array([request.around.min(axis=0) - reach_m, request.around.max(axis=0) + reach_m])
    outline = transform(lattice_over(corners), draft.projector.crs, crs)
    box = shapely.box(*outline.min(axis=0), *outline.max(axis=0))
    near = shapely.intersects(shapely.envelope(shapes), box)
    leaving = near & ~shapely.covers(box, shapely.envelope(shapes)) & shapely.is_valid(shapes)
    shapes[leaving] = shapely.intersection(shapes[leaving], box)
    near &= ~shapely.is_empty(shapes)
    if not near.all() or leaving.any():
        counts = f"{(~near).sum():,} of {len(near):,} features are left out, and {(leaving & near).sum():,} cut short"
        source.note(f"what lies over {reach_m / 1e3:g} km from the farm is not used: {counts}.")
    return rows[near], shapes[near]


def _parts(
    group: Features, rows: np.ndarray, shapes: np.ndarray, is_labelled: bool, is_one_of_several: bool
) -> list[Part]:
    """Where the key that names the file does not say what a layer is, its name may."""
    if len(rows) > MAX_CHOSEN:
        raise InputError(f"has over the limit of {MAX_CHOSEN:,} features in use. Crop it, or choose some with where.")
    parts, prefix = [], group.layer.name if is_one_of_several else "features"
    is_hazard = group.layer.kind == OBSTACLES and not hinted_kind([group.layer.name])  # such as wrecks
    for row, shape in zip(rows.tolist(), shapes, strict=True):
        properties = {name.strip().lower(): _plain(column[row]) for name, column in group.attributes.items()}
        if is_labelled and not properties.get("layer"):
            properties["layer"] = group.layer.name + " (obstacles)" * is_hazard
        for single in _singles(shape):
            rings = shapely.get_rings(single) if single.geom_type == "Polygon" else [single]
            if len(rings) > MAX_HOLES + 1:
                raise InputError(f"a polygon has over the limit of {MAX_HOLES} holes. Simplify it.", f"{prefix}.{row}")
            kind = "LineString" if single.geom_type == "LinearRing" else single.geom_type
            parts.append(Part(f"{prefix}.{row}", kind, [shapely.get_coordinates(r) for r in rings], properties, []))
    return parts


def _plain(value: Any) -> Any:
    """A column of whole numbers with a gap comes as floats."""
    if isinstance(value, float):
        return None if value != value else int(value) if value.is_integer() else value
    return value if isinstance(value, int) else as_text(value) or None


def _singles(shape: Any) -> Iterator[Any]:
    if hasattr(shape, "geoms"):
        for member in shape.geoms:
            yield from _singles(member)
    elif not shape.is_empty:
        yield shape


def _mended(parts: list[Part], source: Source) -> list[Part]:
    """ArcGIS lets a ring touch itself. That is mended where the area stays the same, unlike a ring that crosses."""
    mended = []
    for part in parts:
        is_polygon = part.shape == "Polygon" and min(map(len, part.rings)) > 3
        area = shapely.Polygon(part.rings[0], part.rings[1:]) if is_polygon else None
        valid = None if area is None or area.is_valid else shapely.make_valid(area)
        if area is None or valid is None or not abs(valid.area - area.area) < 1e-6 * area.area:
            mended.append(part)
            continue
        source.note(f"{part.title} touches itself ({shapely.is_valid_reason(area)}), and was mended to the same area.")
        pieces = [piece for piece in _singles(valid) if piece.area > 1e-6 * area.area]
        mended += [
            part._replace(rings=[shapely.get_coordinates(r) for r in shapely.get_rings(piece)]) for piece in pieces
        ]
    return mended
