"""What a cable solver is asked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from owfdesign.arrays import Floats, Ints
from owfdesign.cables.laid import LaidNetwork
from owfdesign.cables.network import Network
from owfdesign.cables.prices import Prices
from owfdesign.cables.rules import CABLE_RULES
from owfdesign.cables.rules.rule import CableRule, NodeLimits
from owfdesign.case import Cables, Case, Site, Substations
from owfdesign.case.fields import required
from owfdesign.geometry.barrier import Barrier, cable_barrier


@dataclass(frozen=True, eq=False)
class CableProblem:
    """Join `turbine_count` of `turbines` to `substations` at the least cost. Nodes are the turbines, then those.

    The rules add attributes of their own, such as `max_feeders`.
    """

    turbines: Floats
    substations: Floats
    turbine_count: int
    cables: Cables
    placement: Substations
    prices: Prices
    barrier: Barrier
    site: Site = Site()  # noqa: RUF009 (it never changes)

    @classmethod
    def from_case(cls, case: Case, turbines: ArrayLike, substations: ArrayLike) -> Self:
        cables = required(case.cables, "cables", "cable routing")
        placement = required(case.substations, "substations", "cable routing")
        points = (np.array(nodes, float).reshape(-1, 2) for nodes in (turbines, substations))
        barrier = cable_barrier(case.site.obstacles, case.cable_boundary)
        return cls(
            next(points), next(points), case.layout.turbine_count, cables, placement, Prices(case), barrier, case.site
        )

    def __getattr__(self, name: str) -> Any:
        for rule in CABLE_RULES:
            if name in rule.problem_attributes:
                return getattr(rule, name)(self)
        raise AttributeError(f"a CableProblem has no {name!r}")

    def at(self, turbines: Floats, substations: Floats) -> Self:
        """The same rules and prices for other positions."""
        return replace(self, turbines=np.array(turbines, float), substations=np.array(substations, float))

    def with_substations(self, chosen: Ints) -> Self:
        """The problem that is left once the substation sites are chosen."""
        fixed = self.placement.model_copy(update={"placement": "fixed", "cost_eur": None})
        return replace(self, substations=self.substations[chosen], placement=fixed)

    def with_turbines(self, built: Ints) -> Self:
        """The problem that is left once the turbine sites are chosen."""
        changes = {key: value for rule in CABLE_RULES for key, value in rule.for_turbines(self, built).items()}
        return replace(self, turbines=self.turbines[built], **changes)

    @cached_property
    def nodes(self) -> Floats:
        return np.vstack([self.turbines, self.substations])

    @cached_property
    def points(self) -> Floats:
        """The nodes, and then any other end of a link."""
        return self.nodes

    @cached_property
    def risers_m(self) -> Floats:
        """The cable that a link takes at each node, beyond its route."""
        return np.zeros(len(self.nodes))

    @property
    def capacity(self) -> int:
        """The most turbines on one cable."""
        return self.prices.capacity

    @property
    def chooses_turbines(self) -> bool:
        return self.turbine_count < len(self.turbines)

    @property
    def allows_ties(self) -> bool:
        return any(rule.brings_ties for rule in self.all_rules)

    @cached_property
    def all_rules(self) -> tuple[CableRule, ...]:
        """Those that the case has, whether they can bind or not."""
        return tuple(rule for rule in CABLE_RULES if rule.is_set(self))

    @cached_property
    def binding_rules(self) -> tuple[CableRule, ...]:
        return tuple(rule for rule in self.all_rules if rule.can_bind(self))

    @property
    def rules(self) -> frozenset[str]:
        """The names of those that a solver has to declare. `bends` is in force where bends are forbidden."""
        return frozenset(rule.name for rule in self.binding_rules if rule.is_declared)

    @property
    def allowances(self) -> frozenset[str]:
        """What the case permits. A solver need not use these, but a bound that ignores one is too high."""
        return frozenset(rule.name for rule in self.binding_rules if not rule.bound_may_ignore)

    @property
    def bends_can_pay(self) -> bool:
        """Whether a network with bends can be cheaper than all straight ones."""
        return self.allows_bends and any(rule.is_eased_by_bends for rule in self.all_rules)

    @cached_property
    def node_limits(self) -> NodeLimits:
        limits = NodeLimits.loose(self.turbine_count)
        for rule in self.all_rules:
            rule.tighten(self, limits)
        return limits

    def built_substations(self, network: Network) -> Ints:
        """As indices into `substations`."""
        if not self.chooses_substations:
            return np.arange(len(self.substations))
        return np.unique(network.parents[network.parents >= len(self.turbines)]) - len(self.turbines)

    def cable_objective_eur(self, network: Network) -> float:
        """The objective without what lies beyond the array, such as the substation sites. Bounds refer to this."""
        return self._cable_objective_eur(LaidNetwork(self, network))

    def objective_eur(self, network: Network) -> float:
        """What a solver minimises."""
        laid = LaidNetwork(self, network)
        return self._cable_objective_eur(laid) + sum(rule.plant_eur(laid) for rule in self.all_rules)

    def _cable_objective_eur(self, laid: LaidNetwork) -> float:
        links = self.prices.link_eur(laid.lengths_m[laid.array], laid.loads, laid.types, laid.risers_m)
        return float(links.sum() + laid.fees_eur.sum()) + sum(rule.running_eur(laid) for rule in self.all_rules)
