"""The default driver: compiled annealing, with the model as its judge."""

import math
from dataclasses import replace

import numpy as np

from owfdesign.cables.tree import handle
from owfdesign.economics.worth import Worth, worth_near
from owfdesign.energy.fidelity import correct_estimate, rank_correlation
from owfdesign.errors import InputError
from owfdesign.mdao.driver import LayoutDriver
from owfdesign.search import chain
from owfdesign.search.annealer import QUENCH, Annealer, Leg
from owfdesign.search.candidate import Candidate
from owfdesign.search.ground import Ground

LEGS = 40
CORRECTED_AFTER_LEGS = (4, 16, 28)
# Until here the chains explore apart. From here on, the best one takes the others' places at times.
SELECTED_AFTER_LEGS = (24, 28, 32, 36)
# Shares of the time that go to running the model: as a rule, and where the estimate ranks changes poorly.
MODEL_SHARE, WARY_MODEL_SHARE = 0.04, 0.25
POOR_RANK_CORRELATION = 0.9
CHECKS_WHEN_COUNTING = 2


class AnnealingDriver(LayoutDriver):
    """Anneals layout and cable tree together on a fast estimate. The model runs on the best of it, and decides.

    It needs a `WindFarmGroup`. If that has no cable estimate, or its objective is `aep`, cables are left out.
    """

    def _prepare(self) -> None:
        if self._farm is None:
            raise InputError(
                "needs a WindFarmGroup in the model. RandomSearchDriver fits any model.", "AnnealingDriver"
            )
        handle.compile_kernels()
        chain.compile_kernels()

    def _search(self, start: Candidate) -> None:
        farm, limits = self._farm, self._limits
        with_cables = farm.cables and farm.cables.estimate and farm.case.objective != "aep"
        self._ground = Ground(self._space, farm.energy.energy, farm.cables.priced_now() if with_cables else None)
        self._model_s = correct_estimate(self._ground.estimate, farm.energy.energy, start.turbines)
        self._revalue(start, 0.0)
        self._annealer = annealer = Annealer(self._ground, start, limits, counted=math.isfinite(self._most_evaluations))
        self._model_spent_s, self._share = 0.0, MODEL_SHARE
        if self._space.start is not None or np.array_equal(self._problem().get_val("x"), start.turbines[:, 0]):
            self._keep_start(start)
        for leg in range(1, LEGS + 1):
            annealer.advance(self._plan(leg))
            if limits.stop.is_set() or leg == LEGS:
                break
            if leg in CORRECTED_AFTER_LEGS:
                self._correct(measure=leg == CORRECTED_AFTER_LEGS[1])
            if leg in SELECTED_AFTER_LEGS:
                annealer.follow_the_leader()
            if self._can_check(leg):
                self._check(annealer.leader, effort=min(self._most_evaluations / 1e6, 1))
        self._finish()
        self.evaluations = annealer.evaluations

    def _plan(self, leg: int) -> Leg:
        """An equal share of what is left, once the model's final runs are set aside."""
        left = LEGS - leg + 1
        reserved_s = 1.1 * self._model_s + (self._share - MODEL_SHARE) / 2 * min(self._seconds, 1e9)
        seconds = max(self._limits.remaining - reserved_s, 0.05 * self._limits.remaining) / left
        evaluations = max(self._most_evaluations - self._annealer.evaluations, left) / left
        return Leg((leg - 1) / LEGS, leg / LEGS, seconds, evaluations)

    def _can_check(self, leg: int) -> bool:
        if math.isinf(self._seconds):
            return leg % (LEGS // (CHECKS_WHEN_COUNTING + 1)) == 0 and leg < LEGS - 1
        affordable = (
            self._model_spent_s + self._model_s < self._share * (self._limits.elapsed + self._seconds / 4) / 1.25
        )
        return affordable and leg < (1 - QUENCH) * LEGS

    def _check(self, source: chain.Chain, effort: float = 1) -> bool:
        """Put a valid design near the chain's state to the model."""
        began = self._limits.elapsed
        candidate = self._annealer.snapshot(source, effort)
        self.evaluations, before_model = self._annealer.evaluations, self._limits.elapsed
        improved = candidate is not None and self._try(candidate)
        if candidate:
            self._model_s = self._limits.elapsed - before_model
        self._model_spent_s += self._limits.elapsed - began
        return improved

    def _keep_start(self, start: Candidate) -> None:
        """A user's own layout may be better than anything that a short search finds."""
        if self._model_s < 0.1 * self._seconds and (candidate := self._annealer.leader.candidate(self._seed)):
            self._try(candidate)

    def _correct(self, measure: bool) -> None:
        if self._model_s > 0.5 * self._seconds:
            return
        model, leader, estimate = self._farm.energy.energy, self._annealer.leader, self._ground.estimate
        assert estimate is not None
        correct_estimate(estimate, model, leader.turbines)
        self._revalue(Candidate(leader.turbines, np.empty((0, 2))), leader.cable_cost_eur)
        self._annealer.refresh()
        if measure:
            self.rank_correlation = rank_correlation(estimate, model, leader.turbines, self._seed)
            if self.rank_correlation is not None and self.rank_correlation < POOR_RANK_CORRELATION:
                self._share = WARY_MODEL_SHARE
                self.notes.append(
                    f"The fast estimate ranks changes poorly for this wake model (rank correlation "
                    f"{self.rank_correlation:.2f}), so the search ran the real model more often."
                )

    def _revalue(self, layout: Candidate, cable_cost_eur: float) -> None:
        economics, worth, estimate = self._farm.economics, Worth(), self._ground.estimate
        if self._farm.case.objective != "aep" and estimate:
            plant = replace(economics.plant_now(), cable_cost_eur=cable_cost_eur)
            plant = replace(plant, energy_sold_gwh=float(estimate.turbine_energy_gwh(layout.turbines).sum()))
            if not economics.seabed.is_uniform:
                plant = replace(plant, water_depth_m=economics.seabed.depth_m(layout.turbines))
            worth = worth_near(plant, economics.cost_model, self._farm.case.objective, economics.seabed)
        self._ground.set_worth(worth)

    def _finish(self) -> None:
        """The model rates the leader and, with time to spare, the other chains and small variations on the best."""
        annealer, effort = self._annealer, min(self._most_evaluations / 1e6, 1)
        ranked = sorted(annealer.chains, key=lambda chain: chain.cost_eur)
        if self.best and self._limits.stop.is_set() and self._model_s > 3:
            return
        best = ranked[0]
        for source in ranked:
            if (source is ranked[0] or not self.best or self._has_time()) and self._check(source, effort):
                best = source
        while self._share == WARY_MODEL_SHARE and self._has_time():
            annealer.chains = [annealer.fork(best)]
            annealer.advance(Leg(1 - 3 * QUENCH, 1, min(self._model_s / 4, 1.0)))
            best = annealer.leader if self._check(annealer.leader) else best

    def _has_time(self) -> bool:
        return 1.3 * self._model_s < self._limits.remaining < math.inf
