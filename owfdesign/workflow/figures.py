"""The fields of a design that follow from its layout and network."""

from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from owfdesign.arrays import Floats, Ints
from owfdesign.cables import CableProblem, Network, Solution
from owfdesign.cables.power_flow import solve_power_flow
from owfdesign.case import Case
from owfdesign.economics import Appraisal
from owfdesign.energy.model import refuse_excess_energy
from owfdesign.record import Cable, PowerFlow, SolverRound
from owfdesign.siting.space import LayoutSpace

PACKAGES = ("owfdesign", "py_wake", "openmdao", "numba", "numpy", "scipy", "shapely", "pyomo", "highspy")
USUAL_LOSS_PERCENT = 6
Fields = dict[str, Any]


def layout_fields(case: Case, space: LayoutSpace, turbines: Floats) -> Fields:
    names = case.layout.names
    return {
        "turbines": turbines.tolist(),
        "turbine_names": names and [names[i] for i in space.numbers_in_case(turbines)],
    }


def cable_fields(problem: CableProblem, network: Network, types: Ints | None = None) -> Fields:
    """Of a problem whose turbines are all built. `types` replaces the cheapest type for each load."""
    prices, count, built = problem.prices, len(problem.turbines), problem.built_substations(network)
    types = prices.type_index[network.loads] if types is None else types
    lengths = network.lengths_m(problem.nodes)
    costs, targets = lengths * prices.type_eur_per_m[types], np.append(np.arange(count), count + built)
    electrical, flow = _electrical(problem, network, types)
    cables = [
        Cable(
            source=i,
            target=np.searchsorted(targets, network.parents[i]),
            load=network.loads[i],
            type=prices.names[types[i]],
            route=network.route(i, problem.nodes).tolist(),
            length_m=lengths[i],
            cost_eur=costs[i],
            **electrical[i],
        )
        for i in range(count)
    ]
    names = problem.placement.names
    fields = {
        "substations": problem.substations[built].tolist(),
        "substation_names": names and [names[station] for station in built],
        "cables": cables,
        "cable_length_m": lengths.sum(),
        "cable_cost_eur": costs.sum(),
        "installation_cost_eur": lengths.sum() * problem.cables.installation_eur_per_m,
        "site_cost_eur": problem.sites_eur(network) if problem.placement.cost_eur else None,
        "power_flow": flow,
    }
    if prices.losses:
        links = lengths, prices.load[network.loads], types
        active, reactive = (part.sum() for part in prices.losses.costs_eur(*links))
        fields |= {
            "loss_cost_eur": active + reactive,
            "active_loss_cost_eur": active,
            "reactive_loss_cost_eur": reactive,
        }
        fields["cable_loss_gwh"] = prices.losses.energy_mwh(*links).sum() / 1e3
    if network.curtailed_mw is not None:
        fields |= {
            "curtailed_mw": network.curtailed_mw.tolist(),
            "curtailment_cost_eur": problem.curtailment_eur(network),
        }
    return fields


def _electrical(problem: CableProblem, network: Network, types: Ints) -> tuple[list[Fields], PowerFlow | None]:
    flow, count, rated_mw = (
        solve_power_flow(problem, network, types),
        len(problem.turbines),
        problem.prices.rated_power_mw,
    )
    if flow is None:
        return [{}] * count, None
    each_a = problem.cables.turbine_current_a(rated_mw)
    rating_a = np.array([kind.rated_current_a or (kind.max_turbines or 0) * each_a for kind in problem.cables.types])
    loading = 100 * flow.current_a / rating_a[types]
    by_cable = [
        {"current_a": current, "loading_percent": percent, "loss_kw": loss / 1e3}
        for current, percent, loss in zip(flow.current_a, loading, flow.loss_w, strict=True)
    ]
    loss_mw = flow.loss_w.sum() / 1e6
    return by_cable, PowerFlow(
        voltage_pu=flow.voltage_pu.tolist(), max_voltage_pu=flow.voltage_pu.max(), max_loading_percent=loading.max(),
        loss_mw=loss_mw, loss_percent=100 * loss_mw / (count * rated_mw),
    )  # fmt: skip


def solver_fields(solution: Solution, objective_eur: float) -> Fields:
    """Every round's gap is against the final bound, as in line 36 of the 2020 paper's Algorithm 1."""
    bound = solution.lower_bound_eur

    def gap(cost: float | None) -> float | None:
        if bound is None or cost is None or bound > cost * (1 + 1e-9):
            return None
        return round(max(1 - bound / cost, 0), 9) if cost else 0

    rounds = [SolverRound(**vars(step), gap=gap(step.objective_eur)) for step in solution.rounds]
    return {
        "lower_bound_eur": bound,
        "bound_scope": solution.bound_scope,
        "gap": gap(objective_eur),
        "solver_status": solution.status,
        "solver_rounds": rounds,
    }


def electrical_notes(fields: Fields) -> list[str]:
    flow: PowerFlow | None = fields["power_flow"]
    notes = []
    if flow and flow.max_loading_percent > 100.5:
        notes.append(f"A cable carries {flow.max_loading_percent:.0f}% of its rated current at rated power.")
    if flow and flow.loss_percent > USUAL_LOSS_PERCENT:
        notes.append(f"The cables lose {flow.loss_percent:.0f}% at rated power. Check voltage_kv and the resistances.")
    return notes


def energy_fields(case: Case, turbine_aep_gwh: Floats) -> Fields:
    refuse_excess_energy(turbine_aep_gwh.sum(), len(turbine_aep_gwh), case.turbine.rated_power_mw)
    return {"aep_gwh": turbine_aep_gwh.sum(), "turbine_aep_gwh": turbine_aep_gwh.tolist()}


def money_fields(appraisal: Appraisal, water_depth_m: Floats) -> Fields:
    return {**vars(appraisal), "costs_eur": dict(appraisal.costs_eur), "water_depth_m": water_depth_m.tolist()}


def rules_checked(case: Case, space: LayoutSpace, problem: CableProblem | None) -> list[str]:
    rules = [f"{space.count} turbines"]
    rules += ["turbines inside the site and outside exclusions and obstacles"] * (space.area is not None)
    rules += ["turbines on sites of their own"] * (space.sites is not None)
    rules += [f"turbines at least {space.spacing_m:g} m apart"] * (space.spacing_m > 0)
    if problem is None or (cables := case.cables) is None:
        return rules
    wording = {
        "max_feeders": f"at most {problem.max_feeders} feeders at a substation",
        "max_branches": f"at most {problem.max_branches} cables into a turbine",
        "crossings": "no cables cross or touch" + f", and bends keep {cables.separation_m:g} m clear" * cables.bends,
        "clearance_m": f"cables more than {cables.clearance_m:g} m from nodes that they do not serve",
        "bends": "straight cables",
        "obstacles": "no cable in an obstacle",
        "within_boundary": "cables inside the boundary",
        "cut_limits": "the limits on cables leaving groups of turbines",
        "max_voltage_pu": f"voltages at most {cables.max_voltage_pu} pu",
        "balance": f"at most {problem.max_collected()} turbines at a substation",
        "choose": f"at most {problem.max_substations} substations",
    }
    rules.append(
        f"substations by placement {space.placement.name}, at least {problem.placement.clearance_m:g} m from turbines"
    )
    rules += ["each turbine has one way to a substation", "no cable carries more than its type may"]
    return rules + [text for rule, text in wording.items() if rule in problem.rules]


def package_versions() -> dict[str, str]:
    found = {}
    for package in PACKAGES:
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            continue
    return found
