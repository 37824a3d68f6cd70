"""The problems that a solver is tried on. Each rule gets a tiny farm whose cheapest network would break it."""

from typing import Any

import numpy as np

from owfdesign.cables.problem import CableProblem
from owfdesign.case import Case

TURBINES = [[1000, 130], [1900, -60], [2800, 220], [1150, 1020], [2050, 1100]]
SUBSTATION = [0, 0]
ELECTRICAL = {"resistance_ohm_per_km": 0.5, "inductance_mh_per_km": 0.4}
# Each bundle of changes brings in the rule that it is named for. Those of `NEEDS` bring in another as well.
CHANGES: dict[str, dict[str, Any]] = {
    "max_feeders": {"cables.max_feeders": 2, "cables.types.1.cost_eur_per_m": 2000},
    "max_branches": {
        "layout.positions": [[1500, 100], [2300, 700], [2350, -600], [-900, 500], [-1700, 300]],
        "cables.max_branches": 1,
        "cables.types.1.max_turbines": 4,
    },
    "crossings": {
        "layout.positions": [[2200, 1300], [2400, 1200], [2000, 2200], [-800, 1200], [800, 100]],
        "cables.types.1.max_turbines": 2,
        "cables.crossings": "forbidden",
        "cables.clearance_m": 0,
    },
    "clearance_m": {"cables.crossings": "forbidden", "cables.clearance_m": 250, "cables.types.1.cost_eur_per_m": 2000},
    "bends": {"cables.bends": False},
    "obstacles": {"site.obstacles": [[[400, -60], [600, -60], [600, 200], [400, 200]]]},
    "within_boundary": {
        "site.boundary": [
            [[-200, -300], [300, -300], [500, 200], [700, -300], [3000, -300], [3000, 1300], [-200, 1300]]
        ],
        "cables.within_boundary": True,
    },
    "cut_limits": {"cables.cut_limits": [{"turbines": [0, 2, 4], "max_cables": 1}]},
    "max_voltage_pu": {
        "cables.voltage_kv": 33,
        "cables.max_voltage_pu": 1.025,
        **{f"cables.types.{index}.{key}": value for index in (0, 1) for key, value in ELECTRICAL.items()},
    },
    "balance": {"substations.positions": [SUBSTATION, [6000, 2500]], "substations.balance": 1},
    "choose": {
        "substations.placement": "choose",
        "substations.positions": [SUBSTATION, [3500, 900]],
        "substations.count": 1,
    },
    "sites": {"layout": {"sites": [[4000, 2500], *TURBINES], "count": 4}},
}  # fmt: skip
NEEDS = {"clearance_m": {"crossings"}}


def tiny_farm(changes: dict[str, Any]) -> CableProblem:
    """With no changes, the only rules are the tree and the cables' capacity."""
    case = Case.from_dict({
        "turbine": {"rated_power_mw": 10},
        "layout": {"positions": TURBINES},
        "substations": {"placement": "fixed", "positions": [SUBSTATION]},
        "cables": {
            "crossings": "allowed",
            "types": [
                {"name": "thin", "max_turbines": 1, "cost_eur_per_m": 400},
                {"name": "thick", "max_turbines": 3, "cost_eur_per_m": 500},
            ],
        },
    }).replace(changes)  # fmt: skip
    assert case.substations and case.substations.positions
    return CableProblem.from_case(case, case.layout.sites or case.layout.positions or (), case.substations.positions)


def farm_for(rule: str, honoured: set[str]) -> CableProblem:
    """Only an obstacle tempts a solver to bend, so one that knows obstacles gets one."""
    tempting = CHANGES["obstacles"] if rule == "bends" and "obstacles" in honoured else {}
    return tiny_farm(CHANGES[rule] | tempting)


def impossible_farm() -> CableProblem:
    """Each pair of three turbines would need a cable between them, which is a loop. No quick proof shows that."""
    return tiny_farm({"cables.cut_limits": [{"turbines": pair, "max_cables": 1} for pair in ([0, 1], [1, 2], [0, 2])]})


def large_farm() -> CableProblem:
    """Too large for an exact solver to finish in seconds."""
    grid = 900.0 * np.indices((10, 8)).reshape(2, -1).T + np.random.default_rng(0).uniform(-250, 250, (80, 2))
    changes = {"cables.types.0.max_turbines": 4, "cables.types.1.max_turbines": 9}
    return tiny_farm({"layout.positions": grid.tolist(), "substations.positions": [[-1200, 3000]], **changes})
