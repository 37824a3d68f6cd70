"""Quick proofs that a cable problem has no solution."""

from owfdesign.cables.problem import CableProblem
from owfdesign.errors import InfeasibleError


def refuse_for_any_layout(problem: CableProblem) -> None:
    if problem.allowances:  # which may let a cable carry more turbines than any proof counts on
        return
    for rule in problem.all_rules:
        if reason := rule.impossible_anywhere(problem):
            raise InfeasibleError(reason)


def refuse_impossible(problem: CableProblem) -> None:
    refuse_for_any_layout(problem)
    for rule in problem.all_rules:
        if reason := rule.impossible_here(problem):
            raise InfeasibleError(reason)
