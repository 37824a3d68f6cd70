"""Other farms, from the turbines that a file holds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from owfdesign.arrays import Floats
from owfdesign.formats.common.draft import Draft
from owfdesign.formats.common.plausibility import check_turbines
from owfdesign.formats.common.request import BOUNDARY, NEIGHBOURS, TURBINES
from owfdesign.formats.text.source import Source
from owfdesign.formats.text.words import words

# In order of preference. p_name is the US Wind Turbine Database's.
FARM_ATTRIBUTES = (
    "farm",
    "windfarm",
    "farmname",
    "windfarmname",
    "project",
    "projectname",
    "pname",
    "owf",
    "neighbour",
)
INSIDE_M = 1  # farms that share an edge may both have turbines on it


def farm_attribute(headings: Sequence[Any]) -> int | None:
    joined = ["".join(words(heading)) for heading in headings]
    return next((joined.index(name) for name in FARM_ATTRIBUTES if name in joined), None)


def add_neighbours(points: Floats, farms: Sequence[str], draft: Draft, source: Source) -> None:
    """A farm for each name. The turbines without one take the file's."""
    names = np.array([farm or source.path.stem for farm in farms])
    for name in dict.fromkeys(names.tolist()):
        check_turbines(points[names == name], source, are_metres=True)
        add_neighbour({"name": name, "positions": points[names == name].tolist()}, draft)


def add_neighbour(farm: dict[str, Any], draft: Draft) -> None:
    others = draft.get(NEIGHBOURS) or []
    draft.set(NEIGHBOURS, [*others, {**farm, "name": unused_name(farm["name"], others)}])


def unused_name(name: str, entries: Sequence[Any]) -> str:
    taken = {str(entry.get("name")) for entry in entries if isinstance(entry, dict)}
    return next(free for n in range(len(taken) + 1) if (free := f"{name} ({n + 1})" if n else name) not in taken)


def share_within(polygons: Sequence[Any], points: Any) -> float:
    areas = np.array([shapely.Polygon(corners) for corners in polygons])
    return float(shapely.dwithin(areas[:, None], shapely.points(points), INSIDE_M).any(axis=0).mean())


def leave_neighbours_their_areas(draft: Draft, source: Source) -> None:
    """A windIO site has one boundary for all its farms, and ours would spread into the others' parts."""
    boundary, ours = draft.get(BOUNDARY) or [], draft.get(TURBINES)
    farms = [farm["positions"] for farm in draft.get(NEIGHBOURS) or []]
    kept = [
        corners
        for corners in boundary
        if (ours and share_within([corners], ours) > 0.2) or all(share_within([corners], farm) < 0.5 for farm in farms)
    ]
    if 0 < len(kept) < len(boundary):
        draft.set(BOUNDARY, kept)
        source.note(f"{len(boundary) - len(kept)} of the boundary's polygons hold the neighbours, and are left out.")
