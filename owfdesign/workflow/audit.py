"""Recompute a design's figures from its case, and list the rules that it breaks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from owfdesign.cables import CableProblem, Network, broken_rules
from owfdesign.cables.check import tree_fault
from owfdesign.case import Case
from owfdesign.economics import DtuCostModel, Plant
from owfdesign.economics.seabed import Seabed
from owfdesign.energy.model import EnergyModel
from owfdesign.geometry.areas import distances
from owfdesign.record import DesignRecord
from owfdesign.search.space import ON_THE_SPOT_M, LayoutSpace
from owfdesign.workflow import figures
from owfdesign.workflow.run import Extras

COMPARED = (
    "cable_length_m",
    "cable_cost_eur",
    "loss_cost_eur",
    "aep_gwh",
    "irr_percent",
    "npv_eur",
    "lcoe_eur_per_mwh",
)
TOLERANCE = 1e-5


@dataclass(frozen=True)
class Audit:
    """`design` has the recomputed figures. Each fault is a sentence that starts with the rule's name."""

    design: DesignRecord
    faults: tuple[str, ...]


def audit_design(case: Case, design: DesignRecord, extras: Extras) -> Audit:
    space, turbines = LayoutSpace.from_case(case), np.array(design.turbines)
    faults, fields = list(space.turbine_faults(turbines)), {"turbines": design.turbines}
    if len(turbines) != space.count:
        return Audit(DesignRecord(**fields, case=case), tuple(faults))
    if case.cables:
        faults += _audit_cables(case, space, design, fields)
    if case.wind or extras.energy:
        fields |= figures.energy_fields((extras.energy or EnergyModel.from_case(case)).energy_gwh(turbines).sum(axis=1))
        if case.economics and ("cables" in fields or not case.cables):
            fields |= _money(case, turbines, DesignRecord(**fields), extras)
    recomputed = DesignRecord(**fields, case=case)
    for name in COMPARED:
        given, real = getattr(design, name), getattr(recomputed, name)
        if (
            name in fields
            and given is not None
            and (real is None or not math.isclose(given, real, rel_tol=TOLERANCE, abs_tol=TOLERANCE))
        ):
            faults.append(
                f"figures: {name} is given as {given:,.6g} and is {'none' if real is None else f'{real:,.6g}'}"
            )
    total = (
        (recomputed.cable_cost_eur or math.inf)
        + (recomputed.loss_cost_eur or 0)
        + (recomputed.curtailment_cost_eur or 0)
    )
    if all(len(cable.route) == 2 for cable in design.cables) and (design.lower_bound_eur or 0) > total * (
        1 + TOLERANCE
    ):
        faults.append("figures: lower_bound_eur is above the cost of the network itself")
    return Audit(recomputed, tuple(faults))


def _money(case: Case, turbines: np.ndarray, known: DesignRecord, extras: Extras) -> figures.Fields:
    assert case.economics is not None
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
    misplaced = list(space.substation_faults(turbines, built))
    yield from misplaced
    stations, numbers = built, np.arange(len(built))
    if space.placement == "choose":
        stations = space.place_substations(turbines)
        numbers = distances(built, stations).argmin(axis=1)
    elif len(built) != space.station_count:
        return
    problem = space.cable_problem(CableProblem.from_case(case, [], []), turbines, stations)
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
