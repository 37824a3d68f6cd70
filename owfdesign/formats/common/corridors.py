"""Others' cables, pipelines and lanes, from lines and their attributes."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.errors import InputError
from owfdesign.formats.common.area_kinds import radii_per_value
from owfdesign.formats.common.draft import Draft
from owfdesign.formats.common.neighbours import unused_name
from owfdesign.formats.common.request import CORRIDORS
from owfdesign.formats.common.selection import as_text
from owfdesign.formats.common.units import metres_per_unit
from owfdesign.formats.text.source import Source
from owfdesign.formats.text.words import words

CORRIDOR_WORDS = {"corridor", "corridors", "pipeline", "pipelines", "pipe", "pipes"}
# A Shapefile cuts the names of attributes to ten letters.
ATTRIBUTES = {
    "setback_m": r"(setback|set back|buffer)( \w+)?",
    "crossing_eur": r"cross(ing)? ?(e|eu|eur|c|co|cos|cost|p|pr|pri|price)( eur)?",
    "min_crossing_deg": r"min cross(i|ing)?( (deg|angle))*|(min |cross |crossing )angle( deg)?|crossing [ad]",
}


def corridor_key(attribute: Any) -> str | None:
    text = " ".join(words(attribute))
    return next((key for key, names in ATTRIBUTES.items() if re.fullmatch(names, text)), None)


def rule_value(name: str, attribute: str, text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) or not re.fullmatch(r"\d+([.,]\d*)?([eE][-+]?\d+)?", text):
        raise InputError(f"{name} has the {attribute} {text[:40]!r}. Give a plain number.")
    return float(text.replace(",", "."))


def add_corridor(name: str, line: Floats, attributes: Mapping[str, Any], draft: Draft, source: Source) -> None:
    others = draft.get(CORRIDORS) or []
    moves = np.r_[True, np.diff(line, axis=0).any(axis=1)]
    if moves.sum() < 2:
        raise InputError(f"{name or 'a line'} has no length. Give it two different points, or remove it.")
    corridor: dict[str, Any] = {"name": unused_name(name or source.path.stem, others), "line": line[moves].tolist()}
    for attribute, value in attributes.items():
        if (key := corridor_key(attribute)) and (text := as_text(value)):
            scale = (radii_per_value(attribute) or metres_per_unit(attribute) or 1) if key == "setback_m" else 1
            corridor[key] = max(rule_value(corridor["name"], attribute, text) * scale, corridor.get(key, 0))
            if attribute != key:
                source.note(
                    f"the corridors' {key} is their {attribute}" + (f", times {scale:g}." if scale != 1 else ".")
                )
    if (buffer_m := source.answers.get("buffer_m")) and buffer_m > corridor.get("setback_m", 0):
        corridor["setback_m"] = buffer_m
        source.note(f"structures keep buffer_m, {buffer_m:g} m, from its corridors.")
    draft.set(CORRIDORS, [*others, corridor])
