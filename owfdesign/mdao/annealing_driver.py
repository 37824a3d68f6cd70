"""The default driver: compiled annealing, with the model as its judge."""

import math
from dataclasses import dataclass, replace

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.economics.marginal import MarginalValues, marginal_values
from owfdesign.economics.valuation import typical_plant
from owfdesign.energy.fidelity import POOR_RANK_CORRELATION, correct_estimate, rank_correlation
from owfdesign.errors import InputError
from owfdesign.mdao.driver import LayoutDriver
from owfdesign.mdao.objective import served_objective
from owfdesign.search.annealer import COOLING, Annealer, Stretch
from owfdesign.search.candidate import Candidate
from owfdesign.search.chain import Chain, compile_kernels
from owfdesign.search.setup import SearchSetup


@dataclass(frozen=True)
class Schedule:
    """The search runs in equal stretches, between which the real model has its say. Moments are shares of the whole."""

    stretches: int = 40
    corrections: tuple[float, ...] = (0.075, 0.2, 0.325, 0.45, 0.6, 0.775)  # the wakes deepen as the layout settles
    ranking: float = 0.325  # the layout is by then like the final one, and there is time left to act on the result
    # By these the chains have settled into different designs, and thermal noise no longer hides which is better.
    selections: tuple[float, ...] = (0.5, 0.575, 0.65, 0.8, 0.925)
    checks_without_a_clock: tuple[float, ...] = (0.325, 0.65)
    # Shares of the time that go to running the model: as a rule, and where the estimate ranks changes poorly.
    model_share: float = 0.04
    wary_model_share: float = 0.3
    patience_after_stop_s: float = 3

    def is_due(self, stretch: int, *moments: float) -> bool:
        return any(round(moment * self.stretches) == stretch for moment in moments)


SCHEDULE = Schedule()


