"""Cable problems, networks, their rules and their solvers. These names are the public API for solver plugins."""

from owfdesign.cables.check import broken_rules
from owfdesign.cables.cooling import untangle
from owfdesign.cables.heuristic import anneal_networks
from owfdesign.cables.network import Network
from owfdesign.cables.problem import ALLOWANCES, RULES, CableProblem
from owfdesign.cables.site_choice import SubstationChoice
from owfdesign.cables.solver import CableSolver, Limits, Round, Solution

__all__ = [
    "ALLOWANCES",
    "RULES",
    "CableProblem",
    "CableSolver",
    "Limits",
    "Network",
    "Round",
    "Solution",
    "SubstationChoice",
    "anneal_networks",
    "broken_rules",
    "untangle",
]
