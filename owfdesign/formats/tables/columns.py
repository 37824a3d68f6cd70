"""Tell from its heading what a column holds."""

import re
from typing import Any

from owfdesign.errors import InputError
from owfdesign.formats.text.words import words

COORDINATE_WORDS = {
    "latitude": {
        "lat",
        "latitude",
        "latitud",
        "breite",
        "breitengrad",
        "breddegrad",
        "breedtegraad",
        "ylat",
        "latdd",
        "declat",
    },
    "longitude": {
        "lon",
        "long",
        "lng",
        "longitude",
        "longitud",
        "langengrad",
        "længdegrad",
        "lengtegraad",
        "xlong",
        "xlon",
        "londd",
        "longdd",
        "declon",
        "declong",
    },
    "x": {"x", "easting", "eastings", "east", "xcoord", "utmx", "utme", "rechtswert", "ostwert"},
    "y": {"y", "northing", "northings", "north", "ycoord", "utmy", "utmn", "hochwert", "nordwert"},
}
INITIALS = {"e": "x", "n": "y"}
# What may stand beside the word for a coordinate, so that "North Sea" and "Phase X" are not taken for one.
QUALIFIERS = {
    *("m", "metres", "meters", "metre", "meter", "km", "ft", "feet", "in", "deg", "degrees", "decimal", "dd", "ddm"),
    *("dm", "dms", "dec", "min", "minutes", "utm", "wgs", "etrs", "ed", "nad", "epsg", "zone", "n", "s", "e", "w", "u"),
    *("coord", "coords", "coordinate", "coordinates", "koordinate", "pos", "position", "point", "centre", "center"),
    *("turbine", "wtg", "wt", "local", "grid", "location", "as", "built", "planned", "new", "old", "osgb", "bng"),
    *("kilometres", "kilometers", "cm", "mm", "foot", "us", "usft", "ftus", "yd", "yards", "nm", "nmi", "mi", "miles"),
}
# In order of preference.
NAME_HEADINGS = (
    *("name", "turbinename", "wtgname", "turbineid", "wtgid", "id", "label", "identifier", "tag", "turbine", "wtg"),
    *("wt", "navn", "naam", "nom", "nombre", "bezeichnung", "turbineno", "turbinenumber", "location", "position"),
    *("site", "no", "nr", "number"),
)


def coordinate_of(heading: Any) -> str | None:
    """Which of latitude, longitude, x and y the heading names."""
    # Brackets hold units and CRS names, which are too many to list.
    parts = words(re.sub(r"[(\[].*", "", str(heading)[:200]))
    for role, names in COORDINATE_WORDS.items():
        others = [part for part in parts if part not in names and part not in QUALIFIERS and not part.isdigit()]
        if names.intersection(parts) and not set(others) - COORDINATE_WORDS["x"] - COORDINATE_WORDS["y"]:
            return role
    initial = [part for part in parts if part not in ("utm", "m")]
    return INITIALS.get(initial[0]) if len(initial) == 1 else None


def has_coordinates(headings: list[Any]) -> bool:
    roles = {coordinate_of(heading) for heading in headings[:200]}
    return {"x", "y"} <= roles or {"latitude", "longitude"} <= roles


def coordinate_columns(headings: list[Any], first: str, second: str) -> tuple[int, int] | None:
    found = [
        [i for i, heading in enumerate(headings[:200]) if coordinate_of(heading) == role] for role in (first, second)
    ]
    if not all(found):
        return None
    for role, columns in zip((first, second), found, strict=True):
        if len(columns) > 1:
            raise InputError(f"{headings[columns[0]]!r} and {headings[columns[1]]!r} could each be {role}. Keep one.")
    return found[0][0], found[1][0]


def columns_headed(headings: list[Any], choices: tuple[str, ...]) -> list[int]:
    joined = ["".join(words(heading)) for heading in headings[:200]]
    return [joined.index(choice) for choice in choices if choice in joined]