class AnnealingDriver(LayoutDriver):
    """Anneals layout and cable tree together on a fast estimate. The model runs on the best of it, and decides.

    It needs a `WindFarmGroup`. If that has no cable estimate, or its objective is `aep`, cables are left out.
    """

    def _prepare(self) -> None:
        if self._farm is None:
            message = "needs a WindFarmGroup in the model. RandomSearchDriver fits any model."
            raise InputError(message, "AnnealingDriver")
        self._objective = served_objective(self, self._farm)
        compile_kernels()

    def _search(self, start: Candidate) -> None:
        farm, limits = self._farm, self._limits
        with_cables = farm.cables and farm.cables.estimate and self._objective != "aep"
        self._search_setup = SearchSetup(
            self._space, farm.energy.energy, farm.cables.priced_now() if with_cables else None
        )
        self._model_s = self._correct(start.turbines, 0.0)
        self._annealer = annealer = Annealer(self._search_setup, start, limits, math.isfinite(self._most_evaluations))
        self._checking_s, self._share = 0.0, SCHEDULE.model_share
        self._keep_given(start)
        for stretch in range(1, SCHEDULE.stretches + 1):
            annealer.advance(self._plan(stretch))
            if limits.stop.is_set() or stretch == SCHEDULE.stretches:
                break
            if SCHEDULE.is_due(stretch, *SCHEDULE.corrections) and (
                SCHEDULE.is_due(stretch, SCHEDULE.ranking) or self._model_s < 0.1 * self._seconds
            ):
                self._learn(annealer.ranked[0], rank=SCHEDULE.is_due(stretch, SCHEDULE.ranking))
            if SCHEDULE.is_due(stretch, *SCHEDULE.selections):
                annealer.select()
            if self._can_check(stretch):
                self._check(annealer.ranked[0])
        self._finish(start)
        self.evaluations = annealer.evaluations

    def _plan(self, stretch: int) -> Stretch:
        """An equal share of what is left, once the model's final runs are set aside."""
        left, remaining = SCHEDULE.stretches - stretch + 1, self._limits.remaining
        reserved_s = 1.1 * self._model_s + (self._share - SCHEDULE.model_share) * min(self._seconds, 1e9) / 2
        evaluations = max(self._most_evaluations - self._annealer.evaluations, left) / left
        return Stretch(
            (stretch - 1) / SCHEDULE.stretches,
            stretch / SCHEDULE.stretches,
            max(remaining - reserved_s, remaining / 20) / left,
            evaluations,
        )

    def _can_check(self, stretch: int) -> bool:
        if math.isinf(self._seconds):
            return SCHEDULE.is_due(stretch, *SCHEDULE.checks_without_a_clock)
        if self._checking_s == 0 and self._model_s < SCHEDULE.model_share * self._seconds:
            return True  # so that there is a valid design early on
        allowed_s = min(self._share, SCHEDULE.wary_model_share / 2) * (
            0.75 * self._limits.elapsed + 0.25 * self._seconds
        )
        return self._checking_s + self._model_s < allowed_s and stretch < (1 - COOLING.quench) * SCHEDULE.stretches

    def _check(self, chain: Chain) -> bool:
        """Put a valid design near the chain's state to the model, and say whether it is the best so far."""
        began, improved = self._limits.elapsed, False
        candidate = self._annealer.snapshot(chain, effort=min(self._most_evaluations / 1e6, 1))
        self.evaluations, before_model = self._annealer.evaluations, self._limits.elapsed
        if candidate:
            improved, self._model_s = self._try(candidate), self._limits.elapsed - before_model
        self._checking_s += self._limits.elapsed - began
        return improved

    def _keep_given(self, start: Candidate) -> None:
        """A user's own layout may be better than anything that a short search finds."""
        given = self._space.start is not None or np.array_equal(self._problem().get_val("x"), start.turbines[:, 0])
        if (
            given
            and self._model_s < 0.15 * self._seconds
            and (candidate := self._annealer.chains[0].candidate(self._seed))
        ):
            self._try(candidate)

    def _learn(self, chain: Chain, rank: bool) -> None:
        self._correct(chain.turbines, chain.cable_cost_eur)
        for each in self._annealer.chains:
            each.refresh()
        if rank and self._search_setup.estimate and self._model_s < 0.5 * self._seconds:
            self.rank_correlation = found = rank_correlation(
                self._search_setup.estimate, self._farm.energy.energy, chain.turbines, self._seed
            )
            if found is not None and found < POOR_RANK_CORRELATION:
                self._share = SCHEDULE.wary_model_share
                self.notes.append(
                    f"The fast estimate ranks changes poorly for this wake model (rank correlation {found:.2f}), "
                    "so the search gave more of its time to the real model."
                )

    def _correct(self, turbines: Floats, cable_cost_eur: float) -> float:
        """Fit the estimate and the worth of energy to this design. Returns the seconds that a model run will take."""
        farm, estimate, values = self._farm, self._search_setup.estimate, MarginalValues()
        assert estimate is not None
        seconds = correct_estimate(estimate, farm.energy.energy, turbines)
        if self._objective != "aep":
            economics, availability = farm.economics, farm.economics.get_val("availability").item()
            sold_gwh = availability * float(estimate.turbine_energy_gwh(turbines).sum())
            plant = replace(typical_plant(farm.case), cable_cost_eur=cable_cost_eur, energy_sold_gwh=sold_gwh)
            plant = economics.as_set(plant, turbines)
            values = marginal_values(plant, economics.cost_model, self._objective, economics.seabed, availability)
        self._search_setup.set_values(values)
        return seconds

    def _finish(self, start: Candidate) -> None:
        """The model rates the leader and, with time to spare, the other chains and small variations on the best."""
        annealer, ranked = self._annealer, self._annealer.ranked
        if self.best and self._limits.stop.is_set() and self._model_s > SCHEDULE.patience_after_stop_s:
            return
        best = ranked[0]
        for chain in ranked:
            if (chain is ranked[0] or not self.best or self._has_time()) and self._check(chain):
                best = chain
        while self._share == SCHEDULE.wary_model_share and self._has_time():
            annealer.keep([annealer.fork(best)])
            annealer.advance(Stretch(1 - 4 * COOLING.quench, 1, min(self._model_s / 4, 1.0)))
            best = annealer.chains[0] if self._check(annealer.chains[0]) else best
        if self.best is None:  # the final cable solver may still find a valid network
            self._try(best.layout() or start)

    def _has_time(self) -> bool:
        return 1.3 * self._model_s < self._limits.remaining < math.inf
