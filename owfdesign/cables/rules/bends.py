"""`cables.bends: false`: every cable is straight."""

from collections.abc import Iterator
from typing import ClassVar

from owfdesign.cables.laid import LaidNetwork
from owfdesign.cables.rules.rule import CableRule, Problem


class StraightCables(CableRule):
    """The annealer and the MILP heed it by never making a bend."""

    name = "bends"
    example: ClassVar = {"cables.bends": False}
    problem_attributes = ("allows_bends",)

    def allows_bends(self, problem: Problem) -> bool:
        return problem.cables.bends

    def is_set(self, problem: Problem) -> bool:
        return not problem.cables.bends

    def describe(self, problem: Problem) -> str:
        return "straight cables"

    def faults(self, laid: LaidNetwork) -> Iterator[str]:
        yield from (f"{laid.name(link)} bends" for link in sorted(laid.bends) if not laid.is_export[link])
