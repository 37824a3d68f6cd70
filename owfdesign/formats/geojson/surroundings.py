"""The corridors and neighbouring farms among a map's shapes."""

import numpy as np

from owfdesign.errors import InputError
from owfdesign.formats.common.area_kinds import exact_kind
from owfdesign.formats.common.corridors import CORRIDOR_WORDS, add_corridor, corridor_key
from owfdesign.formats.common.draft import Draft
from owfdesign.formats.common.neighbours import add_neighbours, farm_attribute
from owfdesign.formats.common.point_kinds import sort_points
from owfdesign.formats.common.request import CORRIDORS, NEIGHBOURS, TURBINES, Request
from owfdesign.formats.geojson.areas import stated_kind
from owfdesign.formats.geojson.parts import NAME_PROPERTIES, Part
from owfdesign.formats.text.source import Source
from owfdesign.formats.text.words import words

NEIGHBOUR_WORDS = {"neighbour", "neighbours", "neighbor", "neighbors", "neighbouring", "neighboring"}
OWN_LINES = {"cable", "tie", "export", "lane"}  # the kinds that our own maps give the farm's lines
MAX_PROPERTIES = 200


def _has_word(part: Part, choices: set[str]) -> bool:
    return bool(choices.intersection(words(" ".join(part.kinds))))


def take_corridors(
    parts: list[Part], is_ours: bool, draft: Draft, request: Request, source: Source
) -> tuple[list[Part], set[str]]:
    """Returns the parts that are left, and the properties that were read."""
    lines = [part for part in parts if part.shape == "LineString" and not exact_kind(part.kinds)]
    if request.key == CORRIDORS or CORRIDORS in request.named_for:
        lines = [part for part in lines if not (is_ours and part.text("kind") in OWN_LINES)]
    else:
        lines = [part for part in lines if _has_word(part, CORRIDOR_WORDS) and not stated_kind(part)]
        lines = lines if request.key in (None, "site") else []
    if request.key == CORRIDORS and request.named_for <= {CORRIDORS}:
        for part in parts:
            if part.shape == "Polygon" and not exact_kind(part.kinds):
                message = (
                    "is a polygon, and a corridor is a line. Name it for site.exclusions, or give its centre line."
                )
                raise InputError(f"{part.title} {message}")
    if request.key in (None, "site", CORRIDORS):
        for part in lines:
            add_corridor(part.name, part.outlines[0], part.properties, draft, source)
    taken = set(map(id, lines))
    read = {name for part in lines for name in part.properties if corridor_key(name)}
    return [part for part in parts if id(part) not in taken], read


def take_neighbours(parts: list[Part], draft: Draft, request: Request, source: Source) -> tuple[list[Part], set[str]]:
    """Returns the parts that are left, and the properties that were read."""
    points = [part for part in parts if part.shape == "Point" and not stated_kind(part)]
    turbines, read = [part for part in points if _has_word(part, NEIGHBOUR_WORDS)], set()
    headings = list(dict.fromkeys(name for part in points for name in part.properties))[:MAX_PROPERTIES]
    if request.key == NEIGHBOURS and not any(part.text("kind").lower() in NEIGHBOUR_WORDS for part in turbines):
        columns = {
            name: [part.text(name) for part in points] for name in headings if name not in (*NAME_PROPERTIES, "layer")
        }
        kinds, _, used = sort_points(columns, [part.name for part in points], TURBINES, source)
        turbines, read = [part for part, kind in zip(points, kinds, strict=True) if kind == TURBINES], set(used)
    if turbines:
        column, names = farm_attribute(headings), [part.name for part in turbines]
        if column is not None:
            read.add(headings[column])
            names = [part.text(headings[column]) for part in turbines]
        elif len(set(names)) > len(names) / 2:  # each turbine's own, and not its farm's
            names = [part.text("layer") for part in turbines]
        add_neighbours(np.vstack([part.rings[0] for part in turbines]), names, draft, source)
    taken = set(map(id, turbines))
    return [part for part in parts if id(part) not in taken], read
