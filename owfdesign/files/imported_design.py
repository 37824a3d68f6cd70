"""Turn the cables found in a file into a design."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from owfdesign.case import Cables, CableType, Case
from owfdesign.case.fields import required
from owfdesign.case.validation import explain_errors
from owfdesign.formats.common.draft import Link
from owfdesign.formats.common.network import loads_of
from owfdesign.geometry.areas import polyline_length
from owfdesign.record import DesignRecord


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
