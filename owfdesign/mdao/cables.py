"""The cable estimate as a component."""

from dataclasses import replace
from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.cables import CableProblem, Network
from owfdesign.cables.estimates import Estimate, estimate_network
from owfdesign.cables.prices import Prices
from owfdesign.case import Case
from owfdesign.errors import InputError
from owfdesign.mdao.variables import ENERGY, Component, add_points, points
from owfdesign.siting.space import LayoutSpace

POSITIONS = ["x", "y", "substation_x", "substation_y"]


class CableComponent(Component):
    """Positions and `cable_prices` -> `cable_cost`, `cable_length`, `cable_loss`, and the network as `parents`.

    Each run routes the cables anew by `estimate`, or leaves them out if that is None, unless a network is held.
    The network that a driver found stands for as long as the turbines and substations stay where it left them.
    Derivatives are those of the last network, with its bends where they are.
    """

    def __init__(
        self, case: Case, estimate: Estimate | None = "heuristic", *, space: LayoutSpace | None = None
    ) -> None:
        super().__init__()
        if estimate not in ("heuristic", "esau-williams", None):
            raise InputError(f"is {estimate!r}. Give 'heuristic', 'esau-williams' or None.", "cable_estimate")
        self._case, self._space, self.estimate = case, space or LayoutSpace.from_case(case), estimate
        self.template = self.problem = self._space.cable_template(case)
        self.network: Network | None = None
        self._held: Network | None = None
        self._offered: Network | None = None
        self._offered_for: Floats | None = None

    def hold(self, network: Network | None) -> None:
        """Price this network from now on, wherever its nodes go. None routes anew again."""
        self._held, self._offered = network, None

    def offer(self, network: Network | None) -> None:
        """Use this network for the layout of the next run, and for no other layout."""
        self._offered, self._offered_for = network, None

    def priced_now(self) -> CableProblem:
        """The rules, at the prices that the input `cable_prices` has now."""
        return self._priced(self.get_val("cable_prices"))

    def setup(self) -> None:
        add_points(self, "", self._space.count)
        add_points(self, "substation_", self._space.placement.count)
        self.add_input("cable_prices", self.template.prices.supply_eur_per_m, units="EUR/m", desc="By type")
        self.add_output("cable_cost", 0.0, units="EUR")
        self.add_output("cable_length", 0.0, units="m")
        self.add_output("cable_loss", 0.0, units=ENERGY, desc="Energy lost in a year")
        self.add_output("site_cost", 0.0, units="EUR", desc="Of the substation sites that are used")
        self.add_output("curtailment_cost", 0.0, units="EUR")
        self.add_output("parents", np.zeros(self._space.count), desc="The node that each turbine's cable leads to")
        self.declare_partials(["cable_cost", "cable_length", "cable_loss"], POSITIONS)
        self.declare_partials("cable_cost", "cable_prices")

    def compute(self, inputs: Any, outputs: Any) -> None:
        if not self.under_approx:
            self.template = self._priced(inputs["cable_prices"])
        problem = self._problem_at(inputs)
        if not self.under_approx:
            self.problem, self.network = problem, self._network_for(problem)
        if (network := self.network) is None:
            outputs.set_val(0.0)
            return
        lengths = network.lengths_m(problem.nodes)
        outputs["cable_cost"], outputs["cable_length"] = lengths @ self._eur_per_m(inputs, network), lengths.sum()
        outputs["cable_loss"] = problem.prices.loss_gwh(lengths, network.loads).sum()
        outputs["site_cost"], outputs["curtailment_cost"] = problem.sites_eur(network), problem.curtailment_eur(network)
        outputs["parents"] = network.parents

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        if (network := self.network) is None:
            return
        problem, count = self._problem_at(inputs), self._space.count
        prices, lengths = problem.prices, network.lengths_m(problem.nodes)
        loss_per_m = prices.loss_gwh(lengths + 0.5, network.loads) - prices.loss_gwh(lengths - 0.5, network.loads)
        per_metre: dict[str, Any] = {
            "cable_cost": self._eur_per_m(inputs, network),
            "cable_length": 1,
            "cable_loss": loss_per_m,
        }
        routes = [network.route(turbine, problem.nodes) for turbine in range(count)]
        at_turbine, at_parent = (
            _unit(np.array([r[end] - r[next_] for r in routes])) for end, next_ in ((0, 1), (-1, -2))
        )
        for name, weights in per_metre.items():
            gradient, weight = np.zeros(problem.nodes.shape), np.reshape(weights, (-1, 1))
            gradient[:count] = weight * at_turbine
            np.add.at(gradient, network.parents, weight * at_parent)
            for variable, values in zip(POSITIONS, [*gradient[:count].T, *gradient[count:].T], strict=True):
                partials[name, variable] = values
        partials["cable_cost", "cable_prices"] = np.bincount(
            prices.type_index[network.loads], lengths, len(prices.names)
        )

    def _network_for(self, problem: CableProblem) -> Network | None:
        if self._offered_for is None:
            self._offered_for = problem.nodes
        if self._offered and np.array_equal(self._offered_for, problem.nodes):
            return self._offered
        return self._held or (estimate_network(problem, self.estimate) if self.estimate else None)

    def _priced(self, supply_eur_per_m: Floats) -> CableProblem:
        if np.array_equal(supply_eur_per_m, self.template.prices.supply_eur_per_m):
            return self.template
        return replace(self.template, prices=Prices(self._case, supply_eur_per_m))

    def _problem_at(self, inputs: Any) -> CableProblem:
        return self._space.cable_problem(self.template, points(inputs), points(inputs, "substation_"))

    def _eur_per_m(self, inputs: Any, network: Network) -> Floats:
        kinds = self.template.prices.type_index[network.loads]
        return inputs["cable_prices"][kinds] + self.template.cables.installation_eur_per_m


def _unit(vectors: Floats) -> Floats:
    """Zero where two nodes coincide."""
    return vectors / np.hypot(*vectors.T).clip(1e-12)[:, None]
