"""The cables found in a file, as a tree."""

from collections.abc import Sequence

from owfdesign.errors import InputError, some
from owfdesign.formats.common.draft import Link


def towards_substations(links: Sequence[Link], turbines: int, stations: int) -> list[Link]:
    """Each turbine's cable, from it towards its substation. A cable comes after the one that it feeds."""
    around: list[list[tuple[int, Link]]] = [[] for _ in range(turbines + stations)]
    for index, link in enumerate(links):
        if max(link.first, link.second) >= len(around):
            raise InputError("a cable ends at a node that the farm lacks. Check the numbering.")
        turned = Link(link.second, link.first, link.type, link.route and link.route[::-1])
        around[link.second].append((index, link))
        around[link.first].append((index, turned))
    frontier, reached, used, ordered = list(range(turbines, len(around))), set(range(turbines, len(around))), set(), []
    for node in frontier:
        for index, link in around[node]:
            if index in used:
                continue
            if link.first in reached:
                raise InputError(
                    f"the cable between nodes {link.first} and {link.second} closes a ring or joins two substations, "
                    "and only trees are modelled. Remove it."
                )
            used.add(index)
            reached.add(link.first)
            frontier.append(link.first)
            ordered.append(link)
    if stranded := [turbine for turbine in range(turbines) if turbine not in reached]:
        raise InputError(f"turbine {some(stranded)} has no path to a substation. Add the missing cables.")
    return ordered


def loads_of(ordered: Sequence[Link]) -> dict[int, int]:
    loads = dict.fromkeys((link.first for link in ordered), 1)
    for link in reversed(ordered):
        if link.second in loads:
            loads[link.second] += loads[link.first]
    return loads
