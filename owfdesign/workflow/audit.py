"""Recompute a design's figures from its case, and list the rules that it breaks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from owfdesign.cables import Network, Solution, broken_rules
from owfdesign.cables.certificate import shows_optimal
from owfdesign.cables.check import tree_fault
from owfdesign.cables.solver import DEFAULT_GAP
from owfdesign.case import Case
from owfdesign.economics import DtuCostModel, Plant
from owfdesign.economics.seabed import Seabed
from owfdesign.energy.model import EnergyModel
from owfdesign.geometry.areas import ON_THE_SPOT_M
from owfdesign.record import DesignRecord
from owfdesign.siting.space import LayoutSpace
from owfdesign.workflow import figures
from owfdesign.workflow.corrections import former_energy, is_from_first_release, why_former_bound_fails
from owfdesign.workflow.run import Extras

COMPARED = (
    "cable_length_m", "cable_cost_eur", "loss_cost_eur", "aep_gwh", "irr_percent", "npv_eur", "lcoe_eur_per_mwh",
)  # fmt: skip
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Audit:
    """`design` has the recomputed figures. Each fault is a sentence that starts with the rule's name.

    `corrections` are figures and claims that an earlier release got wrong. They are no fault of the design.
    """

    design: DesignRecord
    faults: tuple[str, ...]
    corrections: tuple[str, ...] = ()


def audit_design(case: Case, design: DesignRecord, extras: Extras) -> Audit:
    space, turbines = LayoutSpace.from_case(case), np.array(design.turbines)
    fields: figures.Fields = {"turbines": design.turbines}
    corrections: list[str] = []
    faults, notes, former = list(space.turbine_faults(turbines)), case.check_physics(), {}
    if len(turbines) != space.count:
        return Audit(DesignRecord(**fields, case=case), tuple(faults))
    if case.cables:
        faults += _audit_cables(case, space, design, fields)
    if "cables" in fields:
        claims, false_claims = _audit_claims(case, space, design, fields)
        (corrections if is_from_first_release(design) else faults).extend(false_claims)
        fields |= claims
    if case.wind or extras.energy:
        energy = extras.energy or EnergyModel.from_case(case)
        fields |= figures.energy_fields(case, energy.energy_gwh(turbines).sum(axis=1))
        notes += energy.check_probability(turbines)
        fields |= _money(case, turbines, fields, extras)
        if _differs(design.aep_gwh, fields["aep_gwh"]) and (before := former_energy(case, design, extras)):
            former = {"aep_gwh": before.aep_gwh}
            former |= _money(case, turbines, fields | former, extras)
    recomputed = DesignRecord(**fields, notes=notes, case=case)
    for name in COMPARED:
        given, real = getattr(design, name), getattr(recomputed, name)
        if name in fields and _differs(given, real):
            values = f"{given:,.7g}", "none" if real is None else f"{real:,.7g}"
            if name in former and before and not _differs(given, former[name]):
                corrections.append(f"{name} was stored as {values[0]} and is {values[1]}, since {before.reason}")
            else:
                faults.append(f"figures: {name} is given as {values[0]} and is {values[1]}")
    return Audit(recomputed, tuple(faults), tuple(corrections))


def _differs(given: float | None, real: float | None) -> bool:
    return given is not None and (real is None or not math.isclose(given, real, rel_tol=TOLERANCE, abs_tol=TOLERANCE))


def _audit_claims(
    case: Case, space: LayoutSpace, design: DesignRecord, fields: figures.Fields
) -> tuple[figures.Fields, list[str]]:
    """The design's bound and status as far as they can be true, and a sentence for each claim that cannot."""
    problem, cost = space.cable_template(case), fields.pop("objective_eur")
    bound, scope, status, false = design.lower_bound_eur, design.bound_scope, design.solver_status, []
    bent = any(len(cable.route) > 2 for cable in design.cables)
    if bound is not None and (reason := why_former_bound_fails(problem, design)):
        bound, false = None, [f"lower_bound_eur is withdrawn, since {reason}"]
    elif bound is not None and bound > cost * (1 + TOLERANCE):
        if scope == "all routes" or not bent:
            false.append("figures: lower_bound_eur is above the cost of the network itself")
        bound = None
    gap = design.settings.get("gap", DEFAULT_GAP) + TOLERANCE
    if status == "optimal" and not shows_optimal(problem, bound, scope, cost, gap):
        why = "no bound covers every valid network, bent or not, to within the gap"
        status, false = "feasible", [*false, f"solver_status: it is given as optimal and is feasible, since {why}"]
    return figures.solver_fields(Solution(None, status, bound, scope if bound else None), cost), false  # type: ignore[arg-type]


def _money(case: Case, turbines: np.ndarray, fields: figures.Fields, extras: Extras) -> figures.Fields:
    if not case.economics or (case.cables and "cables" not in fields):
        return {}
    known = DesignRecord(**fields)
    depth_m, sold_gwh = Seabed(case.site).depth_m(turbines), (known.aep_gwh or 0) - (known.cable_loss_gwh or 0)
    others = known.site_cost_eur or 0, known.curtailment_cost_eur or 0
    plant = Plant(sold_gwh, known.cable_cost_eur or 0, depth_m, case.economics.energy_price_eur_per_mwh, *others)
    return figures.money_fields((extras.cost_model or DtuCostModel(case)).appraise(plant), depth_m)


def _audit_cables(case: Case, space: LayoutSpace, design: DesignRecord, fields: figures.Fields) -> Iterator[str]:
    """Adds the cables' figures to `fields`, if the cables form a tree."""
    turbines, built, count = np.array(design.turbines), np.reshape(design.substations, (-1, 2)), len(design.turbines)
    cables = sorted(design.cables, key=lambda cable: cable.source)
    if [cable.source for cable in cables] != list(range(count)) or not len(built):
        yield "tree: every turbine needs exactly one cable from it, and the farm a substation"
        return
    if not all(0 <= cable.target < count + len(built) for cable in cables):
        yield f"tree: cables must lead to the nodes 0 to {count + len(built) - 1}"
        return
    yield from space.placement.faults(turbines, built)
    stations, numbers = space.placement.all_sites(built), space.placement.numbers(built)
    if len(stations) != space.placement.count:
        return
    problem = space.cable_problem(space.cable_template(case), turbines, stations)
    parents = np.append(np.arange(count), count + numbers)[[cable.target for cable in cables]]
    bends = {cable.source: np.array(cable.route[1:-1]) for cable in cables if len(cable.route) > 2}
    curtailed = np.array(design.curtailed_mw) if len(design.curtailed_mw or ()) == count else None
    network, names = Network(parents, bends, curtailed), problem.prices.names
    unknown = sorted({cable.type for cable in cables} - set(names))
    if fault := tree_fault(problem, network) or (unknown and f"the case has no cable type {unknown[0]!r}"):
        yield f"tree: {fault}"
        return
    types = np.array([names.index(cable.type) for cable in cables])
    yield from broken_rules(problem, network, types)
    for cable, load in zip(cables, network.loads, strict=True):
        ends = problem.nodes[[cable.source, parents[cable.source]]]
        if np.abs(np.array([cable.route[0], cable.route[-1]]) - ends).max() > ON_THE_SPOT_M:
            yield f"route: the cable from turbine {cable.source} does not join its two ends"
        if cable.load != load:
            yield f"figures: the cable from turbine {cable.source} gives its load as {cable.load} and carries {load}"
    fields |= figures.cable_fields(problem, network, types)
    fields["objective_eur"] = problem.cable_objective_eur(network)
