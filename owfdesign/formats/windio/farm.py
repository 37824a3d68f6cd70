"""The layout, substations and turbine of a windIO wind farm."""

import numpy as np

from owfdesign.case import MAX_TURBINES
from owfdesign.case.fields import MAX_SUBSTATIONS
from owfdesign.case.site import MAX_SITES
from owfdesign.errors import InputError, some
from owfdesign.formats.common.draft import Draft
from owfdesign.formats.common.plausibility import check_turbines
from owfdesign.formats.text.source import Source, give_option
from owfdesign.formats.windio.node import Node
from owfdesign.formats.windio.site import read_points


def choose_farm(node: Node, number: int | None, source: Source) -> Node:
    """`wind_farm` is one farm, or a list of them."""
    farms = [farm for farm in node.items() if farm]
    if number is not None and not 0 <= number < len(farms):
        raise node.error(f"there is no farm {number}: the file has {len(farms)}. They count from 0.")
    if len(farms) > 1:
        labels = [f"{index} ({farm.value.get('name')!s:.60})" for index, farm in enumerate(farms) if _has_name(farm)]
        labels = labels if len(labels) == len(farms) else [str(index) for index in range(len(farms))]
        chosen = labels.pop(number or 0)
        source.note(
            f"it lists {len(farms)} wind farms, and a case has one: {chosen}. Farm {some(labels)} is not used and "
            "casts no wakes, though the site's boundary may take it in. To choose another: "
            + give_option("farm", "0" if number else "1")
        )
    return farms[number or 0] if farms else Node(None, node.key)


def _has_name(farm: Node) -> bool:
    return isinstance(farm.value, dict) and bool(farm.value.get("name"))


def choose_layout(farm: Node, number: int | None, source: Source) -> Node:
    """Current files list their layouts or have one. Older files name them."""
    node = farm.get("layouts", "layout")
    named = isinstance(node.value, dict) and not node.get("coordinates")
    layouts = (
        [member for member in node.members().values() if isinstance(member.value, dict)] if named else node.items()
    )
    if not layouts:
        if node:
            raise node.error("has no layout. Give one, with coordinates x and y.")
        return node
    if not 0 <= (number or 0) < len(layouts):
        raise node.error(f"there is no layout {number}. Give --layout from 0 to {len(layouts) - 1}.")
    chosen = layouts[number or 0]
    if others := [layout.key for layout in layouts if layout is not chosen]:
        source.note(f"a case has one layout, so {some(others)} is not used. Choose another with --layout.")
    return chosen


def read_layout(layout: Node, draft: Draft, source: Source) -> None:
    points = read_points(layout.need("coordinates"), draft, source)
    if len(points) > MAX_SITES:
        raise layout.error(f"{len(points):,} turbines are over the limit of {MAX_TURBINES:,}. Split the farm.")
    try:
        check_turbines(points, source, are_metres=not draft.projector.is_guess)
    except InputError as error:
        raise layout.get("coordinates").error(error.message) from None
    identifiers = layout.get("turbine_identifiers")
    if identifiers and len(identifiers.items()) != len(points):
        raise identifiers.error(f"has {len(identifiers.items())} names for {len(points)} turbines. Give one for each.")
    draft.set_points("layout", points, [name.text() or f"T{i}" for i, name in enumerate(identifiers.items())])


def read_substations(farm: Node, draft: Draft, source: Source) -> None:
    """Current files wrap each substation in a list. Older files have one mapping with them all."""
    node = farm.get("electrical_substations")
    if len(node.items()) > MAX_SUBSTATIONS:
        raise node.error(f"is over the limit of {MAX_SUBSTATIONS} substations. Give fewer.")
    entries = [entry.get("electrical_substation") or entry for entry in node.items() if entry.value]
    if entries:
        points = np.vstack([read_points(entry.need("coordinates"), draft, source) for entry in entries])
        names = [name for entry in entries if (name := entry.get("name").text())]
        draft.set_points("substations", points, names if len(names) == len(points) else None)


def choose_turbine(farm: Node, layout: Node) -> Node:
    catalogue, used = farm.get("turbine_types"), layout.get("turbine_types")
    labels = sorted({item.text() or "" for item in used.items()})
    if len(labels) > 1:
        raise used.error(f"mixes the turbine types {some(labels)}, and a case has one. Keep one type.")
    listed = isinstance(catalogue.value, list)
    types = {str(i): item for i, item in enumerate(catalogue.items())} if listed else catalogue.members()
    if labels and types:
        if labels[0] not in types:
            raise used.error(f"names the type {labels[0]}, which turbine_types lacks. Use one of {some(list(types))}.")
        return types[labels[0]]
    if (only := farm.get("turbines", "turbine")) or not types:
        return only
    if len(types) > 1:
        raise catalogue.error("has several types, and the layout names none. Give the layout its turbine_types.")
    return next(iter(types.values()))
