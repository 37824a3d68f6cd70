"""Move the substations of a layout that stands still, together with its cables."""

from dataclasses import replace

from owfdesign.cables.problem import CableProblem
from owfdesign.cables.solver import Limits
from owfdesign.search.annealer import Annealer, Stretch
from owfdesign.search.candidate import Candidate
from owfdesign.search.setup import SearchSetup
from owfdesign.siting.space import LayoutSpace

VISITS_PER_SQUARED_TURBINE = 100


def move_substations(space: LayoutSpace, cables: CableProblem, start: Candidate, limits: Limits) -> Candidate:
    """The start itself, if no valid design turns up."""
    fixed = replace(space, area=None, sites=None, case_sites=None, start=start.turbines, spacing_m=0)
    problem = space.cable_problem(cables, start.turbines, start.substations)
    annealer = Annealer(SearchSetup(fixed, None, problem), start, limits, counted=False)
    annealer.advance(Stretch(0, 1, limits.remaining, visits=VISITS_PER_SQUARED_TURBINE * max(space.count, 10) ** 2))
    return annealer.snapshot(annealer.ranked[0]) or start
