"""Keep the estimate true to the real model, at a cost that a time limit can bear."""

import math
import time

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.energy.estimate import EnergyEstimate
from owfdesign.energy.model import EnergyModel

# A correction looks at about this many pairs of turbines times directions.
PAIRS_PER_CORRECTION = 250_000
FEWEST_DIRECTIONS = 8
FEWEST_RANKED, RANKED_TURBINES = 16, 32
SHAKE_DIAMETERS = 0.5
POOR_RANK_CORRELATION = 0.9


def correct_estimate(estimate: EnergyEstimate, model: EnergyModel, positions: Floats) -> float:
    """Fit it to a sample of the model's directions. Returns the seconds that all directions would take, at most."""
    count = len(model.directions_deg)
    wanted = max(PAIRS_PER_CORRECTION // len(positions) ** 2, FEWEST_DIRECTIONS)
    directions = np.arange(0, count, math.ceil(count / wanted))
    began = time.monotonic()
    efficiency = model.efficiency(positions, directions)
    seconds = (time.monotonic() - began) * count / len(directions)
    estimate.correct(positions, directions, efficiency)
    return seconds


def rank_correlation(estimate: EnergyEstimate, model: EnergyModel, positions: Floats, seed: int) -> float | None:
    """How well the estimate ranks changes, as Spearman's coefficient, or None if there are too few to rank.

    Shaking the turbines nearest the middle all at once gives one change for each, from two runs of the model. So few
    changes can give a poor figure by chance, which a second shake puts right.
    """
    from scipy.stats import spearmanr

    before = positions[np.argsort(np.hypot(*(positions - positions.mean(axis=0)).T))[:RANKED_TURBINES]]
    if len(before) < FEWEST_RANKED:
        return None

    def both_gwh(layout: Floats) -> Floats:
        return np.array(
            [model.efficiency(layout) @ estimate.free_gwh_by_direction, estimate.turbine_energy_gwh(layout)]
        )

    base, changes = both_gwh(before), np.empty((2, 0))
    for shake in np.random.default_rng(seed).uniform(-1, 1, (2, *before.shape)):
        changes = np.hstack([changes, both_gwh(before + shake * SHAKE_DIAMETERS * model.diameter_m) - base])
        if not np.ptp(changes, axis=1).all():
            return None
        if (found := float(spearmanr(*changes).statistic)) >= POOR_RANK_CORRELATION:
            break
    return found
