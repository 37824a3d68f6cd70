"""Anneal several chains side by side, from hot to cold."""

import itertools
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from owfdesign.cables.site_choice import promising_substations
from owfdesign.cables.solver import Limits
from owfdesign.search.candidate import Candidate
from owfdesign.search.chain import Chain
from owfdesign.search.ground import Ground

HOT, COLD = (float(v) for v in os.environ.get("TEMP", "0.08,0.003").split(","))
# The last share of a run: a fast fall of the temperature, while the substations are drawn onto their places.
QUENCH, QUENCH_DEPTH = 0.06, 0.005
PLAY_IN_GAPS, FINAL_PLAY_M = 0.1, 0.03
BATCH_PAIRS = 40_000
SNAPSHOT_VISITS_PER_TURBINE = 100
# A budget in evaluations is always split among this many chains, so that the cores do not change the result.
COUNTED_CHAINS = 2


@dataclass(frozen=True)
class Leg:
    """A stretch of the schedule, which runs from 0 to 1. It ends after `seconds` or, for each chain, `visits`."""

    start: float
    end: float
    seconds: float = np.inf
    evaluations: float = np.inf
    visits: float = np.inf


class Annealer:
    def __init__(self, ground: Ground, start: Candidate, limits: Limits, counted: bool) -> None:
        self.ground, self._limits, self._forks = ground, limits, itertools.count()
        count, choices = COUNTED_CHAINS if counted else limits.jobs, [np.arange(len(start.substations))]
        if ground.space.placement == "choose":
            choices = [np.empty(0, int)]
            if ground.cables:
                choices = promising_substations(ground.cables_at(start.turbines, start.substations), limits, count)
        self.chains = [Chain(ground, start, choices[k % len(choices)], limits.seed, k) for k in range(count)]
        self._spent, self._progress = 0, 0.0
        first = self.chains[0]
        # What is at stake for one turbine: a share of the wake losses, and a share of the cables.
        self._scale_eur = max(first.wake_cost_eur + first.cable_cost_eur, 1.0) / ground.space.count
        self._batch = max(BATCH_PAIRS // max(ground.space.count, 100), 20)

    @property
    def evaluations(self) -> int:
        return self._spent + sum(int(chain.record.evaluations) for chain in self.chains)

    @property
    def leader(self) -> Chain:
        return min(self.chains, key=lambda chain: chain.cost_eur)

    def advance(self, leg: Leg) -> None:
        rounds = -(-len(self.chains) // self._limits.jobs)

        def run(chain: Chain) -> None:
            began, before, visits = time.monotonic(), int(chain.record.evaluations), 0
            evaluations = leg.evaluations / len(self.chains)
            batch = int(max(min(self._batch, evaluations / 40, leg.visits / 10), 1))
            while not self._limits.stop.is_set():
                elapsed = (time.monotonic() - began) * rounds / max(leg.seconds, 1e-9)
                # Counting visits too ends a leg in which nothing can move.
                share = max(
                    elapsed, (chain.record.evaluations - before + visits / 20) / evaluations, visits / leg.visits
                )
                if share >= 1:
                    return
                chain.run(batch, *self._conditions(leg.start + share * (leg.end - leg.start)))
                visits += batch

        self._for_each(run)
        self._progress = leg.end

    def follow_the_leader(self) -> None:
        """The worse half of the chains start again from the best."""
        ranked = sorted(self.chains, key=lambda chain: chain.cost_eur)
        kept = ranked[: (len(ranked) + 1) // 2]
        self._spent += sum(int(chain.record.evaluations) for chain in ranked[len(kept) :])
        self.chains = kept + [self.fork(ranked[0]) for _ in ranked[len(kept) :]]

    def fork(self, chain: Chain) -> Chain:
        return chain.fork(self._limits.seed, 0, next(self._forks))

    def refresh(self) -> None:
        for chain in self.chains:
            chain.refresh()

    def snapshot(self, chain: Chain, effort: float = 1) -> Candidate | None:
        """A valid design near the chain's state, from quenching a copy of it. The chain itself goes on unchanged."""
        if self._progress >= 1 and (candidate := chain.candidate(self._limits.seed)):
            return candidate
        twin, visits = self.fork(chain), SNAPSHOT_VISITS_PER_TURBINE * min(self.ground.space.count, 100)
        for attempt in range(3):
            for progress in np.linspace(min(self._progress, 1 - QUENCH), 1, 30):
                twin.run(
                    int(effort * 4**attempt * visits / 30) + 1, *self._conditions(max(progress, (1 + progress) / 2))
                )
            if candidate := twin.candidate(self._limits.seed):
                break
        self._spent += int(twin.record.evaluations)
        return candidate

    def _conditions(self, progress: float) -> tuple[float, float]:
        """The temperature, and the play of substations about their places."""
        cooled = (COLD / HOT) ** min(progress / (1 - QUENCH), 1)
        quenched = max(progress - (1 - QUENCH), 0) / QUENCH
        play_m = PLAY_IN_GAPS * self.ground.record.typical_gap * cooled**0.5
        return self._scale_eur * HOT * cooled * QUENCH_DEPTH**quenched, play_m * (FINAL_PLAY_M / play_m) ** quenched

    def _for_each(self, job: Callable[[Chain], None]) -> None:
        with ThreadPoolExecutor(self._limits.jobs) as pool:
            list(pool.map(job, self.chains))
