"""Marked stand-ins for cable types, prices and rules, chosen so that the file's own network stays valid."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from owfdesign.case import Cables
from owfdesign.case.catalogue import CATALOGUE_NAMES, LUNDBERG, catalogue, lundberg_eur_per_m
from owfdesign.formats.common.draft import Draft, Link
from owfdesign.formats.common.network import FoundNetwork, loads_of
from owfdesign.formats.text.source import Source
from owfdesign.geometry.areas import TOLERANCE_M

INSTALLATION_EUR_PER_M = 300
PRICE_SOURCE = "Lundberg's curve, without installation"


def add_cable_defaults(draft: Draft, network: FoundNetwork | None, settings: Mapping[str, Any], source: Source) -> None:
    cables = network.cables if network else []
    power_mw, loads = draft.get("turbine.rated_power_mw"), loads_of(cables)
    if (types := draft.get("cables.types")) is None:
        _add_catalogue(draft, _catalogue_name(settings, power_mw), power_mw, max(loads.values(), default=1))
    elif isinstance(types, list):  # a catalogue that the user names is whole
        _complete_types(draft, power_mw, [(link.type, loads[link.first]) for link in cables])
    if network:
        _relax_rules(draft, network.links, source)
    if network and network.ties:
        caveat = " A new network gets ties only where cables.failures makes them pay." * (network.topology == "loops")
        draft.default("cables.topology", network.topology, f"as the file's own network is.{caveat}")


def _current_a(power_mw: float, voltage_kv: float) -> float:
    return power_mw * 1e3 / (math.sqrt(3) * voltage_kv)


def _catalogue_name(settings: Mapping[str, Any], power_mw: float) -> str:
    """The one that the user's keys point to, or else the usual one for such turbines."""
    asked = (str(settings.get("cables.types")).lower(), f"{settings.get('cables.voltage_kv')}kv".replace(".0k", "k"))
    return next((name for name in asked if name in CATALOGUE_NAMES), "66kv" if power_mw >= 6 else "33kv")


def _add_catalogue(draft: Draft, name: str, power_mw: float, heaviest_load: int) -> None:
    voltage_kv, rows = catalogue(name)
    types = []
    for row in rows:
        current = float(row["rated_current_a"])
        price = lundberg_eur_per_m(voltage_kv, math.sqrt(3) * voltage_kv * current / 1e3)
        types.append({"name": row["name"], "rated_current_a": current, "cost_eur_per_m": round(price, 1)})
    if _current_a(heaviest_load * power_mw, voltage_kv) > current:
        price *= _current_a(heaviest_load * power_mw, voltage_kv) / current
        types.append({"name": "heaviest", "max_turbines": heaviest_load, "cost_eur_per_m": round(price, 1)})
    keys: dict[str, Any] = {"voltage_kv": voltage_kv, "types": types}
    prices = PRICE_SOURCE
    if "economics" in draft.defaults:  # beside the present-day costs of all else
        keys["installation_eur_per_m"] = INSTALLATION_EUR_PER_M
        prices = f"Lundberg's curve, and {INSTALLATION_EUR_PER_M} EUR/m to lay"
    draft.default("cables", keys, f"example {voltage_kv:g} kV cables, priced by {prices}. Replace them with yours.")


def _complete_types(draft: Draft, power_mw: float, loads: list[tuple[str | None, int]]) -> None:
    types, assumed = draft.get("cables.types"), []
    for kind in types:
        if "max_turbines" not in kind and "rated_current_a" not in kind:
            kind["max_turbines"] = max((load for name, load in loads if name == kind["name"]), default=1)
            assumed.append("capacities are the file's heaviest loads")
    if all("max_turbines" in kind and "cost_eur_per_m" in kind for kind in types) and not assumed:
        return
    carried = [(kind["max_turbines"], kind.get("rated_current_a", 800)) for kind in types if "max_turbines" in kind]
    ratings = {kind["name"]: kind.get("rated_current_a", math.inf) for kind in types}
    carried += [(load, ratings[name]) for name, load in loads if name in ratings]
    fits_33_kv = (
        all(_current_a(count * power_mw, 33) <= rating for count, rating in carried) if carried else power_mw < 6
    )
    voltage_kv = draft.get("cables.voltage_kv") or (33.0 if fits_33_kv else 66.0)
    draft.default(
        "cables.voltage_kv", voltage_kv, "the lower of 33 and 66 kV at which the cables carry their turbines."
    )
    for kind in types:
        if "cost_eur_per_m" not in kind and voltage_kv in LUNDBERG:
            by_current = math.sqrt(3) * voltage_kv * kind.get("rated_current_a", 0) / 1e3
            rated_mva = min(by_current or kind.get("max_turbines", 0) * power_mw, 1000)
            kind["cost_eur_per_m"] = round(lundberg_eur_per_m(voltage_kv, rated_mva), 1)
            assumed.append(f"cost_eur_per_m is from {PRICE_SOURCE}")
    if assumed:
        draft.defaults["cables.types"] = f"{'; '.join(dict.fromkeys(assumed))}."


def _relax_rules(draft: Draft, network: Sequence[Link], source: Source) -> None:
    nodes = np.array(draft.get("layout.positions") + draft.get("substations.positions"))
    ends = np.array([(link.first, link.second) for link in network])
    routes = np.array([shapely.LineString(link.route or nodes[pair]) for link, pair in zip(network, ends, strict=True)])
    points = shapely.points(nodes)
    clearance_m, separation_m = (Cables.model_fields[key].default for key in ("clearance_m", "separation_m"))
    cable, node = shapely.STRtree(points).query(routes, "dwithin", clearance_m + 1)
    passing = (ends[cable] != node[:, None]).all(axis=1)
    nearest = shapely.distance(routes[cable[passing]], points[node[passing]]).min(initial=np.inf)
    if nearest < 0.2 or _has_crossing(routes, ends, points):
        draft.default("cables.crossings", "allowed", "the file's own cables cross, or run through turbines.")
        source.note("its cables cross or touch as drawn. Remove cables.crossings to route a network that does not.")
        return
    if nearest <= clearance_m:
        reason = (
            f"the file's own cables pass {nearest:.1f} m from a turbine or substation; the usual is {clearance_m} m."
        )
        draft.default("cables.clearance_m", math.floor(10 * nearest - 0.5) / 10, reason)
    tightest = math.inf
    for index, link in enumerate(network):
        if link.route and len(link.route) > 2:
            others = np.r_[np.delete(routes, index), np.delete(points, ends[index])]
            tightest = shapely.distance(shapely.multipoints(link.route[1:-1]), others).min(initial=tightest)
    if tightest < separation_m - TOLERANCE_M:
        draft.default("cables.separation_m", math.floor(100 * tightest) / 100, "as close as the file's own bends come.")


def _has_crossing(routes: np.ndarray, ends: np.ndarray, points: np.ndarray) -> bool:
    tree = shapely.STRtree(routes)
    for first, route in enumerate(routes):
        for second in tree.query(route, "intersects"):
            if second > first:
                shared = shapely.buffer(points[np.intersect1d(ends[first], ends[second])], 4 * TOLERANCE_M)
                if not route.intersection(routes[second]).difference(shapely.union_all(shared)).is_empty:
                    return True
    return False
