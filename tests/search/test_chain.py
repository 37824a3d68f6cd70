"""The compiled state, after many moves, against a full recomputation."""

import numpy as np
import pytest
from support import small_farm

from owfdesign.cables import CableProblem, broken_rules
from owfdesign.economics.worth import Worth
from owfdesign.energy.model import EnergyModel
from owfdesign.search.candidate import Candidate
from owfdesign.search.chain import Chain
from owfdesign.search.ground import Ground
from owfdesign.siting.first_layout import first_layout
from owfdesign.siting.space import LayoutSpace

WALL = [[1000, 2500], [3500, 2500], [3500, 2600], [1000, 2600]]


def chain_for(case):
    space = LayoutSpace.from_case(case)
    start = Candidate(*first_layout(space, np.random.default_rng(0)))
    ground = Ground(space, EnergyModel.from_case(case), CableProblem.from_case(case, start.turbines, start.substations))
    ground.set_worth(Worth(4e5))
    return Chain(ground, start, np.arange(len(start.substations)), 0)


@pytest.mark.parametrize("directions", [12, 37, 360])
@pytest.mark.parametrize("changes", [{}, {"site.obstacles": [WALL], "cables.max_feeders": 3}])
def test_incremental_updates_do_not_drift(directions, changes):
    chain = chain_for(small_farm({"wake.directions": directions, **changes}))
    before = chain.turbines
    chain.run(15_000, 2e5, 100)
    fresh, estimate = chain.fork(1), chain.ground.estimate
    assert np.abs(chain.turbines - before).min() > 0
    assert chain.record.evaluations > 50_000
    assert estimate.wake_loss_gwh(chain.wakes) == pytest.approx(estimate.wake_loss_gwh(fresh.wakes), rel=2e-5)
    assert chain.cable_cost_eur == pytest.approx(fresh.cable_cost_eur, rel=1e-9)
    assert list(chain.tree.load[:13]) == list(fresh.tree.load[:13])
    assert list(chain.tree.excess > 0) == list(fresh.tree.excess > 0)
    assert chain.record.target[12] == pytest.approx(chain.turbines.mean(axis=0), abs=1e-6)


def test_a_cooled_chain_is_valid_and_costs_what_it_says():
    chain = chain_for(small_farm({"site.obstacles": [WALL]}))
    for temperature, play_m in zip(np.geomspace(2e5, 10, 60), np.geomspace(100, 0.02, 60), strict=True):
        chain.run(300, temperature, play_m)
    design = chain.candidate(0, insist=False)
    problem = chain.ground.cables_at(design.turbines, design.substations)
    assert broken_rules(problem, design.network) == []
    assert problem.objective_eur(design.network) == pytest.approx(chain.cable_cost_eur, rel=1e-3)
