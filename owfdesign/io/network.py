"""Turn the cables found in a file into a design."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from owfdesign.case import Cables, CableType, Case
from owfdesign.case.fields import required
from owfdesign.case.validation import explain_errors
from owfdesign.errors import InputError, some
from owfdesign.geometry.areas import polyline_length
from owfdesign.io.draft import Link
from owfdesign.record import DesignRecord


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


def design_of(case: Case, ordered: Sequence[Link], stated: dict[str, Any]) -> DesignRecord:
    """The design with these cables. The `stated` figures are kept if they are still those of this network."""
    rules, substations = (
        required(case.cables, "cables", "a network"),
        required(case.substations, "substations", "a network"),
    )
    turbines, stations = case.layout.positions or (), substations.positions or ()
    nodes, loads, power = [*turbines, *stations], loads_of(ordered), case.turbine.rated_power_mw
    cables: list[dict[str, Any]] = []
    for link in sorted(ordered, key=lambda link: link.first):
        route, load = link.route or [list(nodes[link.first]), list(nodes[link.second])], loads[link.first]
        kind = next((kind for kind in rules.types if kind.name == link.type), None) or _cheapest(rules, load, power)
        length = polyline_length(np.array(route))
        cost = length * (rules.supply_eur_per_m(kind, power) + rules.installation_eur_per_m)
        ends = {"from": link.first, "to": link.second}
        cables.append({**ends, "load": load, "type": kind.name, "route": route, "length_m": length, "cost_eur": cost})
    figures = {f"cable_{key}": sum(cable[key] for cable in cables) for key in ("length_m", "cost_eur")}
    unchanged = all(
        isinstance(stated.get(k), float) and np.isclose(stated[k], v, rtol=1e-9) for k, v in figures.items()
    )
    with explain_errors(DesignRecord):
        return DesignRecord.model_validate(
            (stated if unchanged else {})
            | figures
            | {"turbines": turbines, "substations": stations, "cables": cables, "case": case}
            | {"turbine_names": case.layout.names, "substation_names": substations.names}
        )


def _cheapest(rules: Cables, load: int, power_mw: float) -> CableType:
    """The cheapest type that carries the load, or else the largest."""
    return min(
        rules.types,
        key=lambda kind: (max(load - rules.capacity(kind, power_mw), 0), rules.supply_eur_per_m(kind, power_mw)),
    )
