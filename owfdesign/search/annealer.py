"""Anneal several chains side by side, from hot to cold."""

import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from owfdesign.cables.site_choice import promising_substations
from owfdesign.cables.solver import Limits
from owfdesign.search.candidate import Candidate
from owfdesign.search.chain import Chain
from owfdesign.search.ground import Ground

# Temperatures, in what is at stake for one turbine: its share of the first layout's wake losses and cables.
HOT, COLD = 0.12, 0.001
# The last share of a run: a fast fall of the temperature, while the substations are drawn onto their places.
QUENCH, QUENCH_DEPTH = 0.05, 0.01
PLAY_IN_GAPS, FINAL_PLAY_M = 0.15, 0.03
BATCH_PAIRS = 50_000
FIRST_SECONDS_PER_VISIT = 1e-3  # until it is measured. Obstacles can make a visit a hundred times slower.
# The least rise, over a whole schedule, of the penalty for a rule that stays broken. A large farm's sweeps are too
# few to raise it in time by themselves.
PENALTY_GROWTH = 1e5
SNAPSHOT_VISITS, SNAPSHOT_GRACE_S, SNAPSHOT_SHARE = 8000, 3.0, 0.04
# A core takes turns between several chains if each still gets this long, for each squared turbine.
SECONDS_PER_CHAIN, MOST_CHAINS_PER_CORE = 0.005, 3
# A budget in evaluations is always split among this many chains, so that the cores do not change the result.
COUNTED_CHAINS = 2


@dataclass(frozen=True)
class Leg:
    """A stretch of the schedule, which runs from 0 to 1. `visits` are for each chain, and the other limits for all."""

    start: float
    end: float
    seconds: float = np.inf
    evaluations: float = np.inf
    visits: float = np.inf


class Annealer:
    def __init__(self, ground: Ground, start: Candidate, limits: Limits, counted: bool) -> None:
        self.ground, self._limits, self._forks = ground, limits, itertools.count()
        turns = int(np.clip(limits.remaining / (SECONDS_PER_CHAIN * ground.space.count**2), 1, MOST_CHAINS_PER_CORE))
        self._fewest = COUNTED_CHAINS if counted else limits.jobs
        count = self._fewest * (1 if counted else turns)
        choices: list[np.ndarray] = [np.arange(len(start.substations))]
        if not ground.space.placement.builds_all:
            choices = [np.empty(0, int)]
            if ground.cables:
                choices = promising_substations(ground.cables_at(start.turbines, start.substations), limits, count)
        self.chains = [Chain(ground, start, choices[k % len(choices)], limits.seed, k) for k in range(count)]
        self._spent, self._progress = 0, 0.0
        self._scale_eur = max(self.chains[0].wake_cost_eur + self.chains[0].cable_cost_eur, 1.0) / ground.space.count
        self._seconds_per_visit = FIRST_SECONDS_PER_VISIT
        self._batch = max(BATCH_PAIRS // max(ground.space.count, 100), 20)

    @property
    def evaluations(self) -> int:
        return self._spent + sum(int(chain.record.evaluations) for chain in self.chains)

    @property
    def ranked(self) -> list[Chain]:
        return sorted(self.chains, key=lambda chain: chain.cost_eur)

    def advance(self, leg: Leg) -> None:
        seconds = max(leg.seconds, 1e-9) / math.ceil(len(self.chains) / self._limits.jobs)
        evaluations, length = leg.evaluations / len(self.chains), leg.end - leg.start
        most = min(self._batch, evaluations / 40, leg.visits / 10)

        def run(chain: Chain) -> None:
            began, before, visits, share = time.monotonic(), int(chain.record.evaluations), 0, 0.0
            while share < 1 and not self._limits.stop.is_set():
                batch, clock = int(max(min(most, self._visits_in(seconds / 4)), 1)), time.monotonic()
                chain.run(batch, *self._conditions(leg.start + share * length))
                self._seconds_per_visit = max(time.monotonic() - clock, 1e-9) / batch
                visits += batch
                # The second term ends a leg in which nothing can move.
                counted = max(chain.record.evaluations - before, visits / 20) / evaluations
                done, share = share, max((time.monotonic() - began) / seconds, counted, visits / leg.visits)
                chain.raise_penalties(PENALTY_GROWTH ** ((min(share, 1) - done) * length))

        with ThreadPoolExecutor(self._limits.jobs) as pool:
            list(pool.map(run, self.chains))
        self._progress = leg.end

    def select(self) -> None:
        """Drop the worst chain of each core. With one a core left, the worse half start again from the best."""
        ranked, spare = self.ranked, len(self.chains) > self._fewest
        kept = ranked[: -self._fewest] if spare else ranked[: (len(ranked) + 1) // 2]
        self.keep(kept if spare else kept + [self.fork(ranked[0]) for _ in ranked[len(kept) :]])

    def keep(self, chains: list[Chain]) -> None:
        total, self.chains = self.evaluations, chains
        self._spent += total - self.evaluations

    def fork(self, chain: Chain) -> Chain:
        return chain.fork(self._limits.seed, 0, next(self._forks))

    def snapshot(self, chain: Chain, effort: float = 1) -> Candidate | None:
        """A valid design near the chain's state, from quenching a copy of it. The chain itself goes on unchanged."""
        cold = self._progress >= 1 and not self._limits.stop.is_set()
        if cold and (candidate := chain.candidate(self._limits.seed, insist=False)):
            return candidate
        twin, began = self.fork(chain), min(self._progress, 1 - QUENCH)
        schedule = np.append(np.linspace(began, 1 - QUENCH, 15), np.linspace(1 - QUENCH, 1, 15))
        visits = min(effort * SNAPSHOT_VISITS, self._visits_in(max(SNAPSHOT_SHARE * self._limits.seconds, 0.2)))
        for attempt in range(3):
            clock = time.monotonic()
            for progress in schedule:
                twin.run(int(4**attempt * visits / len(schedule)) + 1, *self._conditions(progress))
            last = attempt == 2 or 4 * (time.monotonic() - clock) > self._limits.remaining / 4 + SNAPSHOT_GRACE_S
            if (candidate := twin.candidate(self._limits.seed, insist=last)) or last:
                break
        self._spent += int(twin.record.evaluations)
        return candidate

    def _visits_in(self, seconds: float) -> float:
        return seconds / self._seconds_per_visit

    def _conditions(self, progress: float) -> tuple[float, float]:
        """The temperature, and the play of substations about their places."""
        cooled = (COLD / HOT) ** min(progress / (1 - QUENCH), 1)
        quenched = max(progress - (1 - QUENCH), 0) / QUENCH
        play_m = PLAY_IN_GAPS * self.ground.record.typical_gap * cooled**0.5
        return self._scale_eur * HOT * cooled * QUENCH_DEPTH**quenched, play_m * (FINAL_PLAY_M / play_m) ** quenched
