"""What a search hands to the full model."""

from owfdesign.siting.pattern import Lines
from dataclasses import dataclass

from owfdesign.arrays import Floats
from owfdesign.cables.network import Network


@dataclass(frozen=True, eq=False)
class Candidate:
    """`substations` has every site where the case chooses among them. `network` is None until there is one.

    `lines` are those of a case with a pattern, empty ones included.
    """

    turbines: Floats
    substations: Floats
    network: Network | None = None
    lines: Lines = ()
